// Makes many objects whose keys are known only at run time, with no generated code.
//
// V8 turns an object into a hash table once it has gained about twenty computed keys, unless a living object has gained
// the same keys in the same order. With such a model at hand, an object is built in less than half the time, takes less
// memory, and is quicker to read.

/** V8 keeps an object with more keys as a hash table in any case. */
const MOST_KEYS = 128;

/** While the result lives, objects with these keys are quick to build. */
export function modelOf(keys: readonly string[]): object | undefined {
  return keys.length > MOST_KEYS ? undefined : blankOf(keys);
}

const blankOf = (keys: readonly string[]): Record<string, unknown> =>
  Object.fromEntries(keys.map((key) => [key, null]));

/** The keys of some objects, in order. */
export class ObjectLayout {
  readonly keys: readonly string[];
  readonly #model: Record<string, unknown>;
  readonly #hasInheritedKey: boolean;

  constructor(keys: readonly string[]) {
    this.#model = blankOf(keys);
    // The strings that V8 itself keeps as keys need no looking up. An object puts keys such as "7" first.
    const own = Object.keys(this.#model);
    this.keys = keys.map((key, i) => (key === own[i] ? own[i] : key));
    this.#hasInheritedKey = keys.some((key) => key in Object.prototype);
  }

  /** An object to which each of the keys can be assigned, even `__proto__`. */
  start(): Record<string, unknown> {
    return this.#hasInheritedKey ? { ...this.#model } : {};
  }
}
