import fc from "fast-check";
import { expect, test } from "vitest";
import { Node } from "../../../src/index.ts";

/** The rule, with no kept keys. */
function entriesOf({ name, data, attrs, nodes }, options, prefix = "") {
  const children = [...new Set(nodes.map((node) => node.name))].flatMap((childName) => {
    const siblings = nodes.filter((node) => node.name === childName);
    const key = `${prefix}#nodes.${childName}.`;
    return (options.all && siblings.length > 1) || options.arrays?.includes(childName)
      ? siblings.flatMap((node, i) => entriesOf(node, options, `${key}${i}.`))
      : entriesOf(siblings.at(-1), options, key);
  });
  return [
    [`${prefix}#name`, name],
    ...(data === "" ? [] : [[`${prefix}#data`, data]]),
    ...Object.entries(attrs).map(([key, value]) => [`${prefix}#attr.${key}`, value]),
    ...children,
  ];
}

const name = fc.constantFrom("a", "b", "a.0", "p:c", "constructor");
const text = fc.constantFrom("", "x", "é");
const nodeOf = (depth) =>
  fc
    .tuple(
      name,
      fc.dictionary(name, text, { maxKeys: 2 }),
      text,
      depth === 0 ? fc.constant([]) : fc.array(nodeOf(depth - 1), { maxLength: 4 }),
    )
    .map(([tag, attrs, data, nodes]) => new Node(tag, attrs, [data, ...nodes]));

test("map gives the same keys in the same order, whatever was mapped before", () => {
  const choices = fc.record({ all: fc.boolean(), arrays: fc.subarray(["a", "b"]) }, { requiredKeys: [] });
  const property = fc.property(nodeOf(3), choices, (node, options) => {
    expect(Object.entries(node.map(options))).toEqual(Object.entries(Object.fromEntries(entriesOf(node, options))));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("map goes on past the number of keys that it keeps", () => {
  const long = "n".repeat(5000);
  for (let i = 0; i < 300; i++) {
    const flat = new Node("r", {}, [new Node(long + i, {}, "x")]).map();
    expect(Object.values(flat)).toEqual(["r", long + i, "x"]);
    expect(flat[`#nodes.${long}${i}.#data`]).toBe("x");
  }
});
