import { join } from "node:path";
import { expect, test } from "vitest";
import { destinationOf } from "../../src/connectors/destination.ts";
import { UsageError } from "../../src/core/base/errors/errors.ts";
import { scratchFolder, table } from "../support/sinks.js";

test.each([
  [{}, "json", "nested"],
  [{ out: "-", to: "tsv" }, "tsv", "one"],
  [{ out: "a.jsonl" }, "json", "nested"],
  [{ out: "a.json.gz" }, "json", "nested"],
  [{ out: "A.CSV" }, "csv", "one"],
  [{ out: "a.json", to: "csv" }, "csv", "one"],
  [{ out: "a.txt", to: "tsv" }, "tsv", "one"],
  [{ out: "/dev/null" }, "json", "nested"],
  [{ out: "a.parquet" }, "cells", "one"],
  [{ out: "a/" }, "json", "many"],
  [{ out: "a.db/", to: "parquet" }, "cells", "many"],
  [{ out: "a.sqlite", ifExists: "upsert" }, "values", "many"],
  [{ out: "postgresql:///a" }, "postgres", "many"],
])("%j takes %s rows of %s", (options, encoding, holds) => {
  expect(destinationOf(options)).toMatchObject({ encoding, holds });
});

test.each([
  [{ out: "a.txt" }, /cannot tell the format/],
  [{ out: "a.gz" }, /cannot tell the format/],
  [{ out: "" }, /empty/],
  [{ out: "a.db", to: "csv" }, /contradicts/],
  [{ out: "a.parquet", to: "csv" }, /contradicts/],
  [{ out: "postgres:///a", to: "csv" }, /contradicts/],
  [{ out: "a.parquet.gz" }, /only text/],
  [{ out: "a.csv", ifExists: "append" }, /not a database/],
  [{ ifExists: "fail" }, /not a database/],
  [{ out: "mysql://me:secret@/a" }, /^cannot write to a mysql:\/\/ URL$/],
  [{ to: "constructor" }, /takes one of/],
  [{ out: "a.db", ifExists: "merge" }, /takes one of/],
])("%j is bad usage", (options, message) => {
  expect(() => destinationOf(options)).toThrow(UsageError);
  expect(() => destinationOf(options)).toThrow(message);
});

test("an existing folder needs no slash", () => {
  const out = scratchFolder();
  expect(destinationOf({ out, to: "csv" }).files([table("a", {})])).toEqual([join(out, "a.csv")]);
});

test.each([
  "postgres://me:secret@db.invalid/shop",
  "postgres://me:se@c/r?e#t@db.invalid/shop?sslmode=require",
  "postgres://db.invalid/shop?user=me&password=se@cret",
])("the label of %s has no password", (out) => {
  expect(destinationOf({ out }).label).toBe("postgres://db.invalid/shop");
});
