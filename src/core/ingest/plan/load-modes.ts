// When a run may delete rows, or list its files as loaded. Each takes the whole input, and a table with all below it.

import { formatPlace, option, plural, UsageError } from "../../base/index.ts";
import type { Accounts } from "../../engine/index.ts";
import type { RepairKind } from "../../xml/index.ts";
import type { Report } from "../audit/ledger.ts";
import { allTables, type TableModel } from "../mapping/model.ts";
import type { OutputOptions, SinkTable } from "../sink.ts";

export interface LoadChoices extends Pick<OutputOptions, "ifExists" | "maxDelete" | "newFiles"> {
  readonly table?: string;
  readonly limit?: number;
}

export function checkLoadModes(tops: readonly TableModel[], choices: LoadChoices): void {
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

/** The repairs that leave a stretch of a file unread, and with it any records that lay there. */
const UNREAD_TEXT: Partial<Record<RepairKind, string>> = {
  "before-declaration": "before the XML declaration",
  "before-root": "before the root",
  "after-root": "after the root",
};

/** Why the input may lack rows that still exist, if it may. */
function doubtOf({ records, inputs, repairs }: Report, accounts: Accounts): string | undefined {
  const { rejectFile } = accounts;
  if (rejectFile !== undefined) return `${rejectFile.name ?? "an input"} is a reject file`;
  if (records.rejected > 0) {
    return `${plural(records.rejected, "record")} ${records.rejected === 1 ? "was" : "were"} rejected`;
  }
  const unread = repairs.find(({ kind }) => kind in UNREAD_TEXT);
  if (unread !== undefined) return `text ${UNREAD_TEXT[unread.kind]} was passed over, at ${formatPlace(unread)}`;
  const [document] = accounts.strangeDocuments();
  if (document !== undefined) return `the document <${document.root}> in ${document.name ?? "an input"} gave no record`;
  const tar = accounts.unread.find(({ why }) => why === "tail");
  if (tar !== undefined) return `bytes after the end of ${tar.name} were passed over`;
  const lacking = inputs.find(({ status }) => status === "skipped" || status === "empty");
  return lacking && `${lacking.name ?? "an input"} ${lacking.status === "empty" ? "gave no record" : "was skipped"}`;
}

/** The tables from which `sync` may delete, and why it may not from the others. `unfinished` names a download. */
export function wholeTables(
  report: Report,
  accounts: Accounts,
  outputs: readonly SinkTable[],
  unfinished: string | undefined,
): { whole: string[]; warnings: string[] } {
  const doubt = unfinished === undefined ? doubtOf(report, accounts) : `${unfinished} is an unfinished download`;
  if (doubt !== undefined) return { whole: [], warnings: [`sync deleted nothing, since ${doubt}`] };
  const tops = outputs.filter(({ parent }) => parent === undefined).map(({ name }) => name);
  const hasRows = (name: string): boolean => report.tables[name].rows > 0;
  return {
    whole: tops.filter(hasRows),
    warnings: tops
      .filter((name) => !hasRows(name))
      .map((name) => `sync deleted nothing from the table ${name}, since the input has no row of it`),
  };
}
