// The flags that say what a load does to a database's tables.

import { option, UsageError } from "../../core/base/index.ts";
import { type Destination, type IfExists, type OutputOptions, upserts } from "../../core/ingest/index.ts";
import type { DeleteLimit, LoadRules } from "./database.ts";

export const IF_EXISTS: readonly IfExists[] = ["fail", "append", "replace", "upsert", "sync"];

const FOR_DATABASES = ["ifExists", "maxDelete", "addColumns", "newFiles", "skipUnchanged", "changes", "scope"] as const;

function deleteLimitOf(given: number | string): DeleteLimit {
  const [, rows, share] = /^(?:(\d{1,15})|(\d+(?:\.\d{1,6})?)%)$/.exec(String(given)) ?? [];
  if (rows !== undefined) return { amount: Number(rows), isShare: false };
  if (Number(share) <= 100) return { amount: Number(share), isShare: true };
  throw new UsageError(
    `${option("maxDelete")} is ${JSON.stringify(given)}, but takes a number of rows, or a share from 0% to 100%`,
    "write it as 1000 or as 10%",
  );
}

export function loadRulesOf(label: string, options: OutputOptions): LoadRules {
  const { ifExists = "fail", maxDelete, addColumns, newFiles, sortable, dryRun, changes } = options;
  const deleteLimit = maxDelete === undefined ? undefined : deleteLimitOf(maxDelete);
  const skipUnchanged = options.skipUnchanged || changes !== undefined;
  const scope = [...new Set([options.scope ?? []].flat())];
  return { label, ifExists, deleteLimit, addColumns, newFiles, sortable, skipUnchanged, dryRun, scope };
}

/** Refuses a flag that would do nothing, or harm, with this output and mode. */
export function checkLoadFlags({ keyed, label, capacity }: Destination, options: OutputOptions): void {
  if (options.sortable && !capacity.isDouble)
    throw new UsageError(`${option("sortable")} is for SQLite, and the output is ${label}`, "leave it out");
  for (const name of keyed ? [] : FOR_DATABASES) {
    if ((options[name] ?? false) === false) continue;
    const message = `${option(name)} is for database tables, and ${label} is not a database`;
    throw new UsageError(message, "leave it out: a file is always replaced");
  }
  const { ifExists = "fail", addColumns, newFiles } = options;
  const comparing = options.changes !== undefined ? "changes" : options.skipUnchanged && "skipUnchanged";
  if (comparing && !upserts(ifExists))
    throw new UsageError(
      `${option(comparing)} needs ${option("ifExists", "upsert")} or sync`,
      "only they match rows by key",
    );
  if (options.changes === "") throw new UsageError(`${option("changes")} is empty`, "give it a file, or -");
  if (options.scope !== undefined && ifExists !== "sync")
    throw new UsageError(`${option("scope")} is for ${option("ifExists", "sync")}`, "leave it out");
  if (addColumns && ifExists === "fail") {
    throw new UsageError(
      `${option("addColumns")} is for a table that exists`,
      `add ${option("ifExists", "append")}, replace, upsert or sync`,
    );
  }
  if (newFiles && ifExists !== "append" && ifExists !== "upsert") {
    const hint =
      ifExists === "fail" ? undefined : `${ifExists} would remove the rows of the files that are passed over`;
    throw new UsageError(`${option("newFiles")} needs ${option("ifExists", "append")} or upsert`, hint);
  }
}
