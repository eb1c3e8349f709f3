// Deletes rows of an outermost table, with all below them. The server keeps their keys, in a temporary table.

import type { SinkTable } from "../../core/ingest/index.ts";
import { keyIndexes, type LoadRules } from "../database/database.ts";
import { checkDeleteLimit } from "../database/deletions.ts";
import type { Connection } from "./connection.ts";
import { CSV_READER } from "./csv.ts";
import type { Target } from "./schema.ts";
import { AFTER, stageOf } from "./staging.ts";
import { deleteKeys, heldIsLatest, heldKey, latestOf, stagedKey, type Upsert } from "./upsert.ts";

/** Markers are staged as if they were rows of their table, which had only its key. */
export const markerTarget = (markers: SinkTable, root: Target): Target => ({
  ...root,
  table: { ...markers, name: root.table.name },
  held: keyIndexes(root.table).map((column) => root.held[column]),
});

/** Starts each marker with the number of its table's rows that come before it in the run. */
export function numberMarkers(bytes: Buffer, lastRows: ArrayLike<number>, rowsBefore: number): Buffer {
  const rows = CSV_READER.rowEnds(bytes).flatMap((end, row, ends) => [
    Buffer.from(`${rowsBefore + lastRows[row] + 1},`),
    bytes.subarray(row === 0 ? 0 : ends[row - 1], end),
  ]);
  return Buffer.concat(rows);
}

export async function countRows(db: Connection, table: string): Promise<number> {
  const [{ count }] = await db.query<{ count: string }>(`SELECT count(*) FROM ${table}`);
  return Number(count);
}

/** An outermost table, and then those below it. */
type Family = readonly Upsert[];

/** Deletes the rows for which `condition` holds, and gives their number. The table had `held` before the run. */
async function deleteWhere(
  db: Connection,
  family: Family,
  condition: string,
  held: number,
  rules: LoadRules,
): Promise<number> {
  const [top] = family;
  const gone = `pg_temp.xmlx_gone_${top.index}`;
  const key = heldKey(top);
  await db.query(`CREATE TEMP TABLE ${gone} ON COMMIT DROP AS
    SELECT ${key.map((column, place) => `${column} AS key${place}`)} FROM ${top.target.name} held
    WHERE (${key}) IS NOT NULL AND ${condition}; ANALYZE ${gone}`);
  const count = await countRows(db, gone);
  checkDeleteLimit(top.target.table, count, held, rules);
  if (count > 0) for (const member of family.toReversed()) await deleteKeys(db, member, gone);
  return count;
}

/** Deletes the rows whose keys the run did not have. */
export function deleteAbsent(db: Connection, family: Family, held: number, rules: LoadRules): Promise<number> {
  const isAbsent = `NOT EXISTS (SELECT FROM ${latestOf(family[0].index)} latest WHERE ${heldIsLatest(family[0])})`;
  return deleteWhere(db, family, isAbsent, held, rules);
}

/** Before the merge: deletes the rows that markers name, and leaves out of the run those that a marker follows. */
export async function deleteMarked(
  db: Connection,
  family: Family,
  markers: { readonly target: Target; readonly index: number },
  rules: LoadRules,
): Promise<number> {
  const [top] = family;
  const stage = stageOf(markers.index);
  const names = (key: readonly string[]): string =>
    stagedKey(markers.target)
      .map((value, place) => `${value} = ${key[place]}`)
      .join(" AND ");
  await db.query(`ANALYZE ${stage}; DELETE FROM ${latestOf(top.index)} latest USING ${stage} staged
    WHERE ${names(top.target.table.key.map((_, place) => `latest.key${place}`))} AND staged.${AFTER} >= latest.place`);
  const held = rules.deleteLimit === undefined ? 0 : await countRows(db, top.target.name);
  return deleteWhere(db, family, `EXISTS (SELECT FROM ${stage} staged WHERE ${names(heldKey(top))})`, held, rules);
}
