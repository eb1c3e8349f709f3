// The table in which --new-files lists what each table has loaded.

import type { IfExists, SinkTable } from "../../core/ingest/index.ts";
import { type ListedFile, type LoadedFile, rootOf } from "./database.ts";
import type { Dialect, Target } from "./dialect.ts";

const FILES_IN_STATEMENT = 500;

export const FILE_LIST: SinkTable = {
  name: "_xmlx_files",
  columns: [
    { name: "table_name", type: "string", list: false },
    { name: "file", type: "string", list: false },
    { name: "sha256", type: "string", list: false },
    { name: "loaded_at", type: "datetime", list: false },
  ],
  key: ["table_name", "file", "sha256"],
  keyIsGenerated: false,
};

/** Stands in the list for a child table that has loaded none of the files that its top table had by then. */
const NO_FILE: LoadedFile = { name: "", sha256: "" };

/** For a table that starts afresh. A run that does not use the list is not failed by one that is another user's. */
export async function forgetFiles<T extends Target>(db: Dialect<T>, target: T, usesList: boolean): Promise<void> {
  const list = db.fileList(target);
  const state = await list.state();
  if (state === "missing" || (state === "locked" && !usesList)) return;
  await db.execute(`DELETE FROM ${list.name} WHERE table_name = ${db.literal(list.tableName)}`);
}

export async function listFiles<T extends Target>(
  db: Dialect<T>,
  target: T,
  files: readonly LoadedFile[],
): Promise<void> {
  const { name: list, tableName, now, onConflict } = db.fileList(target);
  const rows = files.map(
    ({ name, sha256 }) => `(${[tableName, name, sha256].map((text) => db.literal(text))}, ${now})`,
  );
  for (let at = 0; at < rows.length; at += FILES_IN_STATEMENT) {
    await db.execute(`INSERT INTO ${list} (table_name, file, sha256, loaded_at)
      VALUES ${rows.slice(at, at + FILES_IN_STATEMENT)} ON CONFLICT ${onConflict}`);
  }
}

async function filesOf<T extends Target>(db: Dialect<T>, target: T): Promise<ListedFile[]> {
  const { name, tableName } = db.fileList(target);
  const rows = await db.query(`SELECT file, sha256 FROM ${name} WHERE table_name = ${db.literal(tableName)}`);
  return rows.map(({ file, sha256 }) => ({ table: target.table.name, name: String(file), sha256: String(sha256) }));
}

/** As far as this user can tell: one who only appends may have no right to read the table. */
async function isEmpty<T extends Target>(db: Dialect<T>, target: T): Promise<boolean> {
  if ((await db.mayRead?.(target)) === false) return false;
  return (await db.query(`SELECT 1 FROM ${target.name} LIMIT 1`)).length === 0;
}

/** What the tables have loaded. It creates the list if that is missing. */
export async function listedFiles<T extends Target>(
  db: Dialect<T>,
  targets: readonly T[],
  mode: IfExists,
): Promise<ListedFile[]> {
  const tables = targets.map(({ table }) => table);
  const listed: ListedFile[][] = [];
  for (const [index, target] of targets.entries()) {
    await db.fileList(target).prepare();
    listed.push(await filesOf(db, target));
    const ofTop = listed[rootOf(tables, index)];
    if (listed[index].length > 0 || ofTop.length === 0) continue;
    // Version 0.2 listed only top tables, so a child table from then has loaded the same files. If it is empty, it may
    // also have been added later and never filled: `upsert` can safely load them again to find out.
    const hasLoadedNone = target.isNew || (mode === "upsert" && (await isEmpty(db, target)));
    await listFiles(db, target, hasLoadedNone ? [NO_FILE] : ofTop);
    listed[index] = await filesOf(db, target);
  }
  return listed.flat();
}
