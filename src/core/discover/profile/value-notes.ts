// What a thorough survey notes of the values at one path, beyond their kinds: lengths, spellings and uniqueness.
import { latin1Text } from "../../base/index.ts";
import {
  DATE,
  EVERY_OFFER,
  INSTANT,
  LOCAL_TIME,
  NO_SPELLINGS,
  offersOf,
  type Spelling,
  spellingsOf,
  valueKindOf,
} from "../../values/index.ts";

export interface ValueNotes {
  /** In bytes. */
  shortest: number;
  longest: number;
  /** The date and time spellings that fit every value. Undefined before the first value. */
  spellings: readonly Spelling[] | undefined;
  /** The bits of `OFFER` that fit every value. */
  offers: number;
  /** Whether one was a day with an offset, as `2024-03-01+02:00`. */
  hasZonedDay: boolean;
}

const [DAY_LENGTH, LONGEST_ZONED_DAY] = ["2024-03-01".length, "2024-03-01+02:00".length];
const ZONE_STARTS = [..."-+Zz"].map((mark) => mark.charCodeAt(0));
const [HYPHEN] = ZONE_STARTS;
/** Longer than any value that is compared with it, and a small integer to the engine. */
const NO_LENGTH = 2 ** 30 - 1;
const LONGEST_MOMENT = 48;
/** The ISO 8601 spellings follow from a value's kind, which saves making a string of it. */
const BY_KIND = new Map([
  [DATE, ["date"]],
  [INSTANT, ["datetime"]],
  [LOCAL_TIME, ["timestamp"]],
]);

export function noValueNotes(): ValueNotes {
  return {
    shortest: NO_LENGTH,
    longest: 0,
    spellings: undefined,
    hasZonedDay: false,
    offers: EVERY_OFFER,
  };
}

function narrow(notes: ValueNotes, spellings: readonly Spelling[] | undefined): void {
  if (spellings === undefined || notes.spellings === spellings) return;
  if (notes.spellings?.every((spelling) => spellings.includes(spelling))) return;
  notes.spellings = notes.spellings?.filter((spelling) => spellings.includes(spelling)) ?? spellings;
}

/** `known` is the kind of the value, or 0 if nobody has needed that yet. */
export function noteValue(notes: ValueNotes, bytes: Uint8Array, start: number, end: number, known: number): void {
  const length = end - start;
  if (length < notes.shortest) notes.shortest = length;
  if (length > notes.longest) notes.longest = length;
  if (length > DAY_LENGTH && length <= LONGEST_ZONED_DAY)
    notes.hasZonedDay ||= bytes[start + 4] === HYPHEN && ZONE_STARTS.includes(bytes[start + DAY_LENGTH]);
  if (notes.offers !== 0 || notes.spellings?.length !== 0)
    noteTypes(notes, bytes, start, end, known || valueKindOf(bytes, start, end));
}

function noteTypes(notes: ValueNotes, bytes: Uint8Array, start: number, end: number, kind: number): void {
  if (notes.offers !== 0) notes.offers &= offersOf(bytes, start, end, kind);
  if (notes.spellings?.length === 0) return;
  if (end - start > LONGEST_MOMENT) notes.spellings = NO_SPELLINGS;
  else narrow(notes, BY_KIND.get(kind) ?? spellingsOf(latin1Text(bytes, start, end)));
}

export function addValueNotes(notes: ValueNotes, more: ValueNotes): void {
  notes.shortest = Math.min(notes.shortest, more.shortest);
  notes.longest = Math.max(notes.longest, more.longest);
  notes.offers &= more.offers;
  notes.hasZonedDay ||= more.hasZonedDay;
  narrow(notes, more.spellings);
}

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
  let number = 0;
  let at = start;
  if (end - start <= MOST_EXACT_DIGITS && bytes[start] !== ZERO) {
    for (; at < end && (bytes[at] - ZERO) >>> 0 < 10; at++) number = number * 10 + bytes[at] - ZERO;
    if (at === end) return number;
  }
  let low = 0x811c9dc5 | 0;
  let high = 0x9e3779b9 | 0;
  for (at = start; at < end; at++) {
    low = Math.imul(low ^ bytes[at], 0x01000193);
    high = Math.imul(high ^ (high >>> 15) ^ bytes[at], 0x85ebca6b);
  }
  return -1 - ((high >>> 12) * 2 ** 32 + (low >>> 0));
}

function hasTwice(numbers: Float64Array): boolean {
  numbers.sort();
  for (let i = 1; i < numbers.length; i++) if (numbers[i] === numbers[i - 1]) return true;
  return false;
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

  add(fingerprints: Float64Array): void {
    for (let i = 0; i < fingerprints.length && this.#rises; i++)
      this.#rises = fingerprints[i] > (i === 0 ? this.#last : fingerprints[i - 1]);
    this.#last = fingerprints.at(-1) ?? this.#last;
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
