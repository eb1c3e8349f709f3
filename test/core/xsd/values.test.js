// The values that libxml2 by itself misjudges.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ingest } from "../../../dist/index.js";
import { patternOf } from "../../../src/core/xpath/regex.ts";
import { folderWith } from "../../support/cli.js";
import { schema, sequence } from "./support.js";

const NAMESPACES = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:d="http://www.w3.org/2001/XMLSchema"';
const restriction = (base, facets) =>
  `<xs:simpleType><xs:restriction base="xs:${base}">${facets}</xs:restriction></xs:simpleType>`;
const matching = (pattern) => restriction("string", `<xs:pattern value="${pattern}"/>`);

/** `type` is the name of a built-in type, or a definition. A value is the text of a `<v>`, or a whole one. */
async function validate(type, values) {
  const v = type.startsWith("<") ? `>${type}</xs:element>` : ` type="xs:${type}"/>`;
  const root = `<xs:element name="r">${sequence(`<xs:element name="v" maxOccurs="unbounded"${v}`)}</xs:element>`;
  const folder = folderWith({ "s.xsd": schema(root) });
  const [xsd, out, rejects] = ["s.xsd", "out.ndjson", "bad.xml"].map((name) => join(folder, name));
  const xml = `<r ${NAMESPACES}>${values.map((each) => (each.startsWith("<v") ? each : `<v>${each}</v>`)).join("")}</r>`;
  const { records } = await ingest({ rows: "v", columns: { n: "$offset" } }, Buffer.from(xml), { xsd, out, rejects });
  const messages = records.rejected === 0 ? "" : readFileSync(rejects, "utf8");
  return { passed: values.filter((_, i) => !messages.includes(`(record ${i + 1})`)), messages };
}

const padded = (value) => [value, ` ${value}`, `\n  ${value}\n`];
const typed = (type, value) => `<v xsi:type="d:${type}">${value}</v>`;

test.each([
  ["date", padded("2024-03-01"), [" 2024-02-30 ", "2024-03-01 Z", " "]],
  ["dateTime", padded("2024-03-01T10:00:00Z"), ["2024-03-01 10:00:00"]],
  ["time", padded("10:00:00"), ["25:00:00"]],
  ["duration", padded("P1D"), [" P "]],
  ["gYear", padded("2024"), ["24"]],
  ["gYearMonth", padded("2024-03"), ["2024-13"]],
  ["gMonth", padded("--03"), ["03"]],
  ["gMonthDay", padded("--03-01"), ["--03"]],
  ["gDay", padded("---01"), ["01"]],
  ["double", [...padded("INF"), "1e5", "-1.5E-3", "NaN", ".5", "1.", "1e999", "1e-999"], ["1e", "1E+", "e1"]],
  ["float", padded("1e+1"), ["1e-"]],
  ["base64Binary", ["", "AZaz\n 09+/\tAA=="], ["AA!AA", "!!!", "é", "AA-_AA", "A"]],
  [restriction("date", '<xs:minInclusive value="2024-01-01"/>'), padded("2024-03-01"), [" 2023-03-01 "]],
  [restriction("double", '<xs:pattern value="1.*"/>'), ["1e1"], ["1e", "2"]],
  ['<xs:simpleType><xs:union memberTypes="xs:date xs:double"/></xs:simpleType>', padded("2024-03-01"), ["1e"]],
  ['<xs:simpleType><xs:list itemType="xs:double"/></xs:simpleType>', [" 1 2e1 "], ["1 2e"]],
  [
    '<xs:complexType><xs:simpleContent><xs:extension base="xs:date"><xs:attribute name="at" type="xs:time"/></xs:extension></xs:simpleContent></xs:complexType>',
    ['<v at=" 10:00:00 "> 2024-03-01 </v>'],
    ['<v at="10">2024-03-01</v>'],
  ],
  ["date", [typed("date", " 2024-03-01 ")], [typed("time", "10:00:00"), '<v xsi:type="d:date"/>']],
  ["anyType", [`<v>a<w/><w xsi:type="d:date"> 2024-03-01 </w>&amp;</v>`], [typed("double", "1e")]],
  [matching("\\p{L}+"), ["山田", "한글", "ẞé"], ["山1"]],
  [matching("[\\p{L}-_]+"), ["山-_"], ["^"]],
  [matching("[\\P{L}]"), ["1"], ["a", "山"]],
  [matching("[\\P{IsBasicLatin}]"), ["é"], ["a"]],
  [matching("[\\p{IsBasicLatin}\\p{L}-]+"), ["a-山!"], ["€"]],
  [matching("\\\\p\\{L\\}\\[\\p{Sc}\\]"), ["\\p{L}[₹]"], ["a"]],
])("%s takes %j, and not %j", async (type, valid, invalid) => {
  expect((await validate(type, [...valid, ...invalid])).passed).toEqual(valid);
});

test.each([
  ["date", "x", "'x' is not a valid value of the atomic type 'xs:date'"],
  ["double", "1e", "'1e' is not a valid value of the atomic type 'xs:double'"],
  ["base64Binary", "!", "schema: '!' is not base64"],
  [matching("\\p{L}+"), "1", "the pattern '\\p{L}+'"],
  [matching("\\p{L}".repeat(20)), "1", `the pattern '${"\\p{L}".repeat(20)}'`],
])("a message about %s is in the schema's own terms", async (type, value, message) => {
  expect((await validate(type, [value])).messages).toContain(message);
});

test("patterns agree with JavaScript's on seeded texts", async () => {
  let seed = 1;
  const pick = (list) => {
    seed = (seed * 48271) % 2147483647;
    return list[seed % list.length];
  };
  const classes =
    String.raw`\p{L} \P{L} \p{Lu} \p{P} \P{N} [\P{L}a] [^\P{L}a] [\p{L}\p{Nd}\-] [^\p{Ll}\s] [\p{L}-[a-c]] [a-z-[^a]]
    [a-z-[a-f-[c]]] [^\S1] [\w-[\D]] [\p{S}\]] \p{Co} a -`.split(/\s+/);
  const characters = [..."aacgZ1 -]^\\éЖ山한𠀀₹\ue000"];
  for (let round = 0; round < 60; round++) {
    const piece = () => pick(classes) + pick(["", "+", "*", "?"]);
    const counted = () => pick(classes) + pick(["{2}", "{1,3}", "{0,2}"]);
    const pattern = pick([counted(), piece() + piece() + piece(), piece() + counted(), `${piece()}|${piece()}`]);
    const texts = Array.from({ length: 150 }, (_, i) => Array.from({ length: i % 5 }, () => pick(characters)).join(""));
    const expected = texts.filter((text) => patternOf(`^(${pattern})$`).matches(text));
    expect.soft((await validate(matching(pattern), texts)).passed, pattern).toEqual(expected);
  }
}, 30_000);
