import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { MappingError } from "../../../../src/core/base/errors/errors.ts";
import { loadMapping } from "../../../../src/core/ingest/mapping/load.ts";
import { fromJson } from "../../../../src/core/ingest/mapping/written.ts";
import { fromYaml } from "../../../../src/core/ingest/mapping/yaml.ts";
import { nodeHost } from "../../../../src/run/pool/node-host.ts";

const folder = mkdtempSync(join(tmpdir(), "xmlx-mapping-"));
const file = join(folder, "mapping");
afterAll(() => rmSync(folder, { recursive: true }));

function load(content) {
  writeFileSync(file, content);
  return loadMapping(nodeHost, file);
}

async function failure(loading) {
  const error = await loading.catch((thrown) => thrown);
  expect(error).toBeInstanceOf(MappingError);
  return error;
}

const columns = (text) => `rows: i\ncolumns:\n  ${text}\n`;
const column = (options) => columns(`a: {path: a, ${options}}`);

/** Takes ^ out of a text, and says where it stood. */
function marked(text) {
  const lines = text.slice(0, text.indexOf("^")).split("\n");
  return [text.replace("^", ""), { line: lines.length, column: lines.at(-1).length + 1 }];
}

describe("a mistake is reported at the ^", () => {
  test.each([
    ["^", /empty/],
    ["^# nothing yet\n", /empty/],
    ["^<feed/>", /XML.*first/],
    ["^- a", /a list where the mapping needs a table/],
    ["rows: i\n^colums: {a: a}", /did you mean columns/],
    ["rows: i\n^type: int", /belongs to a column/],
    ["rows: i\n^constructor: a", /no key "constructor"/],
    ["^rows: i", /neither columns nor tables/],
    ["^columns: {a: a}", /no rows/],
    ["tables:\n  ^t:\n    columns: {a: a}", /"t" has no rows/],
    ["^key: a\ntables: {t: {rows: i, columns: {a: a}}}", /key needs rows/],
    ["rows: i\n^columns: [a, b]", /a list where "columns" needs named columns/],
    ["rows: i\nnulls: ^N/A", /needs a list/],
    ["rows: i\n^key: []", /empty list/],
    ["rows: i\n^rows: j", /twice/],
    ['{"rows": "i",\n\t^"rows": "j"}', /twice/],
    ['{"rows": "i",\n\t"columns": {"a": ^null}}', /null where "a" needs a path/],
    ['{"rows": "i"\n ^"columns": {}}', /commas/],
    [`${columns("a: a")}^---\nrows: j`, /second document/],
    ["rows: i\ncolumns:\n^\ta: a", /tab/],
    ["rows: i\ncolumns:\n^\u00a0\u00a0a: a", /no-break/],
    ["rows: i\nnulls: [a, ^#N/A]\ncolumns: {a: a}", /quotes/],
    ["rows: i\nnulls:\n  - ^#N/A", /quotes/],
    ["^```yaml\nrows: i\n```", /Markdown/],
    ['{\n  ^// the feed\n  "rows": "i"\n}', /JavaScript/],
    ["rows:^\u00a0i\ncolumns: {a: a}", /no-break/],
    [columns("a: ^@id"), /quotes: "@id"/],
    [columns("a: ^*[x]"), /quotes/],
    [columns("a: ^*:price"), /quotes/],
    [columns("a: ^#name"), /comment.*quotes/],
    [columns("a: ^“@id”"), /curly/],
    [columns("a: {path: b^[1]}"), /quotes/],
    [columns("a: {path: concat(b, ^c)}"), /comma in quotes/],
    [columns("a:\n    path: a\n    many: join\n    separator: ^|"), /quotes/],
    [columns("a: a\n  required: ^true"), /indent/],
    [columns('a: ^""'), /needs a path/],
    [columns('^"": a'), /empty name/],
    [columns("^a: {type: int}"), /no path/],
    [column("type: ^decimel"), /did you mean decimal/],
    [column("type: ^timestamptz"), /did you mean datetime/],
    [column("many: ^frist"), /did you mean first/],
    [column("^requird: true"), /did you mean required/],
    [column("required: ^maybe"), /true or false/],
    [column("^scale: 2"), /does not apply to the type string/],
    [column("type: decimal, scale: ^-1"), /whole number/],
    [column("^separator: x"), /many: join/],
    [column("type: int, ^many: join"), /many: list/],
    [column("type: decimal, groupMark: ^."), /both "."/],
    [column("type: int, groupMark: ^ab"), /one character/],
    [column("type: int, default: ^1.5"), /default "1.5" is not an integer/],
    [column("type: date, ^timezone: UTC"), /day as written/],
    [column("type: datetime, timezone: ^Europe/Berln"), /did you mean Europe\/Berlin/],
    [column("type: datetime, timezone: ^local"), /unknown time zone/],
    [column("type: datetime, timezone: ^BST"), /unknown time zone/],
    [column("type: datetime, format: ^dd.MM.yyyy HH:mm"), /timezone/],
    [column("type: date, format: ^dd.MM."), /no year/],
    [column("type: date, format: ^YYYY-MM-DD"), /"YYYY"/],
    [column("type: date, format: ^yyyy-mm-dd"), /no month/],
    [column("type: date, format: ^yyyy-MM-dd HH:MM"), /month twice/],
    [column("type: date, format: ^iso8601"), /leave it out/],
  ])("%j", async (source, words) => {
    const [text, place] = marked(source);
    const error = await failure(load(text));
    expect(`${error.reason} ${error.hint}`).toMatch(words);
    expect(error).toMatchObject({ file, ...place });
  });
});

test("a mapping that cannot be read says why", async () => {
  expect((await failure(loadMapping(nodeHost, join(folder, "none")))).message).toMatch(/none:1:1: .*no such file/);
  expect((await failure(loadMapping(nodeHost, folder))).reason).toMatch(/folder/);
  expect((await failure(loadMapping(nodeHost, columns("a: a")))).reason).toMatch(/text of a mapping/);
  expect(await failure(load(Buffer.from(columns("é: a"), "latin1")))).toMatchObject({ code: "bad-encoding", line: 3 });
});

test("a mapping cannot hold itself or grow without bound", async () => {
  const endless = { rows: "i" };
  endless.tables = { endless };
  expect((await failure(loadMapping(nodeHost, endless))).reason).toMatch(/holds itself/);
  expect((await failure(load("&a {rows: i, tables: {t: *a}}"))).reason).toMatch(/holds itself/);
  const doublings = Array.from({ length: 40 }, (_, n) => `k${n}: &a${n + 1} [*a${n}, *a${n}]`);
  expect((await failure(load(`k: &a0 x\n${doublings.join("\n")}`))).reason).toMatch(/more than/);
  await failure(load(`a: ${"[".repeat(10_000)}${"]".repeat(10_000)}`));
});

test.each([
  [
    "YAML",
    "rows: i\nnulls: [-999, 0.0, null]\ncolumns:\n  no: {path: a, default: 19.90}\n  007: b\n  2024: c\n  __proto__: d",
  ],
  [
    "JSON",
    '{\n\t"$schema": "s",\n\t"rows": "i", "nulls": [-999, 0.0, null],\n\t"columns": {"no": {"path": "a", "default": 19.90}, "007": "b", "2024": "c", "__proto__": "d"}}',
  ],
])("%s keeps spelling and order, however it is saved", async (_, text) => {
  const utf16 = (content) => Buffer.from(content, "utf16le");
  const saved = [text, `\ufeff${text}`, text.replaceAll("\n", "\r\n"), text.replaceAll("\n", "\r")];
  for (const content of [...saved, utf16(text), utf16(`\ufeff${text}`), utf16(`\ufeff${text}`).swap16()]) {
    const { mapping, columnOrder } = await load(content);
    expect(mapping.nulls).toEqual(["-999", "0.0", "null"]);
    expect(columnOrder([])).toEqual(["no", "007", "2024", "__proto__"]);
    const values = columnOrder([]).map((name) => structuredClone(mapping).columns[name]);
    expect(values).toEqual([{ path: "a", default: "19.90" }, "b", "c", "d"]);
  }
});

test("anchors and merge keys share options and columns", async () => {
  await load(`tables:
  b:
    rows: i
    columns: &shared
      net: &money {path: net, type: decimal, default: 007, nulls: [NULL]}
      tax: {path: tax, <<: *money}
  1:
    rows: j
    columns: {id: id, <<: [*shared], tax: vat}`);
  const { mapping, tableOrder, columnOrder } = await loadMapping(nodeHost, pathToFileURL(file));
  expect(mapping.tables.b.columns.tax).toEqual({ path: "tax", type: "decimal", default: "007", nulls: ["NULL"] });
  expect(mapping.tables[1].columns.tax).toBe("vat");
  expect([tableOrder([]), tableOrder(["b"]), columnOrder([])]).toEqual([["b", "1"], [], []]);
  expect(columnOrder(["1"])).toEqual(["id", "net", "tax"]);
});

describe("a later finding", () => {
  test.each([
    "a: b[c = ^?]",
    "a: 'b[c = ''d'' and ^?]'",
    String.raw`a: "b[c = \"\u00e9\U0001F600\"\n and ^?]"`,
    "a:\n    path: >- # note\n      if (b)\n        then ^?",
    "a: b or\n    ^?",
  ])("points into %j", async (source) => {
    const [text, place] = marked(columns(source));
    const { mapping, mistake } = await load(text);
    const at = (mapping.columns.a.path ?? mapping.columns.a).indexOf("?");
    expect(mistake(["columns", "a", "path"], "odd", { at, code: "bad-xpath" })).toMatchObject({
      code: "bad-xpath",
      ...place,
    });
  });

  test("may lie just past the value, or in a key that was left out", async () => {
    const { mistake } = await load(columns('a: "b[1"'));
    expect(mistake(["columns", "a"], "odd", { at: 3 }).excerpt).toBe('  a: "b[1"\n         ^');
    expect(mistake(["columns", "b", "type"], "odd")).toMatchObject({ line: 2, column: 1 });
  });

  test("names its path in an object", async () => {
    const { mapping, mistake } = await loadMapping(nodeHost, {
      split: "a.b",
      name: undefined,
      columns: { "a b": "#name" },
    });
    expect(mapping).toStrictEqual({ split: "a.b", columns: { "a b": "#name" } });
    expect(mistake(["columns", "a b"], "odd").reason).toBe('odd (at mapping.columns["a b"])');
  });
});

test("JSON reads the same with and without the YAML parser", () => {
  const agrees = (value, indent) => {
    const text = JSON.stringify({ value }, null, indent);
    expect(fromJson(text)).toEqual(fromYaml(text));
  };
  fc.assert(fc.property(fc.jsonValue({ maxDepth: 3 }), fc.constantFrom(0, 2, "\t"), agrees), { seed: 5, numRuns: 300 });
});
