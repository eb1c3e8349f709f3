import { type CutPlan, MOST_KINDS_WITH_HEADERS, type RecordKind } from "../cut/plan.ts";
import type { Job } from "../drive/drive.ts";
import { UsageError } from "../errors/run-error.ts";
import { compileMapping } from "../mapping/compile.ts";
import type { LoadedMapping } from "../mapping/load.ts";
import type { TableModel } from "../mapping/model.ts";
import { headerPatterns, insidePatterns, outsideReadings, readingsOf } from "../mapping/readings.ts";
import { wholeNumber } from "../xml/options.ts";
import { calls, isPositional } from "../xpath/analysis.ts";
import type { Vars } from "../xpath/constants.ts";
import type { Pattern } from "../xpath/pattern.ts";
import type { SchemaFile } from "../xsd/files.ts";
import { besidePatterns } from "./beside.ts";
import { type LaidTable, layOut } from "./layout.ts";
import { checkLoadModes, type LoadChoices } from "./load-modes.ts";
import type { IngestParams, IngestValue, TopTable } from "./params.ts";
import { type Destination, type SinkTable, upserts } from "./sink.ts";
import { createTask } from "./task.ts";

export interface Choices extends LoadChoices {
  readonly vars?: Vars;
  readonly rawCells?: boolean;
  readonly setsAside?: boolean;
  readonly schemaFiles?: readonly SchemaFile[];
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
}

export type RowTarget = Pick<Destination, "encoding" | "delimiter" | "capacity" | "task" | "holds" | "keyed" | "label">;

const isFiltered = ({ selector }: LaidTable): boolean =>
  selector.some(({ steps }) => steps.some(({ predicates }) => predicates.length > 0));

/** The skim counts matches, but only the task knows which of them become rows. */
function needsRowCounts(table: LaidTable): boolean {
  const expressions = [...table.columns, ...table.children].flatMap(({ expression }) => expression ?? []);
  return (
    (isFiltered(table) || table.split.length > 0) && expressions.some((expression) => calls(expression, "position"))
  );
}

export function prepare(loaded: LoadedMapping, target: RowTarget, choices: Choices): Prepared {
  const { tops: models, vars } = compileMapping(loaded, choices.vars);
  checkLoadModes(models, choices);
  const { tops: tables, outputs } = layOut(models, target, choices.table);
  const counted: Pattern[] = [];
  const kinds: RecordKind[] = [];
  const tops = tables.map((table): TopTable => {
    const whole = models.find(({ name }) => name === table.name) as TableModel;
    const outside = outsideReadings(readingsOf(table));
    const headers = outside.length === 0 ? undefined : headerPatterns(outside);
    kinds.push({ patterns: table.selector, isGroup: table.isGroup, isFiltered: isFiltered(table), headers });
    const counters = table.selector.map(({ steps, namespaces }) =>
      steps.map(({ predicates }, i) =>
        predicates.some(isPositional)
          ? tables.length + counted.push({ steps: steps.slice(0, i + 1), namespaces }) - 1
          : undefined,
      ),
    );
    return {
      table,
      counters,
      inside: insidePatterns(readingsOf(whole)),
      outside: outside.filter(({ needsCheck }) => needsCheck),
    };
  });
  if (kinds.filter(({ headers }) => headers !== undefined).length > MOST_KINDS_WITH_HEADERS) {
    throw new UsageError(
      `more than ${MOST_KINDS_WITH_HEADERS} independent tables read outside their records`,
      "split the mapping",
    );
  }
  const remaining = choices.limit === undefined ? Number.MAX_SAFE_INTEGER : wholeNumber("the limit", choices.limit, 0);
  const plan: CutPlan = { kinds, counted, setsAside: choices.setsAside };
  const params: IngestParams = {
    tops,
    beside: besidePatterns(
      models,
      models.filter((model) => !tables.some(({ name }) => name === model.name)),
    ),
    outputs,
    encoding: target.encoding,
    delimiter: target.delimiter,
    capacity: target.capacity,
    guardsFormulas: !choices.rawCells,
    listsParents: upserts(choices.ifExists),
    placesKeys: target.keyed && !upserts(choices.ifExists),
    unread: choices.unread,
    schemaFiles: choices.schemaFiles,
    carried: { remaining, rowCounts: [] },
  };
  const isSerial = choices.limit !== undefined || tables.some(needsRowCounts);
  const { name, create } = target.task ?? { name: "rows", create: createTask };
  return { job: { task: name, createTask: create, params, plan }, outputs, isSerial, vars };
}
