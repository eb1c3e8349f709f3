import { writeFileSync } from "node:fs";
import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, it } from "vitest";
import { parse } from "../../../src/core/tree/parse.ts";
import { folderWith } from "../../support/cli.js";
import { withTuning } from "../../support/tuning.js";
import { editedBytes } from "./support.js";

const seed = Number(process.env.XMLX_SEED ?? 32);
const numRuns = Number(process.env.XMLX_RUNS ?? 100);
const pick = fc.constantFrom;
const several = (arbitrary, maxLength, minLength = 0) => fc.array(arbitrary, { minLength, maxLength, size: "max" });

/** Each with its declaration or its mark, and a character of its own. The second byte of 表 in Shift_JIS is a `\`. */
const ENCODINGS = [
  { name: "utf8", head: "", own: "😀" },
  { name: "utf8", head: "\ufeff", own: "é" },
  { name: "utf16le", head: "\ufeff", own: "😀" },
  { name: "utf16be", head: '\ufeff<?xml version="1.0" encoding="UTF-16"?>', own: "é" },
  { name: "utf32le", head: "\ufeff", own: "😀" },
  { name: "latin1", head: "<?xml version='1.0' encoding='ISO-8859-1'?>", own: "é" },
  { name: "ascii", head: '<?xml version="1.0" encoding="US-ASCII"?>', own: "e" },
  { name: "shift_jis", head: '<?xml version="1.0" encoding="Shift_JIS"?>', own: "表" },
  { name: "gb18030", head: '<?xml version="1.0" encoding="GB18030"?>', own: "😀" },
];
/** Stands for the encoding's own character. */
const OWN = "§";

const anyAttributes = fc
  .tuple(
    pick("", "", ' x="1"', " x='2'", ` x = "${OWN}&amp;"`),
    pick("", "", ' y="1"', " y='&#50;'"),
    pick("", "", " "),
  )
  .map((parts) => parts.join(""));
const anyText = pick("", "1", "2", `${OWN} ${OWN}`, "a&amp;b&#x3c;", "&#49;");

/** `others` may stand among the children of an element. */
function anyElement(depth, others) {
  const child = () => fc.oneof({ weight: 2, arbitrary: anyElement(depth - 1, others) }, ...others);
  const content = depth === 0 ? anyText : fc.oneof(anyText, { weight: 3, arbitrary: several(child(), 4, 1) });
  return fc.record({ name: pick("a", "a", "b", "c"), attributes: anyAttributes, content });
}

function written(part, lead, step) {
  if (typeof part === "string") return part;
  const { name, attributes, content } = part;
  if (content === "") return `<${name}${attributes}/>`;
  const children = () => content.map((child) => lead + step + written(child, lead + step, step)).join("") + lead;
  return `<${name}${attributes}>${typeof content === "string" ? content : children()}</${name}>`;
}

const anyRoot = (others) =>
  several(anyElement(2, others), 8, 1).map((content) => ({ name: "r", attributes: "", content }));

/** On one line, or with a line for each element. */
const anyTidyDocument = fc
  .tuple(anyRoot([]), pick(["", ""], ["\n", "  "], ["\n", "  "], ["\r\n", "\t"]))
  .map(([root, [lead, step]]) => lead + written(root, lead, step) + lead);

const ODDS = [
  "\n",
  "\n  ",
  " \r\n\t",
  " ",
  "<!-- c -->",
  "<?p?>",
  "<![CDATA[<]]>",
  "]]&#93;",
  " ]",
  `${OWN}\n `,
  "&gt;",
];
const anyWildDocument = anyRoot([pick(...ODDS), pick(...ODDS)]).map((root) => written(root, "", ""));

const anyPath = pick(
  ...["//a", "//b", "/r/a", "/r/*/b", "//a[@x]", "//*[@y = 1]", "//a[b]", "//b[. = '1'][not(*)]", "/r/*[2]", "//a[1]"],
  ...["(//b)[2]", "(//a)[last()]", "//c | //a/b", "//b[../c]", "//c/following-sibling::a", "/r/a[last()]"],
);
const anyValue = pick("'new'", "''", `'<${OWN}&"]]>'`, "'€😀'", "concat(name(), count(@*))", "string(../@x)", "1 + 1");
const anyStatement = fc.oneof(
  fc.record({ verb: pick("delete"), path: anyPath }),
  fc.record({ verb: pick("set"), path: anyPath, value: anyValue }),
  fc.record({ verb: pick("rename"), path: fc.oneof(anyPath, pick("/r")), name: pick("n") }),
  fc.record({ verb: pick("into"), path: fc.oneof(anyPath, pick("/r")), markup: pick("<i/>", `<i k="${OWN}">€</i>`) }),
  fc.record({ verb: pick("before", "after"), path: anyPath, markup: pick("<j/>", "<j>😀</j>") }),
  fc.record({ verb: pick("delete @"), path: anyPath, name: pick("x") }),
  fc.record({ verb: pick("set @"), path: anyPath, name: pick("y", "z"), text: pick("1", `"${OWN}<\t€`) }),
);
/** With no two values for one node. */
const anyStatements = fc.uniqueArray(anyStatement, { minLength: 1, maxLength: 4, selector: ({ verb }) => verb });

function textOf({ verb, path, value, name, markup, text }) {
  if (verb === "delete") return `delete ${path}`;
  if (verb === "set") return `set ${path} := ${value}`;
  if (verb === "rename") return `rename ${path} as ${name}`;
  if (verb === "delete @") return `delete (${path})/@${name}`;
  if (verb === "set @") return `set (${path})/@${name} := '${text}'`;
  return `insert '${markup}' ${verb} ${path}`;
}

/** All that the statements read is read first, and a deletion comes last. */
function editedTree(xml, statements) {
  const root = parse(xml, { keepSource: true });
  const parents = new Map(root.query("//*").flatMap((parent) => parent.nodes.map((child) => [child, parent])));
  const valueAt = (node, value) =>
    value === "string(../@x)" ? (parents.get(node).attrs.x ?? "") : node.query(`string(${value})`);
  const edits = statements.flatMap(({ path, value, ...rest }) =>
    root.query(path).map((node) => ({ ...rest, node, value: value && valueAt(node, value) })),
  );
  const apply = {
    rename: ({ node, name }) => Object.assign(node, { name }),
    "set @": ({ node, name, text }) => Object.assign(node.attrs, { [name]: text }),
    "delete @": ({ node, name }) => delete node.attrs[name],
    after({ node, markup }) {
      const parent = parents.get(node);
      const next = parent.nodes[parent.nodes.indexOf(node) + 1];
      if (next === undefined) parent.append(parse(markup));
      else parent.insertBefore(parse(markup), next);
    },
    before: ({ node, markup }) => parents.get(node).insertBefore(parse(markup), node),
    delete: ({ node }) => parents.get(node).remove(node),
    set: ({ node, value }) => node.setText(value),
    into: ({ node, markup }) => node.append(parse(markup)),
  };
  for (const [verb, make] of Object.entries(apply)) for (const edit of edits) if (edit.verb === verb) make(edit);
  return root;
}

/** Without layout. A Node can be put only before an element, so the order of text and elements is left out too. */
function meaningOf({ name, attrs, nodes, content }) {
  const text = content.filter((part) => typeof part === "string").join("");
  return { name, attrs: { ...attrs }, text: text.replace(/\s/g, ""), nodes: nodes.map(meaningOf) };
}

/** A tree writes a reference for any new character outside ASCII, and joins the tags of an element that is emptied. */
const evened = (xml) =>
  xml.replace(/&#(\d{3,});/g, (_, code) => String.fromCodePoint(code)).replace(/(<\w[^<>]*(?<!\/)>)\s+<\//g, "$1</");

const anySizes = fc.record({
  unitSize: pick(1, 1, 20, 60),
  readSize: pick(1, 7, 60, 4096),
  steadyUnits: pick(0, 1),
});

function check(anyDocument, compare) {
  const file = `${folderWith()}/in.xml`;
  const agrees = async (body, anyOwn, { name, head, own }, sizes) => {
    const xml = head + body.replaceAll(OWN, own);
    const statements = JSON.parse(JSON.stringify(anyOwn).replaceAll(OWN, own));
    const script = statements.map(textOf).join("; ");
    const input = iconv.encode(xml, name, { addBOM: false });
    writeFileSync(file, input);
    const whole = await editedBytes(script, input, { allowEmpty: true });
    const cut = await withTuning(sizes, () => editedBytes(script, file, { allowEmpty: true }));
    const [output, cutOutput] = [whole, cut].map((bytes) => iconv.decode(bytes, name, { stripBOM: false }));
    const story = `${script} on ${JSON.stringify(xml)}`;
    expect(cutOutput, story).toBe(output);
    const tree = editedTree(xml, statements);
    expect(meaningOf(parse(whole)), story).toEqual(meaningOf(tree));
    if (compare?.(statements)) expect(evened(output), story).toBe(evened(tree.toXml()));
  };
  const property = fc.asyncProperty(anyDocument, anyStatements, pick(...ENCODINGS), anySizes, agrees);
  return fc.assert(property, { seed, numRuns, endOnFailure: true });
}

it("writes the bytes that a tree with keepSource does, wherever the input is cut", { timeout: 500 * numRuns }, () =>
  // They part ways on where markup goes in an element that has text, or that the same edit empties.
  check(anyTidyDocument, (statements) => {
    const verbs = statements.map(({ verb }) => verb);
    return !(verbs.includes("into") && verbs.includes("set"));
  }),
);

it("makes the same tree of mixed content, wherever the input is cut", { timeout: 500 * numRuns }, () =>
  check(anyWildDocument),
);
