// The keys of `Node#map`, such as `#nodes.a.#attr.id`, which a column may have in place of XPath.

import { Fault, quote } from "../../base/index.ts";
import { localNameOf } from "../../xml/index.ts";
import type { Expression, Step } from "../../xpath/index.ts";
import type { MapKey } from "./model.ts";

export function parseMapKey(key: string): MapKey {
  // A name may hold a dot, but never a #.
  const parts = key.slice(1).split(".#");
  const last = parts.pop() as string;
  const names = parts.map((part) => /^nodes\.(.+)/.exec(part)?.[1] ?? "");
  const attribute = /^attr\.(.+)/.exec(last)?.[1];
  if (!names.includes("") && (attribute !== undefined || last === "name" || last === "data")) {
    return attribute === undefined ? { names, part: last as "name" | "data" } : { names, part: "attr", attribute };
  }
  throw new Fault("bad-xpath", `${quote(key)} is not a key of map()`, {
    hint: "a key is #name, #data or #attr.NAME, after #nodes.NAME. for each step down",
    at: 0,
  });
}

export function stepByLocalName(name: string, axis: "child" | "attribute" = "child"): Step {
  return { axis, test: { type: "name", prefix: "*", localName: localNameOf(name) }, predicates: [] };
}

/** An expression that reads the paths that the key does. */
export function readingOf({ names, part, attribute = "" }: MapKey): Expression {
  const steps = names.map((name) => stepByLocalName(name));
  if (part === "attr") steps.push(stepByLocalName(attribute, "attribute"));
  if (part === "data") steps.push({ axis: "child", test: { type: "text" }, predicates: [] });
  const path: Expression = { type: "path", from: "context", steps };
  return part === "name" ? { type: "call", name: "name", args: [path] } : path;
}
