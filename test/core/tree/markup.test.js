import { expect, test } from "vitest";
import { Node, parse } from "../../../src/core/tree/index.ts";

function appended(xml, markup, options) {
  const root = parse(xml, options);
  root.appendXml(markup);
  return root;
}

test("appended markup takes the namespaces and the indentation of its place", () => {
  const markup = "\n<!-- why -->\n<d g:k='1'>\n        <v><![CDATA[<1>]]></v><?pi?></d>\n";
  const pom = appended('<p xmlns="urn:p" xmlns:g="urn:g">\n  <d/>\n</p>', markup, { keepSource: true });
  expect(pom.toXml()).toBe(
    '<p xmlns="urn:p" xmlns:g="urn:g">\n  <d/>\n  <!-- why -->\n  <d g:k="1">\n    <v><![CDATA[<1>]]></v>\n    <?pi?>\n  </d>\n</p>',
  );
  expect(pom.query("string(x:d/x:v[../@y:k])", { namespaces: { x: "urn:p", y: "urn:g" } })).toBe("<1>");
});

test.each([
  ["<p>a</p>", "b <i>c</i>\n<i/>&amp;", "<p>ab <i>c</i>\n<i/>&amp;</p>"],
  ["<p/>", "\n<!--c-->\n", "<p><!--c--></p>"],
  ["<p><a/></p>", "", "<p><a/></p>"],
  ["<p><a/></p>", "<b/><!--c--><b/>", "<p><a/><b/><!--c--><b/></p>"],
])("%s with %j", (xml, markup, result) => {
  for (const keepSource of [false, true]) expect(appended(xml, markup, { keepSource }).toXml()).toBe(result);
});

test("markup that is not well-formed changes nothing, and its error has a place in it", () => {
  const root = parse("<p/>");
  expect(() => root.appendXml("<a/><b></c>")).toThrow(/^1:8: /);
  expect(() => root.appendXml("<a/>\n &x")).toThrow(/^2:2: /);
  expect(() => root.appendXml("</p><p>")).toThrow(/it closes <p>/);
  expect(root.toXml()).toBe("<p/>");
});

test("comments keep the order of their keys, with any layout", () => {
  const node = Node.fromObject("a", { b: 1, "#comment": ["x", "y"], c: { "#comment": "z" }, d: { "#cdata": "<" } });
  expect(node.toXml({ indent: 1 })).toBe(
    "<a>\n <b>1</b>\n <!--x-->\n <!--y-->\n <c><!--z--></c>\n <d><![CDATA[<]]></d>\n</a>",
  );
  node.remove(node.nodes[0]);
  expect(node.toXml()).toMatch(/^<a><!--x--><!--y--><c>/);
});

test.each(["]]>", "a]]]>>b", "a\r\nb", " ", "&amp;"])("CDATA of %j reads back", (text) => {
  const node = Node.fromObject("a", { "#text": "<", "#cdata": text });
  expect([node.text, parse(node.toXml()).text]).toEqual([`<${text}`, `<${text}`]);
  expect(node.toXml()).toContain("<![CDATA[");
});

test("CDATA gives way to an edit, and to an encoding that may lack its characters", () => {
  const root = parse('<?xml version="1.0" encoding="US-ASCII"?><r/>', { keepSource: true });
  for (const text of ["é", "old"]) root.append(Node.fromObject("a", { "#cdata": text }));
  root.nodes[1].setText("new");
  expect(root.toXml()).toContain("<r><a>&#233;</a><a>new</a></r>");
});

test.each([
  { "#comment": "--><b/><!--" },
  { "#comment": "a-" },
  { "#comment": "\0" },
  { "#cdata": "\0" },
  { "#cdata": "a", "#xml": "b" },
])("%j cannot be written", (object) => {
  expect(() => Node.fromObject("a", object).toXml()).toThrow(/<a>/);
});
