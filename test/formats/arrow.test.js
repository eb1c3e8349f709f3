import { readFileSync } from "node:fs";
import { RecordBatchReader, tableFromIPC } from "apache-arrow";
import { expect, test } from "vitest";
import { xmlx } from "../support/cli.js";
import { times } from "../support/sinks.js";
import { withTuning } from "../support/tuning.js";
import { arrowTable, ingested } from "./support.js";

const NUMBERS = { rows: "r", columns: { n: { path: ".", type: "int" } } };
const numbers = (count) => `<d>${times(count, (n) => `<r>${n}</r>`).join("")}</d>`;

test("each column has its type, in an empty table too", async () => {
  const types = [
    [{ type: "xml" }, "Utf8"],
    [{ type: "int" }, "Int64"],
    [{ type: "decimal", scale: 2 }, "Decimal[38e+2]"],
    [{ type: "float" }, "Float64"],
    [{ type: "bool" }, "Bool"],
    [{ type: "date" }, "Date32<DAY>"],
    [{ type: "datetime" }, "Timestamp<MICROSECOND, UTC>"],
    [{ type: "timestamp" }, "Timestamp<MICROSECOND>"],
    [{ type: "bigint", many: "list" }, "List<Int64>"],
    [{ type: "bool", many: "map", key: "@k" }, "Map<{key:Utf8, value:Bool}>"],
  ];
  const columns = Object.fromEntries(types.map(([rules], index) => [`é${index}`, { path: "v", ...rules }]));
  const { schema, numRows } = arrowTable(
    await ingested("o.arrow", { rows: "r", columns }, "<d/>", { allowEmpty: true }),
  );
  expect(schema.fields.map(String)).toEqual(types.map(([, type], index) => `é${index}: ${type}`));
  expect(numRows).toBe(0);
});

test("a file's footer leads to each batch, and small batches are joined", async () => {
  const file = await withTuning({ unitSize: 4096, readSize: 4096 }, () =>
    ingested("o.arrow", NUMBERS, numbers(100_000)),
  );
  const reader = RecordBatchReader.from(readFileSync(file)).open();
  expect([reader.isFile(), reader.numRecordBatches]).toEqual([true, 2]);
  expect(reader.readRecordBatch(1).getChild("n").at(-1)).toBe(99_999n);
});

test("standard output gets the stream format, from convert too", () => {
  const { bytes, exit } = xmlx(["convert", "-", "--to", "arrow"], { input: '<d><r a="1" b="x"/><r a="2"/></d>' });
  expect([exit, RecordBatchReader.from(bytes).open().isStream()]).toEqual([0, true]);
  expect(
    tableFromIPC(bytes)
      .toArray()
      .map((row) => row.toJSON()),
  ).toEqual([
    { a: 1n, b: "x" },
    { a: 2n, b: null },
  ]);
});
