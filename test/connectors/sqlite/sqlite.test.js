import * as fs from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { UsageError } from "../../../src/core/base/errors/errors.ts";
import { fill, load, startRun, table, times } from "../../support/sinks.js";
import { databaseCases, items, keyedBy, numbered } from "../database-cases.js";
import { create } from "./support.js";

databaseCases(create);

test.each([
  ["string", "007", "text", "007"],
  ["string", '["é\\\n😀', "text", '["é\\\n😀'],
  ["string", "", "text", ""],
  ["int", -9007199254740991, "integer", -9007199254740991],
  ["bigint", "-9223372036854775808", "integer", -9223372036854775808n],
  ["decimal", "19.90", "text", "19.90"],
  ["float", 3, "real", 3],
  ["bool", true, "integer", 1],
  ["datetime", "2024-03-01T09:30:00.123456789Z", "text", "2024-03-01T09:30:00.123456789Z"],
  ["string[]", ['"é\n', null], "text", '["\\"é\\n",null]'],
  ["float[]", [1e21, 0.1], "text", "[1e+21,0.1]"],
  ["bigint", null, "null", null],
])("a %s of %j is stored as %s", async (type, value, storage, stored) => {
  const db = create();
  await load({ out: db.out }, [table("t", { v: type })], [[[value]]]);
  expect(db.query("SELECT typeof(v), v FROM t")).toEqual([[storage, stored]]);
});

test("every float keeps every bit", async () => {
  const db = create();
  const bits = fc.bigInt(0n, 0x7fefffffffffffffn).map((n) => new Float64Array(BigInt64Array.of(n).buffer)[0]);
  const floats = [...fc.sample(fc.noBias(bits), { seed: 1, numRuns: 20_000 }), 5e-324, Number.MAX_VALUE, 2 ** 63, 1e23];
  await load({ out: db.out }, [table("t", { v: "float" })], [floats.map((value) => [value])]);
  expect(db.query("SELECT v FROM t").filter(([value], index) => value !== floats[index])).toEqual([]);
});

test.each([
  ["INTEGER", "string", "007", false],
  ["INTEGER", "string", " 7", false],
  ["INTEGER", "string", "7", true],
  ["INTEGER", "string", "7 up", true],
  ["NUMERIC", "string", "12E3", false],
  ["DECIMAL(5,2)", "decimal", "19.90", false],
  ["DECIMAL(5,2)", "decimal", "19.95", true],
  ["REAL", "decimal", "1234567890123456.78", false],
  ["REAL", "decimal", "9007199254740993", false],
  ["REAL", "bigint", "9007199254740993", false],
  ["REAL", "int", 7, true],
  ["TEXT", "bigint", "9007199254740993", true],
  ["TEXT", "float", 0.1 + 0.2, true],
  ["DATE", "date", "2024-03-01", true],
  ["", "string", "007", true],
])("a column declared %j, given the %s %j, takes it: %s", async (declared, type, value, fits) => {
  const db = create();
  db.query(`CREATE TABLE t (v ${declared})`);
  const run = load({ out: db.out, ifExists: "append" }, [table("t", { v: type })], [[[null], [value]]]);
  if (fits) await run;
  else await expect(run).rejects.toThrow(`column "v" of table "t" is ${declared}, which cannot hold "${value}"`);
  expect(db.query("SELECT v FROM t WHERE v NOT NULL").flat().map(String)).toEqual(fits ? [String(value)] : []);
});

test.each([
  ["NOCASE", "A"],
  ["RTRIM", "a  "],
])("upsert compares keys by the table's collation %s", async (collation, twin) => {
  const db = create();
  db.query(`CREATE TABLE o (id TEXT COLLATE ${collation} PRIMARY KEY, n TEXT)`);
  const batches = [numbered(0, "a"), numbered(1, twin), numbered(2, twin, "a", "b")];
  await load({ out: db.out, ifExists: "upsert" }, keyedBy("string"), ...batches);
  for (const name of ["o", "l"]) expect(db.query(`SELECT n FROM ${name} ORDER BY n`)).toEqual([["3"], ["4"]]);
});

test("a table name that SQLite keeps for itself is refused", async () => {
  const db = create();
  db.query("CREATE TABLE t (id INTEGER PRIMARY KEY AUTOINCREMENT)");
  const run = load({ out: db.out, ifExists: "replace" }, [table("SQLite_sequence", { name: "string" })]);
  await expect(run).rejects.toThrow(UsageError);
});

test("2,000 columns load, past the limit on variables, and more are refused", async () => {
  const db = create();
  const wide = (count) =>
    table("t", Object.fromEntries(times(count, (index) => [`c${index}`, "int"])), { key: ["c0"] });
  await load(
    { out: db.out, ifExists: "upsert" },
    [wide(2000)],
    [times(20, (row) => times(2000, (index) => row + index))],
  );
  expect(db.query("SELECT count(*), max(c1999) FROM t")).toEqual([[20, 2018]]);
  await expect(load({ out: db.out }, [wide(2001)])).rejects.toThrow(/2001 columns/);
});

test("names that differ only by case are refused", async () => {
  await expect(load({ out: create().out }, [table("t", { a: "int", A: "int" })])).rejects.toThrow(UsageError);
});

test("a table's own ON CONFLICT IGNORE drops no row", async () => {
  const db = create();
  db.query("CREATE TABLE items (id TEXT PRIMARY KEY, v TEXT UNIQUE ON CONFLICT IGNORE)");
  await expect(
    load(
      { out: db.out, ifExists: "append" },
      [items],
      [
        [
          ["a", "1"],
          ["b", "1"],
        ],
      ],
    ),
  ).rejects.toThrow(/items\.v/);
});

test("replace never cascades into another table, and may not orphan its rows", async () => {
  const db = create();
  await load({ out: db.out }, [items], [[["a", "1"]]]);
  db.query("CREATE TABLE mine (item TEXT REFERENCES items ON DELETE CASCADE); INSERT INTO mine VALUES ('a')");
  await load({ out: db.out, ifExists: "replace" }, [items], [[["a", "2"]]]);
  await expect(load({ out: db.out, ifExists: "replace" }, [items], [[["b", "3"]]])).rejects.toThrow(/foreign key/);
  expect(db.query("SELECT v FROM mine JOIN items ON id = item")).toEqual([["2"]]);
});

test("a new database appears whole or not at all", async () => {
  const db = create();
  await (await fill({ out: db.out }, [items], [[["a", "1"]]])).abort();
  expect(db.files()).toEqual([]);
  expect(await startRun({ out: db.out }, [items], [[["a", "1"]]], "await write(); die()").ended).toBe("SIGKILL");
  expect(fs.existsSync(db.out)).toBe(false);
  await load({ out: db.out }, [items]);
  expect(db.files()).toEqual(["o.db"]);
});

test("a database that another program creates during the run is left alone", async () => {
  const db = create();
  const sink = await fill({ out: db.out }, [items]);
  db.query("CREATE TABLE mine (v)");
  await expect(sink.commit()).rejects.toThrow(/another program created/);
  expect([db.tableNames(), db.files()]).toEqual([["mine"], ["o.db"]]);
});

test("a WAL database stays one", async () => {
  const db = create();
  db.query("PRAGMA journal_mode = WAL; CREATE TABLE mine (v)");
  await load({ out: db.out }, [items], [[["a", "1"]]]);
  expect(db.files()).toEqual(["o.db"]);
  expect(db.query("SELECT id, journal_mode FROM items, pragma_journal_mode")).toEqual([["a", "wal"]]);
});

const append = (db, rows, ifExists = "append") =>
  load({ out: db.out, ifExists }, [items], [rows.map((row) => row.split(" "))]);
const ITEMS = "CREATE TABLE items (id TEXT PRIMARY KEY, v TEXT)";

test.each(["UTF-16le", "UTF-16be"])("a database in %s takes any text", async (encoding) => {
  const db = create();
  db.query(`PRAGMA encoding = '${encoding}'; ${ITEMS}`);
  await append(db, ["é 語😀"], "upsert");
  expect(db.query("SELECT * FROM items")).toEqual([["é", "語😀"]]);
});

test("triggers fill FTS and R-tree tables", async () => {
  const db = create();
  db.query(`${ITEMS}; CREATE VIRTUAL TABLE f4 USING fts4(v); CREATE VIRTUAL TABLE f5 USING fts5(v);
    CREATE VIRTUAL TABLE box USING rtree(id, low, high);
    CREATE TRIGGER fill AFTER INSERT ON items BEGIN
      INSERT INTO f4 VALUES (new.v); INSERT INTO f5 VALUES (new.v); INSERT INTO box VALUES (new.rowid, 0, 1); END`);
  await append(db, ["a red", "b blue"]);
  expect(db.query("SELECT f4.v, f5.v, box.id FROM f4, f5('blue'), box WHERE f4 MATCH 'red' AND box.id = 2")).toEqual([
    ["red", "blue", 2],
  ]);
});

test.each(["", "UNIQUE ON CONFLICT REPLACE", "UNIQUE ON CONFLICT IGNORE"])(
  "a trigger's OR IGNORE holds, and no row is dropped, beside a column that is %j",
  async (clause) => {
    const db = create();
    db.query(`CREATE TABLE items (id TEXT PRIMARY KEY, v TEXT ${clause}); CREATE TABLE seen (n UNIQUE);
      CREATE TRIGGER note AFTER INSERT ON items BEGIN INSERT OR IGNORE INTO seen VALUES (1); END`);
    await append(db, ["a 1", "b 2"]);
    await append(db, ["a 3", "c 4", "c 5"], "upsert");
    await expect(append(db, ["d 6", "b 7"])).rejects.toThrow("the key (id)=(b) is repeated");
    if (clause) await expect(append(db, ["d 2"])).rejects.toThrow(/items\.v/);
    expect(db.query("SELECT id || v || n FROM items, seen ORDER BY 1").flat()).toEqual(["a31", "b21", "c51"]);
  },
);

test("an update trigger's OR IGNORE holds in an upsert", async () => {
  const db = create();
  db.query(`${ITEMS}; CREATE TABLE seen (id UNIQUE);
    CREATE TRIGGER note AFTER UPDATE ON items BEGIN INSERT OR IGNORE INTO seen VALUES (new.id); END`);
  await append(db, ["a 1", "a 2", "a 3", "b 4"], "upsert");
  expect(db.query("SELECT * FROM items NATURAL JOIN seen")).toEqual([["a", "3"]]);
});

test.each(["", "WITHOUT ROWID"])("mending a foreign key does not excuse breaking one %s", async (kind) => {
  const db = create();
  db.query(`CREATE TABLE known (n INTEGER PRIMARY KEY); INSERT INTO known VALUES (1);
    CREATE TABLE items (id TEXT PRIMARY KEY, v TEXT REFERENCES known) ${kind}; INSERT INTO items VALUES ('a', '7')`);
  await append(db, ["b 1"]);
  await expect(append(db, ["a 8"], "replace")).rejects.toThrow(`(id, v)=('a', '8') in table "items" refers to no row`);
  await expect(append(db, ["a 1", "b 7"], "upsert")).rejects.toMatchObject({ code: "foreign-key" });
  expect(db.query("SELECT id || v FROM items ORDER BY 1").flat()).toEqual(["a7", "b1"]);
});

test.each(["VIRTUAL", "STORED"])("a mapped column that is generated and %s is named", async (kind) => {
  const db = create();
  db.query(`CREATE TABLE items (id TEXT, v TEXT AS (id) ${kind})`);
  await expect(append(db, [])).rejects.toThrow('column "v" of table "items" is generated');
});

test("a file that is not a database is left alone", async () => {
  const db = create();
  fs.writeFileSync(db.out, "text".repeat(100));
  await expect(load({ out: db.out }, [items])).rejects.toThrow(`cannot write ${db.out}: file is not a database`);
  expect(db.files()).toEqual(["o.db"]);
});
