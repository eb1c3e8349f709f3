// A hash table from bytes to bytes in one flat buffer, so that threads share it and a cluster stores it as a file.
//
//   words   the header; then two for each slot: the hash, and the word at which its entry starts, or 0
//   entry   the key's length, the value's length or NO_VALUE, the key, the value; each padded to whole words
import { Fault, figure, platform } from "../../base/index.ts";

const MOST_KEYS = 20_000_000;
/** Of the entries, which take eight bytes each besides their text. */
const MOST_BYTES = 1_000_000_000;

// The words of the header.
const SEED = 0;
const SLOTS = 1;
const KEYS = 2;
const VALUES = 3;
const HEADER_WORDS = 4;

const NO_VALUE = -1;
export const NO_ENTRY = 0;
const FIRST_SLOTS = 16;
/** Past this, a call to `set` costs less than a loop. */
const SHORT_COPY = 48;

/** FNV-1a, and then a mix that lets every byte reach the low bits. */
function hashOf(seed: number, bytes: Uint8Array, start: number, end: number): number {
  let hash = seed;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  return hash ^ (hash >>> 13);
}

function copy(from: Uint8Array, start: number, end: number, target: Uint8Array, at: number): void {
  if (end - start > SHORT_COPY) target.set(from.subarray(start, end), at);
  else for (let i = start; i < end; i++) target[at++] = from[i];
}

const valueWord = (entry: number, keyLength: number): number => entry + 2 + ((keyLength + 3) >> 2);

const wordsOf = ({ buffer, byteOffset, length }: Uint8Array): Int32Array =>
  new Int32Array(buffer, byteOffset, length >> 2);

/** Finds entries. An entry is the index of its first word. */
export class HashTable {
  protected header: Int32Array;
  protected slots: Int32Array;
  protected words: Int32Array;
  protected bytes: Uint8Array;

  /** `sealed` is what a builder gave. */
  constructor(sealed: Uint8Array) {
    const all = wordsOf(sealed);
    const slotsEnd = HEADER_WORDS + 2 * all[SLOTS];
    this.header = all.subarray(0, HEADER_WORDS);
    this.slots = all.subarray(HEADER_WORDS, slotsEnd);
    this.words = all.subarray(slotsEnd);
    this.bytes = sealed.subarray(4 * slotsEnd);
  }

  get keyCount(): number {
    return this.header[KEYS];
  }

  /** Of the values that are not null. */
  get valueCount(): number {
    return this.header[VALUES];
  }

  hash(key: Uint8Array, start: number, end: number): number {
    return hashOf(this.header[SEED], key, start, end);
  }

  /**
   * Reads what some keys are about to need. Each would wait for memory twice, for its slot and for its entry, while
   * reads that do not depend on each other wait all at once. What it reads goes to `hashes`, which has room for
   * twice as many, so that no read is optimised away.
   */
  warm(hashes: Int32Array, count: number): void {
    const { slots, words } = this;
    const mask = slots.length - 1;
    for (let i = 0; i < count; i++) hashes[count + i] = slots[(hashes[i] << 1) & mask];
    for (let i = 0; i < count; i++) {
      let slot = (hashes[i] << 1) & mask;
      while (slots[slot] !== hashes[i] && slots[slot + 1] !== NO_ENTRY) slot = (slot + 2) & mask;
      hashes[i] = slots[slot + 1];
    }
    for (let i = 0; i < count; i++) hashes[i] = words[hashes[i]] + words[Math.min(hashes[i] + 7, words.length - 1)];
  }

  /** The entry of a key, or NO_ENTRY. */
  find(key: Uint8Array, start: number, end: number): number {
    return this.slots[this.slotOf(this.hash(key, start, end), key, start, end) + 1];
  }

  /** Negative for null. */
  valueLength(entry: number): number {
    return this.words[entry + 1];
  }

  /** It copies whole words, and so up to three bytes more. */
  copyValue(entry: number, target: DataView, at: number): void {
    const { words } = this;
    const start = valueWord(entry, words[entry]);
    const end = start + ((words[entry + 1] + 3) >> 2);
    for (let word = start; word < end; word++, at += 4) target.setInt32(at, words[word], true);
  }

  valueText(entry: number): string | null {
    const [start, length] = [4 * valueWord(entry, this.words[entry]), this.words[entry + 1]];
    return length === NO_VALUE ? null : platform.utf8Text(this.bytes, start, start + length);
  }

  /** The index in `slots` of the key's slot, or of the free one that it would take. */
  protected slotOf(hash: number, key: Uint8Array, start: number, end: number): number {
    const { slots, words } = this;
    const mask = slots.length - 1;
    for (let slot = (hash << 1) & mask; ; slot = (slot + 2) & mask) {
      const entry = slots[slot + 1];
      if (entry === NO_ENTRY) return slot;
      if (slots[slot] === hash && words[entry] === end - start && this.holds(4 * entry + 8, key, start, end))
        return slot;
    }
  }

  protected holds(at: number, text: Uint8Array, start: number, end: number): boolean {
    const { bytes } = this;
    for (let i = start; i < end; i++) if (bytes[at++] !== text[i]) return false;
    return true;
  }
}

function emptyTable(): Uint8Array {
  const words = new Int32Array(HEADER_WORDS + 2 * FIRST_SLOTS + 64);
  // No input can then be written so that its keys collide.
  words[SEED] = Math.random() * 2 ** 32;
  words[SLOTS] = FIRST_SLOTS;
  return new Uint8Array(words.buffer);
}

export class HashTableBuilder extends HashTable {
  /** The word after the last entry. The first is left out, as it would be NO_ENTRY. */
  #end = 1;

  constructor() {
    super(emptyTable());
  }

  /**
   * Adds a key with its value, both of which lie in `text`. A `valueStart` of -1 stands for null.
   * Gives the key's entry if that holds another value, and otherwise NO_ENTRY.
   */
  add(text: Uint8Array, start: number, end: number, valueStart: number, valueEnd: number): number {
    const hash = this.hash(text, start, end);
    const slot = this.slotOf(hash, text, start, end);
    const known = this.slots[slot + 1];
    const valueLength = valueStart < 0 ? NO_VALUE : valueEnd - valueStart;
    if (known !== NO_ENTRY) {
      const at = 4 * valueWord(known, end - start);
      const isSame =
        this.valueLength(known) === valueLength && (valueStart < 0 || this.holds(at, text, valueStart, valueEnd));
      return isSame ? NO_ENTRY : known;
    }
    const entry = this.#take(valueWord(0, end - start) + ((valueLength + 3) >> 2));
    this.words[entry] = end - start;
    this.words[entry + 1] = valueLength;
    copy(text, start, end, this.bytes, 4 * entry + 8);
    if (valueStart >= 0) {
      copy(text, valueStart, valueEnd, this.bytes, 4 * valueWord(entry, end - start));
      this.header[VALUES]++;
    }
    this.slots[slot] = hash;
    this.slots[slot + 1] = entry;
    if (++this.header[KEYS] > 0.75 * this.header[SLOTS]) this.#doubleSlots();
    return NO_ENTRY;
  }

  /** The table, in memory that threads can share. */
  seal(): Uint8Array {
    const slotsEnd = HEADER_WORDS + this.slots.length;
    const sealed = platform.allocateShared(4 * (slotsEnd + this.#end));
    const words = wordsOf(sealed);
    words.set(this.header);
    words.set(this.slots, HEADER_WORDS);
    words.set(this.words.subarray(0, this.#end), slotsEnd);
    return sealed;
  }

  #take(count: number): number {
    const entry = this.#end;
    this.#end += count;
    if (this.keyCount === MOST_KEYS || 4 * this.#end > MOST_BYTES) {
      throw new Fault("lookup-too-large", `it passes the limit of ${figure(MOST_KEYS)} keys or 1 GB`, {
        hint: "load the list as a table of its own, and join afterwards",
      });
    }
    if (this.#end > this.words.length) {
      const larger = new Int32Array(Math.min(2 * this.#end, MOST_BYTES / 4));
      larger.set(this.words);
      this.words = larger;
      this.bytes = new Uint8Array(larger.buffer);
    }
    return entry;
  }

  #doubleSlots(): void {
    const old = this.slots;
    const slots = new Int32Array(2 * old.length);
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === NO_ENTRY) continue;
      let slot = (old[from] << 1) & mask;
      while (slots[slot + 1] !== NO_ENTRY) slot = (slot + 2) & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
    this.slots = slots;
    this.header[SLOTS] *= 2;
  }
}
