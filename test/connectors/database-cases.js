import { expect, test } from "vitest";
import { UsageError } from "../../src/core/base/errors/errors.ts";
import { fill, load, startRun, table, times } from "../support/sinks.js";
import { changeCases } from "./change-cases.js";
import { draftedNights } from "./drafted-nights.js";
import { nightlyCases } from "./nightly-cases.js";
import { nightsProperty } from "./nights.js";

export const items = table("items", { id: "string", v: "string" }, { key: ["id"] });

const family = [
  table("orders", { note: "string", id: "string" }, { key: ["id"] }),
  table("lines", { orders_id: "string", sku: "string" }, { key: ["orders_id", "sku"], parent: 0 }),
  table("taxes", { orders_id: "string", lines_sku: "string", tax: "string" }, { parent: 1 }),
];

/** Orders are `[id, note, …lines]`, and lines are `[sku, …taxes]`. */
function orders(...records) {
  const [top, lines, taxes] = times(3, () => ({ rows: [], parents: [] }));
  for (const [id, note, ...itsLines] of records) {
    top.rows.push([note, id]);
    for (const [sku, ...itsTaxes] of itsLines) {
      lines.rows.push([id, sku]);
      lines.parents.push(top.rows.length - 1);
      taxes.rows.push(...itsTaxes.map((tax) => [id, sku, tax]));
      taxes.parents.push(...itsTaxes.map(() => lines.rows.length - 1));
    }
  }
  return [top.rows, lines, taxes];
}

/** What all databases do alike. `create()` gives an empty one: `{out, query(sql), tableNames(), indexedColumns(table)}`. */
export function databaseCases(create) {
  const rowsOf = async (db, name) => (await db.query(`SELECT * FROM ${name}`)).map((row) => row.join(" ")).sort();
  const familyOf = (db) => Promise.all(family.map(({ name }) => rowsOf(db, name)));

  nightlyCases(create);
  changeCases(create);
  nightsProperty(create);
  draftedNights(create);

  test("an existing table fails by default, and no other table is made", async () => {
    const db = await create();
    await load({ out: db.out }, [items], [[["a", "1"]]]);
    await expect(load({ out: db.out }, [family[0], items])).rejects.toMatchObject({ code: "table-exists" });
    expect(await db.tableNames()).toEqual(["items"]);
  });

  test("append adds rows, and replace empties the table but keeps its indexes", async () => {
    const db = await create();
    await load({ out: db.out, ifExists: "append" }, [items], [[["a", "1"]]]);
    await load({ out: db.out, ifExists: "append" }, [items], [[["b", "2"]]], [[]]);
    expect(await rowsOf(db, "items")).toEqual(["a 1", "b 2"]);
    await db.query("CREATE INDEX mine ON items (v)");
    await load({ out: db.out, ifExists: "replace" }, [items], [[["a", "3"]]]);
    expect(await rowsOf(db, "items")).toEqual(["a 3"]);
    expect(await db.indexedColumns("items")).toEqual(db.hasNoIndexes ? ["v"] : ["id", "v"]);
  });

  test("child tables are indexed by their link", async ({ skip }) => {
    const db = await create();
    skip(db.hasNoIndexes === true, "this database joins without an index");
    await load({ out: db.out }, family, orders(["A", "n", ["x", "vat"]]));
    expect(await db.indexedColumns("lines")).toEqual(["orders_id,sku"]);
    expect(await db.indexedColumns("taxes")).toEqual(["orders_id,lines_sku"]);
  });

  test("upsert replaces a row and everything below it, and no other", async () => {
    const db = await create();
    await load({ out: db.out }, family, orders(["A", "old", ["x", "t1"], ["y", "t2"]], ["B", "old", ["x", "t3"]]));
    await load({ out: db.out, ifExists: "upsert" }, family, orders(["A", "new", ["x", "t4"]], ["C", "new"]));
    expect(await familyOf(db)).toEqual([
      ["new A", "new C", "old B"],
      ["A x", "B x"],
      ["A x t4", "B x t3"],
    ]);
  });

  test("the last of a repeated key wins with its children, wherever the batches are cut", async () => {
    const records = [
      ["A", "first", ["x", "t1"], ["y", "t2"]],
      ['B,"\n', "first", ["x", "t3"]],
      ["A", "a,\n", ["x", "t4"], ["z", "t5"], ["x", "t6"]],
      ['B,"\n', "last"],
    ];
    for (const cut of [0, 1, 2, 3]) {
      const db = await create();
      await load(
        { out: db.out, ifExists: "upsert" },
        family,
        orders(...records.slice(0, cut)),
        orders(...records.slice(cut)),
      );
      expect(await familyOf(db)).toEqual([
        ["a,\n A", 'last B,"\n'],
        ["A x", "A z"],
        ["A x t6", "A z t5"],
      ]);
    }
  });

  test("upsert keeps the columns that the mapping lacks, in a table with no key of its own", async () => {
    const db = await create();
    await db.query("CREATE TABLE items (mine text, v text, id text); INSERT INTO items VALUES ('kept', 'old', 'a')");
    await load(
      { out: db.out, ifExists: "upsert" },
      [items],
      [
        [
          ["a", "1"],
          ["a", "2"],
        ],
      ],
    );
    expect(await rowsOf(db, "items")).toEqual(["kept 2 a"]);
    expect(await db.indexedColumns("items")).toEqual([]);
  });

  test("upsert, and append with child tables, need a key of the mapping's own", async () => {
    const { out } = await create();
    const parent = table("p", { _key: "string" }, { key: ["_key"], keyIsGenerated: true });
    const child = table("c", { p_key: "string" }, { parent: 0 });
    await expect(load({ out, ifExists: "upsert" }, [table("t", { v: "int" })])).rejects.toThrow(UsageError);
    await expect(load({ out, ifExists: "upsert" }, [parent, child])).rejects.toThrow(UsageError);
    await expect(load({ out, ifExists: "append" }, [parent, child])).rejects.toThrow(UsageError);
    await load({ out, ifExists: "replace" }, [parent, child]);
  });

  test.each([
    ["a new table", "SELECT 1"],
    ["a table with a key", "CREATE TABLE items (id text PRIMARY KEY, v text)"],
    ["a table without one", "CREATE TABLE items (id text, v text)"],
  ])("a repeated key in %s is named", async (_, setUp) => {
    const db = await create();
    await db.query(setUp);
    const run = load(
      { out: db.out, ifExists: "append" },
      [items],
      [[["b", ""]]],
      [
        [
          ["a", ""],
          ["b", ""],
          ["c", ""],
        ],
      ],
    );
    await expect(run).rejects.toThrow('the key (id)=(b) is repeated in table "items"');
  });

  test.each(["SELECT 1", "CREATE TABLE t (id bigint)", "CREATE TABLE t (id bigint UNIQUE)"])(
    "a null key is an error after %s",
    async (setUp) => {
      const db = await create();
      await db.query(setUp);
      const run = load({ out: db.out, ifExists: "append" }, [table("t", { id: "int" }, { key: ["id"] })], [[[null]]]);
      await expect(run).rejects.toThrow(/null/);
    },
  );

  test.each(["excluded", "batch", "held", "staged", "latest", "sqlite"])(
    "upsert works on tables and columns named %s",
    async (name) => {
      const db = await create();
      await db.query(`CREATE TABLE ${name} (id text, ${name} text)`);
      const tables = [table(name, { id: "string", [name]: "string" }, { key: ["id"] })];
      for (const value of ["old", "new"]) await load({ out: db.out, ifExists: "upsert" }, tables, [[["a", value]]]);
      expect(await rowsOf(db, name)).toEqual(["a new"]);
    },
  );

  test("a missing column, and a view in a table's place, are named", async () => {
    const db = await create();
    await db.query("CREATE TABLE items (id text, w text); CREATE VIEW orders AS SELECT 1 AS id");
    await expect(load({ out: db.out, ifExists: "append" }, [items])).rejects.toThrow('table "items" has no column "v"');
    await expect(load({ out: db.out, ifExists: "append" }, [family[0]])).rejects.toThrow(/"orders" .* is not a table/);
  });

  test("names are only ever names", async () => {
    const db = await create();
    const odd = table(
      'a"; b',
      { select: "string", 'c"d': "string", "$1 ?": "string", value: "string" },
      { key: ['c"d'] },
    );
    for (const last of ["old", "it's"])
      await load({ out: db.out, ifExists: "upsert" }, [odd], [[["1", "2", "3", last]]]);
    expect(await rowsOf(db, '"a""; b"')).toEqual(["1 2 3 it's"]);
  });

  test("an abort and a kill change nothing, and the next run works", async () => {
    const db = await create();
    await load({ out: db.out }, family, orders(["A", "old", ["x", "t"]]));
    const options = { out: db.out, ifExists: "replace" };
    const many = orders(...times(2000, (index) => [`N${index}`, "new", ["x", "t"]]));
    await (await fill(options, family, many)).abort();
    expect(await startRun(options, family, many, "await write(); die()").ended).toBe("SIGKILL");
    expect(await familyOf(db)).toEqual([["old A"], ["A x"], ["A x t"]]);
    await load(options, family, orders(["B", "next"]));
    expect(await familyOf(db)).toEqual([["next B"], [], []]);
  });
}

export const keyedBy = (type) => [
  table("o", { id: type, n: "string" }, { key: ["id"] }),
  table("l", { o_id: type, n: "string" }, { parent: 0 }),
];
/** A row and a child for each key, numbered from `first`. */
export function numbered(first, ...keys) {
  const rows = keys.map((key, at) => [key, `${first + at}`]);
  return [rows, { rows, parents: keys.map((_, at) => at) }];
}
