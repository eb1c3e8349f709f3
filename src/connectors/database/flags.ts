// The flags that say what a load does to a database's tables.

import { UsageError } from "../../core/errors/run-error.ts";
import type { Destination, IfExists, OutputOptions } from "../../core/table/sink.ts";
import type { DeleteLimit, LoadRules } from "./database.ts";

export const IF_EXISTS: readonly IfExists[] = ["fail", "append", "replace", "upsert", "sync"];

const FLAGS = {
  ifExists: "--if-exists",
  maxDelete: "--max-delete",
  addColumns: "--add-columns",
  newFiles: "--new-files",
};

function deleteLimitOf(given: number | string): DeleteLimit {
  const [, rows, share] = /^(?:(\d{1,15})|(\d+(?:\.\d{1,6})?)%)$/.exec(String(given)) ?? [];
  if (rows !== undefined) return { amount: Number(rows), isShare: false };
  if (Number(share) <= 100) return { amount: Number(share), isShare: true };
  throw new UsageError(
    `--max-delete is ${JSON.stringify(given)}, but takes a number of rows, or a share from 0% to 100%`,
    "write it as 1000 or as 10%",
  );
}

export function loadRulesOf(label: string, options: OutputOptions): LoadRules {
  const { ifExists = "fail", maxDelete, addColumns, newFiles, sortable } = options;
  const deleteLimit = maxDelete === undefined ? undefined : deleteLimitOf(maxDelete);
  return { label, ifExists, deleteLimit, addColumns, newFiles, sortable };
}

/** Refuses a flag that would do nothing, or harm, with this output and mode. */
export function checkLoadFlags({ keyed, label, capacity }: Destination, options: OutputOptions): void {
  if (options.sortable && !capacity.isDouble)
    throw new UsageError(`--sortable is for SQLite, and the output is ${label}`, "leave it out");
  for (const [key, flag] of keyed ? [] : Object.entries(FLAGS)) {
    if ((options[key as keyof typeof FLAGS] ?? false) === false) continue;
    const message = `${flag} is for database tables, and ${label} is not a database`;
    throw new UsageError(message, "leave it out: a file is always replaced");
  }
  const { ifExists = "fail", addColumns, newFiles } = options;
  if (addColumns && ifExists === "fail") {
    throw new UsageError("--add-columns is for a table that exists", "add --if-exists append, replace, upsert or sync");
  }
  if (newFiles && ifExists !== "append" && ifExists !== "upsert") {
    const hint =
      ifExists === "fail" ? undefined : `${ifExists} would remove the rows of the files that are passed over`;
    throw new UsageError("--new-files needs --if-exists append or upsert", hint);
  }
}
