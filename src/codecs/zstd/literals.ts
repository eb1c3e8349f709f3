import { type BlockInput, bitsAt, damaged, LONGEST_BLOCK, SLACK } from "./block-input.ts";
import { accuracyOf, readFseTable } from "./fse.ts";

const RAW = 0;
const REPEATED_BYTE = 1;
const WITH_NEW_CODE = 2;
const LONGEST_CODE = 11;

/** RFC 8878 section 4.2.1.2: two states take turns, until one runs out of bits. */
function readCompressedWeights(input: BlockInput, size: number): number[] {
  const end = input.at + size;
  const table = readFseTable(input, 6, 255);
  const start = input.take(end - input.at);
  const accuracy = accuracyOf(table);
  let position = input.topOfStream(start, end) - 2 * accuracy;
  if (position < start * 8) throw damaged("bad weights");
  const states = [bitsAt(input.view, position + accuracy, accuracy), bitsAt(input.view, position, accuracy)];
  const weights: number[] = [];
  for (let turn = 0; weights.length < 255; turn ^= 1) {
    const entry = table[states[turn]];
    weights.push(entry & 255);
    if (position < start * 8) return weights;
    const bitCount = (entry >> 8) & 255;
    position -= bitCount;
    states[turn] = (entry >> 16) + bitsAt(input.view, position, bitCount);
  }
  throw damaged("too many weights");
}

function readWeights(input: BlockInput): number[] {
  const header = input.byte();
  if (header < 128) return readCompressedWeights(input, header);
  const length = header - 127;
  const start = input.take((length + 1) >> 1);
  return Array.from({ length }, (_, index) => (input.bytes[start + (index >> 1)] >> (index & 1 ? 0 : 4)) & 15);
}

/** Section 4.2.1: for each value of the next LONGEST_CODE bits, `symbol << 4 | length`. */
function readHuffmanTable(input: BlockInput): Uint16Array {
  const weights = readWeights(input);
  const total = weights.reduce((sum, weight) => sum + Math.floor(2 ** (weight - 1)), 0);
  if (total === 0 || total >= 1 << LONGEST_CODE) throw damaged("bad weights");
  const longest = 32 - Math.clz32(total);
  // The last symbol's weight is not written: it is what completes a power of two.
  const rest = (1 << longest) - total;
  if ((rest & (rest - 1)) !== 0) throw damaged("bad weights");
  weights.push(32 - Math.clz32(rest));
  const table = new Uint16Array(1 << LONGEST_CODE);
  for (let weight = 1, at = 0; weight <= longest; weight++) {
    const length = longest + 1 - weight;
    const span = 1 << (LONGEST_CODE - length);
    for (let symbol = weights.indexOf(weight); symbol >= 0; symbol = weights.indexOf(weight, symbol + 1), at += span) {
      table.fill((symbol << 4) | length, at, at + span);
    }
  }
  return table;
}

/** Section 3.1.1.3.1: the bytes of a block that are not copies of earlier ones. */
export class Literals {
  readonly bytes = new Uint8Array(LONGEST_BLOCK + SLACK);
  readonly view = new DataView(this.bytes.buffer);
  #table: Uint16Array | undefined;

  startFrame(): void {
    this.#table = undefined;
  }

  /** Reads the section into `bytes`, and gives their number. */
  read(input: BlockInput): number {
    const header = input.at * 8;
    const kind = bitsAt(input.view, header, 2);
    const form = bitsAt(input.view, header + 2, 2);
    const isCoded = kind !== RAW && kind !== REPEATED_BYTE;
    const sizeBits = (isCoded ? [10, 10, 14, 18] : [5, 12, 5, 20])[form];
    const count = bitsAt(input.view, header + (sizeBits === 5 ? 3 : 4), sizeBits);
    if (count > LONGEST_BLOCK) throw damaged("too many literals");
    input.take((4 + (isCoded ? 2 : 1) * sizeBits) >> 3);
    if (kind === RAW) this.bytes.set(input.bytes.subarray(input.take(count), input.at));
    else if (kind === REPEATED_BYTE) this.bytes.fill(input.byte(), 0, count);
    else {
      const end = input.at + bitsAt(input.view, header + 4 + sizeBits, sizeBits);
      if (kind === WITH_NEW_CODE) this.#table = readHuffmanTable(input);
      let from = 0;
      if (form !== 0) {
        const sizes = input.take(6);
        const quarter = (count + 3) >> 2;
        if (3 * quarter > count) throw damaged("too few literals");
        for (let stream = 0; stream < 3; stream++, from += quarter) {
          this.#decode(input, input.view.getUint16(sizes + 2 * stream, true), from, from + quarter);
        }
      }
      this.#decode(input, end - input.at, from, count);
    }
    return count;
  }

  #decode(input: BlockInput, size: number, from: number, to: number): void {
    const table = this.#table;
    if (table === undefined) throw damaged("no code for its literals");
    const { view } = input;
    const { bytes } = this;
    const start = input.take(size);
    const bottom = start * 8;
    let position = input.topOfStream(start, input.at);
    for (let at = from; at < to && position >= bottom; at++) {
      const entry = table[bitsAt(view, position - LONGEST_CODE, LONGEST_CODE)];
      bytes[at] = entry >> 4;
      position -= entry & 15;
    }
    if (position !== bottom) throw damaged("literals that do not fill their stream");
  }
}
