// Documents as plain models, and a slow, recursive formatter of them that shares no code with the real one.
import fc from "fast-check";

const blank = fc.constantFrom("", "", "", "", " ", "\t ", "\n", "\n    ", "\r\n", "\r\n\r\n  ");
const aside = fc.constantFrom("<!-- <x> </y> -->", "<!---->", "<?pi a > b?>", "<!--\r\n é-->");
const text = fc.constantFrom(
  "x",
  "é ü",
  "&amp;",
  "&#32;",
  "a > b ]]",
  "<![CDATA[]]>",
  "<![CDATA[ <p>\r\n]]>",
  "1\r\n2",
);
const attributes = fc.constantFrom(
  "",
  "",
  " ",
  ' k="/>"',
  " k = '\"é'\n j='&lt;'",
  ' k="preserve"',
  ' xml:space="default"',
);

/** A child is `{before, …}`: whitespace, and then an element, an aside or text. */
const { element } = fc.letrec((tie) => ({
  element: fc.record({
    name: fc.constantFrom("a", "b", "p:é"),
    attributes: fc.oneof({ weight: 12, arbitrary: attributes }, fc.constant(" xml:space='preserve'")),
    children: fc.oneof({ maxDepth: 4 }, fc.constant([]), {
      weight: 4,
      arbitrary: fc.array(tie("child"), { maxLength: 4 }),
    }),
    last: blank,
    closer: fc.constantFrom(">", ">", "\n>", "/>"),
  }),
  child: fc.oneof(
    { weight: 10, arbitrary: fc.record({ before: blank, element: tie("element") }) },
    { weight: 2, arbitrary: fc.record({ before: blank, aside }) },
    fc.record({ before: blank, text }),
  ),
}));

export const documents = fc.record({
  before: blank,
  prolog: fc.subarray(["<!-- top -->", '<!DOCTYPE a [\n<!ENTITY e "<b>]></b>">]>', "<?pi?>"]),
  between: blank,
  root: element,
  after: blank,
});

function write({ name, attributes, children, last, closer }, gapOf, inner) {
  if (closer === "/>" && children.length === 0) return `<${name}${attributes}/>`;
  const content = children.map((child) => gapOf(child.before, 1) + (child.aside ?? child.text ?? inner(child.element)));
  return `<${name}${attributes}>${content.join("")}${gapOf(last, 0)}</${name}${closer === "/>" ? ">" : closer}`;
}

const asWritten = (element) => write(element, (gap) => gap, asWritten);

export function sourceOf({ before, prolog, between, root, after }) {
  return before + [...prolog, asWritten(root)].join(between) + after;
}

function stays({ attributes, children }) {
  if (attributes.includes("space='preserve'") || children.some((child) => child.text)) return true;
  if (!children.some((child) => child.element)) return true;
  return children[0].before === "" && children.some(({ before }) => /^[ \t]+$/.test(before));
}

export function expectedOf({ prolog, root }, { indent, prefix, eol, minify }) {
  const end = eol === "crlf" ? "\r\n" : "\n";
  const line = (level) => (minify ? "" : end + prefix + indent.repeat(level));
  const laidOut = (element, level) =>
    stays(element)
      ? asWritten(element)
      : write(
          element,
          (_, deeper) => line(level + deeper),
          (child) => laidOut(child, level + 1),
        );
  return prefix + [...prolog, laidOut(root, 0)].join(line(0)) + end;
}
