import { latin1Text, NO_BYTES, utf16Text } from "../base/index.ts";
import { declaredPrefix, localNameOf, type NamespaceScope } from "../xml/index.ts";
import { CLOSE, LEAF_SHAPE, MIXED_SHAPE, PARENT_SHAPE, SHAPE_BITS, STRING } from "../xml/kernel/layout.ts";
import type { PackedNames, TreeOptions } from "./packed.ts";
import { scopesFrom } from "./packed.ts";
import { Attributes, type Lineage, type Parts, type Tree } from "./parts.ts";

interface Name extends Lineage {
  readonly name: string;
}

const SHAPE_MASK = (1 << SHAPE_BITS) - 1;
/** Bytes of a pool made into a string at once. A slice keeps all of them alive, so they are few. */
const LEAST_DECODED = 4096;
const NOTHING = NO_BYTES;
const NO_WORDS = new Int32Array(0);

/** A declaration keeps its name, or it would pass for data. Nor may data such as `p:xmlns` pass for a declaration. */
function shortNameOf(attribute: string): string {
  const local = localNameOf(attribute);
  return declaredPrefix(attribute) === undefined && declaredPrefix(local) === undefined ? local : attribute;
}

/** Where two attributes would come to the same name, those that have a prefix keep it. */
function withLocalNames(attrs: Record<string, string>): Record<string, string> {
  const uses = new Map<string, number>();
  for (const name in attrs) uses.set(shortNameOf(name), (uses.get(shortNameOf(name)) ?? 0) + 1);
  const renamed = new Attributes();
  for (const name in attrs) renamed[uses.get(shortNameOf(name)) === 1 ? shortNameOf(name) : name] = attrs[name];
  return renamed;
}

/** Turns packed trees into elements, in order. The buffers must stay as they are until the last is built. */
export class Unpacker<N extends Parts<N>> {
  readonly #tree: Tree<N>;
  #words: Int32Array = NO_WORDS;
  #asciiPool: Uint8Array = NOTHING;
  #widePool: Uint8Array = NOTHING;
  readonly #names: readonly Name[];
  readonly #attributeNames: readonly string[];
  readonly #localNames: boolean;
  #at = 0;
  // A stretch of each pool as text, where in the pool it starts, and how much of it has been used.
  // A Node's strings are slices of these.
  #ascii = "";
  #wide = "";
  #asciiStart = 0;
  #wideStart = 0;
  #asciiAt = 0;
  #wideAt = 0;
  /** The children of all open elements. Each takes its own when it closes, in an array of just their length. */
  readonly #children: (N | string)[] = [];
  #childCount = 0;
  /** For each open element, where its children start; negated and less one if it has text among them. */
  readonly #starts: number[] = [];

  constructor(
    tree: Tree<N>,
    { names, scopes }: PackedNames,
    buffers: readonly Uint8Array[] | undefined,
    { localNames = false }: TreeOptions,
  ) {
    this.#tree = tree;
    if (buffers !== undefined) this.#load(buffers);
    this.#localNames = localNames;
    const inScope: (NamespaceScope | undefined)[] = localNames ? [] : scopesFrom(scopes);
    this.#names = names.map(([name, namespace, scope]) => ({
      name: localNames ? localNameOf(name) : name,
      namespace,
      scope: inScope[scope],
    }));
    this.#attributeNames = names.map(([name]) => name);
  }

  get isDone(): boolean {
    return this.#at >= this.#words.length;
  }

  /** Builds one tree from its parts. */
  join(parts: Iterable<readonly Uint8Array[]>): N {
    for (const buffers of parts) {
      this.#load(buffers);
      this.next();
    }
    return this.#children[0] as N;
  }

  #load([words, ascii, wide]: readonly Uint8Array[]): void {
    this.#words = new Int32Array(words.buffer, words.byteOffset, words.length / 4);
    this.#asciiPool = ascii;
    this.#widePool = wide;
    this.#at = 0;
    [this.#ascii, this.#asciiStart, this.#asciiAt] = ["", 0, 0];
    [this.#wide, this.#wideStart, this.#wideAt] = ["", 0, 0];
  }

  next(): N {
    const ascii = this.#words[this.#at++];
    const wide = this.#words[this.#at++];
    if (this.#asciiAt + ascii > this.#ascii.length) {
      const start = this.#asciiStart + this.#asciiAt;
      this.#ascii = latin1Text(this.#asciiPool, start, start + Math.max(ascii, LEAST_DECODED));
      this.#asciiStart = start;
      this.#asciiAt = 0;
    }
    if (this.#wideAt + wide > this.#wide.length) {
      const start = this.#wideStart + 2 * this.#wideAt;
      this.#wide = utf16Text(this.#widePool, start, start + Math.max(2 * wide, LEAST_DECODED));
      this.#wideStart = start;
      this.#wideAt = 0;
    }
    return this.#build();
  }

  #string(): string {
    const word = this.#words[this.#at++];
    if (word & 1) {
      const start = this.#wideAt;
      this.#wideAt += word >> 1;
      return this.#wide.substring(start, this.#wideAt);
    }
    const start = this.#asciiAt;
    this.#asciiAt += word >> 1;
    return this.#ascii.substring(start, this.#asciiAt);
  }

  #attributes(): Record<string, string> {
    const attrs = new Attributes();
    const count = this.#words[this.#at++];
    for (let i = 0; i < count; i++) attrs[this.#attributeNames[this.#words[this.#at++]]] = this.#string();
    return this.#localNames && count > 0 ? withLocalNames(attrs) : attrs;
  }

  #build(): N {
    const tree = this.#tree;
    const children = this.#children;
    const starts = this.#starts;
    const words = this.#words;
    let count = starts.length === 0 ? 0 : this.#childCount;
    while (this.#at < words.length) {
      const word = words[this.#at++];
      const shape = word & SHAPE_MASK;
      if (shape === CLOSE) {
        const mark = starts.pop() as number;
        const start = mark < 0 ? ~mark : mark;
        const node = children[start - 1] as N;
        const content = children.slice(start, count);
        count = start;
        node.nodes = mark < 0 ? content.filter((part) => typeof part !== "string") : (content as N[]);
        if (mark < 0) tree.setContent(node, content);
      } else if (shape === STRING) {
        children[count++] = this.#string();
      } else {
        const name = this.#names[word >> SHAPE_BITS];
        const attrs = this.#attributes();
        const data = shape === LEAF_SHAPE || shape === MIXED_SHAPE ? this.#string() : "";
        children[count++] = tree.create(name.name, attrs, data, [], name);
        if (shape >= PARENT_SHAPE) starts.push(shape === MIXED_SHAPE ? ~count : count);
      }
      if (starts.length === 0) break;
    }
    this.#childCount = count;
    return children[0] as N;
  }
}
