// Most of an input holds no entry of a lookup. A search for the names in its `rows` tells so far quicker than
// tokenizing would. It may let too much through, but never too little.
import type { Unit } from "../../engine/index.ts";
import type { Kernel } from "../../xml/index.ts";
import type { Pattern } from "../../xpath/index.ts";

/** Whether a unit may hold a match of any of the patterns. */
export function mayHoldMatch(kernel: Kernel, patterns: readonly Pattern[], { bytes, context }: Unit): boolean {
  // An element may come out of an entity.
  if (context.doctype?.includes("<!ENTITY")) return true;
  const ancestors = context.ancestors.map(({ tag = "" }) => `${tag}>`).join("");
  const longest = Math.max(0, ...patterns.flatMap(({ steps }) => steps.map(({ test }) => test.localName.length)));
  const start = kernel.scratch(3 * ancestors.length + bytes.length + 3 * longest);
  const own = kernel.write(ancestors, start);
  const end = own + bytes.length;
  kernel.bytes.set(bytes, own);
  const holds = (from: number, name: string): boolean =>
    name === "*" || kernel.call.holdsTag(from, end, end, kernel.write(name, end) - end) === 1;
  return patterns.some(({ steps }) =>
    steps.every(({ test }, i) => holds(i === steps.length - 1 ? own : start, test.localName)),
  );
}
