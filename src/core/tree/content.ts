// The order of an element's text and children. `data` and `nodes` can be assigned to, and always have the last word.
import { type Parts, sameInk } from "./parts.ts";

export const isText = (part: unknown): part is string => typeof part === "string";

export const plainContent = <N>({ data, nodes }: Parts<N>): readonly (N | string)[] =>
  data === "" ? nodes : [data, ...nodes];

/** Adds a part, so that no text is empty or follows another. */
export function addPart<N>(content: (N | string)[], part: N | string): void {
  if (isText(part) && isText(content.at(-1))) content[content.length - 1] += part;
  else if (part !== "") content.push(part);
}

/**
 * The text stays where it was. The children that are still there fill the places that they had, in their new order,
 * and a new child goes just before the next of those, or last: `a<x/>b` with the nodes `[y, x, z]` is `a<y/><x/>b<z/>`.
 */
function withNodes<N>(mixed: readonly (N | string)[], nodes: readonly N[]): (N | string)[] {
  const [before, now] = [new Set(mixed), new Set(nodes)];
  const content: (N | string)[] = [];
  let next = 0;
  for (const part of mixed) {
    if (isText(part)) addPart(content, part);
    if (isText(part) || !now.has(part)) continue;
    while (next < nodes.length && !before.has(nodes[next])) content.push(nodes[next++]);
    if (next < nodes.length) content.push(nodes[next++]);
  }
  return content.concat(nodes.slice(next));
}

/** Content as it was stored, or what it has become through changes to the node's fields. */
export function currentContent<N>(node: Parts<N>, stored: readonly (N | string)[]): readonly (N | string)[] {
  const { data, nodes } = node;
  let [text, count, hasSameNodes] = ["", 0, true];
  for (const part of stored) {
    if (isText(part)) text += part;
    else if (part !== nodes[count++]) hasSameNodes = false;
  }
  if (!isText(data) || !sameInk(text, data)) return plainContent(node);
  return hasSameNodes && count === nodes.length ? stored : withNodes(stored, nodes);
}
