import { expect, test } from "vitest";
import { records as recordsOnOneThread } from "../../../src/core/index.ts";
import { Node, parse } from "../../../src/core/tree/index.ts";
import { all, withTuning } from "../../support/tuning.js";

const XML = '<!DOCTYPE r [<!ENTITY e "<n/>">]>\r\n<r shop="Q">\r\n <i>é😀<n>1</n></i>\n <i>&e;</i></r>';
const placesOf = (node) => node.query("descendant-or-self::*").map(({ line, column }) => `${line}:${column}`);

test("each element knows its line and column, in any encoding and however the input is cut", async () => {
  const places = ["2:1", "3:2", "3:7", "4:2", "4:5"];
  for (const input of [Buffer.from(XML), Buffer.from(`\ufeff${XML}`, "utf16le")]) {
    expect(placesOf(parse(input, { linked: true }))).toEqual(places);
    await withTuning({}, async () => {
      expect(placesOf(parse(input, { linked: true }))).toEqual(places);
      const found = await all(recordsOnOneThread(input, "i", { linked: true }));
      expect(found.flatMap(placesOf)).toEqual(places.slice(1));
      expect(found.map((record) => [record.parent, record.nodes[0].parent === record])).toEqual([
        [undefined, true],
        [undefined, true],
      ]);
    });
  }
});

test("without linked there is no place, and the data is the same", () => {
  const [plain, linked] = [parse(XML), parse(XML, { linked: true })];
  expect([plain.line, plain.nodes[0].parent, plain.nodes[0].query("count(../@shop)")]).toEqual([
    undefined,
    undefined,
    0,
  ]);
  expect(JSON.stringify(linked)).toBe(JSON.stringify(plain));
});

test("query sees the whole tree, and gives its own Nodes", () => {
  const root = parse(XML, { linked: true });
  const [n] = root.nodes[0].nodes;
  expect(n.query("concat(/r/@shop, count(//n), name(..), current())")).toBe("Q2i1");
  expect(n.query("following::n")[0]).toBe(root.nodes[1].nodes[0]);
});

test("parent follows edits", () => {
  const root = parse("<r><a/><b/><c/></r>", { linked: true });
  const [a, b, c] = root.nodes;
  root.remove(a);
  expect([a.parent, b.parent === root, c.parent === root]).toEqual([undefined, true, true]);
  const built = new Node("w", {}, [new Node("x"), a]);
  c.append(built);
  expect([built.line, a.column, a.query("count(ancestor::*)"), built.nodes[0].parent === built]).toEqual([
    undefined,
    4,
    3,
    true,
  ]);
  root.nodes = [b];
  expect(c.parent).toBeUndefined();
});

test("a copy that split makes has the line of its source, and leaves that alone", () => {
  const root = parse("<r>\n<o><l/><l/></o></r>", { linked: true });
  const [order] = root.nodes;
  expect(order.split("./l").map(({ line, parent }) => [line, parent])).toEqual([
    [2, undefined],
    [2, undefined],
  ]);
  expect(order.nodes[1].parent).toBe(order);
  expect(() => order.split("../o")).toThrow(/inside/);
});
