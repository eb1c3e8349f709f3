// RFC 8878 section 3.1.1.3.1: the bytes of a block that are not copies of earlier ones.
import { damaged } from "../../assembly/host";
import { readTable, STATE_SIZE, stateOf } from "./fse";
import { bitsAt, highestBit, Input, LONGEST_BLOCK, SLACK, take, takeByte, topOfStream, wordAt } from "./input";

const RAW: u32 = 0;
const REPEATED_BYTE: u32 = 1;
const WITH_NEW_CODE: u32 = 2;
const LONGEST_CODE: u32 = 11;
const CODES_PER_WORD: u32 = 5;
const WEIGHT_ACCURACY: u32 = 6;

export const LITERALS: usize = memory.data(LONGEST_BLOCK + SLACK, 16);
const WEIGHTS: usize = memory.data(256, 16);
const WEIGHT_STATES: usize = memory.data(STATE_SIZE << WEIGHT_ACCURACY, 16);
/** For each value of the next LONGEST_CODE bits, `symbol << 8 | length`. */
const CODE: usize = memory.data(2 << LONGEST_CODE, 16);
let hasCode = false;

export function forgetCode(): void {
  hasCode = false;
}

/** Section 4.2.1.2: two states take turns, until one runs out of bits. Gives the number of weights. */
function readCompressedWeights(size: u32): u32 {
  const end = Input.at + size;
  const accuracy = readTable(WEIGHT_STATES, WEIGHT_ACCURACY, 255);
  const start = take(end - Input.at);
  let position = topOfStream(start, end) - 2 * accuracy;
  if (position < start * 8) damaged("bad weights");
  let state = stateOf(WEIGHT_STATES, bitsAt(position + accuracy, accuracy));
  let other = stateOf(WEIGHT_STATES, bitsAt(position, accuracy));
  for (let count: u32 = 0; count < 255; ) {
    store<u8>(count++, state.value, WEIGHTS);
    if (position < start * 8) return count;
    position -= state.nextBits;
    const next = stateOf(WEIGHT_STATES, state.nextBase + bitsAt(position, state.nextBits));
    state = other;
    other = next;
  }
  damaged("too many weights");
  return 0;
}

function readWeights(): u32 {
  const header = takeByte();
  if (header < 128) return readCompressedWeights(header);
  const count = header - 127;
  const start = take((count + 1) >> 1);
  for (let index: u32 = 0; index < count; index++) store<u8>(index, bitsAt(start * 8 + 4 * (index ^ 1), 4), WEIGHTS);
  return count;
}

/** Section 4.2.1. */
function readCode(): void {
  const last = readWeights();
  let total: u32 = 0;
  for (let symbol: u32 = 0; symbol < last; symbol++) {
    const weight: u32 = load<u8>(symbol, WEIGHTS);
    if (weight > LONGEST_CODE) damaged("bad weights");
    total += (1 << weight) >> 1;
  }
  if (total === 0 || total >= 1 << LONGEST_CODE) damaged("bad weights");
  const longest = highestBit(total) + 1;
  // The last symbol's weight is not written: it is what completes a power of two.
  const rest = (1 << longest) - total;
  if (popcnt(rest) !== 1) damaged("bad weights");
  store<u8>(last, highestBit(rest) + 1, WEIGHTS);
  for (let weight: u32 = 1, at: u32 = 0; weight <= longest; weight++) {
    const length = longest + 1 - weight;
    for (let symbol: u32 = 0; symbol <= last; symbol++) {
      if (load<u8>(symbol, WEIGHTS) !== weight) continue;
      for (const end = at + (1 << (LONGEST_CODE - length)); at < end; at++) {
        store<u16>(2 * at, (symbol << 8) | length, CODE);
      }
    }
  }
  hasCode = true;
}

/** Decodes the next `size` bytes of the input into the literals from `at` up to `end`. */
function decodeStream(size: usize, at: u32, end: u32): void {
  const start = take(size);
  const bottom = start * 8;
  let position = topOfStream(start, Input.at);
  while (at < end && position >= bottom) {
    let bits = wordAt(position - 56) << 8;
    for (const stop = min(at + CODES_PER_WORD, end); at < stop; at++) {
      const entry: u32 = load<u16>(2 * usize(bits >> (64 - LONGEST_CODE)), CODE);
      store<u8>(at, entry >> 8, LITERALS);
      bits <<= entry & 63;
      position -= entry & 63;
    }
  }
  if (position !== bottom) damaged("literals that do not fill their stream");
}

function decodeFourStreams(count: u32, inputEnd: usize): void {
  const sizes = take(6);
  const quarter = (count + 3) >> 2;
  if (quarter * 3 > count) damaged("too few literals");
  for (let stream: u32 = 0; stream < 3; stream++) {
    decodeStream(load<u16>(sizes + 2 * stream), stream * quarter, (stream + 1) * quarter);
  }
  decodeStream(inputEnd - Input.at, 3 * quarter, count);
}

/** Reads the section into LITERALS, and gives their number. */
export function readLiterals(): u32 {
  const header = Input.at * 8;
  const kind = bitsAt(header, 2);
  const form = bitsAt(header + 2, 2);
  const isCoded = kind >= WITH_NEW_CODE;
  let sizeBits: u32 = form === 1 ? 12 : form === 3 ? 20 : 5;
  if (isCoded) sizeBits = form === 2 ? 14 : form === 3 ? 18 : 10;
  const count = bitsAt(header + (sizeBits === 5 ? 3 : 4), sizeBits);
  if (count > LONGEST_BLOCK) damaged("too many literals");
  take((4 + (isCoded ? 2 : 1) * sizeBits) >> 3);
  if (kind === RAW) memory.copy(LITERALS, take(count), count);
  else if (kind === REPEATED_BYTE) memory.fill(LITERALS, u8(takeByte()), count);
  else {
    const inputEnd = Input.at + bitsAt(header + 4 + sizeBits, sizeBits);
    if (kind === WITH_NEW_CODE) readCode();
    if (!hasCode) damaged("no code for its literals");
    if (form === 0) decodeStream(inputEnd - Input.at, 0, count);
    else decodeFourStreams(count, inputEnd);
  }
  return count;
}
