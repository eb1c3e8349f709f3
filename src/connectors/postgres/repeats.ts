// Which row repeats a key. The server says only that one does, so this is worked out once a statement has failed.

import type { SinkTable } from "../../core/ingest/index.ts";
import { codeOf } from "../../node/index.ts";
import { describeKey, quoted } from "../database/database.ts";
import { ROW } from "../database/dialect.ts";
import { stagedKey } from "../database/merge.ts";
import type { Connection } from "./connection.ts";
import { rowAtLine } from "./csv.ts";
import type { PostgresTarget } from "./schema.ts";
import { stagedRows } from "./staging.ts";

export interface Repeat {
  /** As in `(id)=(7)`. */
  readonly key: string;
  /** Counts from 0. */
  readonly row: number;
}

export const isUniqueViolation = (error: unknown): boolean => codeOf(error) === "23505";

/** The key that the server's error names, if it is the table's own. The sentence around it is in the server's language. */
export function violatedKey(error: unknown, table: SinkTable): string | undefined {
  const found = /\((.*?)\)=\(.*\)/s.exec((error as { detail?: string }).detail ?? "");
  const names = (list: string): string => list.replaceAll('"', "").split(", ").sort().join();
  return found && isUniqueViolation(error) && names(found[1]) === names(table.key.join(", ")) ? found[0] : undefined;
}

/** From the failure of a COPY of `bytes`, whose context is such as `COPY items, line 3`. */
export function repeatInCopy(error: unknown, table: SinkTable, bytes: Buffer): Repeat | undefined {
  const key = violatedKey(error, table);
  const { where = "" } = error as { where?: string };
  const line = where.startsWith("COPY ") && /\d+/.exec(where.replace(`COPY ${table.name}`, ""));
  const row = line ? rowAtLine(bytes, Number(line[0])) : -1;
  return key === undefined || row < 0 ? undefined : { key, row };
}

/**
 * The first row of the run whose key an earlier one has, or the table had. The rows are in the stage,
 * or else in the table itself. That has to be new, for only then does COPY fill its pages in order.
 */
export async function firstRepeat(
  db: Connection,
  target: PostgresTarget,
  isStaged: boolean,
): Promise<Repeat | undefined> {
  const { table, name } = target;
  const columns = stagedKey(target).map((value, place) => `${value} AS key${place}`);
  const key = table.key.map((_, place) => `key${place}`);
  const isHeld = table.key.map((column, place) => `held.${quoted(column)} = given.key${place}`).join(" AND ");
  const [order, from] = isStaged ? [ROW, stagedRows(target)] : ["row_number() OVER (ORDER BY ctid)", name];
  const [found] = await db.query<{ place: string; key: string[] }>(
    `WITH given AS (SELECT ${order} AS place, ${columns} FROM ${from} staged)
     SELECT place, ARRAY[${key.map((column) => `${column}::text`)}] AS key FROM (
       SELECT place, ${key} FROM (SELECT *, rank() OVER (PARTITION BY ${key} ORDER BY place) FROM given) ranked WHERE rank = 2
       UNION ALL SELECT * FROM given WHERE ${isStaged} AND EXISTS (SELECT FROM ${name} held WHERE ${isHeld})
     ) repeats ORDER BY place LIMIT 1`,
  );
  return found && { key: describeKey(table, found.key), row: Number(found.place) - 1 };
}
