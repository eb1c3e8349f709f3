import type { NamespaceScope } from "../xml/index.ts";

/** Where an element stood. One that was built has no `namespace`: it follows from the scope. */
export interface Lineage {
  readonly namespace?: string;
  readonly scope: NamespaceScope | undefined;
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
  create(name: string, attrs: Record<string, string>, data: string, nodes: N[], origin: Lineage): N;
  /** Gives a node that `create` made the order of its text and children. */
  setContent(node: N, content: (N | string)[]): void;
  /** The content, where `data` and `nodes` do not tell it. */
  mixedContent(node: N): readonly (N | string)[] | undefined;
  originOf(node: N): Lineage;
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
