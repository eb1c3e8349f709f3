import { serialize } from "node:v8";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Node } from "../../../src/index.ts";
import { CloneWriter, readClones } from "../../../src/run/pool/transform/clone.ts";

function cloned(values, before = () => {}) {
  const writer = new CloneWriter();
  for (const value of values) {
    before();
    writer.add(value);
  }
  return [...readClones(writer.finish(), writer.count)];
}

test("values come out as structuredClone gives them", () => {
  const text = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.constantFrom("\ud800", "\udc00"),
    fc.constantFrom(1000, 2048, 4095, 4096, 4097).map((length) => "x".repeat(length)),
  );
  const anything = fc.anything({
    key: fc.constantFrom("a", "b", "", "0", "7", "__proto__", "toString"),
    values: [text, text, fc.constantFrom(null, undefined, true, false, 0, -0, 2 ** 27 - 1, 2 ** 27), fc.double()],
    maxDepth: 3,
    maxKeys: 4,
    withBigInt: true,
    withBoxedValues: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withSparseArray: true,
    withTypedArray: true,
  });
  const property = fc.property(fc.array(anything), (values) => {
    const [ours, theirs] = [cloned(values), values.map((value) => structuredClone(value))];
    expect(ours).toEqual(theirs);
    const written = (all) => JSON.stringify(all, (_, part) => (typeof part === "bigint" ? `${part}n` : part));
    expect(written(ours)).toBe(written(theirs));
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

test("what a value holds twice stays one object, and an array keeps its holes and named keys", () => {
  const [when, node, holes] = [new Date(5), new Node("a", {}, "x"), Object.assign(new Array(2), { 1: "b", k: 1 })];
  const value = { when, node, holes, match: /(?<x>a)/.exec("ba"), inner: new Map([[[when], new Set([node])]]) };
  value.self = [value, holes];
  const [, copy] = cloned([[node, when], value]);
  const [[[sameWhen], [sameNode]]] = copy.inner;
  expect([copy.self[0] === copy, copy.self[1] === copy.holes]).toEqual([true, true]);
  expect([sameWhen === copy.when, sameNode === copy.node, copy.node.toXml()]).toEqual([true, true, "<a>x</a>"]);
  expect(serialize(copy.holes)).toEqual(serialize(holes));
  expect({ ...copy.match }).toEqual({ 0: "a", 1: "a", index: 1, input: "ba", groups: { x: "a" } });
});

test("each of many objects stays one", () => {
  const objects = Array.from({ length: 100 }, (_, n) => ({ n }));
  const [[first, second]] = cloned([[objects, [...objects]]]);
  expect(first).toEqual(objects);
  expect(second.map((object) => first.indexOf(object))).toEqual(objects.map(({ n }) => n));
});

test("a value is taken as it is at that moment", () => {
  const state = { n: 0, when: new Date(0), node: new Node("a") };
  const copies = cloned([state, state], () => {
    state.when.setTime(++state.n);
    state.node.attrs.n = String(state.n);
  });
  expect(copies.map(({ n, when, node }) => [n, when.getTime(), node.attrs.n])).toEqual([
    [1, 1, "1"],
    [2, 2, "2"],
  ]);
});

test.each([() => 1, Symbol("s"), Promise.resolve(), new WeakMap()])("%s is refused, and earlier values stay", (bad) => {
  const writer = new CloneWriter();
  writer.add({ a: "x" });
  expect(() => writer.add({ a: "y", bad })).toThrow("could not be cloned");
  expect([...readClones(writer.finish(), writer.count)]).toEqual([{ a: "x" }]);
});
