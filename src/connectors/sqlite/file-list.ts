import type { SinkTable } from "../../core/ingest/index.ts";
import { type LoadRules, quoted, rootOf } from "../database/database.ts";
import { FILE_LIST, firstEntries, type ListedFile, type LoadedFile } from "../database/file-list.ts";
import { type Database, GIVEN } from "./connection.ts";
import { folded, kindOf, prepareTable } from "./schema.ts";

const LIST = quoted(FILE_LIST.name);

/** For a table that starts afresh. */
export function forgetFiles(db: Database, table: SinkTable): void {
  if (kindOf(db, FILE_LIST.name) !== "table") return;
  db.run(`DELETE FROM ${LIST} WHERE table_name = xmlx_given()`, folded(table.name));
}

function filesOf(db: Database, { name: table }: SinkTable): ListedFile[] {
  return db
    .all(`SELECT file, sha256 FROM ${LIST} WHERE table_name = ?`, [folded(table)])
    .map(({ file, sha256 }) => ({ table, name: String(file), sha256: String(sha256) }));
}

/** Creates the list if it is missing. `areNew` tells which of the tables this run has created. */
export function listedFiles(
  db: Database,
  tables: readonly SinkTable[],
  areNew: readonly boolean[],
  { label, ifExists }: LoadRules,
): ListedFile[] {
  prepareTable(db, FILE_LIST, { label, ifExists: "append" }, []);
  const listed = tables.map((table) => filesOf(db, table));
  return tables.flatMap((table, index) => {
    const ofTop = listed[rootOf(tables, index)];
    if (listed[index].length > 0 || ofTop.length === 0) return listed[index];
    const state = areNew[index] ? "new" : db.get(`SELECT 1 FROM ${quoted(table.name)} LIMIT 1`) ? "filled" : "empty";
    listFiles(db, [table], firstEntries(ofTop, state, ifExists));
    return filesOf(db, table);
  });
}

export function listFiles(db: Database, tables: readonly SinkTable[], files: readonly LoadedFile[]): void {
  const rows = tables.flatMap((table) => files.map(({ name, sha256 }) => [folded(table.name), name, sha256]));
  if (rows.length === 0) return;
  db.run(
    `INSERT OR REPLACE INTO ${LIST} (table_name, file, sha256, loaded_at)
     SELECT value ->> 0, value ->> 1, value ->> 2, strftime('%Y-%m-%dT%H:%M:%SZ') FROM json_each(${GIVEN})`,
    JSON.stringify(rows),
  );
}
