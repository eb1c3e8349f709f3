// Decoding tables of finite state entropy: RFC 8878 section 4.1.1.
import { damaged } from "../../assembly/host";
import { bitsAt, highestBit, Input } from "./input";

/** One of a table's 2^accuracy states. */
@unmanaged
export class State {
  /** The symbol, or the least value that it stands for, and how many bits are read to be added to that. */
  value: u32;
  extraBits: u8;
  /** The next state is `nextBase` plus this many bits. */
  nextBits: u8;
  nextBase: u16;
}

export const STATE_SIZE: u32 = 8;
export const FINEST_ACCURACY: u32 = 9;

// @inline
export function stateOf(table: usize, index: u32): State {
  return changetype<State>(table + index * STATE_SIZE);
}

/** How many states each symbol has, in 16 bits. -1 stands for a probability below one state's. */
const SHARES: usize = memory.data(2 * 260, 16);
const RANKS: usize = memory.data(2 * 260, 16);

export function buildTable(table: usize, shares: usize, symbolCount: u32, accuracy: u32): void {
  const size: u32 = 1 << accuracy;
  let free = size;
  for (let symbol: u32 = 0; symbol < symbolCount; symbol++) {
    const share = i32(load<i16>(shares + 2 * symbol));
    if (share === -1) stateOf(table, --free).value = symbol;
    store<u16>(2 * symbol, abs(share), RANKS);
  }
  const step = (size >> 1) + (size >> 3) + 3;
  for (let symbol: u32 = 0, index: u32 = 0; symbol < symbolCount; symbol++) {
    for (let left = i32(load<i16>(shares + 2 * symbol)); left > 0; left--) {
      stateOf(table, index).value = symbol;
      do index = (index + step) & (size - 1);
      while (index >= free);
    }
  }
  for (let index: u32 = 0; index < size; index++) {
    const state = stateOf(table, index);
    const rank: u32 = load<u16>(2 * state.value, RANKS);
    store<u16>(2 * state.value, rank + 1, RANKS);
    const nextBits = accuracy - highestBit(rank);
    state.nextBits = u8(nextBits);
    state.nextBase = u16((rank << nextBits) - size);
  }
}

let position: usize = 0;

function readBits(count: u32): u32 {
  if (position + count > Input.end * 8) damaged("a table that does not fit");
  position += count;
  return bitsAt(position - count, count);
}

/** Builds a table from its description in the input, and gives its accuracy. */
export function readTable(table: usize, maxAccuracy: u32, maxSymbol: u32): u32 {
  position = Input.at * 8;
  const accuracy = readBits(4) + 5;
  if (accuracy > maxAccuracy) damaged("too fine a table");
  let count: u32 = 0;
  for (let left: u32 = 1 << accuracy; left > 0; ) {
    // The values from 0 to left + 1 are possible, and the smallest of them are written with one bit less.
    const shortBits = highestBit(left + 1);
    const shortValues: u32 = (2 << shortBits) - (left + 2);
    let value = readBits(shortBits);
    if (value >= shortValues && readBits(1) === 1) value += (1 << shortBits) - shortValues;
    store<i16>(2 * count++, value - 1, SHARES);
    left -= abs(i32(value) - 1);
    for (let zeros: u32 = value === 1 ? 3 : 0; zeros === 3 && count <= maxSymbol; count += zeros) {
      zeros = readBits(2);
      store<u64>(2 * count, 0, SHARES);
    }
    if (count > maxSymbol + 1) damaged("a table with too many symbols");
  }
  Input.at = (position + 7) >> 3;
  buildTable(table, SHARES, count, accuracy);
  return accuracy;
}
