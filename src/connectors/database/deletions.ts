// What the two databases share of deleting: by `sync`, and by the markers of a mapping's `deletes`.

import { figure, option, plural, RunError } from "../../core/base/index.ts";
import type { SinkTable } from "../../core/ingest/index.ts";
import { type DeleteLimit, type LoadRules, quoted } from "./database.ts";

const SYNC_LIMIT: DeleteLimit = { amount: 50, isShare: true };

/** `held` counts the table's rows before the run: the rows of a wrong file must not make room for its deletions. */
export function checkDeleteLimit(table: SinkTable, gone: number, held: number, rules: LoadRules): void {
  const limit = rules.deleteLimit ?? (rules.ifExists === "sync" ? SYNC_LIMIT : undefined);
  if (limit === undefined) return;
  const { amount, isShare } = limit;
  // In whole millionths of a percent, so that 29% of 100 rows is not a little under 29.
  if (isShare ? BigInt(gone) * 100_000_000n <= BigInt(Math.round(amount * 1e6)) * BigInt(held) : gone <= amount) return;
  throw new RunError(
    "too-many-deletes",
    `the run would delete ${figure(gone)} of ${plural(held, "row")} in table ${quoted(table.name)}, ` +
      `and ${option("maxDelete")} allows ${amount}${isShare ? "%" : ""}; nothing was changed`,
    `check that the input is whole, and the right one; if it is, run it with ${option("maxDelete", gone)}`,
  );
}

/** The index of the markers that delete from a table, or -1. */
export const markersOf = (tables: readonly SinkTable[], index: number): number =>
  tables.findIndex(({ deletesFrom }) => deletesFrom === index);

/** The tables without the markers of `deletes`, which are not stored. Markers come last, so no index changes. */
export const storedTables = (tables: readonly SinkTable[]): SinkTable[] =>
  tables.filter(({ deletesFrom }) => deletesFrom === undefined);
