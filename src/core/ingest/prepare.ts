// Works out all of an ingest that is known before any input is read: its tables, where it may be cut, and its task.

import { option, UsageError } from "../base/index.ts";
import { type CutPlan, type Job, parseSelector } from "../engine/index.ts";
import { wholeNumber } from "../xml/index.ts";
import type { Vars } from "../xpath/index.ts";
import type { SchemaFile } from "../xsd/index.ts";
import { compileMapping, type MappingChoices } from "./mapping/compile.ts";
import type { LoadedMapping } from "./mapping/load.ts";
import { allTables, type TableModel } from "./mapping/model.ts";
import { insidePatterns, readingsOf } from "./mapping/readings.ts";
import { layOut, type SinkTable, type TableSpace } from "./plan/layout.ts";
import { entryPatterns, type LookupPlan, planLookups } from "./plan/lookups.ts";
import type { IngestParams, IngestValue } from "./plan/params.ts";
import { besidePatterns, planTops } from "./plan/tops.ts";
import { planWatches } from "./plan/watches.ts";
import { createTask } from "./rows/ingest-task.ts";
import { type Destination, type OutputOptions, upserts } from "./sink.ts";

export interface LoadChoices extends Pick<OutputOptions, "ifExists" | "maxDelete" | "newFiles"> {
  readonly table?: string;
  readonly limit?: number;
}

export interface Choices extends LoadChoices, MappingChoices {
  readonly rawCells?: boolean;
  readonly setsAside?: boolean;
  readonly omitsExcerpts?: boolean;
  readonly schemaFiles?: readonly SchemaFile[];
  /** Whether to find out which plain columns lack only a prefix. */
  readonly watchesAll?: boolean;
  /** The user has picked some records for a question, with no mapping. Elements beside them get no warning. */
  readonly asksForPart?: boolean;
  readonly unread: IngestParams["unread"];
}

/** A run, as far as it can be worked out before any input is read. */
export interface Prepared {
  readonly job: Job<IngestParams, IngestValue>;
  readonly outputs: readonly SinkTable[];
  /** Each unit depends on the one before, so that only one job can run. */
  readonly isSerial: boolean;
  /** The variables that it uses, `$now` too. With these, another machine prepares the same run. */
  readonly vars: Vars;
  readonly lookups: LookupPlan;
}

export type RowTarget = Pick<
  Destination,
  "encoding" | "delimiter" | "capacity" | "task" | "storedAs" | keyof TableSpace
>;

function checkLoadModes(tops: readonly TableModel[], choices: LoadChoices): void {
  const { ifExists, maxDelete, newFiles, table, limit } = choices;
  const hasMarkers = tops.some(({ deletesFrom }) => deletesFrom !== undefined);
  if (hasMarkers && ifExists !== "upsert") {
    throw new UsageError(
      `the mapping has deletes, which apply only to a database under ${option("ifExists", "upsert")}`,
      `write to a database with ${option("ifExists", "upsert")}, or take deletes out of the mapping`,
    );
  }
  if (maxDelete !== undefined && ifExists !== "sync" && !hasMarkers) {
    throw new UsageError(
      `${option("maxDelete")} is for ${option("ifExists", "sync")}, and for a mapping that has deletes`,
      "leave it out",
    );
  }
  const mode = ifExists === "sync" ? option("ifExists", "sync") : newFiles ? option("newFiles") : undefined;
  if (mode !== undefined && limit !== undefined) {
    const danger = newFiles ? "list a file as loaded that was read in part" : "delete the rows past the limit";
    throw new UsageError(`with ${option("limit")}, ${mode} would ${danger}`, "leave out one of them");
  }
  const chosen = allTables(tops).find(({ name }) => name === table);
  if ((mode !== undefined || hasMarkers) && chosen && (chosen.children.length > 0 || !tops.includes(chosen))) {
    throw new UsageError(
      `${mode ?? "deletes"} takes a table together with its child tables, and ${option("table", table)} parts them`,
      `leave out ${option("table")}`,
    );
  }
}

export function prepare(loaded: LoadedMapping, target: RowTarget, choices: Choices): Prepared {
  const { tops: models, lookups, sheets, vars } = compileMapping(loaded, choices);
  checkLoadModes(models, choices);
  const { tops: tables, outputs } = layOut(models, target, choices.table);
  const chosen = models.filter((model) => tables.some(({ name }) => name === model.name));
  const ownLookups = lookups.filter(({ file }) => file === undefined);
  const { tops, plan: cut } = planTops(tables, ({ name, variant }) => [
    ...insidePatterns(
      readingsOf(models.find((model) => model.name === name && model.variant === variant) as TableModel),
    ),
    ...ownLookups.flatMap(entryPatterns),
  ]);
  const remaining = choices.limit === undefined ? Number.MAX_SAFE_INTEGER : wholeNumber("the limit", choices.limit, 0);
  const plan: CutPlan = { ...cut, setsAside: choices.setsAside };
  const entries = ownLookups.map(({ table }) => table);
  const unchosen = [...models.filter((model) => !chosen.includes(model)), ...entries];
  const params: IngestParams = {
    tops,
    beside: besidePatterns(
      [...models, ...entries],
      choices.asksForPart ? [{ selector: parseSelector("/*") }] : unchosen,
    ),
    watches: planWatches(tables, lookups, choices.watchesAll === true),
    lookups: [...lookups, ...sheets].map(({ name, written }) => ({ name, written })),
    outputs: target.storedAs === undefined ? outputs : outputs.map(target.storedAs),
    encoding: target.encoding,
    delimiter: target.delimiter,
    capacity: target.capacity,
    guardsFormulas: !choices.rawCells,
    listsParents: upserts(choices.ifExists),
    placesKeys: target.keyed && !upserts(choices.ifExists),
    omitsExcerpts: choices.omitsExcerpts,
    unread: choices.unread,
    asksForPart: choices.asksForPart,
    schemaFiles: choices.schemaFiles,
    carried: { remaining, rowCounts: [] },
  };
  const isSerial = choices.limit !== undefined || tops.some((top) => top.needsRowCounts);
  const { name, create } = target.task ?? { name: "rows", create: createTask };
  return {
    job: { task: name, createTask: create, params, plan },
    outputs,
    isSerial,
    vars,
    lookups: planLookups(lookups, sheets, chosen, choices.setsAside),
  };
}
