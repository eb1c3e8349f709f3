import Ajv from "ajv";
import { expect, test } from "vitest";
import { loadMapping } from "../../../../src/core/ingest/mapping/load.ts";
import { mappingJsonSchema } from "../../../../src/core/ingest/mapping/schema.ts";
import { nodeHost } from "../../../../src/run/pool/node-host.ts";

const schema = mappingJsonSchema();
const accepts = new Ajv({ strict: true }).compile(schema);
const table = { rows: "i", columns: { a: "a" } };
const withColumn = (options) => ({ rows: "i", columns: { a: { path: "a", ...options } } });

test.each([
  [true, { $schema: "s", ...table, name: 2024, key: ["a"], group: true, nulls: ["N/A", -999], ignore: ["b"] }],
  [true, { split: ["a", "b"], namespaces: { g: "urn:g" }, columns: { a: "#name" } }],
  [true, { tables: { t: { ...table, tables: { u: table } } } }],
  [true, withColumn({ type: "decimal", decimalMark: ",", groupMark: " ", scale: 2, default: 0, lenient: true })],
  [true, withColumn({ type: "datetime", format: "unix", timezone: "UTC", required: true })],
  [true, withColumn({ many: "join", separator: "", trim: false, default: null })],
  [true, { ...table, key: "a", deletes: { rows: "gone", key: "." } }],
  [true, { ...table, key: "a", deletes: { rows: "gone", key: ["."] } }],
  [false, { ...table, key: "a", deletes: { rows: "gone" } }],
  [false, { ...table, key: "a", deletes: { rows: "gone", key: ".", when: "a" } }],
  [true, withColumn({ many: "map", key: "@name", value: "v", type: "timestamp", optional: true })],
  [true, withColumn({ type: "date", format: "d MMMM yyyy", locale: "it" })],
  [true, { ...table, tables: { t: { ...table, one: true, optional: true } } }],
  [true, { ...table, vars: { a: "", b: 1 }, lookups: { l: { file: "f.xml", rows: "c", key: "@id", value: "." } } }],
  [false, { ...table, lookups: { l: { key: "@id" } } }],
  [false, { tables: { t: { ...table, vars: {} } } }],
  [true, { extends: table, columns: { a: null, b: { path: "b", values: { J: true, x: null } } }, recursive: true }],
  [true, { columns: { a: { type: "date" } }, variants: { v: { files: "*.xml", rows: "i", columns: { a: "b" } } } }],
  [true, { tables: { t: { columns: { a: {} }, variants: { v: table } } } }],
  [true, { ...table, lookups: { l: { file: "l.csv", key: "k", value: "v" } } }],
  [true, withColumn({ type: "date", format: ["yyyyMMdd", "unix-ms"] })],
  [false, { ...table, variants: { v: { row: "i" } } }],
  [false, { ...table, files: "*.xml" }],
  [false, { ...table, columns: { a: null } }],
  [false, { ...table, colums: {} }],
  [false, { ...table, rows: 5 }],
  [false, { ...table, key: [] }],
  [false, { ...table, nulls: "N/A" }],
  [false, { ...table, columns: { "": "a" } }],
  [false, { tables: { t: { columns: { a: "a" } } } }],
  [false, { tables: { t: { ...table, $schema: "s" } } }],
  [false, withColumn({ path: undefined })],
  [false, withColumn({ type: "decimel" })],
  [false, withColumn({ type: "decimal", scale: 1.5 })],
  [false, withColumn({ type: "decimal", groupMark: "1" })],
  [false, withColumn({ required: "true" })],
  [false, withColumn({ default: [] })],
])("the schema and the loader both say %s to %j", async (valid, mapping) => {
  expect(accepts(mapping)).toBe(valid);
  const [{ reason }] = await Promise.allSettled([loadMapping(nodeHost, mapping)]);
  expect(reason?.name).toBe(valid ? undefined : "MappingError");
});

test("every key has a description", () => {
  const keys = [schema, ...Object.values(schema.definitions)].flatMap(({ properties }) => Object.values(properties));
  expect(keys.length).toBeGreaterThan(30);
  for (const { description } of keys) expect(description).toMatch(/^[A-Z].*\.$/);
});
