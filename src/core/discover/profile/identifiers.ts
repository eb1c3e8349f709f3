// Proves that the values at a path are all different, in bounded memory. Each is reduced to a number, its fingerprint.
// A collision only makes the draft miss a key; equal values are never taken for different.

/** How many fingerprints all the paths of a survey may hold together: 32 MB. */
const MOST_HELD = 1 << 22;
const MOST_EXACT_DIGITS = 15;
const ZERO = 0x30;

/**
 * A whole number is its own fingerprint, so 1, 2, 5, … are proven unique just by rising. Other texts get a negative
 * 52-bit hash.
 */
export function fingerprintOf(bytes: Uint8Array, start: number, end: number): number {
  let [number, at] = [0, start];
  if (end - start <= MOST_EXACT_DIGITS && bytes[start] !== ZERO) {
    for (; at < end && (bytes[at] - ZERO) >>> 0 < 10; at++) number = number * 10 + bytes[at] - ZERO;
    if (at === end) return number;
  }
  let [low, high] = [0x811c9dc5, 0x9e3779b9];
  for (at = start; at < end; at++) {
    low = Math.imul(low ^ bytes[at], 0x01000193);
    high = Math.imul(high ^ (high >>> 15) ^ bytes[at], 0x85ebca6b);
  }
  return -1 - ((high >>> 12) * 2 ** 32 + (low >>> 0));
}

function hasTwice(numbers: Float64Array): boolean {
  return numbers.sort().some((number, i) => i > 0 && number === numbers[i - 1]);
}

/** How many more fingerprints the paths of a survey may hold. */
export class Allowance {
  left = MOST_HELD;
}

export class Identifiers {
  readonly #allowance: Allowance;
  /** The fingerprints. Undefined once they are known to repeat, or are too many to hold. */
  #held: Float64Array | undefined = new Float64Array(0);
  #count = 0;
  #last = Number.NEGATIVE_INFINITY;
  #rises = true;

  constructor(allowance: Allowance) {
    this.#allowance = allowance;
  }

  add(fingerprints: readonly number[]): void {
    for (const number of fingerprints) {
      this.#rises &&= number > this.#last;
      this.#last = number;
    }
    if (this.#held !== undefined && this.#count + fingerprints.length > this.#held.length)
      this.#grow(this.#held, 2 * (this.#count + fingerprints.length));
    this.#held?.set(fingerprints, this.#count);
    this.#count += fingerprints.length;
  }

  #grow(held: Float64Array, wish: number): void {
    this.#allowance.left += held.length;
    const size = Math.min(wish, this.#allowance.left);
    const isOver = size < wish / 2 || (!this.#rises && hasTwice(held.subarray(0, this.#count)));
    this.#held = isOver ? undefined : new Float64Array(size);
    this.#held?.set(held.subarray(0, this.#count));
    if (!isOver) this.#allowance.left -= size;
  }

  /** Whether the values of these paths, taken together, are known to be all different. */
  static areUnique(paths: readonly Identifiers[]): boolean {
    if (paths.length === 1 && paths[0].#rises) return true;
    if (paths.length === 0 || paths.some((path) => path.#held === undefined)) return false;
    const parts = paths.map((path) => (path.#held as Float64Array).subarray(0, path.#count));
    if (parts.length === 1) return !hasTwice(parts[0]);
    const all = new Float64Array(parts.reduce((sum, { length }) => sum + length, 0));
    let at = 0;
    for (const part of parts) {
      all.set(part, at);
      at += part.length;
    }
    return !hasTwice(all);
  }
}
