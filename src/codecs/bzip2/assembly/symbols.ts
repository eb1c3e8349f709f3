// From a block's symbols to its sorted bytes, the last column of the Burrows-Wheeler transform.
import { damaged } from "../../assembly/host";
import { Bits, moveTo, readBits, wordAt } from "./bits";
import { codeOf, entryOf, readCodes } from "./codes";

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
