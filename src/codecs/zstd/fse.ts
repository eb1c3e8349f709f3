import { type BlockInput, bitsAt, damaged } from "./block-input.ts";

/** A decoding table of finite state entropy. Each of its 2^n states is `nextStateBase << 16 | bitCount << 8 | symbol`. */
export type FseTable = Int32Array;

export const accuracyOf = (table: FseTable): number => 31 - Math.clz32(table.length);

/** RFC 8878 section 4.1.1. A share of -1 stands for a probability below one state's. */
export function buildFseTable(shares: readonly number[], accuracy: number): FseTable {
  const size = 1 << accuracy;
  const table = new Int32Array(size);
  let free = size;
  for (const [symbol, share] of shares.entries()) if (share === -1) table[--free] = symbol;
  const step = (size >> 1) + (size >> 3) + 3;
  for (let symbol = 0, state = 0; symbol < shares.length; symbol++) {
    for (let left = shares[symbol]; left > 0; left--) {
      table[state] = symbol;
      do state = (state + step) & (size - 1);
      while (state >= free);
    }
  }
  const ranks = shares.map(Math.abs);
  for (let state = 0; state < size; state++) {
    const rank = ranks[table[state]]++;
    const bitCount = accuracy - 31 + Math.clz32(rank);
    table[state] |= (((rank << bitCount) - size) << 16) | (bitCount << 8);
  }
  return table;
}

/** Reads the description of a table. */
export function readFseTable(input: BlockInput, maxAccuracy: number, maxSymbol: number): FseTable {
  let position = input.at * 8;
  const read = (count: number): number => {
    if (position + count > input.end * 8) throw damaged("a table that does not fit");
    position += count;
    return bitsAt(input.view, position - count, count);
  };
  const accuracy = read(4) + 5;
  if (accuracy > maxAccuracy) throw damaged("too fine a table");
  const shares: number[] = [];
  for (let left = 1 << accuracy; left > 0; ) {
    // The values from 0 to left + 1 are possible, and the smallest of them are written with one bit less.
    const shortBits = 31 - Math.clz32(left + 1);
    const shortValues = (2 << shortBits) - (left + 2);
    let value = read(shortBits);
    if (value >= shortValues && read(1) === 1) value += (1 << shortBits) - shortValues;
    shares.push(value - 1);
    left -= Math.abs(value - 1);
    for (let zeros = value === 1 ? 3 : 0; zeros === 3 && shares.length <= maxSymbol; ) {
      zeros = read(2);
      shares.push(...Array<number>(zeros).fill(0));
    }
    if (shares.length > maxSymbol + 1) throw damaged("a table with too many symbols");
  }
  input.at = (position + 7) >> 3;
  return buildFseTable(shares, accuracy);
}
