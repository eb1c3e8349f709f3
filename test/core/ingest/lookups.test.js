import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as core from "../../../src/core/index.ts";
import { HashTable, HashTableBuilder, NO_ENTRY } from "../../../src/core/ingest/lookups/hash-table.ts";
import { ingest, rows } from "../../../src/index.ts";
import { folderWith, xmlx } from "../../support/cli.js";
import { anyBuffers } from "../../support/documents.js";
import { all, withTuning } from "../../support/tuning.js";
import { project, rowsIn } from "./support.js";

const CATS = { rows: "cats/c", key: "@id" };
const mappingOf = (v = "lookup('cat', @c)", cat = CATS) => ({ rows: "i", lookups: { cat }, columns: { v } });
const cats = (entries) =>
  `<cats>${Object.entries(entries)
    .map(([id, name]) => `<c id="${id}">${name}</c>`)
    .join("")}</cats>`;

async function run(mapping, xml, options) {
  const { outputs, report, error } = await withTuning({}, () => project(mapping, xml, options));
  return error ? error.message : { values: rowsIn(outputs[0]).map(({ v }) => v), ...report };
}

test("the hash table holds what a Map does", () => {
  const builder = new HashTableBuilder();
  const keys = Array.from({ length: 5000 }, (_, i) => "é".repeat(i % 40) + (i || ""));
  for (const key of [...keys, ...keys]) {
    const [text, length] = [Buffer.from(`${key}<${key}>`), Buffer.byteLength(key)];
    expect(builder.add(text, 0, length, length, text.length)).toBe(NO_ENTRY);
  }
  const sealed = builder.seal();
  const table = new HashTable(sealed);
  const find = (key) => table.find(Buffer.from(key), 0, Buffer.byteLength(key));
  expect(keys.map((key) => table.valueText(find(key)))).toEqual(keys.map((key) => `<${key}>`));
  expect([table.keyCount, find("5000")]).toEqual([5000, NO_ENTRY]);
  expect(sealed.buffer).toBeInstanceOf(SharedArrayBuffer);
});

test("rows get what a Map gives, wherever the entries lie, by the kernel or not, for any buffers", async () => {
  const key = fc.constantFrom("1", " 1 ", "01", "é", 'a"\\', "", "long", "none");
  const VALUES = { 1: "7", "01": "x\ny", é: "N/A", 'a"\\': "", "": "8", long: "9".repeat(5000), none: null };
  const entry = (id) => {
    const value = VALUES[id.trim()];
    return `<p:c id='${id}'>${value === null ? "" : `<n> ${value}</n>`}</p:c>`;
  };
  const part = fc.record({ key, as: fc.constantFrom("row", "row", "entry", "inside", "nested") });
  const options = fc.constantFrom(
    {},
    { many: "list" },
    { default: "d" },
    { nulls: ["N/A"] },
    { type: "int", lenient: true },
  );
  const property = fc.asyncProperty(
    fc.array(part, { maxLength: 12 }),
    options,
    anyBuffers,
    async (parts, more, sizes) => {
      const markup = parts.map(({ key, as }) => {
        if (as === "nested") return `<c><c>${entry(key)}</c></c>`;
        return as === "entry" ? entry(key) : `<i><k>${key}</k>${as === "inside" ? entry(key) : ""}</i>`;
      });
      const xml = `<r xmlns:p="urn:p">${markup.join("")}</r>`;
      const known = new Set(parts.filter(({ as }) => as !== "row").map(({ key }) => key.trim()));
      const asked = parts.filter(({ as }) => as === "row" || as === "inside").map(({ key }) => key.trim());
      const columns = {
        v: "lookup('cat', k)",
        computed: "lookup('cat', string(k))",
        more: { path: "lookup('cat', k)", ...more },
      };
      const mapping = { rows: "i", lookups: { cat: { rows: "c", key: "@id", value: "n" } }, columns };
      const fast = await withTuning(sizes, () => project(mapping, xml));
      const general = await project(mapping, xml, { avoidsFastPaths: true });
      expect(fast).toEqual(general);
      const values = asked.map((key) => (known.has(key) ? VALUES[key] : null));
      expect(rowsIn(fast.outputs[0]).map(({ v, computed }) => [v, computed])).toEqual(values.map((v) => [v, v]));
      const misses = 3 * asked.filter((key) => key !== "" && !known.has(key)).length;
      expect(Number(/gave null (\d+)/.exec(fast.report.warnings.join())?.[1] ?? 0)).toBe(misses);
    },
  );
  await fc.assert(property, { seed: 17, numRuns: 150 });
});

test.each([
  [
    "its own records",
    "lookup('cat', @up)",
    { rows: "i", key: "@id", value: "@n" },
    '<i id="1" up="2" n="a"/><i id="2" n="b"/>',
    ["b", null],
  ],
  [
    "a predicate",
    "lookup('cat', @c)",
    { ...CATS, rows: "c[@l = 'it']" },
    '<i c="1"/><c id="1" l="en">a</c><c id="1" l="it">b</c>',
    ["b"],
  ],
  ["positions", "lookup('cat', @c + 1)", { rows: "c", key: "position()" }, '<i c="1"/><c>a</c><c>b</c>', ["b"]],
  [
    "a header",
    "lookup('cat', @c)",
    { ...CATS, value: "../name" },
    '<i c="1"/><cats><name>n</name><c id="1"/></cats>',
    ["n"],
  ],
  [
    "several keys",
    { path: "lookup('cat', k)", many: "list" },
    CATS,
    `<i><k>9</k><k>1</k></i>${cats({ 1: "a" })}`,
    [[null, "a"]],
  ],
  [
    "arithmetic",
    { path: ". * lookup('cat', @c)", type: "decimal" },
    CATS,
    `<i c="1">2</i>${cats({ 1: "1.5" })}`,
    ["3.0"],
  ],
  ["a single value", "lookup('cat')", { rows: "/r/t", value: "@n" }, '<i/><i/><t n="2"/>', ["2", "2"]],
])("a lookup works with %s", async (_, column, lookup, xml, values) => {
  expect(await run(mappingOf(column, lookup), `<r>${xml}</r>`)).toMatchObject({ values });
});

test("a large list is found among runs of records, and not in what only looks like one", async () => {
  const names = Object.fromEntries(Array.from({ length: 12_000 }, (_, i) => [i, `n${"é".repeat(i % 7)}${i}`]));
  const decoy = cats({ 1: "decoy" });
  const shapes = ["<k>$</k>", '<k a="">$</k><i/>', `<![CDATA[</i>${decoy}]]><k> $ </k>`, "<k><b/>$</k>"];
  const keys = Array.from({ length: 6000 }, (_, i) => (i * 7919) % 13_000);
  const records = keys.map((key, i) => `<i>${shapes[i % 9 < 4 ? i % 9 : 0].replace("$", key)}</i>\n`);
  const xml = `<r>${records.slice(0, 3000).join("")}<!--<i>${decoy}--><in>${cats(names)}</in>${records.slice(3000).join("")}</r>`;
  const { outputs } = await withTuning({ unitSize: 50_000, readSize: 20_000 }, () =>
    project(mappingOf("lookup('cat', k)"), xml),
  );
  expect(rowsIn(outputs[0]).map(({ v }) => v)).toEqual(keys.map((key) => names[key] ?? null));
});

test("a lookup picks rows, and reads what an entity holds", async () => {
  const mapping = { ...mappingOf("@c"), rows: "i[lookup('cat', @c) = 'a']" };
  const xml = `<!DOCTYPE r [<!ENTITY e '${cats({ 1: "a" })}'>]><r><i c="2"/><i c="1"/><i c="3">&e;</i></r>`;
  expect(await run(mapping, xml)).toMatchObject({ values: ["1"] });
});

test("what it reads counts as read", async () => {
  const xml = `<r><i c="1">${cats({ 2: "b" })}</i>${cats({ 1: "a" })}</r>`;
  expect(await run(mappingOf(), xml, { unread: "refuse" })).toMatchObject({ values: ["a"], unread: [], warnings: [] });
});

test.each([
  [CATS, cats({ 1: "a" }), 'the lookup cat gave null 2 times for a missing key, first "9"'],
  [CATS, "", "no cats/c with the key @id was found"],
  [{ ...CATS, value: "name" }, cats({ 9: "a" }), "the value of the lookup cat (name) never matched"],
  [{ rows: "t" }, "", "the lookup cat gave null, as t never matched"],
])("%j on %s is a warning", async (lookup, list, warning) => {
  const mapping = mappingOf(lookup.key ? undefined : "lookup('cat')", lookup);
  expect((await run(mapping, `<r><i c="9"/><i c="9"/>${list}</r>`)).warnings.join()).toContain(warning);
});

test.each([
  [CATS, '<c id="k">A</c>\n<c id="k">B</c>', '2:1: lookup cat: the key "k" has two values, "A" and "B"'],
  [{ rows: "c" }, "<c>A</c>\n<c/>", '2:1: lookup cat: it has two values, "A" and ""'],
  [{ ...CATS, value: "n" }, '\n<c id="k"><n/><n/></c>', "2:1: lookup cat: value: n has 2 matches"],
  [CATS, '\n<c id="k">&</c>', "2:11: "],
  [{ ...CATS, value: "../last" }, '<c id="k"/>\n<last/>', "2:1: the lookup cat would match this"],
])("%j on %s stops even a run that sets records aside", async (lookup, list, message) => {
  const mapping = mappingOf(lookup.key ? undefined : "lookup('cat')", lookup);
  expect(await run(mapping, `<r><i/><cats>${list}</cats></r>`, { setsAside: true })).toContain(message);
});

test.each([
  ["lookup('cats', @c)", CATS, "unknown lookup cats"],
  ["lookup(@c, @c)", CATS, "in quotes"],
  ["lookup('cat')", CATS, "needs a key"],
  ["lookup('cat', @c)", { rows: "c" }, "has no key"],
  ["@c", { key: "@id" }, "has no rows"],
  ["@c", { ...CATS, vlue: "." }, "a lookup has no key"],
  ["@c", { ...CATS, value: "lookup('cat', .)" }, "lookups.cat.value"],
  ["@c", { rows: "c[@a]", key: "position()" }, "position()"],
])("%s with %j is a mistake", async (column, lookup, message) => {
  const error = { name: "MappingError", message: expect.stringContaining(message) };
  await expect(project(mappingOf(column, lookup), "<r/>")).rejects.toMatchObject(error);
});

test.each([
  ["/r/t/n", `lookups: { n: { rows: /r/t/n, value: "." } }, and lookup('n')`],
  ["following-sibling::t/@a", `lookups: { t: { rows: t, value: "@a" } }, and lookup('t')`],
  ["../t[@a = current()/@c]/n", `lookups: { t: { rows: t, key: "@a", value: n } }, and lookup('t', @c)`],
  ["//t[n = '2']/@a", `lookups: { t: { rows: t, key: n, value: "@a" } }, and lookup('t', '2')`],
])("%s is out of reach, and the lookup that its hint shows works", async (path, written) => {
  const files = { "m.json": { rows: "i", columns: { v: path } }, "in.xml": '<r><i c="2"/><t a="2"><n>2</n></t></r>' };
  const { hint } = await ingest(files["m.json"], Buffer.from(files["in.xml"]), {
    out: join(folderWith(), "o.json"),
  }).catch((error) => error);
  expect(hint).toContain(written);
  const [lookups, call] = written.split(", and ");
  const mapping = join(folderWith({ "m.yaml": `rows: i\n${lookups}\ncolumns:\n  v: ${call}` }), "m.yaml");
  expect(await all(rows(mapping, Buffer.from(files["in.xml"])))).toEqual([{ v: "2" }]);
});

describe("inputs", () => {
  const feed = (name, count = 1) => `<r>${'<i c="1"/>'.repeat(count)}${cats({ 1: name })}</r>`;

  test("each has its own lookup, on threads too", async () => {
    const folder = folderWith({
      "a.xml": feed("a", 30_000),
      "b.xml.gz": gzipSync(feed("b", 30_000)),
      "c.xml": feed("c"),
    });
    const out = join(folderWith(), "out.csv");
    await withTuning({ unitSize: 4096, readSize: 4096, threadsFrom: 1 }, () =>
      ingest(mappingOf(), folder, { out, jobs: 3 }),
    );
    expect(readFileSync(out, "utf8")).toBe(`v\n${"a\n".repeat(30_000)}${"b\n".repeat(30_000)}c\n`);
  });

  test.each([
    ["a Blob", () => new Blob([feed("a")])],
    ["a stream", () => new Blob([feed("a")]).stream()],
  ])("xmlx/core reads %s", async (_, reader) => {
    expect(await all(core.rows(mappingOf(), reader()))).toEqual([{ v: "a" }]);
  });

  test("one whose lookup is bad can be skipped", () => {
    const bad = `<r><i c="1"/>${cats({ 2: "x" })}${cats({ 2: "y" })}</r>`;
    const files = { "m.json": mappingOf(), "a.xml": feed("a"), "b.xml": bad, "c.xml": '<r><i c="2"/></r>' };
    const { exit, rows, stderr } = xmlx(["ingest", "m.json", "a.xml", "b.xml", "c.xml", "--skip-bad-files"], { files });
    expect([exit, rows]).toEqual([3, [{ v: "a" }, { v: null }]]);
    expect(stderr).toContain("skipped b.xml:1:");
  });

  test("another file lies beside the mapping, and is neither skipped nor overwritten", () => {
    const mapping = mappingOf(undefined, { ...CATS, file: "cats.xml.gz" });
    const files = {
      "conf/m.json": mapping,
      "conf/cats.xml.gz": gzipSync(cats({ 1: "far" })),
      "m.json": mapping,
      "in.xml": feed("near"),
    };
    const { rows, folder } = xmlx(["ingest", "conf/m.json", "in.xml"], { files });
    expect(rows).toEqual([{ v: "far" }]);
    expect(xmlx(["ingest", "m.json", "in.xml", "--skip-bad-files"], { folder }).exit).toBe(1);
    expect(xmlx(["ingest", "conf/m.json", "in.xml", "--rejects", "conf/cats.xml.gz"], { folder }).exit).toBe(2);
  });

  test("a reject file is refused until its lookups name their file", () => {
    const xml = `<r><i c="1"/><i c="1">&</i><i c="2"/>${cats({ 1: "a" })}</r>`;
    const column = { path: "lookup('cat', @c)", required: true };
    const files = {
      "m.json": mappingOf(column),
      "again.json": mappingOf(column, { ...CATS, file: "in.xml" }),
      "in.xml": xml,
    };
    const { exit, rows, folder } = xmlx(["ingest", "m.json", "in.xml", "--rejects", "bad.xml"], { files });
    expect([exit, rows]).toEqual([3, [{ v: "a" }]]);
    const input = readFileSync(join(folder, "bad.xml"), "utf8").replace(">&<", "><").replace('c="2"/>', 'c="1"/>');
    expect(xmlx(["ingest", "m.json"], { folder, input })).toMatchObject({
      exit: 1,
      stderr: expect.stringContaining("file:"),
    });
    expect(xmlx(["ingest", "again.json", "--lenient"], { folder, input }).rows).toEqual([{ v: "a" }, { v: "a" }]);
  });
});
