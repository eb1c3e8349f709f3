import { execFileSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { basename } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { startPostgres } from "../../test/support/postgres.js";
import { GB, mappingFile, remove, scratchPath, xmlx } from "../harness/commands.js";
import { missingFeature, missingProgram, products, TYPED_COLUMNS } from "../harness/entrants.js";
import { size, times } from "../harness/figures.js";
import { allRan } from "../harness/section.js";

/** Every destination is asked this, and has to give the same answer. */
const TOTALS = "SELECT count(*), sum(id), sum(stock), sum(width), sum(length(description)), max(title) FROM";
const SQL_TYPES = { int: "bigint", decimal: "numeric", datetime: "timestamptz", string: "text" };
/** A decimal and a datetime are text in SQLite, as xmlx stores them. */
const SQLITE_TYPES = { int: "integer", decimal: "text", datetime: "text", string: "text" };

function createTable(types) {
  const columns = Object.entries(TYPED_COLUMNS).map(([name, { type }]) => `${name} ${types[type]}`);
  return `CREATE TABLE product (${columns.join(", ")})`;
}

function ingestTo(out) {
  const mapping = mappingFile("typed", { rows: "product", columns: TYPED_COLUMNS });
  return (file) => xmlx("ingest", mapping, file, "--out", out);
}

const readyCsvs = new Set();

/** The rows of an input as CSV, which a database's own loader is given for nothing. */
function readyCsv(file) {
  const csv = scratchPath(`${basename(file)}.csv`);
  if (!readyCsvs.has(csv)) {
    const [node, ...args] = ingestTo(csv)(file);
    execFileSync(node, args, { stdio: "pipe" });
    readyCsvs.add(csv);
  }
  return csv;
}

function toFile(name, ending, more) {
  const out = scratchPath(`product.${ending}`);
  return { name, out, command: ingestTo(out), reset: () => remove(out), ...more };
}

async function fileEntrants(duckdb) {
  const readBack = (entrant) => ({
    ...entrant,
    agrees: "totals",
    answer: async () => (await duckdb.runAndReadAll(`${TOTALS} '${entrant.out}'`)).getRows()[0].join("|"),
  });
  const arrow = toFile("to Arrow", "arrow");
  arrow.missing = await missingFeature("Arrow output", (file) => [...arrow.command(file), "--to", "arrow"]);
  arrow.answer = () => {
    if (readFileSync(arrow.out).toString("latin1", 0, 6) !== "ARROW1") throw new Error("wrote no Arrow file");
  };
  return { csv: readBack(toFile("xmlx to CSV", "csv")), parquet: readBack(toFile("to Parquet", "parquet")), arrow };
}

function sqliteEntrants() {
  const sqlite = toFile("to SQLite", "db", { agrees: "totals", missing: missingProgram("sqlite3") });
  sqlite.answer = () => execFileSync("sqlite3", [sqlite.out, `${TOTALS} product`], { encoding: "utf8" }).trim();
  const command = (file) => [
    "sqlite3",
    sqlite.out,
    createTable(SQLITE_TYPES),
    `.import --csv --skip 1 "${readyCsv(file)}" product`,
  ];
  return { sqlite, sqliteImport: { ...sqlite, name: "`sqlite3 .import` of ready CSV", command } };
}

async function postgresEntrants(server) {
  const names = ["to PostgreSQL", "`psql \\copy` of ready CSV"];
  if (!server) {
    const [postgres, psql] = names.map((name) => ({ name, missing: "PostgreSQL is not installed" }));
    return { postgres, psql };
  }
  const { url, query } = await server.createDatabase();
  const shared = {
    reset: () => query("DROP TABLE IF EXISTS product; CHECKPOINT"),
    agrees: "totals",
    answer: async () => (await query(`${TOTALS} product`))[0].join("|"),
  };
  const copy = (file) => `\\copy product FROM '${readyCsv(file)}' CSV HEADER`;
  const command = (file) => [
    "psql",
    "-X",
    "-v",
    "ON_ERROR_STOP=1",
    "-c",
    createTable(SQL_TYPES),
    "-c",
    copy(file),
    url,
  ];
  return {
    postgres: { name: names[0], command: ingestTo(url), ...shared },
    psql: { name: names[1], command, ...shared },
  };
}

async function compareSizes(section, duckdb, { entrant, bytes }) {
  const rewritten = scratchPath("duckdb.parquet");
  await duckdb.run(`COPY (FROM '${entrant.out}') TO '${rewritten}'`);
  const [ours, theirs] = [entrant.out, rewritten].map((path) => statSync(path).size);
  section.paragraph(
    `The Parquet file of ${size(bytes)} of XML takes ${size(ours)}: ${times(ours / theirs)} the ${size(theirs)} that DuckDB ` +
      "writes for the same rows with its default settings.",
  );
  section.atMost("size of the Parquet file, against DuckDB's", ours / theirs, 1);
}

export async function run(section) {
  const duckdb = await (await DuckDBInstance.create()).connect();
  const server = missingProgram("psql") ? undefined : await startPostgres();
  if (server) process.on("exit", server.stop);
  const entrants = { ...(await fileEntrants(duckdb)), ...sqliteEntrants(), ...(await postgresEntrants(server)) };
  const sized = Object.entries(entrants).map(([key, entrant]) => [key, { ...entrant, input: products(GB) }]);
  const { csv, parquet, arrow, sqlite, sqliteImport, postgres, psql } = await section.race(Object.fromEntries(sized));
  section.compare(parquet, csv, 0.45);
  section.compare(arrow, csv);
  section.compare(sqlite, sqliteImport, 0.9);
  section.compare(postgres, psql, 0.7);
  for (const result of [parquet, arrow, sqlite, postgres]) section.staysSmall(result);
  if (allRan(parquet)) await compareSizes(section, duckdb, parquet);
  // Or the system would write them back during the next section.
  for (const { reset } of Object.values(entrants)) await reset?.();
  for (const csv of readyCsvs) remove(csv);
}
