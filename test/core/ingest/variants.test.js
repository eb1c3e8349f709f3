import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { DatabaseSync } from "@photostructure/sqlite";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { packMapping, unpackMapping } from "../../../src/cluster/job.ts";
import { tuning } from "../../../src/core/base/source/tuning.ts";
import { compile } from "../../../src/core/ingest/compiled/compile.ts";
import { loadMapping } from "../../../src/core/ingest/mapping/load.ts";
import { nodeHost } from "../../../src/run/pool/node-host.ts";
import { folderWith, xmlx } from "../../support/cli.js";
import { schema } from "../xsd/support.js";
import { project, rowsIn } from "./support.js";

function cutEvery(unitSize) {
  const before = tuning.unitSize;
  tuning.unitSize = unitSize;
  onTestFinished(() => {
    tuning.unitSize = before;
  });
}

describe("extends", () => {
  const base = {
    rows: "i",
    nulls: ["-"],
    columns: { id: "@id", on: { path: "@on", type: "bool", values: { J: true, N: false } }, note: "note" },
  };

  test("lays keys over each other, replaces a list, and removes by null", () => {
    const mapping = { extends: base, nulls: ["?"], columns: { on: { values: { O: true, J: null } }, note: null } };
    const { rows } = compile({ extends: mapping, columns: { on: "@flag", id: { type: "int" } } });
    expect(rows('<r><i id="1" flag="O"/><i id="?" flag="N"/></r>')).toEqual([
      { id: 1, on: true },
      { id: null, on: false },
    ]);
    expect(() => rows('<i flag="J"/>')).toThrow('"J" is not among the values "N", "O"');
    expect(() => rows('<i id="-"/>')).toThrow("not an integer");
  });

  test("refuses to remove what is not there, and a file where none is opened", () => {
    expect(() => compile({ extends: base, columns: { nots: null } })).toThrow('null removes "nots"');
    expect(() => compile({ extends: "base.yaml" })).toThrow("names the file base.yaml");
  });

  test.each([
    [{ "b.yaml": "rows: i\ncolumns:\n  a: b[" }, /^.*b.yaml:3:8: /],
    [{ "b.yaml": "rows: i\ncolumns:\n  a: [" }, /^.*b.yaml:3:.*not valid YAML/],
    [{}, /^.*m.yaml:1:10: cannot read .*b.yaml: there is no such file/],
    [{ "b.yaml": "extends: m.yaml" }, /^.*b.yaml:1:10: m.yaml leads back to itself/],
    [{ "b.yaml": "columns: {a: {}}\nvariants: {v: sub/v.yaml}", "sub/v.yaml": "rows: i\ncolums: {}" }, /v.yaml:2:1: /],
  ])("a mistake is told in the file that has it: %j", (files, message) => {
    const run = xmlx(["check", "--mapping", "m.yaml"], { files: { ...files, "m.yaml": "extends: b.yaml" } });
    expect([run.exit, run.stderr]).toEqual([2, expect.stringMatching(message)]);
  });

  test("check --print gives one file with the same rows, and a lookup's file is found from the file that names it", () => {
    const folder = folderWith({
      "lib/base.yaml": `lookups: { l: { file: l.csv, key: k, value: v } }
columns: { z: "lookup('l', @k)", 7: { path: "@c", values: { 01: 007, x: null } }, d: { default: 1.50, path: d } }
variants: { b: { rows: "i[@k]" }, 1: one.yaml }`,
      "lib/one.yaml": "rows: i\ncolumns: { d: { default: null }, z: $variant }",
      "lib/l.csv": "k,v\na,b",
      "m.yaml": "extends: lib/base.yaml",
      "in.xml": '<r><i k="a" c="01"/><i c="x"/></r>',
    });
    expect(xmlx(["check", "--mapping", "m.yaml"], { folder })).toMatchObject({ exit: 0, stdout: "", stderr: "" });
    writeFileSync(join(folder, "p.yaml"), xmlx(["check", "--mapping", "m.yaml", "--print"], { folder }).stdout);
    for (const file of ["m.yaml", "p.yaml"])
      expect(xmlx(["ingest", file, "in.xml", "--to", "csv"], { folder }).stdout).toBe("z,7,d\nb,007,1.50\n1,,\n");
    for (const args of [["--print"], ["--mapping", "m.yaml", "in.xml"], ["--mapping", "m.yaml", "--xsd", "s"]])
      expect(xmlx(["check", ...args], { folder }).exit).toBe(2);
  });
});

const SUPPLIERS = {
  name: "offers",
  rows: "item",
  key: "id",
  columns: { id: "@id", price: { path: "price", type: "decimal" }, from: "$variant" },
  tables: { tags: { rows: "tag", columns: { tag: "." } } },
  variants: {
    acme: { files: "acme-*.xml", columns: { price: { path: "cost", decimalMark: "," } } },
    boxed: { files: ["boxed/*.xml"], rows: "/box", columns: { price: null }, tables: { tags: { rows: "item" } } },
    plain: {},
  },
};
const FEEDS = {
  "m.json": SUPPLIERS,
  "in/acme-1.xml": '<box><item id="a"><cost>1,5</cost><tag>x</tag></item></box>',
  "in/boxed/1.xml": '<box id="b"><item>y</item></box>',
  "in/other.xml": '<box><item id="c"><price>2</price><tag>z</tag></item></box>',
};
const OFFERS = [
  { id: "a", price: "1.5", from: "acme", tags: [{ tag: "x" }] },
  { id: "b", price: null, from: "boxed", tags: [{ tag: "y" }] },
  { id: "c", price: "2", from: "plain", tags: [{ tag: "z" }] },
];

describe("variants", () => {
  test("the name of a file decides what its records are, and the report adds the variants up", () => {
    const { rows, stderr, folder } = xmlx(["ingest", "m.json", "in", "--report", "r.json", "--strict"], {
      files: FEEDS,
    });
    expect(rows).toEqual(OFFERS);
    expect(stderr).not.toMatch("warning");
    const { offers, tags } = JSON.parse(readFileSync(join(folder, "r.json"), "utf8")).tables;
    expect([offers.rows, offers.columns.price.filled, tags.rows]).toEqual([3, 2, 3]);
  });

  test("a source keeps its variant when its file is compressed", () => {
    const variants = { a: { files: "a-*.xml" }, packed: { files: "*.gz" }, usual: {} };
    const packed = gzipSync("<i/>");
    const files = {
      "m.json": { rows: "i", columns: { v: "$variant" }, variants },
      "a-1.xml.gz": packed,
      "b.xml.gz": packed,
    };
    expect(xmlx(["ingest", "m.json", "a-1.xml.gz", "b.xml.gz"], { files }).rows).toEqual([{ v: "a" }, { v: "packed" }]);
  });

  test("an input that only its name keeps from a variant is told so", () => {
    const variants = { a: { files: "a-*.xml", rows: "i" }, b: { rows: "j" } };
    const files = { "m.json": { columns: { v: "." }, variants }, "x.xml": "<r><i/></r>", "y.xml": "<r><k/></r>" };
    const hintFor = (file) => /hint: (.*)/.exec(xmlx(["ingest", "m.json", file], { files }).stderr)[1];
    expect(hintFor("x.xml")).toBe("the variant a has such rows, but its files do not match this name");
    expect(hintFor("y.xml")).toContain("--allow-empty");
  });

  test("drift is told by variant, though another source has the path", () => {
    const mapping = { ...SUPPLIERS, columns: { ...SUPPLIERS.columns, twice: "n * 2" } };
    const files = {
      "m.json": mapping,
      "acme-1.xml": '<r><item id="a"><price>1</price><tag/></item></r>',
      "b.xml": '<r><item id="b"><price>1</price><n>1</n><tag/></item></r>',
    };
    const { stderr, folder } = xmlx(["ingest", "m.json", "acme-1.xml", "b.xml", "--quiet"], { files });
    expect(stderr.match(/warning: .*? never matched/g)).toEqual([
      "warning: the column price of offers in the variant acme (cost) never matched",
      "warning: the path n in the column twice of offers in the variant acme never matched",
    ]);
    expect(xmlx(["ingest", "m.json", "acme-1.xml", "--strict"], { folder }).stderr).toMatch(
      "no column of the variant acme reads price",
    );
  });

  test("a reject that is mended is read by the variant of the file that it came from", () => {
    const spoilt = Object.entries(FEEDS).map(([name, text]) => [
      name.replace("acme-1", "acme-1 ü?>"),
      name === "m.json" ? text : text.replace(" id=", " oid="),
    ]);
    const files = Object.fromEntries(spoilt);
    files["in/other.xml"] = `<!DOCTYPE box [<!ENTITY z "z">] >${files["in/other.xml"].replace(">z<", ">&z;<")}`;
    files["m.json"] = { ...SUPPLIERS, columns: { ...SUPPLIERS.columns, id: { path: "@id", required: true } } };
    const { exit, folder } = xmlx(["ingest", "m.json", "in", "--rejects", "bad.xml"], { files });
    expect(exit).toBe(3);
    expect(xmlx(["ingest", "m.json", "bad.xml", "--rejects", "worse.xml"], { folder }).exit).toBe(3);
    writeFileSync(
      join(folder, "mended.xml"),
      readFileSync(join(folder, "worse.xml"), "utf8").replaceAll(" oid=", " id="),
    );
    expect(xmlx(["ingest", "m.json", "mended.xml"], { folder }).rows).toEqual(OFFERS);
  });

  const MIXED = {
    name: "t",
    key: "id",
    columns: { id: { type: "int" }, shop: {} },
    tables: { parts: { columns: { p: "." } } },
    variants: {
      new: { rows: "i[@v]", columns: { id: "@v" }, tables: { parts: { rows: "q" } } },
      old: { rows: "i", columns: { id: "@id", shop: "../shop" }, tables: { parts: { rows: "p" } } },
      bare: { rows: "j", columns: { id: "." }, deletes: { rows: "gone", key: "." } },
    },
  };
  const { deletes: _, ...bare } = MIXED.variants.bare;
  const UNMARKED = { ...MIXED, variants: { ...MIXED.variants, bare } };
  const MIXED_XML =
    '<r><shop>S</shop><i id="1"><p>a</p><j>9</j></i><i v="x"><q>!</q></i><j>2</j><i v="3"><q>b</q></i></r>';

  test.each([1, 1 << 19])("records of one file keep their order, in units of %i bytes", async (size) => {
    cutEvery(size);
    const { outputs, report } = await project(UNMARKED, MIXED_XML, { encoding: "csv", setsAside: true });
    expect(outputs).toEqual(["1,S\n2,\n3,\n", "1,a\n3,b\n"]);
    expect(report.records).toEqual({ read: 4, written: 3, filtered: 0, rejected: 1 });
    expect(report.unread).toMatchObject([{ table: "t", variant: "old", path: "j" }]);
  });

  test("under upsert, a later variant's row replaces the children of an earlier one's, and markers delete", () => {
    const xml = '<r><i id="1"><p>a</p></i><j>2</j><i v="1"><q>b</q></i><i id="3"><p>c</p></i><gone>3</gone></r>';
    const files = { "m.json": MIXED, "in.xml": xml };
    const { exit, folder } = xmlx(["ingest", "m.json", "in.xml", "--out", "o.db", "--if-exists", "upsert"], { files });
    expect(exit).toBe(0);
    const db = new DatabaseSync(join(folder, "o.db"));
    expect(db.prepare("select id, p from t left join parts on t_id = id order by id").all()).toEqual([
      { id: 1, p: "b" },
      { id: 2, p: null },
    ]);
    db.close();
  });

  test("--xsd checks the records of each", () => {
    const files = {
      "m.json": UNMARKED,
      "s.xsd": schema('<xs:element name="i"/><xs:element name="j" type="xs:byte"/>'),
      "in.xml": '<r><i id="1"/><j>999</j><j>2</j></r>',
    };
    const { rows } = xmlx(["ingest", "m.json", "in.xml", "--xsd", "s.xsd", "--rejects", "bad.xml"], { files });
    expect(rows.map(({ id }) => id)).toEqual([1, 2]);
  });

  test("an independent table may have them, and more than 30 may read headers", async () => {
    const many = Array.from({ length: 40 }, (_, i) => [
      `v${i}`,
      { rows: `/r[@s = ${i}]/i`, columns: { h: `../h${i}` } },
    ]);
    const mapping = {
      tables: {
        a: { columns: { h: {}, v: "$variant" }, variants: Object.fromEntries(many) },
        b: { rows: "b", columns: { b: "." } },
      },
    };
    cutEvery(1);
    const { outputs } = await project(mapping, '<r s="35"><h35>x</h35><i/><b>1</b><i/></r>', { encoding: "csv" });
    expect(outputs).toEqual(["x,v35\nx,v35\n", "1\n"]);
  });

  test("a predicate on an ancestor chooses anew under each parent", async () => {
    const variants = { a: { rows: "s[@k = 'a']/i" }, b: { rows: "s[@k = 'b']/i" }, c: { rows: "s[@k = 'c']/i" } };
    const xml = '<r><s k="b"><i/><i/></s><s k="x"><i/></s><s k="a"><i/></s><s k="c"><i/></s></r>';
    const mapping = { columns: { v: "$variant", at: "position()" }, variants };
    const { outputs, report } = await project(mapping, xml, { encoding: "csv" });
    expect([outputs[0], report.records.filtered, report.warnings]).toEqual(["b,1\nb,2\na,1\nc,1\n", 1, []]);
  });

  test("sync tells the rows of a source that is absent from those that have gone", () => {
    const mapping = { ...SUPPLIERS, key: ["from", "id"] };
    const items = (...ids) => `<r>${ids.map((id) => `<item id="${id}"/>`).join("")}</r>`;
    const folder = folderWith({
      "m.json": mapping,
      "acme-1.xml": items(1),
      "old.xml": items(1, 2),
      "new.xml": items(1),
    });
    const sync = (...files) => xmlx(["ingest", "m.json", ...files, "--out", "o.db", "--if-exists", "sync"], { folder });
    sync("acme-1.xml", "old.xml");
    expect(sync("acme-1.xml", "new.xml").stderr).not.toMatch("--scope");
    expect(sync("acme-1.xml").stderr).toMatch("--scope from");
  });

  test("a cluster's worker gets them in their order", async () => {
    const folder = folderWith({ "m.yaml": "rows: i\ncolumns: {a: a}\nvariants: {z: {columns: {a: null}}, 1: {}}" });
    const sent = JSON.parse(JSON.stringify(packMapping(await loadMapping(nodeHost, join(folder, "m.yaml")))));
    const variants = unpackMapping(sent).variants([]);
    expect(variants.map(({ name, table }) => [name, table.columns.a])).toEqual([
      ["z", {}],
      ["1", "a"],
    ]);
  });

  test.each([
    [{ rows: "i", columns: { id: { path: "a", type: "bigint" } } }, "may not change type"],
    [{ rows: "i", columns: { id: "a", shop: { path: "b", many: "list" } } }, "may not change many"],
    [{ rows: "i", key: "shop", columns: { id: "a" } }, "may not change key"],
    [{ rows: "i", name: "u", columns: { id: "a" } }, "may not change name"],
    [{ rows: "i", columns: { id: "a", shap: "b" } }, 'no column "shap"'],
    [{ rows: "i", columns: { id: "a" }, tables: { other: { rows: "o" } } }, 'no child table "other"'],
    [{ rows: "i", columns: { id: "a" }, tables: { parts: { columns: { p: "b" } } } }, '"parts" has no rows'],
    [{ rows: "i" }, '"id" is a key, and has no path'],
    [{ columns: { id: "a" } }, 'the variant "v" has no rows'],
    [{ rows: "i", columns: { id: { path: "a", format: "yyyy" } } }, "in the variant v, format does not apply"],
    [{ rows: "i", columns: { id: "a" }, variants: { w: {} } }, "variants belongs to a top table"],
  ])("%j is refused", (v, message) => {
    expect(() => compile({ ...MIXED, variants: { v } })).toThrow(message);
  });
});

test("a mapping with extends, or with one variant, gives the rows and warnings of the same written out", async () => {
  const paths = fc.constantFrom("a", "b", "@k", "a/b", "missing", "a * 2", "../h", "position()", "c[@k]");
  const column = fc.record(
    {
      path: paths,
      type: fc.constantFrom("string", "int"),
      many: fc.constantFrom("first", "last", "list"),
      default: fc.constantFrom("5", "6"),
      nulls: fc.constantFrom(["1"], ["x"]),
      values: fc.constantFrom({ 1: "7", x: "8" }),
    },
    { requiredKeys: ["path"] },
  );
  const columns = fc.record({ p: column, q: column });
  const table = fc.record({
    rows: fc.constantFrom("i", "i[@k]", "/r/i[a]"),
    columns,
    tables: fc.record({ t: fc.record({ rows: fc.constantFrom("c", "none"), columns }) }),
  });
  const part = fc.constantFrom("<a>1</a>", "<a>x</a>", "<b>2</b>", '<c k="3"><a>4</a></c>', "<i/>", "<z/>");
  const record = fc.tuple(fc.constantFrom("", ' k="1"'), fc.array(part, { maxLength: 4 }));
  const xml = fc
    .array(record, { minLength: 1, maxLength: 5 })
    .map((all) => `<r><h>9</h>${all.map(([k, parts]) => `<i${k}>${parts.join("")}</i>`).join("")}</r>`);
  const isObject = (value) => typeof value === "object" && !Array.isArray(value);
  /** What has to be laid over `from` to give `to`. */
  const difference = (from, to) =>
    Object.fromEntries(
      Object.keys({ ...from, ...to }).flatMap((key) => {
        if (JSON.stringify(from[key]) === JSON.stringify(to[key])) return [];
        if (!isObject(from[key]) || !isObject(to[key])) return [[key, to[key] ?? null]];
        const own = difference(from[key], to[key]);
        return [[key, Object.keys(own).join() === "path" ? own.path : own]];
      }),
    );
  /** `from` with the types of `to`, which a variant may not change. */
  const shaped = (from, to) => ({
    ...from,
    ...(from.tables && { tables: { t: shaped(from.tables.t, to.tables.t) } }),
    columns: Object.fromEntries(
      Object.entries(to.columns).map(([name, { type, many }]) => [name, { ...from.columns[name], type, many }]),
    ),
  });
  const agrees = async (written, other, input, encoding) => {
    const frame = shaped(other, written);
    const run = (mapping) => project({ name: "n", ...mapping }, input, { encoding, setsAside: true });
    const expected = await run(written);
    expect(await run({ extends: other, ...difference(other, written) })).toEqual(expected);
    expect(await run({ ...frame, variants: { v: difference(frame, written) } })).toEqual(expected);
  };
  await fc.assert(fc.asyncProperty(table, table, xml, fc.constantFrom("json", "csv"), agrees), {
    seed: 30,
    numRuns: 80,
  });
}, 60_000);

// XMLX_REAL_FILES names a folder of public files. The totals are those that Python's ElementTree reads in them.
test.runIf(process.env.XMLX_REAL_FILES)("the example of EN 16931 loads real invoices in both syntaxes", () => {
  const files = ["ubl-invoice.xml", "factur-x.xml"].map((name) => resolve(process.env.XMLX_REAL_FILES, name));
  const { rows, stderr } = xmlx(["ingest", resolve("fixtures/en16931/mapping.yaml"), ...files, "--quiet"]);
  const cents = (lines) => lines.reduce((sum, { amount }) => sum + Number(amount.replace(".", "")), 0);
  expect(rows.map(({ syntax, net, gross, lines }) => [syntax, net, gross, lines.length, cents(lines)])).toEqual([
    ["ubl", "229.60", "250.33", 20, 22960],
    ["cii", "100.00", "104.90", 3, 9500],
  ]);
  expect(stderr).toBe("");
});

describe("recursive", () => {
  const columns = { id: "@id", up: "../@id", depth: { path: "$depth", type: "int" }, at: "position()" };
  const TREE = '<r id="r"><c id="1"><c id="2"/><w id="w"><c id="3"><c id="4"/></c></w><c id="5"/></c><c id="6"/></r>';

  test.each([1, 1 << 19])("a top table has a row for each match, in units of %i bytes", async (size) => {
    cutEvery(size);
    const { outputs, report } = await project({ rows: "c", recursive: true, columns }, TREE, { encoding: "csv" });
    expect(outputs).toEqual(["1,r,1,1\n2,1,2,1\n3,w,2,1\n4,3,3,1\n5,1,2,2\n6,r,1,2\n"]);
    expect([report.records.read, report.warnings]).toEqual([2, []]);
  });

  test("so has a child table, whose own children have its depth", async () => {
    const self = { rows: ".", columns: { depth: "$depth" } };
    const mapping = { rows: "r", tables: { c: { rows: "c", recursive: true, columns, tables: { self } } } };
    const [{ c }] = rowsIn((await project(mapping, TREE)).outputs[0]);
    expect(c.map(({ id, depth, self }) => `${id} ${depth} ${self[0].depth}`).join()).toBe(
      "1 1 1,2 2 2,3 2 2,4 3 3,5 2 2,6 1 1",
    );
  });

  test("a predicate is asked of each match, and a bad row takes its whole record", async () => {
    const mapping = { rows: "c[@id != 3]", recursive: true, columns: { id: "@id", depth: "$depth" } };
    expect((await project(mapping, TREE, { encoding: "csv" })).outputs).toEqual(["1,1\n2,2\n4,2\n5,2\n6,1\n"]);
    const typed = { rows: "c", recursive: true, columns: { up: { path: "parent::w/@id", type: "int" }, id: "@id" } };
    expect((await project(typed, TREE, { encoding: "csv", setsAside: true })).outputs).toEqual([",6\n"]);
  });

  test("an inner row that would read past the record is refused, as an outer one is", async () => {
    const mapping = { rows: "c", recursive: true, columns: { n: "../../n" } };
    expect((await project(mapping, "<r><c><c/></c><n/></r>")).error.code).toBe("out-of-reach");
  });

  test.each([
    [{ rows: "c", recursive: true, columns }],
    [{ rows: "r", tables: { c: { rows: "c", recursive: true, columns } } }],
  ])("it goes as deep as the input may", async (mapping) => {
    const depth = 9_999;
    const xml = `<r>${'<c id="x">'.repeat(depth)}${"</c>".repeat(depth)}</r>`;
    const { outputs } = await project(mapping, xml, { encoding: "csv" });
    expect(outputs.at(-1).split("\n").at(-2)).toMatch(`x,x,${depth},`);
  });

  test("the warning for nested records points to it, and rows that cannot nest are refused", async () => {
    expect((await project({ rows: "c", columns: { id: "@id" } }, TREE)).report.warnings[0]).toMatch("recursive: true");
    expect(() => compile({ rows: "/r/c", recursive: true, columns })).toThrow("all lie at one depth");
    expect(() => compile({ rows: "c", recursive: true, group: true, columns })).toThrow("cannot go with group");
    expect(compile({ rows: "c", vars: { depth: "own" }, columns: { d: "$depth" } }).rows("<c/>")).toEqual([
      { d: "own" },
    ]);
  });
});

test("the kernel chooses the variant that the evaluator does", async () => {
  const pick = fc.constantFrom;
  const word = pick("a", "b", "1", "2", "");
  const predicate = fc.oneof(
    fc
      .tuple(pick("@k", "v", "v", ".", "v/@k"), pick("=", "=", "!="), word)
      .map(([path, is, to]) => `[${path} ${is} '${to}']`),
    pick(
      "",
      "[v]",
      "[@k > 1]",
      "[not(v = 'a')]",
      "[v = 'a' or @k = 'b']",
      "[contains(@k, 'a')]",
      "[@k = 'a'][v]",
      "[2]",
    ),
  );
  const selector = fc.tuple(pick("i", "i", "j", "*/i", "/r/*"), predicate).map((parts) => parts.join(""));
  const record = fc
    .tuple(pick("i", "i", "j"), word, fc.array(word, { maxLength: 2 }))
    .map(([name, k, values]) => `<${name} k="${k}">${values.map((v) => `<v k="${v}">${v}</v>`).join("")}</${name}>`);
  const chosen = new Set();
  const inputs = [fc.array(selector, { minLength: 2, maxLength: 7 }), fc.array(record, { minLength: 1 })];
  const property = fc.asyncProperty(...inputs, async (selectors, records) => {
    const variants = Object.fromEntries(
      selectors.map((rows, i) => [`v${i}`, { rows, columns: { n: rows.includes("[") ? "@k" : "position()" } }]),
    );
    const mapping = { name: "t", columns: { variant: "$variant", at: "$offset", n: {} }, variants };
    const run = (avoidsFastPaths) => project(mapping, `<r>${records.join("")}</r>`, { avoidsFastPaths });
    const fast = await run(false);
    expect(fast).toEqual(await run(true));
    if (!fast.error) for (const { variant } of rowsIn(fast.outputs[0])) chosen.add(variant);
  });
  await fc.assert(property, { seed: 3, numRuns: 250 });
  expect(chosen.size).toBeGreaterThan(4);
});
