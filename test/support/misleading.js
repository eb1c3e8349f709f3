// Documents that are made to mislead a guess at a cut, and mappings that would show it.
import fc from "fast-check";

const int = (path) => ({ path, type: "int" });
const COLUMNS = { v: ".", k: int("@k"), at: int("$offset"), n: int("position()"), u: "namespace-uri()" };
export const MAPPINGS = [
  { rows: "r", columns: COLUMNS },
  { rows: "r", columns: { ...COLUMNS, h: "../h", g: "../@id" } },
  { rows: "r", columns: { ...COLUMNS, h: "preceding-sibling::h[1]" } },
  { rows: "r[@k > 2]", columns: COLUMNS },
  { tables: { r: { rows: "r", columns: { ...COLUMNS, h: "../h" } }, s: { rows: "s", columns: { v: "." } } } },
];

export const PLAIN = ['<r k="1">a</r>', "<r k='3'>é𝄞</r>\n", '<r\r\nk="5"/>\r', "<r>&amp;&e;</r>\r\n"];
export const MISLEADING = [
  `<r><![CDATA[${"</r><r k='9'>x<fake/>".repeat(12)}]]></r>`,
  `<!--${"<r k='9'><fake/></r>".repeat(12)}-->`,
  `<?p ${"<r/>".repeat(30)}?>`,
  `<r>${"<r k='7'>in</r>".repeat(12)}</r>`,
  `<r>${"long ".repeat(90)}</r>`,
  `<x>${"<r k='4'/>".repeat(3)}</x>`,
  "<s>1</s>".repeat(20),
  "<rr/><r.x/>text",
  '</g><g id="1">',
  '</g><g id="2" xmlns="other">',
  "<h>new</h>",
  "<r><extra/></r>",
  '</g></a>\n<!DOCTYPE a [<!ENTITY e "second">]><a><g>',
];
export const BAD = [
  '<r k="x"/>',
  "<r><b></r>",
  "<r>a & b</r>",
  "&",
  "<r>\u0001</r>",
  "</b>",
  "<r>",
  "<![CDATA[",
  "&m;",
];

const runs = fc.tuple(fc.constantFrom(...PLAIN), fc.integer({ min: 1, max: 30 })).map(([xml, n]) => xml.repeat(n));
const parts = (badWeight) =>
  fc.oneof(
    { weight: 20, arbitrary: runs },
    { weight: 8, arbitrary: fc.constantFrom(...MISLEADING) },
    { weight: badWeight, arbitrary: fc.constantFrom(...BAD) },
  );
export const documentOf = (body, mark = "") =>
  `${mark}<!DOCTYPE a [<!ENTITY e "first"><!ENTITY m "<r/>">]>\n<a><g id="1"><h>old</h>${body}</g></a>`;
export const documents = (badWeight) =>
  fc
    .tuple(fc.array(parts(badWeight), { minLength: 4, maxLength: 14 }), fc.constantFrom("", "\ufeff"))
    .map(([body, mark]) => documentOf(body.join(""), mark));
