import fc from "fast-check";
import { XmlDocument } from "libxml2-wasm";
import { expect, it } from "vitest";
import { Decimal } from "../../../src/core/xpath/decimal.ts";
import { anyDocument, anyExpression, anyPath, NAMESPACES } from "./arbitraries.js";
import { evaluate } from "./evaluate.js";
import { MemoryCursor } from "./memory-cursor.js";

const seed = Number(process.env.XMLX_SEED ?? 4);
const numRuns = Number(process.env.XMLX_RUNS ?? 300);

/** The nodes of a document, each at the index that is its id for a cursor. */
const inOrder = (node) => [node, ...node.find("@*"), ...node.find("node()").flatMap(inOrder)];

function agrees(xml, xpaths) {
  const cursor = new MemoryCursor(xml);
  const document = XmlDocument.fromString(xml);
  try {
    const nodes = inOrder(document.get("/"));
    for (const xpath of xpaths) {
      const theirs = document.root.eval(xpath, NAMESPACES);
      const ours = evaluate(xpath, cursor, { namespaces: NAMESPACES });
      const idOf = (node) => nodes.findIndex((other) => other.isSameNode(node));
      if (Array.isArray(theirs)) expect(ours, xpath).toEqual(theirs.map(idOf).sort((a, b) => a - b));
      else if (typeof theirs !== "number") expect(ours, xpath).toBe(theirs);
      else expect((ours instanceof Decimal ? ours.toNumber() : ours) + 0, xpath).toBe(theirs + 0);
    }
  } finally {
    document.dispose();
  }
}

it.each([
  ["paths", anyPath],
  ["expressions", anyExpression],
])("agrees with libxml2 on generated %s", (_, xpath) => {
  fc.assert(fc.property(anyDocument, fc.array(xpath, { minLength: 1, maxLength: 30, size: "max" }), agrees), {
    seed,
    numRuns,
  });
});
