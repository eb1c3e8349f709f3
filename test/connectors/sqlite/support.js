import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { DatabaseSync } from "@photostructure/sqlite";
import { quotedList } from "../../../src/connectors/database/database.ts";
import { scratchFolder } from "../../support/sinks.js";

const plain = (value) => (typeof value === "bigint" && Number.isSafeInteger(Number(value)) ? Number(value) : value);

function select(db, sql) {
  // A prepared statement would keep the connection open until it is collected.
  const rows = [];
  db.function("take", { varargs: true, useBigIntArguments: true }, (...cells) => rows.push(cells.map(plain)));
  db.exec(`CREATE TEMP VIEW answer AS ${sql}; SELECT take(name) FROM pragma_table_info('answer')`);
  db.exec(`SELECT take(${quotedList(rows.splice(0).flat())}) FROM answer`);
  return rows;
}

/** The path of a database that is not there yet, and ways to look at it. */
export function create() {
  const out = join(scratchFolder(), "o.db");
  function query(sql) {
    const db = new DatabaseSync(out);
    try {
      db.exec("PRAGMA foreign_keys = OFF");
      return sql.startsWith("SELECT") ? select(db, sql) : db.exec(sql);
    } finally {
      db.close();
    }
  }
  return {
    out,
    query,
    files: () => readdirSync(dirname(out)),
    tableNames: () => query("SELECT name FROM sqlite_schema WHERE type = 'table'").flat(),
    indexedColumns: (name) =>
      query(`SELECT (SELECT group_concat(name) FROM pragma_index_info(i.name)) FROM pragma_index_list('${name}') i`)
        .flat()
        .sort(),
  };
}
