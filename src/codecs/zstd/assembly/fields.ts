// The tables of the three numbers in a sequence: RFC 8878 section 3.1.1.3.2.1.
import { damaged } from "../../assembly/host";
import { buildTable, FINEST_ACCURACY, readTable, STATE_SIZE, stateOf } from "./fse";
import { takeByte } from "./input";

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
