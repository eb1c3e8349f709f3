import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { CellReader } from "../../../src/core/ingest/rows/cells.ts";
import { anyBuffers, awkwardDocument } from "../../support/documents.js";
import { withTuning } from "../../support/tuning.js";
import { project, rowsIn } from "./support.js";

const pick = fc.constantFrom;
const RUNS = Number(process.env.XMLX_FUZZ_RUNS ?? 0);
const SEED = Number(process.env.XMLX_FUZZ_SEED ?? 6);

const NUMBERS = "0 1 2 3 7 -1 -4 10 12 0.5 -0.5 2.5 -2.50 1.20 0.125 0.00 -0 479.04 .5 5. +3 007 1e2".split(" ");
const LONG = "999999999999999999 -99999999999999.5 123456789 0.000000001 9007199254740993 1234567890123456789";
const DATES = [
  ...[
    "2024-02-29",
    "2023-02-29",
    "1900-02-29",
    "2000-02-29",
    "2024-03-01",
    "2023-12-31",
    "2024-03-01Z",
    "0100-01-01",
    "2024-03-01+02:00",
    "2024-03-01-00:00",
  ],
  ...["2024-03-01T00:00:00", "2024-03-01T00:00:00Z", "2024-02-29T23:30:00-00:30", "2024-03-01T02:00:00+02:00"],
  ...["2024-03-01T00:00:00.50Z", "2024-03-01T00:00:00.0000001", "2024-03-01T09:30:00+15:00", "2024-03-01T24:00:00"],
];
const WORDS = [
  "",
  " ",
  "x",
  "ab",
  "Ab-cD",
  "-",
  "é😀x",
  "a  b\tc ",
  "1,5",
  "true",
  "longer than sixteen bytes, a-b  c",
];
const number = fc.oneof({ weight: 5, arbitrary: pick(...NUMBERS) }, pick(...LONG.split(" ")), pick(" 4 "));
const [date, word] = [pick(...DATES, " 2024-01-31\n"), pick(...WORDS)];
const anything = fc.oneof(number, date, word);

/** Mostly one element with a value of its kind. */
function elements(name, value) {
  const one = fc.oneof(
    { weight: 12, arbitrary: value.map((text) => `<${name}>${text}</${name}>`) },
    anything.map((text) => `<${name} k="1">${text}</${name}>`),
    fc.tuple(value, value).map(([a, b]) => `<${name}>${a}<!-- --><b><![CDATA[${b}]]></b></${name}>`),
    pick(`<${name} xsi:nil="true"/>`, ""),
  );
  const several = fc.array(one, { maxLength: 4 }).map((list) => list.join(""));
  return fc.oneof({ weight: name === "l" ? 1 : 12, arbitrary: one }, several);
}
const record = fc
  .tuple(
    anything,
    ...Object.entries({ n: number, m: number, l: number, d: date, e: date, t: word }).map((each) => elements(...each)),
  )
  .map(([a, ...parts]) => `<i a="${a}">${parts.join("")}</i>`);
const feed = fc.array(record, { minLength: 6, maxLength: 12 }).map((list) => list.join("\n"));
const feeds = fc.tuple(anything, feed, feed).map(([h, a, b]) => `<r k="2"><h>1.50</h>${a}</r><r><h>${h}</h>${b}</r>`);

const path = pick(
  "n",
  "l",
  "l",
  "d",
  "t",
  "@a",
  "z",
  ".",
  "n|z",
  ".//b",
  "l[1]",
  "l[@k]",
  "l[. > 1]",
  "../@k",
  "../h",
  "/r/z",
  "/r/*[1]/text()",
);
const quoted = (text) => text.map((each) => `'${each}'`);
const written = (strings, ...parts) => fc.tuple(...parts).map((values) => String.raw({ raw: strings }, ...values));
const { expression } = fc.letrec((tie) => {
  const mostly = (leaves, ...rest) =>
    fc.oneof({ maxDepth: 3, depthIdentifier: "term" }, { weight: rest.length, arbitrary: leaves }, ...rest, tie("any"));
  const [n, t, d, b, any] = ["number", "text", "date", "test", "expression"].map(tie);
  const comparison = pick("=", "!=", "<", "<=", ">", ">=", "eq", "ne", "lt", "le", "gt", "ge");
  return {
    any: fc.oneof({ maxDepth: 3, depthIdentifier: "term" }, path, pick("()", "true()", "false()"), any),
    number: mostly(
      fc.oneof(
        pick("n", "m"),
        pick("0", "1", "2", "3", "1.2", "0.50", "100", "position()", "../h", "sum(../h)", "avg(../h) * 1e1"),
      ),
      written`(${n} ${pick("+", "-", "*", "div", "idiv", "mod")} ${n})`,
      written`${pick("-", "number", "abs", "floor", "ceiling", "round")}(${n})`,
      written`round(${n} div ${n}${pick("", ", 2", ", 0", ", -1", ", m")})`,
      written`round(${n}, ${n})`,
      written`${pick("count", "sum")}(${path})`,
      written`string-length(${t})`,
      written`${pick("year-from-date", "month-from-dateTime", "day-from-date", "hours-from-dateTime", "minutes-from-dateTime")}(${d})`,
    ),
    text: mostly(
      fc.oneof(pick("t", "d", "normalize-space()", "replace(../h, '5', '')"), quoted(word)),
      written`${pick("string", "normalize-space", "lower-case", "upper-case")}(${t})`,
      written`${pick("concat", "substring-before", "substring-after")}(${t}, ${t})`,
      written`concat(${n}, ${t}, ${any})`,
      written`substring(${t}, ${n})`,
      written`substring(${t}, ${n}, ${n})`,
      written`translate(${t}, ${t}, ${t})`,
      written`string-join(${path}, ${t})`,
    ),
    date: mostly(
      fc.oneof(pick("d", "e"), quoted(date), written`(xs:date(${quoted(date)}) + xs:dayTimeDuration('P1D'))`),
      written`${pick("xs:date", "xs:dateTime")}(${d})`,
    ),
    test: mostly(
      written`(${path} = ${pick("('x', 1, '2')", "1", "'x'")})`,
      ...[n, t, d].map((side) => written`(${side} ${comparison} ${side})`),
      written`(${any} ${comparison} ${any})`,
      written`(${b} ${pick("and", "or")} ${b})`,
      written`${pick("not", "boolean", "exists", "empty")}(${any})`,
      written`${pick("contains", "starts-with", "ends-with")}(${t}, ${t})`,
    ),
    expression: fc.oneof(
      { maxDepth: 3, depthIdentifier: "term" },
      ...[n, n, t, t, d, b, b],
      written`(if (${b}) then ${any} else ${any})`,
      written`(${any}, ${any})[1]`,
    ),
  };
});

const rules = fc.oneof(
  { weight: 3, arbitrary: fc.constant({}) },
  fc
    .record(
      {
        type: pick("string", "decimal", "float", "int", "bool", "date", "xml"),
        trim: fc.boolean(),
        nulls: pick(["1", "x"]),
        required: fc.boolean(),
        default: fc.constant("1"),
        many: pick("first", "last", "list"),
      },
      { requiredKeys: ["type"] },
    )
    .map((given) => (given.default && given.type === "date" ? { ...given, default: "2024-01-01" } : given)),
);

/** A hint goes by one sample row, which need not be the same one. */
async function outcome(...given) {
  const { report, ...rest } = await project(...given);
  return { ...rest, ...report, warnings: report?.warnings.map((warning) => warning.split(";")[0]) };
}

async function expectAgreement(mapping, xml, options) {
  const table = JSON.parse(JSON.stringify(mapping));
  expect(await outcome(table, xml, options)).toEqual(await outcome(table, xml, { ...options, avoidsFastPaths: true }));
}

test("the kernel computes what the evaluator does, and refuses the same records", async () => {
  const property = fc.asyncProperty(feeds, expression, rules, async (xml, path, options) => {
    await expectAgreement({ rows: "i", columns: { v: { path, ...options } } }, xml, { setsAside: true });
  });
  await fc.assert(property, { seed: SEED, numRuns: RUNS || 300 });
});

test("the kernel joins matches as the host does", async () => {
  const column = fc.record(
    {
      path: pick("l", "*", "t", "z", "*[@k]", "@a", "n + 1"),
      separator: pick("", '"é'),
      trim: fc.boolean(),
      nulls: pick(["1", "x", ""]),
      required: fc.boolean(),
      default: pick("", " 1"),
    },
    { requiredKeys: ["path"] },
  );
  const options = fc.record({ encoding: pick("json", "csv", "postgres"), capacity: pick({}, { textLength: 20 }) });
  const property = fc.asyncProperty(feeds, column, options, (xml, v, given) =>
    expectAgreement({ rows: "i", columns: { v: { ...v, many: "join" } } }, xml, { ...given, setsAside: true }),
  );
  await fc.assert(property, { seed: SEED, numRuns: RUNS || 100 });
});

/** Some of its start tags declare the default namespace, or use a prefix in a value. */
const withNamespaces = fc
  .tuple(
    awkwardDocument,
    fc.array(
      pick(
        "",
        "",
        ' xmlns="urn:&amp;d"',
        ' xmlns=""',
        ' x:type="q:t"',
        ' x:type=" t"',
        ' x:nil="true"',
        ' t="&#9;&#10;\'"',
      ),
      {
        minLength: 1,
        maxLength: 5,
      },
    ),
  )
  .map(([xml, extras]) => {
    let count = 0;
    return xml
      .replace(/<[ivw](?=[\s/>])/g, (tag) => tag + extras[count++ % extras.length])
      .replace("<r ", '<r xmlns:q="urn:q" xmlns:x="http://www.w3.org/2001/XMLSchema-instance" ');
  });

test("the kernel writes the markup that the host does", async () => {
  const column = fc.record({ path: pick(".", ".", "*", ".//v", "@a", "*[1]"), many: pick("first", "list", "error") });
  const options = fc.record({ encoding: pick("json", "csv", "postgres"), capacity: pick({}, {}, { textLength: 60 }) });
  const property = fc.asyncProperty(
    withNamespaces,
    pick("i", "/r/*", "r"),
    column,
    options,
    anyBuffers,
    (xml, rows, v, given, sizes) =>
      withTuning(sizes, () =>
        expectAgreement({ rows, columns: { v: { ...v, type: "xml" } } }, xml, { ...given, setsAside: true }),
      ),
  );
  await fc.assert(property, { seed: SEED, numRuns: RUNS || 100 });
});

test.each([
  ["normalize-space(t)", "Aé b-c"],
  ["concat(@a, '-', z, n)", "x-2.50"],
  ["n * l[2] + sum(l)", "14.00"],
  ["round(n div 3, 2)", "0.83"],
  ["substring(normalize-space(t), 2, 3)", "é b"],
  ["translate(n, '.', ',')", "2,50"],
  ["if (@a = ('w', 'x')) then n else 0", "2.50"],
  ["(z, l, n)[1]", "0"],
  ["string-join(l, '|')", "0|4"],
  ["d >= '2024-03-01' and xs:dateTime(d) < xs:date('2024-03-02')", "true"],
  ["year-from-dateTime(d)", "2024"],
  ["concat(/r/h, ':', n * ../h)", "2:5"],
  ["xs:dateTime(d) < current-date() - xs:dayTimeDuration('P1D')", "true"],
  [{ path: "l", many: "join" }, "0, 4"],
  ["z * 2", null],
  ["l[last()]", "4"],
  ["*[. = '4']", "4"],
  ["l[. > 1 and ../@a = 'x'][1]/text()", "4"],
  ["position()", "1"],
  [{ path: "@a", values: { x: "ex" } }, "ex"],
  [{ path: "z * 2", type: "int", default: 7 }, 7],
  [{ path: "n", type: "xml" }, '<n xmlns="urn:r">2.50</n>'],
])("%j needs no cell from the host", async (v, value) => {
  const xml =
    '<r xmlns="urn:r"><h>2</h><i a="x"><t> Aé\n b-c</t><n>2.50</n><l>0</l><l>4</l><d>2024-02-29T23:30:00-01:00</d></i></r>';
  const cell = vi.spyOn(CellReader.prototype, "cell");
  onTestFinished(() => cell.mockRestore());
  const { outputs } = await project({ rows: "i", columns: { v } }, xml);
  const calls = cell.mock.calls.length;
  await project({ rows: "i", columns: { v } }, xml, { avoidsFastPaths: true });
  expect([rowsIn(outputs[0]), calls, cell.mock.calls.length]).toEqual([[{ v: value }], 0, 1]);
});
