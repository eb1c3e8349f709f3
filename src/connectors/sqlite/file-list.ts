import type { SinkTable } from "../../core/table/sink.ts";
import { quoted } from "../database/database.ts";
import { FILE_LIST, type ListedFile, type LoadedFile } from "../database/file-list.ts";
import { type Database, GIVEN } from "./connection.ts";
import { folded, kindOf, prepareTable } from "./schema.ts";

const LIST = quoted(FILE_LIST.name);

/** For a table that starts afresh. */
export function forgetFiles(db: Database, table: SinkTable): void {
  if (kindOf(db, FILE_LIST.name) !== "table") return;
  db.run(`DELETE FROM ${LIST} WHERE table_name = xmlx_given()`, folded(table.name));
}

/** Creates the list if it is missing. */
export function listedFiles(db: Database, tables: readonly SinkTable[], label: string): ListedFile[] {
  prepareTable(db, FILE_LIST, { label, ifExists: "append" }, []);
  return tables.flatMap(({ name: table }) =>
    db
      .all(`SELECT file, sha256 FROM ${LIST} WHERE table_name = ?`, [folded(table)])
      .map(({ file, sha256 }) => ({ table, name: String(file), sha256: String(sha256) })),
  );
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
