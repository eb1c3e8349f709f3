import fc from "fast-check";

const ELEMENTS = (
  "div div p p ul li dl dd h1 section form table tbody tr td caption colgroup b i a span q font button label select " +
  "option pre textarea code template svg math details summary dialog my-card html head body title script style"
).split(" ");

const ATTRIBUTES = [
  ...Array(12).fill(""),
  " hidden",
  " class=row",
  " class=keep",
  " class=starred",
  ' style="display:inline"',
  ' style="float:left"',
  ' style="white-space:pre-wrap"',
];

const LOOSE = [
  ...["a", "b c", "d\n  e", " ", " ", "\n", "\n\t", "\r\n", "&amp;", "&#32;", "&nbsp;", "<", "{{ x }}"],
  ...["<br>", "<hr>", "<img alt=''>", "<input>", "<col>", "<meta>", "<!-- <p> -->", "<!doctype html>"],
];

const STYLE =
  "<style>.row{display:inline-block}.keep{white-space:pre}.starred::after,.starred::before{content:'*'}</style>";

const name = fc.constantFrom(...ELEMENTS);
const attributes = fc.constantFrom(...ATTRIBUTES);
const loose = fc.constantFrom(...LOOSE);
const joined = (piece, maxLength) => fc.array(piece, { maxLength, size: "max" }).map((pieces) => pieces.join(""));

/** Tags in any order at all. */
const soup = joined(
  fc.oneof(
    fc.tuple(name, attributes).map(([tag, rest]) => `<${tag}${rest}>`),
    name.map((tag) => `</${tag}>`),
    loose,
  ),
  24,
);

/** Nested elements, of which a few lack their end tags. */
const { nested } = fc.letrec((tie) => ({
  nested: joined(fc.oneof({ maxDepth: 4, depthIdentifier: "html" }, loose, tie("element"), tie("element")), 3),
  element: fc
    .tuple(name, attributes, tie("nested"), fc.nat(5))
    .map(([tag, rest, content, closed]) => `<${tag}${rest}>${content}${closed ? `</${tag}>` : ""}`),
}));

export const anyHtml = fc.tuple(fc.constantFrom("", STYLE), fc.oneof(soup, nested)).map((parts) => parts.join(""));

/** Whether it is a fragment of a table, which has no meaning as a page. */
export const startsWithTablePart = (html) =>
  /^(?:caption|col|colgroup|tbody|td|tr)$/.test(/<([a-z][\w-]*)(?!> -->)\b/.exec(html)?.[1]);
