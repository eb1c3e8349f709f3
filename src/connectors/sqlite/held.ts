// Reads the tables of a database. SQLite keeps a comment only inside the statement that made its table or column.
import { statSync } from "node:fs";
import type { HeldTable } from "../../core/ingest/index.ts";
import { Database, worded } from "./connection.ts";

/** A text or a name in quotes, or neither, and the comment that follows it. */
const COMMENTED = /(?:'[^']*'|"((?:[^"]|"")*)"|([\p{L}\p{N}_$]+)|\()(?:\s*\/\* (.*?) \*\/)?/gsu;

/** A virtual table cannot be asked for its columns without its module. */
const TABLES = `SELECT held.name, held.sql,
    (SELECT json_group_array(name) FROM pragma_table_xinfo(held.name)) AS columns,
    (SELECT json_group_array(name) FROM (SELECT name FROM pragma_table_info(held.name) WHERE pk ORDER BY pk)) AS key,
    (SELECT json_group_array(json_array(list."unique", json((
      SELECT json_group_array(coalesce(name, '')) FROM pragma_index_info(list.name)
    )))) FROM pragma_index_list(held.name) AS list WHERE NOT partial) AS indexes,
    EXISTS (SELECT 1 FROM pragma_foreign_key_list(held.name)) AS refers
  FROM sqlite_schema AS held WHERE type = 'table' AND rootpage > 0 ORDER BY held.rowid`;

export function heldTables(db: Database): HeldTable[] {
  return db.all(TABLES).map((row) => {
    // The table's own comment follows the bracket, and so no name.
    const comments = new Map<string | undefined, string>();
    for (const [, inQuotes, bare, comment] of String(row.sql).matchAll(COMMENTED))
      if (comment !== undefined) comments.set(inQuotes?.replaceAll('""', '"') ?? bare, comment);
    const [columns, key]: string[][] = [row.columns, row.key].map((json) => JSON.parse(String(json)));
    const indexes: [number, string[]][] = JSON.parse(String(row.indexes));
    if (key.length > 0) indexes.unshift([1, key]);
    return {
      name: String(row.name),
      comment: comments.get(undefined),
      columns: columns.map((name) => ({ name, comment: comments.get(name) })),
      indexes: indexes.map(([unique, columns]) => ({ columns, isUnique: unique === 1 })),
      hasForeignKey: row.refers === 1,
    };
  });
}

export function readSqlite(path: string): HeldTable[] {
  let db: Database | undefined;
  try {
    if (!statSync(path).isFile()) return [];
  } catch {
    // The load creates it, or tells why it cannot.
    return [];
  }
  try {
    db = new Database(path);
    return heldTables(db);
  } catch (error) {
    throw worded(error, path);
  } finally {
    db?.close();
  }
}
