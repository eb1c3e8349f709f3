// From a block's symbols to its sorted bytes, the last column of the Burrows-Wheeler transform.
import { damaged } from "../../assembly/host";

// The packed bytes of one block, and a reader of their bits, the most significant first.

/** 900,000 symbols of 20 bits each, and their tables. */
const LONGEST_INPUT: i32 = 2_400_000;
/** The symbols of a group are read without a look at the end of the input. */
const OVERRUN: i32 = 256;
export const INPUT: usize = memory.data(LONGEST_INPUT + OVERRUN, 16);

export class Bits {
  static position: u32 = 0;
  static end: u32 = 0;
}

export function startBits(position: u32, length: u32): void {
  Bits.position = position;
  Bits.end = length * 8;
  memory.fill(INPUT + length, 0, OVERRUN);
}

/** The 64 bits from a byte of the input on. */
// @inline
function wordAt(byte: u32): u64 {
  return bswap<u64>(load<u64>(byte, INPUT));
}

// @inline
function moveTo(position: u32): void {
  Bits.position = position;
  if (position > Bits.end) damaged("no end");
}

/** From 1 to 32 bits. */
export function readBits(count: u32): u32 {
  const position = Bits.position;
  moveTo(position + count);
  return u32((wordAt(position >> 3) << (position & 7)) >> (64 - count));
}

// The Huffman codes of a block. It has up to six, and a selector picks one for each group of 50 symbols.

const LONGEST_CODE: u32 = 20;
/** Codes up to this length are found by one look-up. */
const FAST_BITS: u32 = 10;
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
function readCodes(symbolCount: u32): u32 {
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
function codeOf(group: u32): usize {
  return CODES + usize(load<u8>(group, SELECTORS)) * CODE_SIZE;
}

/** `symbol << 5 | length` of the code at the top of `bits`. */
// @inline
function entryOf(code: usize, bits: u64): u32 {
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

export const LONGEST_BLOCK: u32 = 900_000;
export const VECTOR: u32 = 16;
export const SORTED: usize = memory.data(LONGEST_BLOCK + 2 * VECTOR, 16);
/** How often each byte occurs among the sorted ones. */
export const COUNTS: usize = memory.data(4 * 256, 16);

const GROUP_SIZE: u32 = 50;
/** The bytes of the block's alphabet, the latest used first. While symbols are read, the first 16 are in a register. */
const RECENT: usize = memory.data(256, 16);
/** For each of 16 places, the order of lanes that moves it to the front: for 2, that is 2 0 1 3 4 … */
const TO_FRONT: usize = memory.data(VECTOR * VECTOR, 16);

for (let place: u32 = 0; place < VECTOR; place++) {
  for (let lane: u32 = 0; lane < VECTOR; lane++) {
    store<u8>(place * VECTOR + lane, lane === 0 ? place : lane - u32(lane <= place), TO_FRONT);
  }
}

/** Gives the number of different bytes. */
function readAlphabet(): u32 {
  let size: u32 = 0;
  const rows = readBits(16);
  for (let row: u32 = 0; row < 16; row++) {
    const columns = rows & (0x8000 >> row) ? readBits(16) : 0;
    for (let column: u32 = 0; column < 16; column++) {
      if (columns & (0x8000 >> column)) store<u8>(size++, row * 16 + column, RECENT);
    }
  }
  if (size === 0) damaged("no symbols");
  return size;
}

/** The last lane of `before`, and then all of `vector` but its last. */
// @inline
function shifted(before: v128, vector: v128): v128 {
  return i8x16.shuffle(before, vector, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30);
}

/** Moves a byte from beyond the first 16 to the front, and gives the new first 16. */
// @inline
function moveFarToFront(front: v128, place: u32): v128 {
  const moved = v128.load8_splat(place, RECENT);
  let before = front;
  let at = VECTOR;
  for (; at + VECTOR <= place; at += VECTOR) {
    const vector = v128.load(at, RECENT);
    v128.store(at, shifted(before, vector), RECENT);
    before = vector;
  }
  const last = i8x16.swizzle(v128.load(at, RECENT), v128.load((place - at) * VECTOR, TO_FRONT));
  v128.store(at, i8x16.replace_lane(last, 0, i8x16.extract_lane_u(before, 15)), RECENT);
  return shifted(moved, front);
}

/**
 * Undoes the Huffman codes and move-to-front, and gives the number of bytes put in SORTED.
 *
 * Symbols 0 and 1 are the digits 1 and 2, in base 2, of how often the front byte repeats. Any other moves a byte to
 * the front, and stands for it once. Which kind comes next cannot be predicted, so both take the same path: a digit
 * moves place 0 to the front, and writes its share of the run at once.
 */
export function readSorted(): u32 {
  const endOfBlock = readAlphabet() + 1;
  const groupCount = readCodes(endOfBlock + 1);
  memory.fill(COUNTS, 0, 4 * 256);
  let front = v128.load(RECENT);
  let length: u32 = 0;
  let digitWeight: u32 = 1;
  // The top `held` bits of `bits` come next, and then the byte at `next`.
  let next = (Bits.position >> 3) + 7;
  let held = 56 - (Bits.position & 7);
  let bits = wordAt(next - 7) << (56 - held);
  for (let group: u32 = 0; group < groupCount; group++) {
    const code = codeOf(group);
    for (let left = GROUP_SIZE; left > 0; left--) {
      const entry = entryOf(code, bits);
      bits = (bits | (wordAt(next) >> held)) << (entry & 31);
      next += (63 - held) >> 3;
      held = (held | 56) - (entry & 31);

      const symbol = entry >> 5;
      if (symbol === endOfBlock) {
        moveTo(next * 8 - held);
        return length;
      }
      const ifDigit = u32(i32(symbol - 2) >> 31);
      const place = (symbol - 1) & ~ifDigit;
      const count = 1 + (((digitWeight << symbol) - 1) & ifDigit);
      digitWeight = 1 + ((2 * digitWeight - 1) & ifDigit);
      if (place < VECTOR) front = i8x16.swizzle(front, v128.load(place * VECTOR, TO_FRONT));
      else front = moveFarToFront(front, place);

      const end = length + count;
      if (end > LONGEST_BLOCK) {
        // The zeros after the end of the input can read as a long run.
        moveTo(next * 8 - held);
        damaged("too many bytes");
      }
      const byte = i8x16.extract_lane_u(front, 0);
      store<u32>(4 * u32(byte), load<u32>(4 * u32(byte), COUNTS) + count, COUNTS);
      const copies = i8x16.splat(byte);
      do {
        v128.store(length, copies, SORTED);
        length += VECTOR;
      } while (length < end);
      length = end;
    }
    moveTo(next * 8 - held);
  }
  damaged("no end");
  return 0;
}
