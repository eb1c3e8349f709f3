import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { tuning } from "../../../src/core/base/source/tuning.ts";
import { compile, Node, parse, rows } from "../../../src/index.ts";

const DEFAULT_TUNING = { ...tuning };
afterEach(() => {
  Object.assign(tuning, DEFAULT_TUNING);
  vi.useRealTimers();
});

const N = { path: "n", type: "int" };
const MAPPINGS = [
  { rows: "i", columns: { id: "@id", n: N, at: "position()", offset: "$offset" } },
  { rows: "i", columns: { all: { path: "n", many: "list" }, h: "../h", shop: "/r/@shop", typo: "m" } },
  { rows: "i[n > 1]", columns: { at: "position()", xml: { path: ".", type: "xml" } } },
  { rows: "r", columns: { shop: "@shop" }, tables: { i: { rows: ".//i", columns: { n: { ...N, lenient: true } } } } },
  { rows: "h", group: true, columns: { h: "h", count: "count(i)" } },
  {
    rows: "i",
    vars: { v: "d" },
    lookups: { h: { rows: "h", key: ".", value: "." } },
    columns: { h: "lookup('h', n)", v: "$v" },
  },
];

const oneOf = (...pieces) => fc.constantFrom(...pieces);
const sound = oneOf(
  '<i id="é"><n>1</n></i>',
  "<i><n>2</n></i>",
  "<i><n><![CDATA[3]]></n></i>",
  "<i/>",
  "<h>2</h>",
  "<s><i><n>5</n></i></s>",
  "<i><i/></i>",
  "<x/>",
  "\n",
  "<!-- c -->",
);
const doubtful = oneOf(
  "<i><n>x</n></i>",
  "<i><n>1</n><n>2</n></i>",
  "<i>&e;</i>",
  "&record;",
  "<i>a & b</i>",
  "<i><n></i>",
  "<i>",
  "</s>",
  "\x01",
);
const DOCTYPE = '<!DOCTYPE r [<!ENTITY e "<n>7</n>"><!ENTITY record "<i/>">]>';
const body = fc
  .array(fc.oneof({ arbitrary: sound, weight: 12 }, doubtful), { maxLength: 7 })
  .map((parts) => parts.join(""));
const markup = fc
  .tuple(oneOf("", "", DOCTYPE), body, oneOf("", "", "", "", "\n", "<r><i/></r>", "junk", "<!--"), fc.nat(400))
  .map(([doctype, inner, after, cut]) =>
    `${doctype}<r shop="Q">${inner}</r>${after}`.slice(0, cut < 40 ? 3 * cut : undefined),
  );
/** Each gives what `compile` is given, and the same as bytes. */
const SPELLINGS = [
  (xml) => [xml, Buffer.from(xml)],
  (xml) => Array(2).fill(Buffer.from(`<?xml version="1.0" encoding="UTF-8"?>${xml}`)),
  (xml) => Array(2).fill(Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${xml}`, "latin1")),
  (xml) => Array(2).fill(Buffer.from(`\ufeff${xml}`, "utf16le")),
];

async function outcomeOf(read, { warns, rejects }) {
  const told = { warnings: [], rejects: [] };
  const facts = ({ name, code, message, offset, record, hint }) => ({ name, code, message, offset, record, hint });
  const listeners = {
    onWarning: warns ? (text) => told.warnings.push(text) : undefined,
    onReject: rejects ? (error) => told.rejects.push(facts(error)) : undefined,
  };
  try {
    return { rows: await read(listeners), ...told };
  } catch (error) {
    return { error: facts(error), rejects: told.rejects };
  }
}

async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

test.each(MAPPINGS.map((mapping, i) => [i, mapping]))(
  "mapping %i gives the rows, errors, rejects and warnings of rows(), whatever it read before",
  async (seed, mapping) => {
    const OPTIONS = [{}, { lenient: true, allowEmpty: true }, { strict: true }, { maxRecord: 60 }];
    const compiled = OPTIONS.map((options) => compile(mapping, options));
    const listens = fc.record({ warns: fc.boolean(), rejects: fc.boolean() });
    let withRows = 0;
    await fc.assert(
      fc.asyncProperty(
        markup,
        oneOf(...SPELLINGS),
        oneOf(0, 0, 1, 2, 3),
        listens,
        oneOf(1 << 19, 1 << 19, 16),
        async (xml, spell, i, listening, unitSize) => {
          tuning.unitSize = unitSize;
          const [given, bytes] = spell(xml);
          const expected = await outcomeOf((more) => all(rows(mapping, bytes, { ...OPTIONS[i], ...more })), listening);
          expect(await outcomeOf((more) => compiled[i].rows(given, more), listening)).toEqual(expected);
          if (expected.rows?.length > 0) withRows++;
        },
      ),
      { seed, numRuns: 150 },
    );
    expect(withRows).toBeGreaterThan(5);
  },
  60_000,
);

test("reads a Node, with the namespaces from above it", () => {
  const items = compile({ rows: "a:i", namespaces: { a: "urn:a" }, columns: { n: { path: ".", type: "int" } } });
  expect(items.rows(parse('<r xmlns:z="urn:a"><s><z:i>1</z:i></s><z:i>2</z:i></r>').nodes[0])).toEqual([{ n: 1 }]);
  expect(items.rows(new Node("i", { xmlns: "urn:a" }, ["3"]))).toEqual([{ n: 3 }]);
});

test("each call may set variables, and has its own $now", () => {
  vi.useFakeTimers({ now: 0 });
  const mapping = { rows: "i", vars: { a: "0", c: "-" }, columns: { ab: "concat($a, $b)", now: "$now", c: "$c" } };
  const items = compile(mapping, { vars: { b: "1" } });
  for (let i = 1; i < 40; i++) {
    vi.setSystemTime(i >> 1);
    const now = new Date().toISOString();
    expect(items.rows("<i/>", { vars: { a: `${i % 20}`, c: `${i}` } })).toEqual([{ ab: `${i % 20}1`, now, c: `${i}` }]);
    expect(items.rows("<i/>")).toEqual([{ ab: "01", now, c: "-" }]);
  }
  expect(compile(mapping, { vars: { b: "", now: "then" } }).rows("<i/>")[0].now).toBe("then");
});

test("a listener may use the same compiled mapping", () => {
  const items = compile({ rows: "i", columns: { n: { path: ".", type: "int" } } });
  const inner = [];
  const onReject = () => inner.push(items.rows("<i>9</i>", { onReject }));
  expect(items.rows("<r><i>x</i><i>2</i></r>", { onReject })).toEqual([{ n: 2 }]);
  expect(inner).toEqual([[{ n: 9 }]]);
});

test("mistakes are thrown at once", () => {
  expect(() => compile({ rows: "i", colums: {} })).toThrow(expect.objectContaining({ name: "MappingError" }));
  expect(() => compile({ rows: "i", columns: { v: "$v" } })).toThrow("`vars: { v:");
  expect(() => compile(MAPPINGS[0], { xsd: "a.xsd" })).toThrow("does not take `xsd`");
  expect(() => compile(MAPPINGS[0]).rows("<i/>", { strict: true })).toThrow("does not take `strict`");
  expect(() => compile("mapping.yaml")).toThrow("as an object");
  const lookups = { l: { file: "l.xml", rows: "l" } };
  expect(() => compile({ rows: "i", lookups, columns: { l: "lookup('l')" } })).toThrow("l.xml");
  expect(() => compile(MAPPINGS[0]).rows(new Blob([]))).toThrow("found Blob");
});
