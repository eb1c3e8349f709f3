import { type LoadRules, quoted, rootOf } from "../database/database.ts";
import { FILE_LIST, firstEntries, type ListedFile, type LoadedFile } from "../database/file-list.ts";
import type { Connection } from "./connection.ts";
import { findTarget, finishTarget, type Target } from "./schema.ts";

/** Each table's files are listed in its own schema. */
const listOf = ({ schema }: Target): string => `${quoted(schema)}.${quoted(FILE_LIST.name)}`;

/** Waits until no other run that has asked for this name is left. Unlike LOCK, it needs no table to be there yet. */
export async function takeTurn(db: Connection, name: string): Promise<void> {
  await db.query("SELECT pg_advisory_xact_lock(hashtext('xmlx'), hashtext($1))", [name]);
}

/** Whether this user may delete from the list, or undefined if there is none. */
async function mayForget(db: Connection, { schema }: Target): Promise<boolean | undefined> {
  const [list] = await db.query<{ may: boolean }>(
    `SELECT has_table_privilege(class.oid, 'DELETE') AND has_table_privilege(class.oid, 'SELECT') AS may
     FROM pg_class class JOIN pg_namespace space ON space.oid = relnamespace WHERE nspname = $1 AND relname = $2`,
    [schema, FILE_LIST.name],
  );
  return list?.may;
}

/** For a table that starts afresh. A run that does not use the list is not failed by one that is another user's. */
export async function forgetFiles(db: Connection, target: Target, usesList: boolean): Promise<void> {
  const may = await mayForget(db, target);
  if (may === undefined || !(may || usesList)) return;
  await db.query(`DELETE FROM ${listOf(target)} WHERE table_name = $1`, [target.table.name]);
}

/** Creates the list if it is missing. */
async function filesOf(db: Connection, target: Target, label: string): Promise<ListedFile[]> {
  if ((await mayForget(db, target)) === undefined) {
    await takeTurn(db, FILE_LIST.name);
    await finishTarget(db, [], await findTarget(db, FILE_LIST, [target.schema], { label, ifExists: "append" }, []));
  }
  const sql = `SELECT table_name AS "table", file AS name, sha256 FROM ${listOf(target)} WHERE table_name = $1`;
  return db.query<ListedFile>(sql, [target.table.name]);
}

export async function listedFiles(db: Connection, targets: readonly Target[], rules: LoadRules): Promise<ListedFile[]> {
  const tables = targets.map(({ table }) => table);
  const listed: ListedFile[][] = [];
  for (const [index, target] of targets.entries()) {
    listed.push(await filesOf(db, target, rules.label));
    const ofTop = listed[rootOf(tables, index)];
    if (listed[index].length > 0 || ofTop.length === 0) continue;
    const state = target.isNew ? "new" : (await isEmpty(db, target)) ? "empty" : "filled";
    await listFiles(db, target, firstEntries(ofTop, state, rules.ifExists));
    listed[index] = await filesOf(db, target, rules.label);
  }
  return listed.flat();
}

/** As far as this user can tell: one who only appends may have no right to read the table. */
async function isEmpty(db: Connection, { name, isGuarded }: Target): Promise<boolean> {
  const [{ may }] = await db.query<{ may: boolean }>("SELECT has_table_privilege($1, 'SELECT') AS may", [name]);
  return may && !isGuarded && (await db.query(`SELECT FROM ${name} LIMIT 1`)).length === 0;
}

export async function listFiles(db: Connection, target: Target, files: readonly LoadedFile[]): Promise<void> {
  if (files.length === 0) return;
  await db.query(
    `INSERT INTO ${listOf(target)} (table_name, file, sha256, loaded_at)
     SELECT $1, *, now() FROM unnest($2::text[], $3::text[]) ON CONFLICT DO NOTHING`,
    [target.table.name, files.map(({ name }) => name), files.map(({ sha256 }) => sha256)],
  );
}
