// A tree as one object of flat keys, for `map()`. It does not recurse, since a document may be deeper than the stack.
import { grouped, modelOf, type OptionNames, UsageError } from "../base/index.ts";
import type { Parts } from "./parts.ts";

export interface MapOptions {
  /** Numbers the siblings that share a name, as in `#nodes.tag.0.#data`, where otherwise only the last is kept. */
  all?: boolean;
  /** Children with these names are always numbered, even where there is one. */
  arrays?: readonly string[];
}

export const MAP_OPTIONS: OptionNames<MapOptions> = { all: true, arrays: true };

// Records have much the same keys, and making a key costs far more than using it. So keys are kept between calls, until
// they are too many, as where names are identifiers.
const MOST_KEPT_CHARACTERS = 1 << 20;
const MOST_MODELS = 500;

/** The keys that have been made so far. */
class KeyStore {
  characters = 0;
  /** Counts the elements whose children have been gone through. */
  visits = 0;
  readonly top: Keys = new Keys(this, "");
  /** By a hash of their keys. A collision costs only time. */
  readonly models = new Map<number, object | undefined>();

  make(prefix: string, end: string): Key {
    this.characters += prefix.length + end.length;
    return { text: prefix + end, hash: Math.imul(this.characters, 0x9e3779b1) >> 2 };
  }
}

interface Key {
  readonly text: string;
  readonly hash: number;
}

/** The keys of the elements at one path. */
class Keys {
  readonly name: Key;
  readonly data: Key;
  /** The last visit to a parent that had such a child, and that child's place among the pending. */
  visit = 0;
  place = 0;
  readonly #store: KeyStore;
  readonly #prefix: string;
  #attributes: Map<string, Key> | undefined;
  #children: Map<string, Keys> | undefined;
  #numbered: Keys[] | undefined;

  constructor(store: KeyStore, prefix: string) {
    this.#store = store;
    this.#prefix = prefix;
    this.name = store.make(prefix, "#name");
    this.data = store.make(prefix, "#data");
  }

  attribute(name: string): Key {
    this.#attributes ??= new Map();
    let key = this.#attributes.get(name);
    if (key === undefined) {
      key = this.#store.make(this.#prefix, `#attr.${name}`);
      this.#attributes.set(name, key);
    }
    return key;
  }

  child(name: string): Keys {
    this.#children ??= new Map();
    let keys = this.#children.get(name);
    if (keys === undefined) {
      keys = new Keys(this.#store, `${this.#prefix}#nodes.${name}.`);
      this.#children.set(name, keys);
    }
    return keys;
  }

  /** To be asked in order, from 0. */
  numbered(index: number): Keys {
    this.#numbered ??= [];
    this.#numbered[index] ??= new Keys(this.#store, `${this.#prefix}${index}.`);
    return this.#numbered[index];
  }
}

let kept: KeyStore | undefined;

function reverseFrom(items: unknown[], start: number): void {
  for (let end = items.length - 1; start < end; start++, end--) {
    const first = items[start];
    items[start] = items[end];
    items[end] = first;
  }
}

export function flatten<N extends Parts<N>>(top: N, { all, arrays = [] }: MapOptions = {}): Record<string, string> {
  if (!Array.isArray(arrays)) throw new UsageError('arrays must be a list of names, such as ["line"]');
  const store = kept ?? new KeyStore();
  const flat: Record<string, string> = {};
  const pending = [top];
  const pendingKeys = [store.top];
  let hash = 0;
  while (pending.length > 0) {
    const { name, attrs, data, nodes } = pending.pop() as N;
    const keys = pendingKeys.pop() as Keys;
    flat[keys.name.text] = name;
    hash = (Math.imul(hash, 31) + keys.name.hash) | 0;
    if (data !== "") {
      flat[keys.data.text] = data;
      hash ^= keys.data.hash;
    }
    for (const attribute in attrs) {
      const key = keys.attribute(attribute);
      flat[key.text] = attrs[attribute];
      hash = (Math.imul(hash, 31) + key.hash) | 0;
    }
    if (nodes.length === 0) continue;
    const start = pending.length;
    if (all || arrays.length > 0) {
      for (const [childName, siblings] of grouped(nodes, (child) => child.name)) {
        const named = keys.child(childName);
        const isNumbered = (all && siblings.length > 1) || arrays.includes(childName);
        for (let i = isNumbered ? 0 : siblings.length - 1; i < siblings.length; i++) {
          pending.push(siblings[i]);
          pendingKeys.push(isNumbered ? named.numbered(i) : named);
        }
      }
    } else {
      const visit = ++store.visits;
      for (const child of nodes) {
        const named = keys.child(child.name);
        if (named.visit !== visit) {
          named.visit = visit;
          named.place = pendingKeys.push(named) - 1;
        }
        pending[named.place] = child;
      }
    }
    reverseFrom(pending, start);
    reverseFrom(pendingKeys, start);
  }
  const { models } = store;
  if (models.size < MOST_MODELS && !models.has(hash >> 1)) models.set(hash >> 1, modelOf(Object.keys(flat)));
  kept = store.characters <= MOST_KEPT_CHARACTERS ? store : undefined;
  return flat;
}
