import fc from "fast-check";
import { expect, it } from "vitest";
import { Node } from "../../../src/core/tree/node.ts";
import { parse } from "../../../src/core/tree/parse.ts";
import { anyDocument, anyExpression, NAMESPACES } from "../xpath/arbitraries.js";
import { ask } from "../xpath/evaluate.js";

const shop = parse(`<shop xmlns="urn:shop" xmlns:g="urn:g">
  <!--gone-->
  <item id="1" g:code="x"><name>Mug <b>XL</b></name><g:price>0.10</g:price></item>
  <item id="2"><name>Tea</name><g:price>0.20</g:price></item>
</shop>`);

it.each([
  ["item/@id", ["1", "2"]],
  ["/shop/item[2]/name/text()", ["Tea"]],
  ["count(node())", 2],
  ["count(@*)", 0],
  ["sum(//g:price)", 0.3],
  ["string(item/name)", "Mug XL"],
  ["exists(price)", false],
  ["namespace-uri(item/@g:code)", "urn:g"],
  ["item/string-length(name)", [6, 3]],
  ["max(nothing)", []],
])("gives %s", (xpath, expected) => expect(shop.query(xpath)).toEqual(expected));

it("gives the tree's own Nodes", () => expect(shop.query("//name/..")[1]).toBe(shop.nodes[1]));

it("makes the node the root, and keeps its namespaces", () => {
  const [item] = shop.nodes;
  expect(item.query("count(/item | ../*)")).toBe(1);
  expect(item.query("string(p:price)", { namespaces: { p: "urn:g" } })).toBe("0.10");
  expect(item.query("string(p:price)", { namespaces: { p: "urn:other" } })).toBe("");
});

it("takes variables", () => {
  expect(shop.query("item[@id = $id]/name/text()", { variables: { id: 2 } })).toEqual(["Tea"]);
  expect(shop.query("$a + $b", { variables: { a: 0.1, b: 0.2 } })).toBe(0.3);
});

it("sees a built tree as it is now", () => {
  const node = new Node("a", {}, [new Node("b")]);
  expect(node.query("count(b)")).toBe(1);
  node.nodes.push(new Node("b"));
  expect(node.query("count(b)")).toBe(2);
});

it("reads a tree that is deeper than the stack", () => {
  const deep = parse(`${"<a>".repeat(50_000)}x${"</a>".repeat(50_000)}`, { maxDepth: 50_000 });
  expect(deep.query("concat(count(//a), ., count(//text()/ancestor::*))")).toBe("50000x50000");
});

it("points at a mistake", () => {
  expect(() => shop.query("item[")).toThrow(expect.objectContaining({ name: "MappingError", column: 6 }));
  expect(() => shop.query("$a/b", { variables: { a: 1 } })).toThrow(expect.objectContaining({ name: "MappingError" }));
});

it("agrees with the evaluator on the document's text", () => {
  const options = { namespaces: NAMESPACES };
  const plain = (value) => (Array.isArray(value) ? value.map((part) => part.text ?? part) : value);
  const agrees = (text, xpaths) => {
    const xml = text.replace(/<!--.*?-->|<\?.*?\?>/g, "");
    const node = parse(xml);
    for (const xpath of xpaths) {
      const [ours, theirs] = [plain(node.query(xpath, options)), ask(xpath, xml, options)];
      expect(ours === 0 ? 0 : ours, xpath).toEqual(theirs === 0 ? 0 : theirs);
    }
  };
  fc.assert(fc.property(anyDocument, fc.array(anyExpression, { maxLength: 30, size: "max" }), agrees), {
    seed: 4,
    numRuns: 100,
  });
});
