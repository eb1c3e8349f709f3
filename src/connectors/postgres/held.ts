import { RunError } from "../../core/base/index.ts";
import type { HeldTable } from "../../core/ingest/index.ts";
import { Connection } from "./connection.ts";
import { reasonOf } from "./login.ts";
import { type Placement, schemasOf } from "./schema.ts";

/** Of tables with one name, that in the first schema. */
const TABLES = `SELECT json_strip_nulls(json_build_object(
    'name', relname,
    'comment', obj_description(held.oid, 'pg_class'),
    'columns', ARRAY(
      SELECT json_build_object('name', attname, 'comment', col_description(attrelid, attnum)) FROM pg_attribute
      WHERE attrelid = held.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum),
    'indexes', ARRAY(
      SELECT json_build_object('isUnique', indisunique, 'columns', ARRAY(
        SELECT coalesce(attname, '') FROM unnest(indkey[0:indnkeyatts - 1]) WITH ORDINALITY AS part(number, place)
        LEFT JOIN pg_attribute ON attrelid = indrelid AND attnum = number ORDER BY place))
      FROM pg_index WHERE indrelid = held.oid AND indpred IS NULL ORDER BY NOT indisprimary, indexrelid),
    'hasForeignKey', EXISTS (SELECT FROM pg_constraint WHERE conrelid = held.oid AND contype = 'f')
  )) AS held FROM (
    SELECT DISTINCT ON (relname) class.oid, relname FROM pg_class class JOIN pg_namespace space ON space.oid = relnamespace
    WHERE nspname = ANY ($1::name[]) AND relkind IN ('r', 'p', 'f') AND NOT relispartition
    ORDER BY relname, array_position($1::name[], nspname)
  ) held ORDER BY held.oid`;

export async function heldTables(db: Connection, schemas: readonly string[]): Promise<HeldTable[]> {
  return (await db.query<{ held: HeldTable }>(TABLES, [schemas])).map(({ held }) => held);
}

export async function readPostgres(url: string, placement: Placement, signal?: AbortSignal): Promise<HeldTable[]> {
  const db = await Connection.open(url, placement.label, signal);
  try {
    await db.query("BEGIN; SET LOCAL client_encoding = 'UTF8'");
    return await heldTables(db, await schemasOf(db, placement));
  } catch (error) {
    signal?.throwIfAborted();
    if (error instanceof RunError) throw error;
    throw new RunError("postgres", `cannot read the tables of ${placement.label}: ${reasonOf(error)}`);
  } finally {
    await db.close();
  }
}
