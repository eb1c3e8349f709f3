import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import readWorkbook from "read-excel-file/node";
import { expect, test } from "vitest";
import { destinationOf } from "../../src/connectors/destination.ts";
import { BIN, xmlx } from "../support/cli.js";
import { load, scratchFolder, table, times } from "../support/sinks.js";
import { escaped, ingested } from "./support.js";

const sheetsOf = async (path) =>
  Object.fromEntries((await readWorkbook(path, { trim: false })).map(({ sheet, data }) => [sheet, data]));
const inSheet = (path, xpath) =>
  execFileSync(process.execPath, [BIN, "query", xpath, `${path}/xl/worksheets/sheet1.xml`], { encoding: "utf8" });

function column(rules, texts) {
  const mapping = { name: "t", rows: "r", columns: { v: { path: "v", trim: false, ...rules } } };
  return ingested("o.xlsx", mapping, `<d>${texts.map((text) => `<r><v>${escaped(text)}</v></r>`).join("")}</d>`);
}

test.each([
  ["string", ["007", "=1+1", " a\r\nb ", "<&>🚀", "2024-03-01"]],
  ["int", ["-7", "999999999999999", "1000000000000000"], [-7, 999999999999999, "1000000000000000"]],
  ["bigint", ["12", "9223372036854775807"], [12, "9223372036854775807"]],
  ["decimal", ["19.90", "0.000000000000000001", "1.234567890123456"], [19.9, 1e-18, "1.234567890123456"]],
  ["float", ["0", "1e21", "0.30000000000000004", "5e-324"], [0, 1e21, "0.30000000000000004", "5e-324"]],
  ["bool", ["true", "0"], [true, false]],
  ["date", ["2024-02-29", "1900-03-01", "1900-02-28"], [new Date("2024-02-29"), new Date("1900-03-01"), "1900-02-28"]],
  [
    "datetime",
    ["2024-03-01T14:00:00+02:00", "2024-03-01T09:30:00.0001Z"],
    [new Date("2024-03-01T12:00:00Z"), "2024-03-01T09:30:00.0001Z"],
  ],
  ["timestamp", ["2024-03-01T06:00:00"], [new Date("2024-03-01T06:00:00Z")]],
])("a %s is kept as such, or as text where Excel would change it", async (type, texts, expected = texts) => {
  expect((await sheetsOf(await column({ type }, texts))).t.flat()).toEqual(["v", ...expected]);
});

test("a list and a map are the JSON that CSV has", async () => {
  const columns = {
    numbers: { path: "v", type: "int", many: "list" },
    decimals: { path: "v", type: "decimal", many: "map", key: "@k" },
  };
  const file = await ingested("o.xlsx", { name: "t", rows: "r", columns }, `<r><v k='"z'>1</v><v k="7"/></r>`);
  expect((await sheetsOf(file)).t[1]).toEqual(["[1,null]", '{"\\"z":"1","7":null}']);
});

test("the header is frozen, and a text that looks like an escape is escaped", async () => {
  const file = await column({}, ["_x0041_"]);
  expect(inSheet(file, "//pane[@state = 'frozen']/@topLeftCell")).toBe("A2\n");
  expect(inSheet(file, "//c[@r = 'A2']/is/t/text()")).toBe("_x005F_x0041_\n");
});

test("each table has its sheet, whole and in order, with lists as JSON and nulls left out", async () => {
  const out = join(scratchFolder(), "o.xlsx");
  const wide = Object.fromEntries(times(28, (n) => [`c${n}`, "int"]));
  const tables = [
    table("R&D", { a: "int", b: "string[]", c: "int" }),
    table("empty", { v: "int" }),
    table("wide", wide),
  ];
  const batch = (n) => [[[n, n % 2 ? null : ["x", null], n]], [], times(50, () => times(28, (cell) => cell + n))];
  await load({ out }, tables, ...times(30, batch));
  expect(await sheetsOf(out)).toEqual({
    "R&D": [["a", "b", "c"], ...times(30, (n) => [n, n % 2 ? null : '["x",null]', n])],
    empty: [["v"]],
    wide: [Object.keys(wide), ...times(30, batch).flatMap((rows) => rows[2])],
  });
});

test("a text past Excel's limit is a bad record, counted in characters", async () => {
  const files = {
    "m.json": { name: "t", rows: "r", columns: { v: "." } },
    "in.xml": `<d><r>${"é".repeat(32_767)}</r>\n<r>${"x".repeat(32_768)}</r></d>`,
  };
  const args = ["ingest", "m.json", "in.xml", "-o", "o.xlsx"];
  const { stderr, folder } = xmlx(args, { files });
  expect(stderr).toMatch(/in\.xml:2:1.*has 32768 characters, and the output holds 32767/);
  expect(readdirSync(folder).sort()).toEqual(["in.xml", "m.json"]);
  expect(xmlx([...args, "--rejects", "bad.xml"], { folder }).exit).toBe(3);
  expect((await sheetsOf(join(folder, "o.xlsx"))).t).toEqual([["v"], ["é".repeat(32_767)]]);
});

test.each([
  [[table("t", Object.fromEntries(times(16_385, (n) => [n, "int"])))], /16385 columns/],
  [
    [table("t", { v: "string[]" })],
    /v of t, in row 2 of its sheet, has 40001 characters/,
    [[times(10_000, () => "x")]],
  ],
  [[table("t", { v: "int" })], /more than the 1048575 rows/, times(1_048_576, () => [null])],
])("what Excel cannot open is an error (%#)", async (tables, message, rows = []) => {
  const folder = scratchFolder();
  await expect(load({ out: join(folder, "o.xlsx") }, tables, [rows])).rejects.toThrow(message);
  expect(readdirSync(folder)).toEqual([]);
});

test("a table whose name Excel refuses gets a sheet with a name that fits", async () => {
  const names = ["a".repeat(32), "In/Out", "History", "b", "B", "'c'", "b__8", "b"];
  const out = join(scratchFolder(), "o.xlsx");
  await load(
    { out },
    names.map((name) => table(name, { v: "int" })),
    names.map((_, n) => [[String(n)]]),
  );
  const fitted = [`${"a".repeat(28)}__1`, "In_Out__2", "History__3", "b", "B__5", "_c__6", "b__8", "b__9"];
  expect(await sheetsOf(out)).toEqual(Object.fromEntries(fitted.map((name, n) => [name, [["v"], [n]]])));
});

test("convert gives each repeated element a sheet, and --queue is refused", async () => {
  const files = {
    "in.xml": '<d><r id="1"><t a="x"/><t a="y"/></r><r id="2"/><r id="3"/></d>',
    "m.json": { rows: "r", columns: { id: "@id" } },
  };
  const { folder } = xmlx(["convert", "in.xml", "--rows", "r", "-o", "o.xlsx"], { files });
  expect(Object.keys(await sheetsOf(join(folder, "o.xlsx")))).toHaveLength(2);
  const queued = xmlx(["ingest", "m.json", "in.xml", "-o", "out/", "--to", "xlsx", "--queue", "redis://127.0.0.1:1"], {
    folder,
  });
  expect([queued.exit, queued.stderr]).toEqual([2, expect.stringContaining("cannot go with --queue")]);
  expect(() => destinationOf({ out: "a.xlsx.gz" })).toThrow(/only text/);
});

test("convert fits the names that it drafts to sheets", async () => {
  const long = "AdditionalDocumentReferenceAttachment";
  const lists = ["History", `${long}One`, `${long}Two`].map((name) => `<${name}><d>1</d><e>2</e></${name}>`.repeat(2));
  const input = `<r><a id="1">${lists.join("")}</a><a id="2"/></r>`;
  for (const flags of [["--all"], ["--rows", "a"]]) {
    const { exit, folder } = xmlx(["convert", ...flags, "--out", "o.xlsx"], { input });
    expect(exit).toBe(0);
    const sheets = await sheetsOf(join(folder, "o.xlsx"));
    expect(Object.keys(sheets)).toEqual([
      "a",
      "history__2",
      expect.stringMatching(/__3$/),
      expect.stringMatching(/__4$/),
    ]);
    expect(sheets.history__2).toHaveLength(3);
  }
});
