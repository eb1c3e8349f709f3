import { readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { openDuckDb } from "../../../src/connectors/duckdb/instance.ts";
import { ingest } from "../../../src/index.ts";
import { xmlx } from "../../support/cli.js";
import { fill, load, startRun, table } from "../../support/sinks.js";
import { items, keyedBy, numbered } from "../database-cases.js";
import { create } from "./support.js";

const xml = (text) => Buffer.from(`<r>${text}</r>`);

test("each type is DuckDB's own, and loses nothing", async () => {
  const big = "12345678901234567890123456789.123456789";
  const cases = [
    [{}, "null", "VARCHAR", "null"],
    [{}, '["é\\\n😀', "VARCHAR", '["é\\\n😀'],
    [{ type: "bigint" }, "-9223372036854775808", "BIGINT", "-9223372036854775808"],
    [{ type: "decimal" }, big, "DECIMAL(38,9)", big],
    [{ type: "decimal", scale: 2 }, "19.9", "DECIMAL(38,2)", "19.90"],
    [{ type: "bool" }, "1", "BOOLEAN", "true"],
    [{ type: "date" }, "0001-01-01", "DATE", "0001-01-01"],
    [
      { type: "datetime" },
      "2024-03-01T10:30:00.123456+01:00",
      "TIMESTAMP WITH TIME ZONE",
      "2024-03-01 09:30:00.123456+00",
    ],
    [{ type: "timestamp" }, "1500-03-01T10:30:00", "TIMESTAMP", "1500-03-01 10:30:00"],
    [{ type: "datetime" }, "1500-03-01T10:30:00Z", "TIMESTAMP WITH TIME ZONE", "1500-03-01 10:30:00+00"],
    [{ type: "decimal", many: "list" }, big, "DECIMAL(38,9)[]", `[${big}]`],
    [{ many: "list" }, "NULL", "VARCHAR[]", "['NULL']"],
    [{ type: "int", many: "map", key: "@k", value: "." }, "7", "MAP(VARCHAR, BIGINT)", "{K=7}"],
  ];
  const { out, query } = create();
  const columns = Object.fromEntries(cases.map(([rules], at) => [`c${at}`, { path: `c${at}`, ...rules }]));
  const record = cases.map(([, text], at) => `<c${at} k="K">${text}</c${at}>`).join("");
  await ingest({ rows: "t", columns }, xml(`<t>${record}</t>`), { out });
  const [row] = await query(`SELECT ${cases.map((_, at) => `typeof(c${at}), c${at}::VARCHAR`)} FROM t`);
  expect(row).toEqual(cases.flatMap((each) => each.slice(2)));
});

test("every float keeps every bit", async () => {
  const db = create();
  const bits = fc.bigInt(0n, 0x7fefffffffffffffn).map((n) => new Float64Array(BigInt64Array.of(n).buffer)[0]);
  const floats = [...fc.sample(fc.noBias(bits), { seed: 1, numRuns: 5000 }), 5e-324, Number.MAX_VALUE, 2 ** 63, 1e20];
  await load({ out: db.out }, [table("t", { v: "float" })], [floats.map((value) => [value])]);
  expect((await db.query("SELECT v FROM t")).flat()).toEqual(floats);
});

test("a decimal that would be rounded is a bad record, and a repeated key has its place", async () => {
  const { out, files } = create();
  const mapping = { rows: "t", key: "v", columns: { v: { path: ".", type: "decimal" } } };
  await expect(ingest(mapping, xml("<t>0.0000000001</t>"), { out })).rejects.toMatchObject({ code: "bad-value" });
  const repeated = ingest(mapping, xml("<t>10</t>\n<t>2</t>\n<t>10.0</t>\n<t>2</t>"), { out });
  await expect(repeated).rejects.toMatchObject({ line: 3, message: expect.stringContaining("(v)=(10) is repeated") });
  expect(files()).toEqual([]);
});

test.each([
  ["DECIMAL(5,2)", "decimal", "19.999", "19.90"],
  ["INTEGER", "string", "007", "7"],
  ["DOUBLE", "decimal", "1234567890123456.78", "12345678901.1"],
  ["DATE", "datetime", "2024-03-01T09:30:00Z", "2024-03-01T00:00:00Z"],
  ["TINYINT[]", "int[]", [1, 300], [1, null]],
])("a column of %s takes a %s only unchanged", async (held, type, changed, kept) => {
  const { out, query } = create();
  await query(`CREATE TABLE t (v ${held})`);
  const append = (value) => load({ out, ifExists: "append" }, [table("t", { v: type })], [[[value]]]);
  await expect(append(changed)).rejects.toMatchObject({ code: "does-not-fit" });
  await append(kept);
  expect(await query("SELECT count(v) FROM t")).toEqual([[1]]);
});

test("keys are equal as numbers are, or by their collation, and names ignore case", async () => {
  const { out, query } = create();
  await load({ out, ifExists: "upsert" }, keyedBy("decimal"), numbered(1, "1.0", "1.00"), numbered(3, "2", "1"));
  expect(await query("SELECT n FROM l ORDER BY n")).toEqual([["3"], ["4"]]);
  await query("CREATE TABLE Items (ID text COLLATE nocase, V text); INSERT INTO items VALUES ('a', 'old')");
  await load(
    { out, ifExists: "upsert" },
    [items],
    [
      [
        ["A", "1"],
        ["b", "2"],
        ["B", "3"],
      ],
    ],
  );
  expect(await query("SELECT id, v FROM items ORDER BY v")).toEqual([
    ["a", "1"],
    ["B", "3"],
  ]);
});

test("a change spells a decimal with the places of the input", async () => {
  const { out } = create();
  const changes = `${out}.ndjson`;
  const mapping = { rows: "t", key: "id", columns: { id: "@id", v: { path: ".", type: "decimal" } } };
  await ingest(mapping, xml('<t id="a">20.00</t><t id="b">0.125</t>'), { out });
  await ingest(mapping, xml('<t id="a">2.50</t><t id="b">100.00</t>'), { out, ifExists: "sync", changes });
  expect(readFileSync(changes, "utf8").match(/[\d.]+/g)).toEqual(["20.00", "2.50", "0.125", "100.00"]);
});

test("the key in the comment holds against another mapping", async () => {
  const { out, query } = create();
  await load({ out }, [items], [[["a", "1"]]]);
  expect(await query("SELECT comment FROM duckdb_tables()")).toEqual([['xmlx keys 1: {"key":["id"],"link":[]}']]);
  const other = load({ out, ifExists: "append" }, [{ ...items, key: [] }], [[["a", "2"]]]);
  await expect(other).rejects.toThrow("(id)=(a) is repeated");
});

test.each(["READ_WRITE", "READ_ONLY"])("a file that is open for %s is refused, and unharmed", async (mode) => {
  const { out, query } = create();
  await load({ out }, [items], [[["a", "1"]]]);
  const before = readFileSync(out);
  const holder = await openDuckDb({ path: out, settings: { access_mode: mode } });
  try {
    await expect(load({ out, ifExists: "replace" }, [items])).rejects.toThrow("this program has it open");
    const run = xmlx(["convert", "--out", out, "--if-exists", "replace"], {
      input: '<r><items id="b"/><items id="c"/></r>',
    });
    expect(run).toMatchObject({
      exit: 1,
      stderr: expect.stringContaining(mode === "READ_ONLY" ? "has it open" : `(process ${process.pid}) has it open`),
    });
  } finally {
    holder.close();
  }
  expect([readFileSync(out).equals(before), await query("FROM items")]).toEqual([true, [["a", "1"]]]);
});

test("a file of another kind is refused, and unharmed", async () => {
  const { out } = create();
  for (const text of ["notes", `SQLite format 3\0${" ".repeat(20_000)}`]) {
    writeFileSync(out, text);
    await expect(load({ out }, [items])).rejects.toThrow("it is not a DuckDB database");
    expect(readFileSync(out, "utf8")).toBe(text);
  }
});

test("a new file appears only whole, and what a killed run left is removed", async () => {
  const { out, files } = create();
  expect(await startRun({ out }, [items], [[["a", "1"]]], "await write(); die()").ended).toBe("SIGKILL");
  const sink = await fill({ out }, [items], [[["a", "1"]]]);
  expect(files()).toEqual([expect.stringMatching(/^\./)]);
  await sink.commit();
  expect(files()).toEqual(["o.duckdb"]);
});
