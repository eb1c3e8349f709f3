import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { openDuckDb } from "../../../src/connectors/duckdb/instance.ts";
import { scratchFolder } from "../../support/sinks.js";

const plain = (value) =>
  typeof value === "bigint" ? Number(value) : typeof value === "object" && value !== null ? String(value) : value;

/** The path of a database that is not there yet, and ways to look at it. What is no number or bool comes as text. */
export function create() {
  const out = join(scratchFolder(), "o.duckdb");
  let last = Promise.resolve();
  async function run(sql) {
    const db = await openDuckDb({ path: out, jobs: 1 });
    try {
      return (await db.connection.runAndReadAll(sql)).getRows().map((row) => row.map(plain));
    } finally {
      db.close();
    }
  }
  // One at a time, as a file takes one instance.
  const query = (sql) => (last = last.catch(() => {}).then(() => run(sql)));
  const indexedColumns = async (name) => {
    const lists = `SELECT constraint_column_names FROM duckdb_constraints() WHERE table_name = '${name}' AND constraint_type = 'PRIMARY KEY'
      UNION ALL SELECT expressions::VARCHAR[] FROM duckdb_indexes() WHERE table_name = '${name}'`;
    return (await query(`SELECT array_to_string(names, ',') FROM (${lists}) AS lists(names) ORDER BY 1`)).flat();
  };
  return {
    out,
    query,
    files: () => readdirSync(dirname(out)),
    tableNames: async () => (await query("SELECT table_name FROM duckdb_tables()")).flat(),
    indexedColumns,
    hasNoIndexes: true,
  };
}
