// What a Node is made of, for the code that Node itself calls: its fields, its attributes and its content.
import type { NamespaceScope } from "../xml/index.ts";

/** What `linked` adds. An element that was built has no line. */
export interface Link<N> {
  readonly parent: N | undefined;
  /** Where it was last seen among the parent's `nodes`. */
  index: number;
  readonly line?: number;
  readonly column?: number;
}

/** Where an element stood. One that was built has no `namespace`: it follows from the scope. */
export interface Lineage<N = never> {
  readonly namespace?: string;
  readonly scope: NamespaceScope | undefined;
  readonly link?: Link<N>;
}

/** The fields of a Node. Code that Node itself calls is written against these, so that imports point one way. */
export interface Parts<N> {
  name: string;
  attrs: Record<string, string>;
  data: string;
  nodes: N[];
}

export interface Tree<N> {
  isNode(value: unknown): value is N;
  /** Takes the parts as they are, with no check and no copy. */
  create(name: string, attrs: Record<string, string>, data: string, nodes: N[], origin: Lineage<N>): N;
  /** Gives a node that `create` made the order of its text and children. */
  setContent(node: N, content: (N | string)[]): void;
  /** The content, where `data` and `nodes` do not tell it. */
  mixedContent(node: N): readonly (N | string)[] | undefined;
  originOf(node: N): Lineage<N>;
  link(node: N, link: Link<N>): void;
  /** The public constructor. */
  build(name: string, attrs: Record<string, string>, content: (N | string)[]): N;
}

// `Object.create(null)` would be as safe, but V8 keeps such objects as slow dictionaries.
export const Attributes = function Attributes() {} as unknown as new () => Record<string, string>;
Attributes.prototype = Object.create(null);

export function copyAttributes(attrs: Readonly<Record<string, string>>): Record<string, string> {
  return Object.assign(new Attributes(), attrs);
}

export function isBlank(text: string): boolean {
  return !/[^ \t\r\n]/.test(text);
}

/** Whether two texts are the same but for whitespace at their ends. */
export function sameInk(a: string, b: string): boolean {
  return a === b || a.trim() === b.trim();
}

export function dataOf(pieces: readonly string[]): string {
  const hasInk = (piece: string): boolean => !isBlank(piece);
  return pieces.slice(Math.max(0, pieces.findIndex(hasInk)), pieces.findLastIndex(hasInk) + 1).join("");
}

// The order of an element's text and children. `data` and `nodes` can be assigned to, and always have the last word.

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
