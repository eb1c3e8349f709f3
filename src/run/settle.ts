import type { DatabaseSink, LoadedFile } from "../connectors/index.ts";
import { finishedName } from "../connectors/index.ts";
import type { Warnings } from "../core/base/index.ts";
import type { Accounts } from "../core/engine/index.ts";
import type { IfExists, Report, Sink, SinkTable } from "../core/ingest/index.ts";
import { wholeTables } from "../core/ingest/index.ts";

export const isDatabase = (sink: Sink): sink is DatabaseSink => "settle" in sink;

/** Ends a load, short of its commit, and enters in the report what it deleted. Gives the warnings that it added there. */
export async function settle(
  sink: DatabaseSink,
  report: Report,
  accounts: Accounts,
  outputs: readonly SinkTable[],
  ifExists: IfExists | undefined,
  files: readonly LoadedFile[],
): Promise<Warnings[]> {
  const unfinished = accounts.ignored.find((name) => finishedName(name) !== undefined);
  const { whole, warnings } =
    ifExists === "sync" ? wholeTables(report, accounts, outputs, unfinished) : { whole: [], warnings: [] };
  const deleted = await sink.settle({ whole, files });
  for (const [name, count] of deleted) report.tables[name].deleted = count;
  const { notes, warnings: ofSink = [] } = sink.remarks ?? {};
  if (notes !== undefined) report.notes = [...notes];
  report.warnings.push(...warnings, ...ofSink);
  return [
    { heading: "tables kept all their rows", texts: warnings },
    { heading: "", texts: ofSink },
  ];
}
