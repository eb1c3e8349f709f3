import { randomBytes } from "node:crypto";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { load, scratchFolder, table, times } from "../support/sinks.js";
import { duckdb, query } from "./support.js";

async function written(columns, ...batches) {
  const out = join(scratchFolder(), "o.parquet");
  await load({ out }, [table("t", columns)], ...batches.map((rows) => [rows]));
  return `'${out}'`;
}

test("each column has its type, in an empty table too", async () => {
  const types = {
    string: "VARCHAR",
    xml: "VARCHAR",
    int: "BIGINT",
    bigint: "BIGINT",
    decimal: "DECIMAL(38,9)",
    "decimal(0)": "DECIMAL(38,0)",
    float: "DOUBLE",
    bool: "BOOLEAN",
    date: "DATE",
    datetime: "TIMESTAMP WITH TIME ZONE",
    timestamp: "TIMESTAMP",
    "decimal(2)[]": "DECIMAL(38,2)[]",
  };
  const file = await written(Object.fromEntries(Object.keys(types).map((type) => [type, type])));
  expect((await query(`DESCRIBE FROM ${file}`)).map((row) => row.slice(0, 2))).toEqual(Object.entries(types));
  expect(await query(`FROM ${file}`)).toEqual([]);
});

test.each([
  ["bigint", "v", ["-9223372036854775808", "9223372036854775807"]],
  ["decimal(2)", "v", [`${"9".repeat(36)}.99`, `-${"9".repeat(36)}.99`, "-0.05", "1234567890123456.78"]],
  ["decimal", "v", ["7", "-19.9", "1.000000001"], ["7.000000000", "-19.900000000", "1.000000001"]],
  ["date", "v", ["0001-01-01", "1969-12-31", "1970-01-01", "9999-12-31"]],
  [
    "datetime",
    "epoch_us(v)",
    ["1970-01-01T00:00:01Z", "1969-12-31T23:59:59.5Z", "9999-12-31T23:59:59.999999Z", "1970-01-01T00:00:00.000001Z"],
    ["1000000", "-500000", "253402300799999999", "1"],
  ],
])("%s keeps its extremes, and its statistics let each be found", async (type, read, values, expected = values) => {
  const file = await written(
    { v: type },
    [...values, null].map((value) => [value]),
  );
  expect((await query(`SELECT ${read} FROM ${file}`)).flat()).toEqual([...expected, null]);
  for (const value of values) expect(await query(`SELECT count(*) FROM ${file} WHERE v = '${value}'`)).toEqual([["1"]]);
});

test("names are only ever names", async () => {
  const columns = { "a.list.element": "int", a: "int[]", root: "string", "é, x": "bool" };
  const file = await written(columns, [[1, [2], "3", true]]);
  expect((await query(`DESCRIBE FROM ${file}`)).map(([name]) => name)).toEqual(Object.keys(columns));
  expect(await query(`FROM ${file}`)).toEqual([["1", ["2"], "3", true]]);
});

test("any rows come back as they went in", async () => {
  const text = fc.oneof(fc.string(), fc.string({ unit: "grapheme" }), fc.string({ minLength: 20, maxLength: 30 }));
  const float = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  const scalars = [text, fc.maxSafeInteger(), float, fc.boolean()];
  const row = fc.tuple(
    ...[...scalars, ...scalars.map((each) => fc.array(fc.option(each)))].map((each) => fc.option(each)),
  );
  const rows = fc.sample(row, { seed: 1, numRuns: 1500 });
  const types = ["string", "int", "float", "bool"].flatMap((type, index) => [
    [index, type],
    [index + 4, `${type}[]`],
  ]);
  const file = await written(Object.fromEntries(types), rows.slice(0, 700), rows.slice(700));
  const back = (await duckdb.runAndReadAll(`FROM ${file}`)).getRowsJS();
  expect(JSON.stringify(back, (_, value) => (typeof value === "bigint" ? Number(value) : value))).toBe(
    JSON.stringify(rows),
  );
});

test("many rows make several compressed groups of several pages", async () => {
  const batches = times(6, (batch) =>
    times(30_000, (index) => [batch * 30_000 + index, index % 3 === 0, ["a", "b"], null]),
  );
  const file = await written({ n: "int", third: "bool", tags: "string[]", none: "date" }, ...batches);
  const sums = "count(DISTINCT n), max(n), count_if(third = (n % 3 = 0) AND tags = ['a', 'b']), count(none)";
  expect(await query(`SELECT ${sums} FROM ${file}`)).toEqual([["180000", "179999", "180000", "0"]]);
  const shape = "count(DISTINCT row_group_id), sum(total_compressed_size) < sum(total_uncompressed_size) / 2";
  expect(await query(`SELECT ${shape} FROM parquet_metadata(${file})`)).toEqual([["2", true]]);
});

test("long rows end a group by their bytes", async () => {
  const file = await written({ v: "string" }, ...times(3, () => [[randomBytes(13_000_000).toString("base64")]]));
  expect(await query(`SELECT row_group_num_rows FROM parquet_metadata(${file})`)).toEqual([["2"], ["1"]]);
});

test("values that repeat get a dictionary, until there are too many", async () => {
  const row = (n) => [
    `colour ${(n * 7) % 300}`,
    `id ${n}`,
    n < 30_000 ? `a${n % 50}` : `${n}`.repeat(9),
    n % 9 ? null : 5,
  ];
  const rows = times(60_000, row);
  const batches = times(60, (batch) => rows.slice(1000 * batch, 1000 * batch + 1000));
  const file = await written({ few: "string", unique: "string", changing: "string", sparse: "int" }, ...batches);
  const kinds = await query(`SELECT dictionary_page_offset IS NOT NULL FROM parquet_metadata(${file})`);
  expect(kinds.flat()).toEqual([true, false, true, true]);
  expect(await query(`SELECT few, "unique", changing, sparse::INT FROM ${file}`)).toEqual(rows);
});

test("the statistics of long texts still let each be found", async () => {
  const texts = ["a".repeat(100), `${"é".repeat(31)}🚀🚀`, `${"é".repeat(31)}🚀🚀z`, ""];
  const file = await written({ v: "string" }, ...texts.map((text) => [[text]]));
  for (const text of texts) expect(await query(`SELECT v FROM ${file} WHERE v = '${text}'`)).toEqual([[text]]);
});

test("compression keeps runs, near and far repeats, and what has none", async () => {
  const piece = fc.oneof(
    fc.string({ size: "large" }),
    fc.nat(300).map((length) => "ab".repeat(length)),
  );
  const noise = (seed) => fc.sample(piece, { seed, numRuns: 400 }).join("");
  const texts = [
    ...times(8, noise),
    noise(1).repeat(3),
    "x".repeat(200_000),
    ...times(40, (n) => "abcd".repeat(10).slice(n)),
  ];
  const file = await written({ v: "string" }, ...texts.map((text) => [[text]]));
  expect((await query(`FROM ${file}`)).flat()).toEqual(texts);
});

test("a folder holds a file for each table", async () => {
  const out = scratchFolder();
  await load({ out, to: "parquet" }, [table("a", { v: "string" }), table("b", { v: "string" })], [[["x"]], [["y"]]]);
  expect(await query(`FROM '${out}/*.parquet' ORDER BY v`)).toEqual([["x"], ["y"]]);
});
