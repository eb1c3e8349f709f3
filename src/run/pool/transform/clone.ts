// Structured cloning in which a Node stays a Node, wherever it is in the value.
//
// V8's serializer writes and reads each key of each object anew, which takes longer than most transforms do. So values
// are written as words, each a tag and a number. Their strings are joined, and a list of keys is sent once:
//
//     [{ id: "a1" }, { id: "b" }, { id: "b" }]
//     ARRAY 3, OBJECT 1, STRING 2, OBJECT 1, STRING 1, OBJECT 1, AS_BEFORE
//
// with the text "a1b", and with the key "id" as step 1 from the object that has no keys.
//
// The serializer takes the rest, such as dates, and has the words for what cannot be cloned.

import { types } from "node:util";
import { Deserializer, Serializer } from "node:v8";
import { ObjectLayout } from "../../../core/base/index.ts";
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

/** What the words refer to. */
type Tables = [stretches: string[], keys: string[], stepsBefore: number[], primitives: unknown[]];

/** The Nodes of one value, first in a list of all their elements. */
type Trees = [FlatNode[], FlatScope[]];

const TAG_BITS = 4;
const TAG_MASK = (1 << TAG_BITS) - 1;
/** The largest number that a word holds. */
const MOST_IN_WORD = 2 ** (31 - TAG_BITS) - 1;
const STRING = 0;
const OBJECT = 1;
const ARRAY = 2;
/** A whole number that is not negative. */
const COUNT = 3;
const CONSTANT = 4;
const PRIMITIVE = 5;
/** An object that the value has had before. */
const REPEATED = 6;
/** One with holes or named keys, as a match of a regular expression has. Its length and an OBJECT follow. */
const SPARSE_ARRAY = 7;
const MAP = 8;
const SET = 9;
const NODE = 10;
const SERIALIZED = 11;
/** The last string that this key had after the same keys. */
const AS_BEFORE = 12;
const CONSTANTS = [undefined, null, false, true];
/** Strings are joined up to this length. A slice keeps all of its stretch alive, so that is short. */
const STRETCH = 4096;

const isForSerializer = (value: object): boolean =>
  types.isDate(value) ||
  types.isRegExp(value) ||
  types.isNativeError(value) ||
  types.isBoxedPrimitive(value) ||
  types.isAnyArrayBuffer(value) ||
  ArrayBuffer.isView(value) ||
  types.isPromise(value) ||
  types.isWeakMap(value) ||
  types.isWeakSet(value);

function newSerializer(): Serializer {
  const serializer = new Serializer();
  serializer.writeHeader();
  return serializer;
}

function deserializerOf(bytes: Uint8Array): Deserializer {
  const deserializer = new Deserializer(bytes);
  deserializer.readHeader();
  return deserializer;
}

function flatten(tops: Node[]): Trees {
  const scopes = new ScopeList();
  const indexes = new Map(tops.map((node, index) => [node, index]));
  const indexOf = (node: Node): number => indexes.get(node) ?? indexes.set(node, indexes.size).size - 1;
  const flat: FlatNode[] = [];
  for (const [node] of indexes) {
    const content = tree.mixedContent(node)?.map((part) => (typeof part === "string" ? part : indexOf(part)));
    const scope = scopes.indexOf(tree.originOf(node).scope);
    const attrs = copyAttributes(node.attrs);
    flat.push([node.name, attrs, node.data, node.nodes.map(indexOf), content, node.namespace, scope, undefined]);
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

/** A tree of the lists of keys that have been met. Each step adds a key to the list of the step before. */
class KeyStep {
  readonly key: string;
  readonly number: number;
  text: string | undefined = undefined;
  /** The step that was last taken from here, and all of them once there are two. */
  latest: KeyStep | undefined = undefined;
  all: Map<string, KeyStep> | undefined = undefined;

  constructor(key: string, number: number) {
    this.key = key;
    this.number = number;
  }
}

/** So many objects are quicker to search in a list than in a Map. */
const MOST_LISTED = 32;

/** Writes values, each as it is at that moment. After a throw, only those before it can be read. */
export class CloneWriter {
  count = 0;
  #words: Int32Array;
  #length = 0;
  #stretch = "";
  readonly #stretches: string[] = [];
  readonly #noKeys = new KeyStep("", 0);
  readonly #keys = [""];
  readonly #stepsBefore = [0];
  readonly #primitives: unknown[] = [];
  readonly #serialized = newSerializer();
  readonly #trees = newSerializer();
  /** Of the value at hand: its first objects, the number of each further one, and its Nodes. */
  #listed: object[] = [];
  #further: Map<object, number> | undefined;
  readonly #nodes: Node[] = [];

  /** It takes over the memory of an `earlier` writer, whose buffers are then no longer good. */
  constructor(earlier?: CloneWriter) {
    this.#words = earlier === undefined ? new Int32Array(1024) : earlier.#words;
  }

  add(value: unknown): void {
    this.#listed = [];
    this.#further = undefined;
    this.#write(value);
    if (this.#nodes.length > 0) this.#trees.writeValue(flatten(this.#nodes.splice(0)));
    this.count++;
  }

  finish(): Uint8Array[] {
    this.#endStretch();
    const tables = newSerializer();
    tables.writeValue([this.#stretches, this.#keys, this.#stepsBefore, this.#primitives] satisfies Tables);
    const words = new Uint8Array(this.#words.buffer, 0, 4 * this.#length);
    return [words, ...[tables, this.#serialized, this.#trees].map((serializer) => serializer.releaseBuffer())];
  }

  #put(tag: number, number: number): void {
    if (this.#length === this.#words.length) {
      const larger = new Int32Array(4 * this.#length);
      larger.set(this.#words);
      this.#words = larger;
    }
    this.#words[this.#length++] = (number << TAG_BITS) | tag;
  }

  #serialize(value: unknown): void {
    // A serializer writes an object only once, though it may have changed since an earlier value.
    this.#serialized.writeValue(structuredClone(value));
    this.#put(SERIALIZED, 0);
  }

  #endStretch(): void {
    // Reading a character makes V8 join the pieces now, so that they die young.
    this.#stretch.charCodeAt(0);
    this.#stretches.push(this.#stretch);
    this.#stretch = "";
  }

  #write(value: unknown): void {
    if (typeof value === "string" && value.length <= STRETCH) {
      if (this.#stretch.length + value.length > STRETCH) this.#endStretch();
      this.#stretch += value;
      this.#put(STRING, value.length);
    } else if (typeof value === "object" && value !== null) this.#writeObject(value);
    else if (typeof value === "number" && Object.is(value & MOST_IN_WORD, value)) this.#put(COUNT, value);
    else if (typeof value === "function" || typeof value === "symbol") this.#serialize(value);
    else if (value == null || typeof value === "boolean") this.#put(CONSTANT, CONSTANTS.indexOf(value));
    else this.#put(PRIMITIVE, this.#primitives.push(value) - 1);
  }

  /** Gives -1 for an object that is new in this value, and numbers it. */
  #earlierNumberOf(object: object): number {
    const listed = this.#listed.indexOf(object);
    const known = listed >= 0 ? listed : this.#further?.get(object);
    if (known !== undefined) return known;
    if (this.#listed.length < MOST_LISTED) this.#listed.push(object);
    else {
      this.#further ??= new Map();
      this.#further.set(object, MOST_LISTED + this.#further.size);
    }
    return -1;
  }

  #writeObject(value: object): void {
    const known = this.#earlierNumberOf(value);
    if (known >= 0) this.#put(REPEATED, known);
    else if (Array.isArray(value)) this.#writeArray(value);
    else if (Object.getPrototypeOf(value) === Object.prototype) this.#writeFields(value);
    else if (value instanceof Node) this.#put(NODE, this.#nodes.push(value) - 1);
    else if (value instanceof Map) this.#writeItems(MAP, [...value].flat());
    else if (value instanceof Set) this.#writeItems(SET, [...value]);
    else if (isForSerializer(value)) this.#serialize(value);
    else this.#writeFields(value);
  }

  #writeItems(tag: number, items: readonly unknown[]): void {
    const { length } = items;
    this.#put(tag, length);
    for (let i = 0; i < length; i++) this.#write(items[i]);
  }

  #writeArray(array: unknown[]): void {
    const { length } = array;
    const keys = Object.keys(array);
    // Indexes come before other keys, so this says that it has every index and nothing else.
    if (keys.length === length && (length === 0 || keys[length - 1] === `${length - 1}`)) {
      this.#writeItems(ARRAY, array);
    } else {
      this.#put(SPARSE_ARRAY, 0);
      this.#write(length);
      this.#writeFields(array);
    }
  }

  #writeFields(value: object): void {
    const head = this.#length;
    let step = this.#noKeys;
    this.#put(OBJECT, 0);
    const keys = Object.keys(value);
    const all = Object.values(value);
    // They differ only if a getter has deleted a key.
    const fields = all.length === keys.length ? all : keys.map((key) => (value as Record<string, unknown>)[key]);
    for (let i = 0; i < keys.length; i++) {
      const key = keys[i];
      const field = fields[i];
      const { latest } = step;
      step = latest !== undefined && latest.key === key ? latest : this.#turn(step, key);
      if (typeof field !== "string") this.#write(field);
      else if (field === step.text) this.#put(AS_BEFORE, 0);
      else {
        step.text = field;
        this.#write(field);
      }
    }
    this.#words[head] = (step.number << TAG_BITS) | OBJECT;
  }

  /** Takes another step than the latest. */
  #turn(from: KeyStep, key: string): KeyStep {
    if (from.latest !== undefined) from.all ??= new Map([[from.latest.key, from.latest]]);
    let step = from.all?.get(key);
    if (step === undefined) {
      step = new KeyStep(key, this.#keys.push(key) - 1);
      this.#stepsBefore.push(from.number);
      from.all?.set(key, step);
    }
    from.latest = step;
    return step;
  }
}

/** The keys that lead to a step, and the number of the step for each. */
interface KeyList {
  readonly layout: ObjectLayout;
  readonly steps: readonly number[];
}

class CloneReader {
  readonly #words: Int32Array;
  #at = 0;
  readonly #stretches: readonly string[];
  #stretch: string;
  #nextStretch = 1;
  #textAt = 0;
  // By the number of a step.
  readonly #keys: readonly string[];
  readonly #stepsBefore: readonly number[];
  readonly #lists: (KeyList | undefined)[];
  readonly #texts: string[];
  readonly #primitives: readonly unknown[];
  readonly #serialized: Deserializer;
  readonly #trees: Deserializer;
  /** Of the value at hand. */
  #objects: unknown[] = [];
  #nodes: Node[] | undefined;

  constructor([words, tables, serialized, trees]: readonly Uint8Array[]) {
    const aligned = words.byteOffset % 4 === 0 ? words : new Uint8Array(words);
    this.#words = new Int32Array(aligned.buffer, aligned.byteOffset, aligned.length / 4);
    [this.#stretches, this.#keys, this.#stepsBefore, this.#primitives] = deserializerOf(tables).readValue() as Tables;
    this.#serialized = deserializerOf(serialized);
    this.#trees = deserializerOf(trees);
    this.#stretch = this.#stretches[0];
    this.#lists = this.#keys.map(() => undefined);
    this.#texts = this.#keys.map(() => "");
  }

  next(): unknown {
    this.#objects = [];
    this.#nodes = undefined;
    return this.#read();
  }

  #keep<Value>(object: Value): Value {
    this.#objects.push(object);
    return object;
  }

  #read(): unknown {
    const word = this.#words[this.#at++];
    const number = word >> TAG_BITS;
    if ((word & TAG_MASK) !== STRING) return this.#readTagged(word & TAG_MASK, number);
    if (this.#textAt + number > STRETCH) {
      this.#stretch = this.#stretches[this.#nextStretch++];
      this.#textAt = 0;
    }
    this.#textAt += number;
    return this.#stretch.substring(this.#textAt - number, this.#textAt);
  }

  #listAt(last: number): KeyList {
    const known = this.#lists[last];
    if (known !== undefined) return known;
    const steps: number[] = [];
    for (let step = last; step !== 0; step = this.#stepsBefore[step]) steps.push(step);
    steps.reverse();
    this.#lists[last] = { layout: new ObjectLayout(steps.map((step) => this.#keys[step])), steps };
    return this.#lists[last];
  }

  #readFields(object: Record<string, unknown>, { layout: { keys }, steps }: KeyList): object {
    const texts = this.#texts;
    const words = this.#words;
    for (let i = 0; i < keys.length; i++) {
      if (words[this.#at] === AS_BEFORE) {
        this.#at++;
        object[keys[i]] = texts[steps[i]];
      } else {
        const field = this.#read();
        if (typeof field === "string") texts[steps[i]] = field;
        object[keys[i]] = field;
      }
    }
    return object;
  }

  #readTagged(tag: number, number: number): unknown {
    switch (tag) {
      case OBJECT: {
        const list = this.#listAt(number);
        return this.#readFields(this.#keep(list.layout.start()), list);
      }
      case ARRAY: {
        const array = this.#keep<unknown[]>([]);
        for (let i = 0; i < number; i++) array.push(this.#read());
        return array;
      }
      case COUNT:
        return number;
      case CONSTANT:
        return CONSTANTS[number];
      case PRIMITIVE:
        return this.#primitives[number];
      case SERIALIZED:
        return this.#keep(this.#serialized.readValue());
      case REPEATED:
        return this.#objects[number];
      case SPARSE_ARRAY: {
        const array = this.#keep(new Array(this.#read() as number));
        const fields = this.#readFields(Object.create(null), this.#listAt(this.#words[this.#at++] >> TAG_BITS));
        return Object.defineProperties(array, Object.getOwnPropertyDescriptors(fields));
      }
      case MAP: {
        const map = this.#keep(new Map());
        for (let i = 0; i < number; i += 2) map.set(this.#read(), this.#read());
        return map;
      }
      case SET: {
        const set = this.#keep(new Set());
        for (let i = 0; i < number; i++) set.add(this.#read());
        return set;
      }
      default:
        this.#nodes ??= rebuild(...(this.#trees.readValue() as Trees));
        return this.#keep(this.#nodes[number]);
    }
  }
}

export function* readClones(buffers: readonly Uint8Array[], count: number): Generator<unknown> {
  const reader = new CloneReader(buffers);
  for (let i = 0; i < count; i++) yield reader.next();
}
