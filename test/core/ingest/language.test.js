// The forms of XPath 3.1 in mappings: their reach, their warnings and their checks.
import { expect, test } from "vitest";
import { compile } from "../../../src/index.ts";
import { withTuning } from "../../support/tuning.js";
import { project, rowsIn } from "./support.js";

/** The same for a whole input and for one that is cut everywhere. */
async function run(mapping, xml, options) {
  const whole = await project(mapping, xml, options);
  const cut = await withTuning({}, () => project(mapping, xml, options));
  expect(cut.outputs ?? cut.error).toEqual(whole.outputs ?? whole.error);
  return whole;
}

const column = (v, more) => ({ rows: "e", columns: { v }, ...more });
const valuesOf = async (mapping, xml) => rowsIn((await run(mapping, xml)).outputs[0]).map(({ v }) => v);

const FEED = `<r><h><rate k="a">2</rate><rate k="b">3</rate></h>
<e k="a"><n>1</n><n>4</n></e>
<e k="b"><n>5</n><d>2024-02-30</d></e>
<tail>t</tail></r>`;

test.each([
  ["let $h := ../h, $k := @k return sum(for $n in n return $n * $h/rate[@k = $k])", ["10", "15"]],
  ["some $r in ../h/rate satisfies $r/@k = @k and $r = 3", ["false", "true"]],
  ["(d, .. ! h/rate)[1]", ["2", "2024-02-30"]],
  ["d[. castable as xs:date] ! xs:date(.)", [null, null]],
  [{ path: "reverse(n), @k", many: "join" }, ["4, 1, a", "5, b"]],
  ["$line", ["2", "3"]],
])("%j gives %j", async (v, values) => expect(await valuesOf(column(v), FEED)).toEqual(values));

test.each([
  ["let $r := .. return $r/tail", "out-of-reach"],
  ["for $r in (., ..) return $r/tail", "out-of-reach"],
  ["head(..) ! tail", "out-of-reach"],
  ["every $t in ../tail satisfies $t = 't'", "out-of-reach"],
  ["n ! (. + 1)", "several-matches"],
  ["let $n := n return $n * 2", "several-matches"],
  ["n || ''", "several-matches"],
  ["abs(@k)", "not-a-number"],
  ["xs:date(d)", "bad-value"],
  ["@k < '2024-01-01'", "not-a-number"],
])("%s fails as %s", async (v, code) => expect((await run(column(v), FEED)).error.code).toBe(code));

test("a mapping keeps a variable of its own that is called line", async () => {
  expect(await valuesOf(column("$line", { vars: { line: "U4" } }), FEED)).toEqual(["U4", "U4"]);
});

test("a row that is made of a header has the line of its record", async () => {
  const mapping = { rows: "e", tables: { rates: { rows: "../h/rate[1] | n[1]", columns: { at: "$line" } } } };
  const rows = rowsIn((await run(mapping, FEED)).outputs[0]);
  expect(rows.map(({ rates }) => rates.map(({ at }) => at).join())).toEqual(["2,2", "3,3"]);
});

test("what a variable reads is no drift, and a path from it is watched", async () => {
  const xml = "<e><l><qty>1</qty><note>x</note></l></e>";
  const reportOf = async (path) => (await project(column(path), xml)).report;
  const { warnings, unread } = await reportOf("sum(for $l in l return $l/qty)");
  expect([warnings, unread.map(({ path }) => path)]).toEqual([[], ["l/note"]]);
  expect((await reportOf("sum(for $l in l return $l/qti)")).warnings).toEqual([
    "the path l/qti in the column v never matched; the nearest path is l/qty",
  ]);
  expect((await reportOf("(discount, l/qty)[1]")).warnings).toEqual([]);
});

const reply = (id, xml) => `\n<e id="${id}"><body><![CDATA[${xml}]]></body></e>`;
const STOCK = '<s><i sku="a"><t>x</t><t>y</t></i><i sku="b"><t>z</t></i></s>';
const inside = (more) => ({
  rows: "e",
  columns: { id: "@id", first: "parse-xml(body)/s/i[1]/@sku" },
  tables: {
    i: {
      rows: "parse-xml(body)/s/i",
      columns: { sku: "@sku" },
      tables: { t: { rows: "t", columns: { t: "." } } },
      ...more,
    },
  },
});

test("rows inside parsed text join to their parents", async () => {
  const xml = `<r>${[1, 2].map((id) => reply(id, STOCK)).join("")}${reply(3, " ")}</r>`;
  const { outputs } = await run(inside(), xml, { encoding: "csv" });
  const [records, items, tags] = outputs.map((text) =>
    text
      .trim()
      .split("\n")
      .map((line) => line.split(",")),
  );
  expect(records.map((row) => row.slice(1).join())).toEqual(["1,a", "2,a", "3,"]);
  const skuOf = new Map(items.map(([, key, sku]) => [key, sku]));
  expect(skuOf.size).toBe(4);
  expect(tags.map(([, key, tag]) => skuOf.get(key) + tag).join()).toBe("ax,ay,bz,ax,ay,bz");
});

test("rows inside parsed text may be groups, each with an offset of its own", async () => {
  const groups = { rows: "parse-xml(body)/s/h", group: true, columns: { n: "count(p)", at: "$offset", line: "$line" } };
  const xml = `<r>${reply(1, "<s><h/><p/><p/><h/><p/></s>")}</r>`;
  const [row] = rowsIn((await run({ rows: "e", tables: { groups } }, xml)).outputs[0]);
  expect(row.groups.map(({ n, line }) => [n, line])).toEqual([
    ["2", "2"],
    ["1", "2"],
  ]);
  expect(row.groups[0].at).not.toBe(row.groups[1].at);
});

test("a fault in parsed text is that of its record", async () => {
  const { error } = await run(inside(), `<r>${reply(1, STOCK)}${reply(2, "<s><i></s>")}</r>`);
  expect(error).toMatchObject({ code: "bad-value", message: expect.stringMatching(/3:\d+: column first: parse-xml/) });
});

test("parse-xml may filter the records, however far it grows the tape", async () => {
  const large = (k) => `<s k="${k}">${"<i/>".repeat(3000)}</s>`;
  const xml = `<r>${Array.from({ length: 20 }, (_, id) => reply(id, large(id % 10))).join("")}</r>`;
  expect(await valuesOf({ rows: "e[parse-xml(body)/s/@k = 7]", columns: { v: "@id" } }, xml)).toEqual(["7", "17"]);
});

test("a compiled mapping parses the text of each message afresh", async () => {
  const mapping = await compile(column("parse-xml(body)/s/@k"));
  for (const k of ["1", "1", "2"]) expect(mapping.rows(reply(0, `<s k="${k}"/>`).trim())).toEqual([{ v: k }]);
});
