// The Huffman codes of a block. It has up to six, and a selector picks one for each group of 50 symbols.
import { damaged } from "../../assembly/host";
import { readBits } from "./bits";

export const LONGEST_CODE: u32 = 20;
/** Codes up to this length are found by one look-up. */
export const FAST_BITS: u32 = 10;
const MOST_CODES: u32 = 6;
const MOST_SYMBOLS: u32 = 258;

// The layout of one canonical code. An entry is `symbol << 5 | length`.
/** An entry of 16 bits for each value of the next FAST_BITS bits, or 0 if the code is longer. */
const FAST: u32 = 0;
/** By length: the first code that is not of that length. */
const LIMITS: u32 = FAST + (2 << FAST_BITS);
/** By length: what leads from a code to its place among the ENTRIES. */
const SHIFTS: u32 = LIMITS + 4 * (LONGEST_CODE + 1);
const ENTRIES: u32 = SHIFTS + 4 * (LONGEST_CODE + 1);
const CODE_SIZE: u32 = ENTRIES + 2 * MOST_SYMBOLS;

const CODES: usize = memory.data(MOST_CODES * CODE_SIZE, 16);
const SELECTORS: usize = memory.data(1 << 15);
const LENGTHS: usize = memory.data(MOST_SYMBOLS);
const RECENT_CODES: usize = memory.data(8, 8);

/** Each length is written as steps up or down from the one before. */
function readLengths(symbolCount: u32): void {
  let length = readBits(5);
  for (let symbol: u32 = 0; symbol < symbolCount; ) {
    if (length < 1 || length > LONGEST_CODE) damaged("a bad code length");
    if (readBits(1) === 0) store<u8>(symbol++, length, LENGTHS);
    else length += readBits(1) === 0 ? 1 : -1;
  }
}

function buildCode(code: usize, symbolCount: u32): void {
  memory.fill(code + FAST, 0, 2 << FAST_BITS);
  let next: u32 = 0;
  let count: u32 = 0;
  for (let length: u32 = 1; length <= LONGEST_CODE; length++) {
    store<u32>(code + 4 * length, count - next, SHIFTS);
    for (let symbol: u32 = 0; symbol < symbolCount; symbol++) {
      if (load<u8>(symbol, LENGTHS) !== length) continue;
      // A code with too many symbols is a fault only where one of them is used, and they cannot be.
      if (next >> length !== 0) break;
      const entry = (symbol << 5) | length;
      store<u16>(code + 2 * count++, entry, ENTRIES);
      if (length <= FAST_BITS) {
        const spare = FAST_BITS - length;
        for (let at = next << spare; at < (next + 1) << spare; at++) store<u16>(code + 2 * at, entry, FAST);
      }
      next++;
    }
    store<u32>(code + 4 * length, next, LIMITS);
    next <<= 1;
  }
}

/** Reads the selectors and the codes, and gives the number of groups. */
export function readCodes(symbolCount: u32): u32 {
  const codeCount = readBits(3);
  if (codeCount < 2 || codeCount > MOST_CODES) damaged("a bad number of codes");
  const groupCount = readBits(15);
  for (let index: u32 = 0; index < MOST_CODES; index++) store<u8>(index, index, RECENT_CODES);
  for (let group: u32 = 0; group < groupCount; group++) {
    // A selector is a place in the list of codes, in unary, and its code moves to the front.
    let selected = load<u8>(RECENT_CODES);
    for (let place: u32 = 1; readBits(1) === 1; place++) {
      if (place === codeCount) damaged("a bad selector");
      const passed = selected;
      selected = load<u8>(place, RECENT_CODES);
      store<u8>(place, passed, RECENT_CODES);
    }
    store<u8>(RECENT_CODES, selected);
    store<u8>(group, selected, SELECTORS);
  }
  for (let index: u32 = 0; index < codeCount; index++) {
    readLengths(symbolCount);
    buildCode(CODES + index * CODE_SIZE, symbolCount);
  }
  return groupCount;
}

// @inline
export function codeOf(group: u32): usize {
  return CODES + usize(load<u8>(group, SELECTORS)) * CODE_SIZE;
}

/** `symbol << 5 | length` of the code at the top of `bits`. */
// @inline
export function entryOf(code: usize, bits: u64): u32 {
  let entry: u32 = load<u16>(code + 2 * usize(bits >> (64 - FAST_BITS)), FAST);
  for (let length = FAST_BITS + 1; entry === 0; length++) {
    if (length > LONGEST_CODE) damaged("an unknown code");
    const value = u32(bits >> (64 - length));
    if (value < load<u32>(code + 4 * length, LIMITS)) {
      entry = load<u16>(code + 2 * (value + load<u32>(code + 4 * length, SHIFTS)), ENTRIES);
    }
  }
  return entry;
}
