import fc from "fast-check";

const NAMES = ["a", "b", "item", "p:a", "q:b", "A", "a-b", "a.b", "constructor", "__proto__", "text", "商品", "Date"];
const ATTRIBUTES = ["id", "a", "p:id", "xml:lang", "toString", "xsi:nil"];
const VALUES = [
  ...["1", "42", "-7", "007", "1.50", "0.1234567890123", "12E3", "+44", "9007199254740993", "true", "FALSE"],
  ...["2024-02-29", "2023-02-29", "2024-03-01T09:30:00Z", "2024-03-01T09:30:00", "Fri, 13 Feb 2015 22:38:52 +0000"],
  ...["", " ", " x ", "a &amp; b", "*/ \\ &quot;", "two&#10;lines&#13;&#9;.", "é€😀\u2028", "# no: comment"],
];
const ROOT = `r xmlns:p="urn:p" xmlns:q="urn:q" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"`;

const value = fc.constantFrom(...VALUES);
const attributes = fc
  .tuple(
    fc.uniqueArray(fc.tuple(fc.constantFrom(...ATTRIBUTES), value), { maxLength: 2, selector: ([name]) => name }),
    fc.constantFrom("", "", "", "", "", ' xmlns="urn:p"', ' xmlns:q="urn:other"'),
  )
  .map(([pairs, declaration]) => pairs.map(([name, text]) => ` ${name}="${text}"`).join("") + declaration);
const text = fc.oneof(
  { weight: 6, arbitrary: value },
  value.map((piece) => `<![CDATA[${piece}]]>`),
  fc.tuple(value, value).map(([before, after]) => `${before}<!-- c -->${after}`),
);

function element(depth, names) {
  const child = depth > 0 && element(depth - 1, names);
  const content = child
    ? fc.oneof(
        { weight: 3, arbitrary: text },
        { weight: 6, arbitrary: fc.array(child, { maxLength: 4 }).map((children) => children.join("\n  ")) },
        fc.array(fc.oneof(child, text), { maxLength: 3 }).map((parts) => parts.join("")),
      )
    : text;
  return fc
    .tuple(fc.constantFrom(...names), fc.oneof(fc.constant(""), attributes), content)
    .map(([name, attrs, inner]) => (inner === "" ? `<${name}${attrs}/>` : `<${name}${attrs}>${inner}</${name}>`));
}

/** Documents whose records are `/r/rec`. Each draws on a few names, so that paths meet again. */
export const documents = fc.subarray(NAMES, { minLength: 1, maxLength: 5 }).chain((names) => {
  const record = fc
    .tuple(
      attributes,
      fc.oneof({ weight: 9, arbitrary: fc.array(element(2, names), { maxLength: 4 }) }, fc.tuple(text)),
    )
    .map(([attrs, parts]) => `<rec${attrs}>${parts.join("")}</rec>`);
  return fc
    .tuple(element(1, names), fc.array(record, { minLength: 1, maxLength: 5 }))
    .map(([header, records]) => `<${ROOT}>${header}\n${records.join("\n")}</r>`);
});
