// `sync` deletes the rows that the input lacks, which is safe only if the input was read whole. This decides whether it was.

import { formatPlace, plural } from "../../base/index.ts";
import type { Accounts } from "../../engine/index.ts";
import type { RepairKind } from "../../xml/index.ts";
import type { SinkTable } from "../plan/layout.ts";
import type { Report } from "./ledger.ts";

/** The repairs that leave a stretch of a file unread, and with it any records that lay there. */
const UNREAD_TEXT: Partial<Record<RepairKind, string>> = {
  "before-declaration": "before the XML declaration",
  "before-root": "before the root",
  "after-root": "after the root",
};

/** Why the input may lack rows that still exist, if it may. */
function whyIncomplete({ records, inputs, repairs }: Report, accounts: Accounts): string | undefined {
  const { rejectFile, cutShortAt } = accounts;
  if (rejectFile !== undefined) return `${rejectFile.name ?? "an input"} is a reject file`;
  if (cutShortAt !== undefined) return `the page after ${cutShortAt} was not read`;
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
  const doubt = unfinished === undefined ? whyIncomplete(report, accounts) : `${unfinished} is an unfinished download`;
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
