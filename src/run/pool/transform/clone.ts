// Structured cloning in which a Node stays a Node, wherever it is in the value.

import { types } from "node:util";
import { Deserializer, Serializer } from "node:v8";
import { copyAttributes, type FlatScope, Node, ScopeList, scopesFrom, tree } from "../../../core/tree/index.ts";

/** A Node whose children are indexes into a list of such. */
type FlatNode = [
  name: string,
  attrs: Record<string, string>,
  data: string,
  nodes: number[],
  content: (string | number)[] | undefined,
  namespace: string,
  scope: number,
  /** Of a linked Node. Its parent stays that only if it is cloned too. */
  link: [parent: number | undefined, line: number | undefined, column: number | undefined] | undefined,
];

/** The value, the objects that stand in it for Nodes, and those Nodes first in a list of all their elements. */
type Envelope = [value: unknown, standIns?: object[], nodes?: FlatNode[], scopes?: FlatScope[]];

const isLeaf = (value: object): boolean =>
  types.isDate(value) ||
  types.isRegExp(value) ||
  types.isNativeError(value) ||
  types.isBoxedPrimitive(value) ||
  types.isAnyArrayBuffer(value) ||
  ArrayBuffer.isView(value);

/** A deep copy. `replace` may give what stands for an object in it. */
function copyWith(value: unknown, copies: Map<object, unknown>, replace: (value: object) => unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (copies.has(value)) return copies.get(value);
  const copyOf = (part: unknown): unknown => copyWith(part, copies, replace);
  const keep = <T>(copy: T): T => {
    copies.set(value, copy);
    return copy;
  };
  const replaced = replace(value);
  if (replaced !== undefined) return keep(replaced);
  if (isLeaf(value)) return keep(structuredClone(value));
  if (value instanceof Map) {
    const copy = keep(new Map());
    for (const [key, part] of value) copy.set(copyOf(key), copyOf(part));
    return copy;
  }
  if (value instanceof Set) {
    const copy = keep(new Set());
    for (const part of value) copy.add(copyOf(part));
    return copy;
  }
  // The serializer has the words for what it cannot clone.
  if (types.isPromise(value) || types.isWeakMap(value) || types.isWeakSet(value)) return value;
  const copy = keep(Array.isArray(value) ? new Array(value.length) : {}) as Record<string, unknown>;
  for (const [key, part] of Object.entries(value)) {
    if (key !== "__proto__") copy[key] = copyOf(part);
    else
      Object.defineProperty(copy, key, { value: copyOf(part), enumerable: true, writable: true, configurable: true });
  }
  return copy;
}

function flatten(tops: Node[]): [FlatNode[], FlatScope[]] {
  const scopes = new ScopeList();
  const indexes = new Map(tops.map((node, index) => [node, index]));
  const indexOf = (node: Node): number => indexes.get(node) ?? indexes.set(node, indexes.size).size - 1;
  const flat: FlatNode[] = [];
  for (const [node] of indexes) {
    const content = tree.mixedContent(node)?.map((part) => (typeof part === "string" ? part : indexOf(part)));
    const scope = scopes.indexOf(tree.originOf(node).scope);
    flat.push([node.name, node.attrs, node.data, node.nodes.map(indexOf), content, node.namespace, scope, undefined]);
  }
  for (const [node, index] of indexes) {
    if (tree.originOf(node).link !== undefined)
      flat[index][7] = [indexes.get(node.parent as Node), node.line, node.column];
  }
  return [flat, scopes.flat];
}

function rebuild(flat: FlatNode[], flatScopes: FlatScope[]): Node[] {
  const scopes = scopesFrom(flatScopes);
  const all = flat.map(([name, attrs, data, , , namespace, scope]) =>
    tree.create(name, copyAttributes(attrs), data, [], { namespace, scope: scopes[scope] }),
  );
  flat.forEach(([, , , nodes, content, , , link], index) => {
    if (link !== undefined)
      tree.link(all[index], { parent: all[link[0] ?? -1], index: 0, line: link[1], column: link[2] });
    all[index].nodes = nodes.map((child) => all[child]);
    if (content)
      tree.setContent(
        all[index],
        content.map((part) => (typeof part === "string" ? part : all[part])),
      );
  });
  return all;
}

/** Writes values, each as it is at that moment. */
export class CloneWriter {
  count = 0;
  readonly #serializer = new Serializer();

  constructor() {
    this.#serializer.writeHeader();
  }

  add(value: unknown): void {
    const nodes: Node[] = [];
    const standIns: object[] = [];
    const copy = copyWith(value, new Map(), (part) => {
      if (!(part instanceof Node)) return undefined;
      nodes.push(part);
      return standIns[standIns.push({}) - 1];
    });
    const envelope: Envelope = nodes.length === 0 ? [copy] : [copy, standIns, ...flatten(nodes)];
    this.#serializer.writeValue(envelope);
    this.count++;
  }

  finish(): Uint8Array {
    return this.#serializer.releaseBuffer();
  }
}

export function* readClones(bytes: Uint8Array, count: number): Generator<unknown> {
  const deserializer = new Deserializer(bytes);
  deserializer.readHeader();
  for (let i = 0; i < count; i++) {
    const [value, standIns, flat = [], scopes = []] = deserializer.readValue() as Envelope;
    if (standIns === undefined) {
      yield value;
      continue;
    }
    const nodes = rebuild(flat, scopes);
    yield copyWith(value, new Map(standIns.map((standIn, index) => [standIn, nodes[index]])), () => undefined);
  }
}
