// The host's side of a column whose keys the kernel finds. It goes from bytes to bytes, and makes no string.

import { NO_BYTES, utf8Text } from "../../base/index.ts";
import { isTextKind, type Tape } from "../../xml/index.ts";
import {
  ATTRIBUTE,
  ELEMENT,
  END,
  KIND_MASK,
  LOOKUP_IS_FOR_HOST,
  LOOKUP_IS_NULL,
  LOOKUP_ROOM,
  START,
  TOKEN_WORDS,
} from "../../xml/kernel/layout.ts";
import type { LaidColumn } from "../plan/layout.ts";
import { type HashTable, NO_ENTRY } from "./hash-table.ts";
import type { Lookup } from "./lookups.ts";

/** A table with fewer keys stays in the processor's cache by itself. */
const WARMS_FROM = 10_000;
const KEYS_AHEAD = 64;

export class KernelColumn {
  readonly #lookup: Lookup;
  readonly #tape: Tape;
  /** Whether the kernel may write a null itself. If not, the host works such a cell out anew, and counts the miss then. */
  readonly #takesNull: boolean;
  readonly #hashes = new Int32Array(2 * KEYS_AHEAD);
  /** The table has been warmed for the keys before this token. */
  #warmEnd = 0;
  #viewed = NO_BYTES;
  #view = new DataView(NO_BYTES.buffer);

  constructor(lookup: Lookup, tape: Tape, { isKey, options }: LaidColumn) {
    this.#lookup = lookup;
    this.#tape = tape;
    this.#takesNull = options.many !== "list" && !isKey && !options.required && (options.default ?? null) === null;
  }

  /** Copies the value of the key that lies at a token to `to`, and gives its length. */
  copy(token: number, start: number, end: number, to: number): number {
    const table = this.#lookup.table as HashTable;
    const memory = this.#tape.kernel.bytes;
    if (token >= this.#warmEnd) this.#warm(table, memory, token);
    const entry = table.find(memory, start, end);
    if (entry === NO_ENTRY) {
      if (!this.#takesNull) return LOOKUP_IS_FOR_HOST;
      if (start < end && this.#lookup.misses++ === 0) this.#lookup.firstKey = utf8Text(memory, start, end);
      return LOOKUP_IS_NULL;
    }
    const length = table.valueLength(entry);
    if (length < 0) return LOOKUP_IS_NULL;
    if (length > LOOKUP_ROOM) return LOOKUP_IS_FOR_HOST;
    if (this.#viewed !== memory) [this.#viewed, this.#view] = [memory, new DataView(memory.buffer)];
    table.copyValue(entry, this.#view, to);
    return length;
  }

  /** Starts a unit. */
  clear(): void {
    this.#warmEnd = 0;
  }

  /**
   * Loads the slots of the coming keys into the processor's cache, guessing that they are the next tokens of the same
   * path.
   */
  #warm(table: HashTable, memory: Uint8Array, first: number): void {
    const { words, count: end } = this.#tape;
    const head = words[first * TOKEN_WORDS];
    const hashes = this.#hashes;
    let [token, stride, count] = [table.keyCount < WARMS_FROM ? end : first, 1, 0];
    while (token < end && count < KEYS_AHEAD) {
      const at = ((head & KIND_MASK) === ELEMENT ? token + 1 : token) * TOKEN_WORDS;
      const kind = words[at] & KIND_MASK;
      if (kind === ATTRIBUTE || isTextKind(kind))
        hashes[count++] = table.hash(memory, words[at + START], words[at + END]);
      // Records are often alike, so the next key is first looked for as far on as this one was.
      if (token + stride >= end || words[(token + stride) * TOKEN_WORDS] !== head) {
        for (stride = 1; token + stride < end && words[(token + stride) * TOKEN_WORDS] !== head; ) stride++;
      }
      token += stride;
    }
    this.#warmEnd = token;
    table.warm(hashes, count);
  }
}
