// What Saxon cannot judge of the forms of XPath 3.1: what they hold, how they fail, and where xmlx has its own rules.
import { describe, expect, it } from "vitest";
import { parse } from "../../../src/index.ts";
import { xmlx } from "../../support/cli.js";
import { withTuning } from "../../support/tuning.js";
import { held, streamed } from "./support.js";

const lines = (xpath, xml, options) => withTuning({}, () => streamed(xpath, xml, { jobs: 1, ...options }, {}));

const DAYS = "<r>\n<e><d>2024-01-05</d></e>\n<e>\n<d>05.01.2024</d></e>\n<e><d>2024-03-01</d></e></r>";

it.each([
  ["//i ! (@id || name())", "nothing"],
  ["/r/(a | b)/@id", "nothing"],
  ["count((//a, //b))", "nothing"],
  ["count(//a except //a[@k])", "nothing"],
  ["some $i in //i satisfies $i/@k = (1, 2)", "nothing"],
  ["let $k := 5 return //i[@k > $k]/@id", "nothing"],
  ["let $p := //i/p return max($p) - min($p)", "//i/p"],
  ["for $i in //i, $t in $i/t return $t || $i/@id", "//i"],
  ["//i/(a, b)[1]", "//i"],
  ["//i/parse-xml(body)/a/@k", "//i"],
  ["head(//i)", "//i"],
  ["sort(//i ! xs:date(@d))[1]", "nothing"],
  ["//i ! (@n * /r/@rate)", "nothing"],
  ["for $k in distinct-values(//@k) return upper-case($k)", "nothing"],
  ["for $k in distinct-values(//@k) return count(//i[@k = $k])", "input"],
  ["count(//item)", "nothing"],
  ["//@id", "nothing"],
  ["//item[../@name = /shop/@currency]/@id", "nothing"],
  ['sum(//item[@status="active"]/g:price)', "//item/g:price"],
  ['//*[local-name() = "price"]', "//price"],
  ["//name | //tag", "//name | //tag"],
  ["count(//item[tag]) div count(//item)", "//item"],
  ["//item/concat(@id, name)", "//item"],
  ["sum(for $i in //item return $i/g:price * 2)", "//item"],
  ["(//item)[1]", "//item"],
  ["//shelf/item/following-sibling::item", "//shelf"],
  ["//item[tag]/..", "document"],
])("%s holds %s", (xpath, what) => expect(held(xpath)).toBe(what));

it("plans a chain of lets that would double with each", async () => {
  const chain = Array.from({ length: 60 }, (_, i) => `let $v${i + 1} := $v${i} + $v${i} return`).join(" ");
  expect(await lines(`let $v0 := count(//e) return ${chain} $v60`, DAYS)).toEqual([`${3n * 2n ** 60n}`]);
});

it("finds the nodes of each value through an index", { timeout: 60_000 }, async () => {
  // To pass over all the nodes for each value would be 900 million comparisons.
  const xml = `<r>${Array.from({ length: 30_000 }, (_, k) => `<i><k>${k}</k></i>`).join("")}</r>`;
  const xpath = "sum(for $v in distinct-values(//k) return count(//i[k = $v]))";
  expect(await streamed(xpath, xml, { jobs: 1 }, {})).toEqual(["30000"]);
});

describe("a text that is no date", () => {
  it.each([
    "//e/xs:date(d)",
    "count(//e[d > xs:date('2024-01-01')])",
    "//e[d ge xs:date('2024-01-01')]",
    "xs:date((//d)[2])",
    "if (//e) then max(//d ! xs:date(.)) else 0",
    "for $e in //e return xs:date($e/d) = //d[1]/xs:date('2024-01-01')",
  ])("fails %s with its line", async (xpath) => {
    const failure = { name: "XmlError", line: 4, message: expect.stringContaining('"05.01.2024"') };
    await expect(lines(xpath, ["<r/>\n\n\n\n\n", DAYS])).rejects.toMatchObject(failure);
  });

  it("does no harm in a branch that is not taken", async () => {
    const xpath = "if (every $d in //d satisfies $d castable as xs:date) then max(//d ! xs:date(.)) else 'mixed'";
    expect(await lines(xpath, DAYS)).toEqual(["mixed"]);
  });

  it("gets a warning beside a date that is text too", () => {
    const { stdout, stderr } = xmlx(["query", "count(//e[d > '2024-02-01'])"], { input: DAYS });
    expect(stdout).toBe("1\n");
    expect(stderr).toMatch(/"05.01.2024" \(.*line 4\).*ISO 8601.* lt /s);
  });
});

it.each([
  ["max(('2024-03-01T09:30:00.0000000001Z', '2024-03-01T09:30:00Z'))", ["2024-03-01T09:30:00.0000000001Z"]],
  ["xs:dateTime('2024-03-01T00:00:00.000000000001') - xs:date('2024-03-01')", ["PT0.000000000001S"]],
  ["current-date(), current-dateTime()", ["2020-02-29+02:00", "2020-02-29T01:00:00+02:00"]],
  ["reverse(//d)/string()", ["2024-03-01", "05.01.2024", "2024-01-05"]],
  ["count((//e, //e)/d), count((//e, //e)/name())", ["3", "6"]],
  ["(3, 2, 1)[.]", ["2"]],
])("%s gives %j", async (xpath, results) => {
  expect(await lines(xpath, DAYS, { vars: { now: "2020-02-29T01:00:00+02:00" } })).toEqual(results);
});

it("takes the new words for names where they stand as names", async () => {
  const xml = "<for><to>1</to><in>2</in><eq>3</eq></for>";
  expect(await lines("for/to to for/in, for/eq eq 3", xml)).toEqual(["1", "2", "true"]);
});

it("tells each row its place, unless the caller has such a variable", async () => {
  expect(await lines("$line || ':' || $offset", DAYS, { rows: "e" })).toEqual(["2:4", "3:29", "5:55"]);
  expect(await lines("$line", DAYS, { rows: "e", vars: { line: "x" } })).toEqual(["x", "x", "x"]);
});

it.each([
  ["sort(//e, (), function($e) { $e/d })", /xmlx sql/],
  ["for $e in //e order by $e/d return $e", /xmlx sql/],
  ["for $e in //e group by $e/d return $e", /xmlx sql/],
  ["format-date(//d, '[Y]')", /function of XPath 3.1 that xmlx lacks/],
  ["map { 1: 2 }", /lacks the maps/],
  ["xs:double(1)", /lacks the type/],
  ["xs:date(//d[contains(., '-')])", /takes one value/],
  ["$line", /only for rows/],
  ["count(1 to 10000001)", /more than 10000000 items/],
  ["count(for $a in 1 to 2 return 1 to 5000001)", /more than 10000000 items/],
])("%s is refused", async (xpath, words) => {
  const { message, hint } = await lines(xpath, DAYS).catch((error) => error);
  expect(`${message} ${hint}`).toMatch(words);
});

describe("parse-xml", () => {
  const inner =
    '<?xml version="1.0" encoding="utf-16"?><s:a xmlns:s="urn:s" xmlns="urn:d"><b k="é">x &amp; y<!--c--></b><b/></s:a>';
  const wrapped = (xml, times = 1) => `<r>${`\n<m>\n <![CDATA[${xml}]]></m>`.repeat(times)}</r>`;

  it("gives nodes with their namespaces, and new ones for each text", async () => {
    expect(await streamed("//m/parse-xml(.)/a/b", wrapped(inner), {}, { xml: true })).toEqual([
      '<b xmlns="urn:d" k="é">x &amp; y<!--c--></b>',
      '<b xmlns="urn:d"/>',
    ]);
    expect(await streamed("count(//m/parse-xml(.)//b)", wrapped(inner, 3), {}, {})).toEqual(["6"]);
    expect(await lines("parse-xml(//m)//@k", wrapped(inner))).toEqual(["é"]);
  });

  it("works on a Node", () => {
    const [b, k] = parse(wrapped(inner)).query("parse-xml(m)/a/b[1] ! (., @k)");
    expect([b.namespace, k]).toEqual(["urn:d", "é"]);
    expect(() => parse(wrapped("<a>")).query("parse-xml(m)")).toThrow(/<a> is open/);
  });

  const entities = Array.from({ length: 5 }, (_, i) => `<!ENTITY e${i + 1} "${`&e${i};`.repeat(10)}">`).join("");
  it.each([
    ["<a><b></a>", {}, /<\/a>/],
    ["<a/><a/>", {}, /root/],
    ["<a><a><a><a/></a></a></a>", { maxDepth: 3 }, /deep/],
    [`<!DOCTYPE a [<!ENTITY e0 "0123456789">${entities}]><a>&e5;</a>`, {}, /entit/],
  ])("refuses %s at the element that holds it", async (xml, options, message) => {
    const failure = { line: 2, message: expect.stringMatching(message) };
    await expect(lines("count(//m/parse-xml(.))", wrapped(xml), options)).rejects.toMatchObject(failure);
  });
});
