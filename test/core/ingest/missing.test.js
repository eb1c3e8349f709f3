import { readFileSync } from "node:fs";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { platform } from "../../../src/core/base/platform/platform.ts";
import { compile, query, rows } from "../../../src/index.ts";
import { anyBuffers } from "../../support/documents.js";
import { withTuning } from "../../support/tuning.js";
import { project } from "./support.js";

const warningsOf = async (mapping, xml) => (await project(mapping, xml)).report.warnings;
const column = (v, more) => ({ rows: "e", columns: { v }, ...more });

async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

afterEach(() => vi.restoreAllMocks());

const ENTRY = "<r><shop>S</shop><e id='1'><Amt>5</Amt><Signal>D</Signal><l no='1'><qty>2</qty></l><shops/></e></r>";

test.each([
  ["if (Sign = 'D') then -Amt else Amt", "Sign", "Signal"],
  ["if (Amt > 0) then Amt else Amnt", "Amnt", "Amt"],
  ["concat(@id, upper-case(Sinal))", "Sinal", "Signal"],
  ["Amt * l/qti", "l/qti", "l/qty"],
  ["l[qti > 1]/@no", "l/qti", "l/qty"],
  ["concat(../shops, '')", "../shops", "../e/shops"],
  ["concat(/r/shup/text(), '')", "/r/shup", "/r/shop"],
  ["count(Signals)", "Signals", "Signal"],
  ["(Amt | Signals)[1]", "Signals", "Signal"],
  [{ path: "l", many: "map", key: "@no", value: "qti" }, "l/qti", "l/qty"],
])("%j names the path that never matched", async (v, path, nearest) => {
  expect(await warningsOf(column(v), ENTRY)).toEqual([
    `the path ${path} in the column v never matched; the nearest path is ${nearest}`,
  ]);
});

test.each([
  "count(remark)",
  "if (deleted) then 0 else Amt",
  "l[not(@void)]/qty",
  "concat(Amt | Sum, '')",
  "concat(Amt, exists(Amts))",
  "concat(ancestor::r/shop, preceding::shop[1], .//qty, l/../@id)",
  { path: "concat(Amt, Sign)", optional: true },
])("%j gives no warning", async (v) => {
  expect(await warningsOf(column(v), ENTRY)).toEqual([]);
});

test("a path that is missing is told once", async () => {
  expect(await warningsOf(column("concat(x/a, x/b, x/a)"), ENTRY)).toHaveLength(1);
  expect(await warningsOf(column("x[a > 1]/b"), ENTRY)).toEqual([expect.stringMatching(/^the column v \(x\[/)]);
});

test("a predicate that filters every record out is told", async () => {
  expect(await warningsOf({ rows: "e[Sign = 'D']", columns: { v: "Amt" } }, ENTRY)).toEqual([
    "the path Sign in the rows of e never matched; the nearest path is Signal",
  ]);
});

test("a child table's paths are spelled from its row", async () => {
  const tables = { l: { rows: "l", columns: { v: "concat(qti, ../Amnt)" } } };
  expect(await warningsOf(column("@id", { tables }), ENTRY)).toEqual([
    "the path qti in the column v of l never matched; the nearest path is qty",
    "the path ../Amnt in the column v of l never matched; the nearest path is ../Amt",
  ]);
});

test("the rows of groups and of split have the children that they are given", async () => {
  const grouped = { rows: "h", group: true, columns: { v: "concat(h, p, ../@k)" } };
  expect(await warningsOf(grouped, "<r k='1'><h>1</h><p>2</p></r>")).toEqual([]);
  const split = column("concat(l/n, @id)", { split: "a.l" });
  expect(await warningsOf(split, "<e id='1'><a><l><i><n>1</n></i></l></a></e>")).toEqual([]);
});

test("the paths of a lookup are watched, in the input or in a file", async () => {
  const own = { shop: { rows: "l", key: "@no", value: "concat(qty, qtx/@u)" } };
  expect(await warningsOf(column("lookup('shop', @id)", { lookups: own }), ENTRY)).toEqual([
    expect.stringMatching(/^the path qtx\/@u in the value of the lookup shop never matched/),
  ]);
  const file = "fixtures/products/input.xml";
  const other = { shop: { file, rows: "/feed", value: "concat(shop, shup)" } };
  expect(await warningsOf(column("lookup('shop')", { lookups: other }), ENTRY)).toEqual([
    expect.stringMatching(/^the path shup in the value of the lookup shop never matched/),
  ]);
});

test("a record to which split gives no row is filtered, and told", async () => {
  const { report } = await project(column("l", { split: "l" }), "<r><e><l><i>a</i></l></e><e/><e><l/></e></r>");
  expect(report.records).toEqual({ read: 3, written: 1, filtered: 2, rejected: 0 });
  expect(report.warnings).toEqual(["split gave no row for 2 records of e, with no element in l"]);
});

const TWO_PREFIXES = "<r><e xmlns:c='urn:c'><c:Amt>1</c:Amt></e><e xmlns:n='urn:c'><n:Amt>2</n:Amt></e></r>";
const TOGETHER =
  'c:Amt does not match n:Amt, which the input has in the same namespace; namespaces: { c: "urn:c" } takes them together';

test("a namespace under another prefix is told, unless the prefix is bound or both are written", async () => {
  expect(await warningsOf(column("c:Amt"), TWO_PREFIXES)).toEqual([TOGETHER]);
  expect(await warningsOf(column("c:Amt", { namespaces: { c: "urn:c" } }), TWO_PREFIXES)).toEqual([]);
  expect(await warningsOf(column("c:Amt | n:Amt"), TWO_PREFIXES)).toEqual([]);
  const withDefault = TWO_PREFIXES.replace("xmlns:n", "xmlns").replaceAll("n:Amt", "Amt");
  expect(await warningsOf(column("c:Amt | Amt"), withDefault)).toEqual([]);
  expect(await warningsOf(column("c:Amt"), TWO_PREFIXES.replace("n='urn:c'", "n='urn:n'"))).toEqual([]);
});

test.each(["sum(//c:Amt)", "//c:Amt[. = max(//c:Amt)]"])("the query %s tells of another prefix", async (xpath) => {
  const heard = [];
  await all(query(xpath, Buffer.from(TWO_PREFIXES), { onWarning: (text) => heard.push(text) }));
  expect(heard).toEqual([TOGETHER]);
});

test("a compiled mapping judges each document by itself", () => {
  const heard = [];
  const entries = compile(column("concat(Amt, Signal)"), { onWarning: (text) => heard.push(text) });
  for (const xml of [ENTRY, ENTRY.replaceAll("Signal", "Sign"), ENTRY]) entries.rows(xml);
  expect(heard).toEqual(["the path Signal in the column v never matched; the nearest path is Sign"]);
});

test("without onWarning, only a path that lacks its prefix is shown, and once", async () => {
  const show = vi.spyOn(platform, "showWarning").mockImplementation(() => {});
  const xml = "<r xmlns:g='urn:g'><e><g:price>1</g:price><g:size>2</g:size></e></r>";
  const prices = compile({ rows: "e", columns: { v: "price", w: "absent" } });
  for (const each of [xml, xml]) prices.rows(each);
  for (const _ of [1, 2]) await all(rows(column("size * 2"), Buffer.from(xml)));
  expect(show.mock.calls.flat()).toEqual([
    "the column v (price) never matched; the nearest path is g:price",
    "the path size in the column v never matched; the nearest path is g:size",
  ]);
});

test.each(["bank-statement", "buckets", "facts", "music", "orders", "products", "sections", "spreadsheet"])(
  "the fixture %s has no path that is missing",
  async (name) => {
    const xml = readFileSync(`fixtures/${name}/input.xml`);
    const { report } = await project(`fixtures/${name}/mapping.yaml`, xml, { encoding: "csv" });
    expect(report.warnings).toEqual([]);
  },
);

const pick = fc.constantFrom;
const FEED = `<r><head><shop>1</shop></head><day><rate>2</rate>${[1, 2, 3]
  .map((n) => `<e><amount>${n}</amount><kind>4</kind><party><city>5</city></party><line><qty>6</qty></line></e>`)
  .join("")}</day></r>`;
const path = pick("amount", "kind/text()", "party/city", ".//qty", "line[1]/qty", "../rate", "/r/head/shop");
const { value } = fc.letrec((tie) => {
  const [one, two] = [tie("value"), fc.tuple(tie("value"), tie("value"))];
  const forms = [
    two.map(([a, b]) => `(${a} + ${b})`),
    two.map(([a, b]) => `string-length(concat(${a}, ${b}))`),
    two.map(([a, b]) => `(if (${a} = 4) then ${b} else 0)`),
    two.map(([a, b]) => `(if (true() or ${a} = 1) then 1 else ${b})`),
    one.map((a) => `number(upper-case(string(${a})))`),
    path.map((a) => `sum(${a})`),
    fc.constant("count(line[qty > 1])"),
  ];
  return { value: fc.oneof({ maxDepth: 3 }, path, ...forms) };
});
const mappingWith = pick(
  (text) => column(text),
  (text) => ({ rows: `e[string(${text}) != 'x']`, columns: { v: "position()" } }),
  (text) => column("1", { tables: { t: { rows: `self::*[string(${text}) != 'x']`, columns: { w: "1" } } } }),
  (text) => column("1", { tables: { t: { rows: ".", columns: { w: text } } } }),
  (text) => column({ path: ".", many: "map", key: "'k'", value: text }),
  (text) => column("lookup('l', 'k')", { lookups: { l: { rows: "e[1]", key: "'k'", value: `concat(${text}, 1)` } } }),
);

test("renaming any element whose value a mapping reads gives a warning or an error", async () => {
  const newName = pick(
    (name) => `${name}s`,
    () => "zzz",
    (name) => `n:${name}`,
  );
  const property = fc.asyncProperty(
    value,
    mappingWith,
    fc.nat(),
    newName,
    anyBuffers,
    async (text, make, n, rename, sizes) => {
      const names = text.match(/amount|kind|party|city|qty|rate|head|shop/g);
      const renamed = names[n % names.length];
      const drifted = FEED.replaceAll(`${renamed}>`, `${rename(renamed)}>`).replace("<r>", "<r xmlns:n='urn:n'>");
      const run = (xml) => withTuning(sizes, () => project(make(text), xml));
      expect((await run(FEED)).report.warnings).toEqual([]);
      const { error, report } = await run(drifted);
      expect(error?.message ?? report.warnings.join("\n")).toMatch(error ? /./ : renamed);
    },
  );
  await fc.assert(property, { seed: 25, numRuns: 200 });
});
