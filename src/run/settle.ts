// The end of a load into a database: what it did goes into the report, and into the file of changes.

import type { DatabaseSink, Ending } from "../connectors/index.ts";
import { filePlace, finishedName, heldWhile, openStdout } from "../connectors/index.ts";
import type { Warnings } from "../core/base/index.ts";
import type { Accounts } from "../core/engine/index.ts";
import type { IfExists, Output, Report, Sink, SinkTable } from "../core/ingest/index.ts";
import { wholeTables } from "../core/ingest/index.ts";

/** A reader of standard output would act on each line, or leave and so end the run. So the lines wait for the commit. */
export const openChangeFile = async (name: string): Promise<Output> =>
  name === "-" || name === "/dev/stdout" ? heldWhile(() => true, openStdout(), "the changes") : filePlace(name).open();

export const isDatabase = (sink: Sink): sink is DatabaseSink => "settle" in sink;

/** Ends a load, short of its commit, and enters in the report what it did. Gives the warnings that it added there. */
export async function settle(
  sink: DatabaseSink,
  report: Report,
  accounts: Accounts,
  outputs: readonly SinkTable[],
  ifExists: IfExists | undefined,
  ending: Omit<Ending, "whole">,
): Promise<Warnings[]> {
  const unfinished = accounts.ignored.find((name) => finishedName(name) !== undefined);
  const { whole, warnings } =
    ifExists === "sync" ? wholeTables(report, accounts, outputs, unfinished) : { whole: [], warnings: [] };
  const settled = await sink.settle({ ...ending, whole });
  for (const [name, counts] of settled.counts) Object.assign(report.tables[name], counts);
  const { notes, warnings: ofTables = [] } = sink.remarks ?? {};
  const ofSink = [...ofTables, ...settled.warnings];
  if (notes !== undefined) report.notes = [...notes];
  report.warnings.push(...warnings, ...ofSink);
  return [
    { heading: "tables kept all their rows", texts: warnings },
    { heading: "", texts: ofSink },
  ];
}
