import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { ingest } from "../../../src/index.ts";
import { BIN, folderWith } from "../../support/cli.js";
import { times } from "../../support/sinks.js";
import { ITEM, WITH_MARKERS } from "../nightly-cases.js";
import { create } from "./support.js";

const xml = (text) => Buffer.from(`<r>${text}</r>`);

test.each([
  [ITEM, { ifExists: "sync", limit: 1 }, "rows past the limit"],
  [ITEM, { ifExists: "upsert", newFiles: true, limit: 1 }, "read in part"],
  [ITEM, { ifExists: "sync", table: "item" }, "parts them"],
  [ITEM, { ifExists: "sync", table: "tag" }, "parts them"],
  [WITH_MARKERS, { ifExists: "upsert", table: "item" }, "parts them"],
  [{ ...ITEM, key: undefined }, { ifExists: "sync" }, "needs a key"],
  [ITEM, { ifExists: "sync", newFiles: true }, 'needs `ifExists: "append"` or upsert'],
  [ITEM, { ifExists: "replace", newFiles: true }, 'needs `ifExists: "append"` or upsert'],
  [ITEM, { ifExists: "upsert", maxDelete: 1 }, "`maxDelete` is for"],
  ...["101%", "1.5", -1, "", "%"].map((maxDelete) => [ITEM, { ifExists: "sync", maxDelete }, "from 0% to 100%"]),
  [ITEM, { addColumns: true }, "a table that exists"],
  [ITEM, { out: undefined, addColumns: true }, "is not a database"],
  [ITEM, { out: undefined, maxDelete: 0 }, "is not a database"],
  [WITH_MARKERS, { ifExists: "sync" }, "has deletes"],
  [WITH_MARKERS, { out: undefined }, "has deletes"],
])("bad usage touches nothing: case %#", async (mapping, options, text) => {
  const { out } = create();
  const run = ingest(mapping, xml('<i id="a"/>'), { out, ...options });
  await expect(run).rejects.toMatchObject({ name: "UsageError", message: expect.stringContaining(text) });
  expect(existsSync(out)).toBe(false);
});

test.each([
  [{ ...WITH_MARKERS, key: undefined }, "deletes needs a key"],
  [{ ...ITEM, deletes: { rows: "gone", key: [".", "@a"] } }, "the key has 1 column, and deletes gives 2 paths"],
  [{ ...ITEM, deletes: { rows: "gone" } }, "deletes has no key"],
  [{ ...ITEM, deletes: { rows: "gone", keys: "." } }, 'deletes has no key "keys"'],
  [{ ...ITEM, deletes: { rows: "gone", key: "a[" } }, "mapping.deletes.key"],
  [{ rows: "r", tables: { item: WITH_MARKERS } }, "deletes belongs to a top table"],
  [{ tables: { item: ITEM }, deletes: WITH_MARKERS.deletes }, "deletes needs rows"],
])("a mistake in deletes is named: case %#", async (mapping, text) => {
  await expect(ingest(mapping, xml(""), { out: create().out, ifExists: "upsert" })).rejects.toThrow(text);
});

test("sync and markers follow the key's collation, and break no foreign key", async () => {
  const { out, query } = create();
  query("CREATE TABLE item (id TEXT PRIMARY KEY COLLATE NOCASE, v TEXT); CREATE TABLE sale (id REFERENCES item)");
  await ingest(ITEM, xml('<i id="a"><t>1</t></i><i id="b"/><i id="c"/><i id="d"/>'), { out, ifExists: "sync" });
  await ingest(ITEM, xml('<i id="A"><t>2</t></i><i id="B"/><i id="C"/>'), { out, ifExists: "sync" });
  await ingest(WITH_MARKERS, xml('<i id="e"/><gone>E</gone><gone>a</gone>'), { out, ifExists: "upsert" });
  query("INSERT INTO sale VALUES ('b')");
  await expect(ingest(ITEM, xml('<i id="c"/>'), { out, ifExists: "sync" })).rejects.toThrow("foreign key");
  expect(query("SELECT id FROM item UNION ALL SELECT tag FROM tag")).toEqual([["B"], ["C"]]);
});

test("runs at once load a file once", async () => {
  const { out, query } = create();
  query("CREATE TABLE i (v TEXT)");
  const cwd = folderWith({ "m.json": { rows: "i", columns: { v: "." } }, "a.xml": xml("<i>1</i>".repeat(20_000)) });
  const args = [BIN, "ingest", "m.json", "a.xml", "--out", out, "--if-exists", "append", "--new-files"];
  const errors = await Promise.all(
    times(3, () => new Promise((done) => execFile(process.execPath, args, { cwd }, done))),
  );
  expect(errors).toEqual([null, null, null]);
  expect(query("SELECT count(*) FROM i")).toEqual([[20_000]]);
});
