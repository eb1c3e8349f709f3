// The bytes of one compressed block.
import { damaged } from "../../assembly/host";

export const LONGEST_BLOCK: u32 = 1 << 17;
/** Room around a buffer's content, so that reads and copies may overshoot it without a check at each step. */
export const SLACK: u32 = 32;
export const INPUT: usize = memory.data(SLACK + LONGEST_BLOCK + SLACK, 16) + SLACK;

export class Input {
  static at: usize = 0;
  static end: usize = 0;
}

/** Steps over `count` bytes, and gives where they start. */
export function take(count: usize): usize {
  if (count > Input.end - Input.at) damaged("a section that does not fit");
  Input.at += count;
  return Input.at - count;
}

export function takeByte(): u32 {
  return load<u8>(take(1));
}

/** At least 57 bits, from the bit at `position` upwards. A position is eight times an address, and the bit there. */
// @inline
export function wordAt(position: usize): u64 {
  return load<u64>(position >> 3) >> (position & 7);
}

// @inline
export function lowBits(word: u64, count: u32): u32 {
  return u32(word) & ((1 << count) - 1);
}

// @inline
export function bitsAt(position: usize, count: u32): u32 {
  return lowBits(wordAt(position), count);
}

// @inline
export function highestBit(value: u32): u32 {
  return 31 - clz(value);
}

/** RFC 8878 section 4.1: a bit stream is read backwards, from below the highest set bit of its last byte. */
export function topOfStream(start: usize, end: usize): usize {
  if (end <= start || load<u8>(end - 1) === 0) damaged("a bit stream without an end mark");
  return (end - 1) * 8 + highestBit(load<u8>(end - 1));
}
