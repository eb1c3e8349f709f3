// Decoding tables of finite state entropy: RFC 8878 section 4.1.1.
import { damaged } from "../../assembly/host";
import { bitsAt, highestBit, Input, takeByte } from "./input";

/** One of a table's 2^accuracy states. */
@unmanaged
class State {
  /** The symbol, or the least value that it stands for, and how many bits are read to be added to that. */
  value: u32;
  extraBits: u8;
  /** The next state is `nextBase` plus this many bits. */
  nextBits: u8;
  nextBase: u16;
}

export const STATE_SIZE: u32 = 8;
const FINEST_ACCURACY: u32 = 9;

// @inline
export function stateOf(table: usize, index: u32): State {
  return changetype<State>(table + index * STATE_SIZE);
}

/** How many states each symbol has, in 16 bits. -1 stands for a probability below one state's. */
const SHARES: usize = memory.data(2 * 260, 16);
const RANKS: usize = memory.data(2 * 260, 16);

function buildTable(table: usize, shares: usize, symbolCount: u32, accuracy: u32): void {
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

// The tables of the three numbers in a sequence: RFC 8878 section 3.1.1.3.2.1.

const PREDEFINED: u32 = 0;
const ONE_SYMBOL: u32 = 1;
const DESCRIBED: u32 = 2;

const TABLE_SIZE: u32 = STATE_SIZE << FINEST_ACCURACY;
/** After the states of a table comes its accuracy. */
const ACCURACY: usize = TABLE_SIZE;
const NO_TABLE: u32 = u32.MAX_VALUE;
const BASES: usize = memory.data(4 * 64, 16);
export const LITERAL_LENGTHS: usize = memory.data(TABLE_SIZE + 4, 16);
export const OFFSETS: usize = memory.data(TABLE_SIZE + 4, 16);
export const MATCH_LENGTHS: usize = memory.data(TABLE_SIZE + 4, 16);

// Section 3.1.1.3.2.1.1: the extra bits of each symbol.
// biome-ignore format: a table
const LITERAL_BITS = memory.data<u8>([
  0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16,
]);
// biome-ignore format: a table
const OFFSET_BITS = memory.data<u8>([
  0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31,
]);
// biome-ignore format: a table
const MATCH_BITS = memory.data<u8>([
  0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
  1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16,
]);

// Section 3.1.1.3.2.2: the predefined shares.
// biome-ignore format: a table
const LITERAL_SHARES = memory.data<i16>([
  4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 2, 1, 1, 1, 1, 1, -1, -1, -1, -1,
]);
// biome-ignore format: a table
const OFFSET_SHARES = memory.data<i16>([
  1, 1, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, 0, 0, 0,
]);
// biome-ignore format: a table
const MATCH_SHARES = memory.data<i16>([
  1, 4, 3, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
  1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1, -1,
]);

// @inline
export function accuracyOf(table: usize): u32 {
  return load<u32>(table, ACCURACY);
}

export function forgetTables(): void {
  store<u32>(LITERAL_LENGTHS, NO_TABLE, ACCURACY);
  store<u32>(OFFSETS, NO_TABLE, ACCURACY);
  store<u32>(MATCH_LENGTHS, NO_TABLE, ACCURACY);
}

/** Fills a table with symbols. Gives false if the mode says to keep the table of the block before. */
function readSymbols(table: usize, mode: u32, symbolCount: u32, shares: usize, accuracy: u32): bool {
  // In each field, a described table may be eight times as fine as the predefined one.
  if (mode === DESCRIBED) accuracy = readTable(table, accuracy + 3, symbolCount - 1);
  else if (mode === PREDEFINED) buildTable(table, shares, symbolCount, accuracy);
  else if (mode === ONE_SYMBOL) {
    const state = stateOf(table, 0);
    state.value = takeByte();
    state.nextBase = state.nextBits = 0;
    accuracy = 0;
    if (state.value >= symbolCount) damaged("an unknown code");
  } else {
    if (accuracyOf(table) === NO_TABLE) damaged("no table to repeat");
    return false;
  }
  store<u32>(table, accuracy, ACCURACY);
  return true;
}

/** Replaces each symbol by the values that it stands for. They start at `least`, and leave no gaps. */
function resolveSymbols(table: usize, symbolCount: u32, extraBits: usize, least: u32): void {
  for (let symbol: u32 = 0; symbol < symbolCount; symbol++) {
    store<u32>(4 * symbol, least, BASES);
    least += 1 << u32(load<u8>(extraBits + symbol));
  }
  for (let index: u32 = 0; index < 1 << accuracyOf(table); index++) {
    const state = stateOf(table, index);
    state.extraBits = load<u8>(extraBits + state.value);
    state.value = load<u32>(4 * state.value, BASES);
  }
}

export function readTables(): void {
  const modes = takeByte();
  if ((modes & 3) !== 0) damaged("reserved bits set");
  if (readSymbols(LITERAL_LENGTHS, modes >> 6, 36, LITERAL_SHARES, 6))
    resolveSymbols(LITERAL_LENGTHS, 36, LITERAL_BITS, 0);
  if (readSymbols(OFFSETS, (modes >> 4) & 3, 32, OFFSET_SHARES, 5)) resolveSymbols(OFFSETS, 32, OFFSET_BITS, 1);
  if (readSymbols(MATCH_LENGTHS, (modes >> 2) & 3, 53, MATCH_SHARES, 6))
    resolveSymbols(MATCH_LENGTHS, 53, MATCH_BITS, 3);
}
