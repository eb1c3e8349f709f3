import { expect, test } from "vitest";
import { ingest } from "../../../src/index.ts";
import { folderWith, xmlx } from "../../support/cli.js";
import { create } from "./support.js";

const COLUMNS = { id: "@id", amount: { path: "@a", type: "decimal" }, seen: { path: "@t", type: "datetime" } };
const ENTRY = { name: "entry", rows: "e", key: "id", columns: COLUMNS };
const xml = (text) => Buffer.from(`<r>${text}</r>`);
const entry = (id, amount, second = "48") => `<e id="${id}" a="${amount}" t="2024-03-01T17:54:${second}Z"/>`;

test("money and times compare rightly, and a later run follows the table", async () => {
  const { out, query } = create();
  const first = await ingest(ENTRY, xml(entry("a", "873.75", "48.5") + entry("b", "744898.70")), {
    out,
    sortable: true,
  });
  const rest = `${entry("c", "-9", "48.250000000000")}${entry("d", "0.30000000000000004", "49")}<e id="e"/>`;
  const second = await ingest(ENTRY, xml(rest), { out, ifExists: "append" });
  expect([first.notes, second.notes, second.warnings]).toEqual([undefined, undefined, []]);
  const amounts = query("SELECT amount FROM entry ORDER BY amount").flat();
  expect(amounts).toEqual([null, -9, 0.30000000000000004, 873.75, 744898.7]);
  expect(query("SELECT id FROM entry ORDER BY seen").join("")).toBe("ebcad");
  expect(query("SELECT seen, time(seen) FROM entry WHERE id = 'a'")).toEqual([
    ["2024-03-01T17:54:48.500000000Z", "17:54:48"],
  ]);
});

test.each([
  ["9007199254740993", "48"],
  ["0.1000000000000000001", "48"],
  ["123456789012.123456", "48"],
  ["1e400", "48"],
  ["1e-400", "48"],
  ["1", "48.0000000001"],
])("%s at second %s is never rounded", async (amount, second) => {
  const { out, query } = create();
  const input = xml(`${entry("a", "1.10")}\n${entry("b", amount, second)}`);
  await expect(ingest(ENTRY, input, { out, sortable: true })).rejects.toMatchObject({ name: "XmlError", line: 2 });
  const { records } = await ingest(ENTRY, input, { out, sortable: true, onReject() {} });
  expect(records).toMatchObject({ written: 1, rejected: 1 });
  await expect(ingest(ENTRY, input, { out, ifExists: "upsert" })).rejects.toMatchObject({ code: "does-not-fit" });
  expect(query("SELECT id FROM entry")).toEqual([["a"]]);
});

test("new columns and child tables follow a sortable table, and a link follows its parent", async () => {
  const byTime = { name: "entry", rows: "e", key: "seen", columns: { seen: COLUMNS.seen } };
  const grown = {
    ...byTime,
    columns: COLUMNS,
    tables: { part: { rows: "@a", columns: { a: { path: ".", type: "decimal" } } } },
  };
  for (const sortable of [true, false]) {
    const { out, query } = create();
    await ingest(byTime, xml(entry("a", "1")), { out, sortable });
    await ingest(grown, xml(entry("a", "1.50")), { out, ifExists: "upsert", addColumns: true, sortable: !sortable });
    expect(query("SELECT amount, a FROM entry JOIN part ON entry_seen = seen")).toEqual([[1.5, 1.5]]);
  }
});

test("only the run that creates a column as text says so, and the flag warns of one that stays text", async () => {
  const folder = folderWith({ "m.json": ENTRY, "in.xml": xml(entry("a", "1.10")) });
  const run = (...args) => xmlx(["ingest", "m.json", "in.xml", "--if-exists", "upsert", ...args], { folder }).stderr;
  expect(run("--out", "a.db")).toMatch(/^note: .*"amount", "seen".*--sortable.*\n1 row/);
  expect(run("--out", "a.db")).toMatch(/^1 row/);
  expect(run("--out", "b.db", "--quiet")).toBe("");
  expect(run("--out", "b.db", "--quiet", "--sortable")).toMatch(/^warning: --sortable .*"amount", "seen"/);
  const { notes, warnings } = await ingest(ENTRY, xml(entry("a", "1")), { out: create().out });
  expect([notes, warnings]).toEqual([[expect.stringContaining("`sortable`")], []]);
});

test.each([{ out: "o.csv" }, { out: "postgres://127.0.0.1:1/shop" }, { out: "tables/", queue: "redis://127.0.0.1:1" }])(
  "is refused with %j",
  async (options) => {
    const run = ingest(ENTRY, xml(""), { ...options, sortable: true });
    await expect(run).rejects.toMatchObject({
      name: "UsageError",
      message: expect.stringContaining("`sortable` is for SQLite"),
    });
  },
);
