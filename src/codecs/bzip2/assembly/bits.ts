// The packed bytes of one block, and a reader of their bits, the most significant first.
import { damaged } from "../../assembly/host";

/** 900,000 symbols of 20 bits each, and their tables. */
export const LONGEST_INPUT: i32 = 2_400_000;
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
export function wordAt(byte: u32): u64 {
  return bswap<u64>(load<u64>(byte, INPUT));
}

// @inline
export function moveTo(position: u32): void {
  Bits.position = position;
  if (position > Bits.end) damaged("no end");
}

/** From 1 to 32 bits. */
export function readBits(count: u32): u32 {
  const position = Bits.position;
  moveTo(position + count);
  return u32((wordAt(position >> 3) << (position & 7)) >> (64 - count));
}
