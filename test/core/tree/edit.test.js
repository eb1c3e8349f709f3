import fc from "fast-check";
import { DateTime } from "luxon";
import { describe, expect, test } from "vitest";
import { Node, parse, writeXml } from "../../../src/index.ts";
import { awkwardDocument } from "../../support/documents.js";
import { all } from "../../support/tuning.js";

const kept = (xml, options) => parse(xml, { keepSource: true, ...options });
const element = (name, ...content) => new Node(name, {}, content);

function edited(xml, edit, options) {
  const root = kept(xml, options);
  edit(root, ...root.nodes);
  return root.toXml();
}

describe("keepSource", () => {
  test.each([
    "\ufeff<?xml version='1.0' ?>\r\n<!-- a -->\r\n<a  b = '&#65;\"'\r\n>x&#x41;<![CDATA[<]]><?p?><c\t/></a\n>\n<!-- z -->",
    '<!DOCTYPE a [<!ENTITY e "1<b k=\'v\'>2</b><!--c-->"><!ATTLIST a d CDATA "x">]><a>0&e;3<c>&e;</c></a>',
  ])("gives back %j", (xml) => {
    expect(kept(xml).toXml()).toBe(xml);
    expect(kept(Buffer.from(xml)).toXml()).toBe(xml);
  });

  test("gives back what lenient mended", () => {
    const xml = "<a k=1 j='R&D'>AT&T &nbsp;<b/></a>";
    expect(edited(xml, () => {}, { lenient: true })).toBe(xml);
    expect(edited(xml, (a) => Object.assign(a.attrs, { k: "2" }), { lenient: true })).toBe(xml.replace("k=1", 'k="2"'));
  });

  test.each([
    [
      "<a k='1'\n   j='2' />",
      (a) => Object.assign(a.attrs, { k: "'\"", n: "3" }),
      "<a k='&apos;\"'\n   j='2'\n   n='3' />",
    ],
    ['<a k="1" j="2"/>', (a) => delete a.attrs.k, '<a j="2"/>'],
    ["<a ><b /></a >", (a, b) => [Object.assign(a, { name: "z" }), b.setText("<")], "<z ><b>&lt;</b></z >"],
    ["<a><![CDATA[x]]></a>", (a) => a.setText("<y>"), "<a><![CDATA[<y>]]></a>"],
    ["<a>1<!-- why --></a>", (a) => Object.assign(a, { data: "2" }), "<a>2<!-- why --></a>"],
    ["<a>\n  <b/>\n  <c/>\n</a>", (a, b) => a.remove(b), "<a>\n  <c/>\n</a>"],
    ["<a>\n  <b/>\n</a>", (a) => a.nodes.pop(), "<a></a>"],
    [
      "<a>\r\n\t<b/> <!-- b -->\r\n\t<!-- c -->\r\n\t<c/>\r\n</a>",
      (a, _, c) => a.insertBefore(element("n", element("m")), c),
      "<a>\r\n\t<b/> <!-- b -->\r\n\t<n>\r\n\t\t<m/>\r\n\t</n>\r\n\t<!-- c -->\r\n\t<c/>\r\n</a>",
    ],
    ["<a>\n    <b/>\n</a>", (_, b) => b.append(element("n")), "<a>\n    <b>\n        <n/>\n    </b>\n</a>"],
    ["<a>\n <b>\n </b>\n</a>", (_, b) => b.append(element("n")), "<a>\n <b>\n  <n/>\n </b>\n</a>"],
    [
      "<a>\n <b/>\n <!-- c -->\n <c/>\n <d  />\n</a>",
      (a) => a.nodes.unshift(a.nodes.pop()),
      "<a>\n <d  />\n <b/>\n <!-- c -->\n <c/>\n</a>",
    ],
    [
      "<p>&#65;<b/>&#66;<i/></p>",
      (p, b, i) => [p.remove(b), p.insertBefore(element("n"), i)],
      "<p>&#65;&#66;<n/><i/></p>",
    ],
    ["<p>]]<b/>></p>", (p, b) => p.remove(b), "<p>]]&gt;</p>"],
    [
      '<?xml version="1.0" encoding="ISO-8859-1"?><a>é</a>',
      (a) => a.append(new Node("b", { k: "曲" }, "😀")),
      '<?xml version="1.0" encoding="ISO-8859-1"?><a>é<b k="&#26354;">&#128512;</b></a>',
    ],
    [
      '<!DOCTYPE a [<!ENTITY e "<b>2</b>">]><a>&e;</a>',
      (_, b) => b.setText("3"),
      '<!DOCTYPE a [<!ENTITY e "<b>2</b>">]><a><b>3</b></a>',
    ],
  ])("an edit of %j changes only itself", (xml, edit, expected) => expect(edited(xml, edit)).toBe(expected));

  test("an element that leaves its document takes its namespaces, and leaves its entities", () => {
    const [plain] = kept("<r xmlns:g='urn:g'><g:a k='1'><!--c--></g:a></r>").nodes;
    const [leaning] = kept('<!DOCTYPE r [<!ENTITY e "x">]><r><b>&e;</b></r>').nodes;
    expect(element("n", plain, leaning).toXml()).toBe(`<n><g:a xmlns:g="urn:g" k='1'><!--c--></g:a><b>x</b></n>`);
  });
});

const descendants = (node) => [node, ...node.nodes.flatMap(descendants)];
/** `data` is left out: its blank ends tell where CDATA stood. */
const shapeOf = (part) => (typeof part === "string" ? part : [part.name, { ...part.attrs }, part.content.map(shapeOf)]);

const TEXTS = ["", "x", " a<&]]>\r\n😀 ", "'\""];
const EDITS = [
  (node, n) => node.append(new Node("new", { k: TEXTS[n % 4] }, [element("inner", TEXTS[n % 4])])),
  (node, n) => node.nodes.length > 0 && node.insertBefore(element("new"), node.nodes[n % node.nodes.length]),
  (node, n) => node.nodes.length > 0 && node.remove(node.nodes[n % node.nodes.length]),
  (node, n) => node.setText(TEXTS[n % 4]),
  (node, n) => Object.assign(node.attrs, { [["a", "b", "new"][n % 3]]: TEXTS[n % 4] }),
  (node, n) => delete node.attrs[Object.keys(node.attrs).filter((name) => !name.startsWith("xml"))[n % 2]],
  (node) => Object.assign(node, { name: "renamed" }),
  (node) => node.nodes.reverse(),
  (node) => node.nodes.pop(),
];
const edits = fc.array(fc.tuple(fc.nat(), fc.nat(EDITS.length - 1), fc.nat()), { maxLength: 4 });

test("any edits, written and parsed again, give the edited tree, and what they did not touch stays", () => {
  const property = fc.property(awkwardDocument, edits, fc.boolean(), (xml, steps, keepSource) => {
    const root = parse(xml, { keepSource });
    const before = new Map(descendants(root).map((node) => [node, [shapeOf(node), node.toXml()]]));
    if (keepSource) expect(root.toXml()).toBe(xml);
    for (const [target, edit, n] of steps) {
      const nodes = descendants(root);
      EDITS[edit](nodes[target % nodes.length], n);
    }
    const written = root.toXml();
    expect(shapeOf(parse(written))).toEqual(shapeOf(root));
    for (const node of descendants(root)) {
      const { content } = node;
      expect(content.filter((part) => typeof part !== "string")).toEqual(node.nodes);
      expect(
        content
          .filter((part) => typeof part === "string")
          .join("")
          .trim(),
      ).toBe(node.data.trim());
      const [shape, markup] = before.get(node) ?? [];
      const isUntouched = JSON.stringify(shape) === JSON.stringify(shapeOf(node));
      if (keepSource && steps.length === 1 && isUntouched && xml.includes(markup)) expect(written).toContain(markup);
    }
  });
  fc.assert(property, { seed: Number(process.env.SEED ?? 20), numRuns: Number(process.env.RUNS ?? 400) });
});

test("text and content follow a change to nodes or data", () => {
  const p = parse("<p>a<b>B</b>c<i>I</i></p>");
  p.nodes.pop();
  expect([p.text, p.toXml(), p.query("string(.)")]).toEqual(["aBc", "<p>a<b>B</b>c</p>", "aBc"]);
  p.nodes.pop();
  expect(p.content).toEqual(["ac"]);
  p.data = "z";
  expect([p.text, p.toXml()]).toEqual(["z", "<p>z</p>"]);
});

test("an edit refuses what is no child", () => {
  const a = parse("<a><b/></a>");
  expect(() => a.remove(element("b"))).toThrow("not a child");
  expect(() => a.insertBefore(element("c"), element("b"))).toThrow("not a child");
  expect(() => a.append("text")).toThrow("must be a Node");
  expect(() => a.append(a)).toThrow("itself");
});

test("query gives the kind that is asked for", () => {
  const a = parse('<a><b k="1">2</b><b k="3">4.5</b></a>');
  expect(a.query("b", { as: "nodes" })).toEqual(a.nodes);
  expect(a.query("b | b/@k", { as: "strings" })).toEqual(["2", "1", "4.5", "3"]);
  expect(["string", "number", "boolean"].map((as) => a.query("b[2]", { as }))).toEqual(["4.5", 4.5, true]);
  expect(() => a.query("b/@k", { as: "nodes" })).toThrow("other than elements");
});

test("objects go both ways", () => {
  const object = parse('<o id="1"><line>a</line><p>x<b/></p></o>').toObject({ arrays: ["line"] });
  expect(object).toEqual({ "@id": "1", line: ["a"], p: { "#text": "x", "#xml": "x<b/>" } });
  expect(Node.fromObject("o", object).toObject({ arrays: ["line"] })).toEqual(object);
  expect(Node.fromObject("o", { n: 1n, at: new Date(0), no: undefined }).toXml()).toBe(
    "<o><n>1</n><at>1970-01-01T00:00:00.000Z</at></o>",
  );
  expect(() => Node.fromObject("o", { m: new Map() })).toThrow("must be text");
  object.self = object;
  expect(() => Node.fromObject("o", object)).toThrow("holds itself");
});

test("writeXml gives what toXml gives for the whole tree", async () => {
  const items = () => [element("g:i", element("n", "1")), ...parse('<r xmlns:g="urn:g"><g:i>a<b/></g:i></r>').nodes];
  const root = (...more) => new Node("feed", { "xmlns:g": "urn:g" }, [element("head"), ...more]);
  async function* slowly() {
    yield* items();
  }
  for (const options of [{}, { indent: 2, declaration: true }]) {
    expect((await all(writeXml(root(), slowly(), options))).join("")).toBe(root(...items()).toXml(options));
  }
  expect((await all(writeXml(new Node("feed"), []))).join("")).toBe("<feed></feed>");
});

describe("fromObject, given objects that are not literals", () => {
  const xmlOf = (value) => Node.fromObject("a", value).toXml();
  const standingFor = (data) => ({ inner: 1, toJSON: () => data });

  test("writes what toJSON gives, wherever it stands", () => {
    const day = DateTime.utc(2024, 3, 1);
    expect(
      xmlOf({ "@on": day, b: [day], c: standingFor({ d: 1 }), e: standingFor([1, 2]), f: standingFor(null) }),
    ).toBe('<a on="2024-03-01T00:00:00.000Z"><b>2024-03-01T00:00:00.000Z</b><c><d>1</d></c><e>1</e><e>2</e></a>');
  });

  test("puts in a Node as it is, and an instance as its fields", () => {
    class Point {
      x = 1;
    }
    expect(xmlOf({ b: [parse('<b k="1">x<i/>y</b>'), new Point()] })).toBe('<a><b k="1">x<i/>y</b><b><x>1</x></b></a>');
  });

  test("refuses what would be lost, and what never ends", () => {
    class Sealed {
      #value = 1;
      get value() {
        return this.#value;
      }
    }
    for (const b of [new Sealed(), new Set([1]), Buffer.from("x"), new Date(Number.NaN)]) {
      expect(() => xmlOf({ b })).toThrow("must be text");
    }
    const loop = { toJSON: () => ({ b: loop }) };
    expect(() => xmlOf({ b: loop })).toThrow("holds itself");
  });
});
