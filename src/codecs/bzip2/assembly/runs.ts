// The last step: in the text of a block, four equal bytes are followed by the number of further copies, up to 255.
import { SORTED, VECTOR } from "./symbols";

/** Runs can make a block 50 times as long, so it is expanded in pieces of about this size. */
const PIECE_SIZE: u32 = 2 << 20;
const RUN_TRIGGER: u32 = 4;
export const PIECE: usize = memory.data(PIECE_SIZE + 512, 16);
/** Where the text lies once it is unsorted. */
export const TEXT: usize = SORTED;

/** Where in the text the last piece ended. */
export let expandedTo: u32 = 0;

/** Expands the text from `at` into PIECE, until that is full or the text ends, and gives the length of the piece. */
export function expand(at: u32, end: u32): u32 {
  let length: u32 = 0;
  while (at < end && length < PIECE_SIZE) {
    const bytes = v128.load(at, TEXT);
    v128.store(length, bytes, PIECE);
    const pairs = i8x16.eq(bytes, v128.load(at, TEXT + 1));
    const rest = v128.and(i8x16.eq(bytes, v128.load(at, TEXT + 2)), i8x16.eq(bytes, v128.load(at, TEXT + 3)));
    const runStarts = i8x16.bitmask(v128.and(pairs, rest));
    if (runStarts === 0 && at + VECTOR <= end) {
      at += VECTOR;
      length += VECTOR;
      continue;
    }
    const plain: u32 = ctz(runStarts | (1 << VECTOR));
    if (at + plain + RUN_TRIGGER >= end) {
      // No count follows: these are the last bytes.
      v128.store(length, v128.load(at, TEXT + VECTOR), PIECE + VECTOR);
      length += end - at;
      at = end;
      break;
    }
    at += plain;
    length += plain;
    const copies = v128.load8_splat(at, TEXT);
    const runEnd = length + RUN_TRIGGER + u32(load<u8>(at, TEXT + RUN_TRIGGER));
    for (; length < runEnd; length += VECTOR) v128.store(length, copies, PIECE);
    length = runEnd;
    at += RUN_TRIGGER + 1;
  }
  expandedTo = at;
  return length;
}
