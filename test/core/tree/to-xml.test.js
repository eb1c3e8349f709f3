import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Node } from "../../../src/core/tree/node.ts";
import { parse } from "../../../src/core/tree/parse.ts";

const RUNS = { seed: 7, numRuns: 300 };
const XSI = "http://www.w3.org/2001/XMLSchema-instance";

const names = fc.constantFrom("a", "b", "p:q", "é", "__proto__", "constructor", "x-1.y");
const texts = fc.string({ unit: fc.constantFrom(..."a<>&\"' \t\r\n\u0085\u2028é😀\ufffd", "]]>", "&amp;", "\r\n") });
const { node: nodes } = fc.letrec((tie) => ({
  node: fc
    .tuple(names, fc.array(fc.tuple(names, texts), { maxLength: 3 }), fc.array(tie("part"), { maxLength: 4 }))
    .map(([name, attrs, content]) => new Node(name, Object.fromEntries(attrs), content)),
  part: fc.oneof({ maxDepth: 4 }, texts, tie("node"), tie("node")),
}));

const plain = (part) =>
  typeof part === "string" ? part : [part.name, Object.entries(part.attrs), part.content.map(plain)];
const namespacesOf = (node) => [node.namespace, ...node.nodes.flatMap(namespacesOf)];

describe("any tree", () => {
  it("comes back from its XML and from its JSON", () => {
    fc.assert(
      fc.property(nodes, (node) => {
        expect(plain(parse(node.toXml(), { keepBlanks: true }))).toEqual(plain(node));
        expect(plain(Node.from(JSON.parse(JSON.stringify(node))))).toEqual(plain(node));
      }),
      RUNS,
    );
  });

  it("reads the same when it is indented", () => {
    fc.assert(
      fc.property(nodes, (node) => {
        expect(plain(parse(node.toXml({ indent: 2, declaration: true })))).toEqual(plain(parse(node.toXml())));
      }),
      RUNS,
    );
  });

  it("keeps its namespaces alone, under another parent and when split", () => {
    const declarations = fc.subarray([' xmlns="u"', ' xmlns:p="u"', ' xmlns:q="v"']).map((list) => list.join(""));
    const declared = fc.oneof(declarations, fc.constantFrom("", ' xmlns=""', ' xmlns="w" xmlns:p="w"'));
    const { xml } = fc.letrec((tie) => ({
      xml: fc
        .tuple(fc.constantFrom("a", "p:a", "q:a"), declared, fc.array(tie("child"), { maxLength: 3 }))
        .map(([name, attrs, children]) => `<${name}${attrs}>${children.join("")}</${name}>`),
      child: fc.oneof({ maxDepth: 3 }, fc.constant("<a/>"), tie("xml"), tie("xml")),
    }));
    fc.assert(
      fc.property(xml, (inner) => {
        const root = parse(`<r xmlns:p="p0" xmlns:q="q0">${inner}</r>`);
        const [child] = root.nodes;
        const other = parse('<o xmlns="other" xmlns:p="other"/>');
        other.nodes.push(...child.nodes);
        const built = new Node("o", { xmlns: "other", "xmlns:q": "other" }, child.nodes);
        for (const node of [child, ...child.nodes, other, built, ...root.split([child.name])]) {
          expect(namespacesOf(parse(node.toXml()))).toEqual(namespacesOf(node));
        }
      }),
      RUNS,
    );
  });
});

describe("namespaces", () => {
  const feed = parse(
    `<f xmlns="d" xmlns:g="g" xmlns:t="t" xmlns:no="no" xmlns:i="${XSI}"><g:e><g:x i:type=" t:T"/><y/><y/></g:e></f>`,
  );

  it("are declared once, at the top, and only if they are used", () => {
    expect(feed.nodes[0].toXml()).toBe(
      `<g:e xmlns:g="g" xmlns:i="${XSI}" xmlns:t="t" xmlns="d"><g:x i:type=" t:T"/><y/><y/></g:e>`,
    );
  });

  it("are not repeated under a parent that has them, nor taken from one that has others", () => {
    const [, y] = feed.nodes[0].nodes;
    expect(new Node("r", { xmlns: "d" }, [y, parse("<z/>"), new Node("w")]).toXml()).toBe(
      '<r xmlns="d"><y/><z xmlns=""/><w/></r>',
    );
  });

  it("of a built node come from its place", () => {
    const child = new Node("g:b", {}, new Node("c"));
    new Node("a", { xmlns: "d", "xmlns:g": "g" }, child);
    expect(child.toXml()).toBe('<g:b xmlns:g="g" xmlns="d"><c/></g:b>');
    expect(new Node("a", { "xmlns:g": "h" }, child).toXml()).toBe('<a xmlns:g="h"><g:b><c/></g:b></a>');
  });

  it("follow the new name of a split child", () => {
    const [part] = parse('<r><g:list xmlns:g="g"><item/></g:list></r>').split("g:list");
    expect([part.nodes[0].namespace, part.toXml()]).toEqual(["g", '<r><g:list xmlns:g="g"/></r>']);
  });

  it("outlast localNames", () => {
    const node = parse('<a xmlns="d"><g:b xmlns:g="g"/><c/></a>', { localNames: true });
    expect(namespacesOf(parse(node.toXml()))).toEqual(["d", "g", "d"]);
  });
});

it("indents neither mixed content nor preserved space", () => {
  const node = parse('<a><p>x<b><i/></b></p><q xml:space="preserve"><b><i/></b></q><r><s/></r></a>');
  expect(node.toXml({ indent: "\t" })).toBe(
    '<a>\n\t<p>x<b><i/></b></p>\n\t<q xml:space="preserve"><b><i/></b></q>\n\t<r>\n\t\t<s/>\n\t</r>\n</a>',
  );
  expect(() => node.toXml({ indent: "--" })).toThrow("indent");
});

it.each([
  [new Node("a b"), '"a b"'],
  [new Node(""), '""'],
  [new Node("a", { 1: "x" }), '"1"'],
  [new Node("a", { k: "\0" }), "U+0000"],
  [new Node("a", {}, "\ud800"), "U+D800"],
  [new Node("a", {}, new Node("b", {}, "\uffff")), "U+FFFF"],
])("refuses what XML cannot hold (%#)", (node, message) => expect(() => node.toXml()).toThrow(message));

it("writes changes to a node, or refuses them", () => {
  const node = parse("<a><b> </b><p>x<i/></p></a>");
  node.nodes[0].data = "y";
  node.nodes.push(new Node("c"));
  expect(node.toXml()).toBe("<a><b>y</b><p>x<i/></p><c/></a>");
  node.nodes[1].nodes.push(new Node("j"));
  expect(node.toXml()).toBe("<a><b>y</b><p>x<i/><j/></p><c/></a>");
  const loop = new Node("a");
  loop.nodes.push(loop);
  expect(() => loop.toXml()).toThrow("holds itself");
});

it("refuses JSON whose data and content disagree", () => {
  expect(() => Node.from({ name: "a", data: "x", content: ["y"] })).toThrow("not the text of its content");
});

it("writes a tree that is deeper than the stack", () => {
  const xml = `<a xmlns="u">${"<a>".repeat(50_000)}x${"</a>".repeat(50_001)}`;
  const node = parse(xml, { maxDepth: 60_000 });
  expect(node.toXml()).toBe(xml);
  expect(Node.from(node.toJSON()).toXml()).toBe(xml);
});
