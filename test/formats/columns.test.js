// Typed columns hold what the text encodings say. DuckDB reads the Parquet, and Apache's own library the Arrow.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { DataType } from "apache-arrow";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ingest } from "../../src/index.ts";
import { folderWith, xmlx } from "../support/cli.js";
import { times } from "../support/sinks.js";
import { withTuning } from "../support/tuning.js";
import { arrowTable, duckdb, escaped, ingested, query } from "./support.js";

const digits = (minLength, maxLength) => fc.string({ unit: fc.constantFrom(..."0123456789"), minLength, maxLength });
const decimal = (whole, places) =>
  fc
    .tuple(fc.constantFrom("", "-"), digits(1, whole), digits(0, places))
    .map(([sign, a, b]) => sign + a + (b && `.${b}`));
const instant = fc
  .date({ min: new Date("0001-01-02T00:00:00Z"), max: new Date("9999-12-30T00:00:00Z"), noInvalidDate: true })
  .map((date) => date.toISOString());
const clock = fc.tuple(instant, digits(0, 6)).map(([iso, fraction]) => iso.slice(0, 19) + (fraction && `.${fraction}`));

/** The spellings of each type, both those that the kernel takes and those that it leaves to the host. */
const SPELLINGS = {
  string: fc.oneof(fc.string(), fc.string({ unit: "grapheme", maxLength: 80 }), fc.constantFrom("a", "b")),
  int: fc.oneof(fc.maxSafeInteger(), fc.integer(), digits(1, 9)),
  bigint: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  decimal: fc.oneof(decimal(29, 9), decimal(3, 2)),
  float: fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), decimal(8, 8)),
  bool: fc.constantFrom("true", "false", "1", "0", "Yes", "no"),
  date: instant.map((iso) => iso.slice(0, 10)),
  datetime: fc.tuple(clock, fc.constantFrom("Z", "+02:00")).map((parts) => parts.join("")),
  timestamp: clock,
};
const TYPES = Object.keys(SPELLINGS);
const MAPPING = {
  rows: "r",
  columns: Object.fromEntries(
    TYPES.flatMap((type) => [
      [type, { path: `${type}/v`, type, many: "first" }],
      [`${type}List`, { path: `${type}/v`, type, many: "list" }],
      [`${type}Map`, { path: `${type}/v`, type, many: "map", key: "@k" }],
    ]).concat([["last", { path: "@last", type: "int" }]]),
  ),
};
const NIL = '<v k="nil" xsi:nil="true"/>';

/** A record that is bad is so in its last column, when all the others have been written. */
const record = fc
  .tuple(fc.nat(9), ...TYPES.map((type) => fc.tuple(fc.array(SPELLINGS[type], { maxLength: 3 }), fc.boolean())))
  .map(([chance, ...cells]) => {
    const elements = cells.map(([values, hasNil], index) => {
      const items = values.map((value, key) => `<v k="k${key}">${escaped(value)}</v>`);
      return `<${TYPES[index]}>${items.join("")}${hasNil ? NIL : ""}</${TYPES[index]}>`;
    });
    return `<r last="${chance === 0 ? "bad" : chance}">${elements.join("")}</r>`;
  });

const microseconds = (text) =>
  BigInt(Date.parse(`${text.slice(0, 19)}Z`)) * 1000n + BigInt((/\.(\d+)/.exec(text)?.[1] ?? "").padEnd(6, "0"));

/** From a value in JSON to the number that stands for it in a typed column. */
const STORED = {
  int: BigInt,
  bigint: BigInt,
  decimal: (text) => BigInt(text.split(".")[0] + (text.split(".")[1] ?? "").padEnd(9, "0")),
  date: (text) => Date.parse(text) / 86_400_000,
  datetime: microseconds,
  timestamp: microseconds,
};

function stored(type, value) {
  if (value === null) return null;
  if (Array.isArray(value)) return value.map((item) => stored(type, item));
  if (typeof value === "object") return Object.entries(value).map(([key, item]) => [key, stored(type, item)]);
  return STORED[type]?.(value) ?? value;
}

function fromDuckdb(value) {
  if (value === null || typeof value !== "object") return value;
  if (value.items) return value.items.map(fromDuckdb);
  return (
    value.entries?.map((entry) => [entry.key, fromDuckdb(entry.value)]) ?? value.micros ?? value.days ?? value.value
  );
}

/** The library would make doubles of decimals and times, so those are taken from its buffers. */
function fromArrow(vector, index) {
  const [{ type, values, valueOffsets }] = vector.data;
  if (!vector.isValid(index)) return null;
  if (DataType.isList(type) || DataType.isMap(type)) {
    const first = valueOffsets[index];
    return times(valueOffsets[index + 1] - first, (item) => fromArrow(vector.getChildAt(0), first + item));
  }
  if (DataType.isStruct(type)) return [0, 1].map((child) => fromArrow(vector.getChildAt(child), index));
  if (DataType.isDecimal(type))
    return BigInt.asIntN(
      128,
      values.subarray(4 * index, 4 * index + 4).reduceRight((sum, word) => (sum << 32n) | BigInt(word), 0n),
    );
  return DataType.isDate(type) || DataType.isTimestamp(type) ? values[index] : vector.get(index);
}

const READERS = {
  parquet: async (path) => (await duckdb.runAndReadAll(`FROM '${path}'`)).getRows().map((row) => row.map(fromDuckdb)),
  arrow: (path) =>
    arrowTable(path).batches.flatMap((batch) =>
      times(batch.numRows, (row) => times(batch.numCols, (column) => fromArrow(batch.getChildAt(column), row))),
    ),
};

const records = fc.sample(record, { seed: 1, numRuns: 900 });
const documentOf = (some) => `<d xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">${some.join("\n")}</d>`;

test.each([
  ["parquet", 1, 60],
  ["parquet", 1 << 20, 900],
  ["arrow", 1, 60],
  ["arrow", 1 << 18, 900],
])("%s agrees with JSON, in units of %i bytes, and takes a rejected record back", async (format, unitSize, count) => {
  const run = (name) =>
    withTuning({ unitSize, readSize: 4096 }, () =>
      ingested(name, MAPPING, documentOf(records.slice(0, count)), { rejects: join(folderWith(), "bad.xml") }),
    );
  const lines = readFileSync(await run("o.ndjson"), "utf8")
    .trimEnd()
    .split("\n");
  const expected = lines.map((line) =>
    Object.entries(JSON.parse(line)).map(([name, value]) => stored(MAPPING.columns[name].type, value)),
  );
  expect(lines).toHaveLength(records.slice(0, count).filter((text) => !text.includes('last="bad"')).length);
  expect(await READERS[format](await run(`o.${format}`))).toEqual(expected);
});

test("Parquet's statistics bound each column exactly", async () => {
  const good = records.filter((text) => !text.includes('last="bad"'));
  const file = await withTuning({ unitSize: 1 << 16, readSize: 4096 }, () =>
    ingested("o.parquet", MAPPING, documentOf(good)),
  );
  await duckdb.run(`CREATE OR REPLACE TABLE t AS FROM '${file}'`);
  for (const type of TYPES.filter((type) => type !== "string")) {
    const claims = `cast_to_type(stats_min_value, least) = least, cast_to_type(stats_max_value, most) = most, stats_null_count = nulls`;
    const truth = `SELECT min("${type}") least, max("${type}") most, count(*) - count("${type}") nulls FROM t`;
    const rows = await query(
      `SELECT ${claims} FROM parquet_metadata('${file}'), (${truth}) WHERE path_in_schema = '${type}'`,
    );
    expect([type, ...rows]).toEqual([type, [true, true, true]]);
  }
});

test.each(["parquet", "arrow"])("child tables, threads and a skipped file work in a folder of %s", async (to) => {
  const items = (from, count) =>
    times(count, (n) => `<i id="${from + n}"><t>${"x".repeat(300)}</t><t>${n}</t></i>`).join("");
  const files = {
    "m.json": {
      name: "item",
      rows: "i",
      key: "id",
      columns: { id: { path: "@id", type: "int" }, file: "$file" },
      tables: { tag: { rows: "t", columns: { tag: "." } } },
    },
    "a.xml": `<r>${items(0, 42_000)}</r>`,
    "b.xml": `<r>${items(50_000, 30_000)}<oops></r>`,
    "c.xml": `<r>${items(42_000, 3)}</r>`,
  };
  const args = [
    "ingest",
    "m.json",
    "a.xml",
    "b.xml",
    "c.xml",
    "-o",
    "out/",
    "--to",
    to,
    "--skip-bad-files",
    "--jobs",
    "2",
  ];
  const { exit, folder } = xmlx(args, { files });
  expect(exit).toBe(3);
  const [item, tag] = await Promise.all(
    ["item", "tag"].map((name) => READERS[to](join(folder, "out", `${name}.${to}`))),
  );
  expect(item.map(String)).toEqual(times(42_003, (n) => `${n},${n < 42_000 ? "a" : "c"}.xml`));
  expect(tag.map(String)).toEqual(times(42_003, (n) => [`${n},${"x".repeat(300)}`, `${n},${n % 42_000}`]).flat());
});

test.each([
  [{ type: "decimal" }, "0.0000000001", /in\.xml:2:4.*more than the 9 places/],
  [{ type: "decimal" }, `1${"0".repeat(29)}`, /in\.xml:2:4.*more than the 29 digits/],
  [{ type: "decimal", default: "0.0000000001" }, "", /in\.xml:2:.*more than the 9 places/],
  [{ type: "datetime" }, "2024-03-01T00:00:00.0000001Z", /in\.xml:2:4.*finer than the microseconds/],
  [{ type: "timestamp", many: "list" }, "2024-03-01T00:00:00.0000001", /in\.xml:2:4.*finer than the microseconds/],
])("%j refuses %j, and leaves no file", (column, value, message) => {
  const files = {
    "m.json": { rows: "r", columns: { v: { path: "v", ...column } } },
    "in.xml": `<d>\n<r><v>${value}</v></r></d>`,
  };
  for (const out of ["o.parquet", "o.arrow"]) {
    const { stderr, folder } = xmlx(["ingest", "m.json", "in.xml", "-o", out], { files });
    expect(stderr).toMatch(message);
    expect(readdirSync(folder).sort()).toEqual(["in.xml", "m.json"]);
  }
});

test("a text that cannot be rounded up leaves Parquet's statistics without a greatest value", async () => {
  const highest = "\u{10ffff}".repeat(20);
  const folder = folderWith({ "in.xml": `<all><r><v>a</v></r><r><v>${highest}</v></r></all>` });
  const file = join(folder, "out.parquet");
  await ingest({ rows: "r", columns: { v: "v" } }, join(folder, "in.xml"), { out: file });
  expect(await query(`SELECT stats_min_value, stats_max_value FROM parquet_metadata('${file}')`)).toEqual([
    ["a", null],
  ]);
  expect(await query(`SELECT v FROM '${file}' WHERE v > 'b'`)).toEqual([[highest]]);
});
