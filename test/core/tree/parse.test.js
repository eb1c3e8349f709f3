import { inspect } from "node:util";
import fc from "fast-check";
import sax from "sax";
import { expect, test } from "vitest";
import { Node, parse, XmlError } from "../../../src/index.ts";
import { awkwardDocument } from "../../support/documents.js";
import { withTuning } from "../../support/tuning.js";

function saxTree(xml) {
  const parser = sax.parser(true, { xmlns: true });
  const open = [{ content: [] }];
  parser.onopentag = ({ name, uri, attributes }) => {
    const attrs = Object.fromEntries(Object.values(attributes).map((each) => [each.name, each.value]));
    const element = { name, namespace: uri, attrs, content: [] };
    open.at(-1).content.push(element);
    open.push(element);
  };
  parser.onclosetag = () => open.pop();
  parser.ontext = parser.oncdata = (text) => {
    const { content } = open.at(-1);
    if (open.length > 1) content.push(typeof content.at(-1) === "string" ? content.pop() + text : text);
  };
  // sax leaves line ends as they are.
  parser.write(xml.replace(/\r\n?/g, "\n")).close();
  return open[0].content[0];
}

const plain = (node) =>
  typeof node === "string"
    ? node
    : { name: node.name, namespace: node.namespace, attrs: { ...node.attrs }, content: node.content.map(plain) };

function failure(xml, options) {
  try {
    parse(xml, options);
  } catch (error) {
    expect(error).toBeInstanceOf(XmlError);
    return error;
  }
  throw new Error("it was accepted");
}

test("agrees with sax on generated documents", () => {
  const property = fc.property(awkwardDocument, (xml) => {
    expect(plain(parse(xml, { keepBlanks: true }))).toEqual(saxTree(xml));
    expect(parse(Buffer.from(xml))).toStrictEqual(parse(xml));
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});

test("a tree that is built in parts is the same as one built at once", async () => {
  const options = fc.record({ keepBlanks: fc.boolean(), localNames: fc.boolean() });
  const property = fc.asyncProperty(awkwardDocument, options, fc.nat(80), async (xml, given, unitSize) => {
    const whole = parse(xml, given);
    const joined = await withTuning({ unitSize }, () => parse(xml, given));
    expect(joined).toStrictEqual(whole);
    expect([plain(joined), joined.toXml()]).toEqual([plain(whole), whole.toXml()]);
  });
  await fc.assert(property, { seed: 2, numRuns: 400 });
});

test.each([
  ["<a> <b/> x <c/> y <d/> </a>", " x  y "],
  ["<a>\n<![CDATA[x]]>\n</a>", "x"],
  ["<a> &#120; </a>", " x "],
  ["<a>x<!-- c -->y</a>", "xy"],
  ["<a> </a>", ""],
])("the data of %j is %j", (xml, data) => {
  expect(parse(xml).data).toBe(data);
  expect(Node.from(parse(xml).toJSON())).toStrictEqual(parse(xml));
});

test("indentation is content only in mixed content, under xml:space, or when asked for", () => {
  const lengths = (xml, options) => parse(xml, options).nodes[0].content.length;
  expect(lengths("<a><b>\n<c/>\n</b></a>")).toBe(1);
  expect(lengths("<a><b> <c/> </b></a>")).toBe(3);
  expect(lengths("<a><b>\n<c/>\n</b>text</a>")).toBe(3);
  expect(lengths('<a xml:space="preserve"><b>\n<c/>\n</b></a>')).toBe(3);
  expect(lengths("<a><b>\n<c/>\n</b></a>", { keepBlanks: true })).toBe(3);
});

test("localNames loses no attribute to another of the same local name", () => {
  const node = parse('<s:a xmlns:s="urn:s" s:k="1" k="2" s:j="3"/>', { localNames: true });
  expect([node.name, node.namespace, { ...node.attrs }]).toEqual([
    "a",
    "urn:s",
    { "xmlns:s": "urn:s", "s:k": "1", k: "2", j: "3" },
  ]);
});

test("localNames makes no data of a declaration, and no declaration of data", () => {
  const node = parse('<s:a xmlns:s="urn:s" s:xmlns="x"><s:b xmlns:t="urn:t">1</s:b></s:a>', { localNames: true });
  expect(node.toObject()).toEqual({ "@s:xmlns": "x", b: "1" });
});

test("split leaves its source alone, and map flattens each part", () => {
  const xml = '<m k="1"><album><songs><song><n>A</n></song><song id="2"/></songs></album><z/></m>';
  const music = parse(xml);
  const common = { "#name": "m", "#attr.k": "1", "#nodes.z.#name": "z", "#nodes.songs.#name": "songs" };
  expect(music.split("album.songs").map((part) => part.map())).toEqual([
    { ...common, "#nodes.songs.#nodes.n.#name": "n", "#nodes.songs.#nodes.n.#data": "A" },
    { ...common, "#nodes.songs.#attr.id": "2" },
  ]);
  expect(music).toStrictEqual(parse(xml));
});

test("console.log shows only what a Node holds", () => {
  expect(inspect(parse('<a k="1"><b>x</b></a>'), { breakLength: 200 })).toBe(
    "Node { name: 'a', attrs: { k: '1' }, nodes: [ Node { name: 'b', data: 'x' } ] }",
  );
});

test("nothing recurses on depth", () => {
  const deep = parse(`${"<a>".repeat(9000)}x${"</a>".repeat(9000)}`);
  expect(deep.text).toBe("x");
  expect(Node.from(deep.toJSON()).text).toBe("x");
});

test.each([
  ["<a>\n é😀<b></c></a>", "mismatched-end-tag", 2, 7],
  ["<a>\r\n\r&</a>", "bad-reference", 3, 1],
  ["<a b='1' b='2'/>", "duplicate-attribute", 1, 10],
  ["<a>\ud800</a>", "illegal-character", 1, 4],
  ["<a>&nbsp;</a>", "undeclared-entity", 1, 4],
  ["<a><b>", "truncated", 1, 7],
  ["<a/><a/>", "second-root", 1, 5],
  ["<!DOCTYPE a [\n<!ENTITY>]><a/>", "bad-dtd", 2, 9],
  ['{"error": 1}', "not-xml", 1, 1],
  ["", "not-xml", 1, 1],
])("%j fails with %s at %i:%i", (xml, code, line, column) => {
  expect(failure(xml)).toMatchObject({ code, line, column });
});

test("a second top element points to records", () => {
  expect(failure("<a/><a/>").message).toContain("records()");
});

test("an entity bomb is refused, of text, of markup or of one large entity", () => {
  const levels = (leaf) =>
    Array.from({ length: 10 }, (_, i) => `<!ENTITY e${i} "${i === 0 ? leaf : `&e${i - 1};`.repeat(10)}">`).join("");
  for (const leaf of ["lol", "<b/>"])
    expect(failure(`<!DOCTYPE a [${levels(leaf)}]><a>&e9;</a>`).code).toBe("entity-growth");
  const quadratic = `<!DOCTYPE a [<!ENTITY e "${"x".repeat(50_000)}">]><a>${"&e;".repeat(50_000)}</a>`;
  expect(failure(quadratic).code).toBe("entity-growth");
});

test("the refusal at a limit names it", () => {
  expect(failure("<a><a><a/></a></a>", { maxDepth: 2 }).message).toContain("`maxDepth`");
  expect(failure("<a>some text</a>", { maxRecord: 10 }).message).toContain("maxRecord");
});

test.each([
  ["AT&T &copy=1 &copy; &nope; &#1; &#55357;&#56832;", "AT&T &copy=1 © &nope;  😀"],
  ["a < b, c <d, <3 ]]> \u0001!", "a < b, c <d, <3 ]]> !"],
  ["<![CDATA[a\u0000b]]><!-- \u0001 -->", "ab"],
])("lenient reads %j as %j", (dirty, text) => {
  expect(parse(`<a>${dirty}</a>`, { lenient: true }).text).toBe(text);
  expect(failure(`<a>${dirty}</a>`).hint).toContain("`lenient`");
});

test("lenient reads dirty attributes, but guesses at nothing", () => {
  const { attrs } = parse(`<a u=/x?a=1&b=2 q='"<&eacute;&amp;' n=7/>`, { lenient: true });
  expect({ ...attrs }).toEqual({ u: "/x?a=1&b=2", q: '"<é&', n: "7" });
  for (const xml of ["<a k=1 k=2/>", "<a><b></a>", "<a k='1' checked/>", "<a>text"]) failure(xml, { lenient: true });
});
