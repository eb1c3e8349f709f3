import { corrupt, truncated } from "./damage.ts";
import type { Lookahead } from "./lookahead.ts";

const LONGEST_CODE = 20;
/** Codes up to this length are found by one look-up. */
const FAST_BITS = 10;
const SYMBOLS_PER_SELECTOR = 50;
/** A byte that came this many times is followed by the number of further copies, up to 255. */
const RUN_TRIGGER = 4;
const OUTPUT_SIZE = 1 << 20;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? (crc << 1) ^ 0x04c11db7 : crc << 1;
  return crc;
});

const damaged = (what: string): Error => corrupt("bzip2", `a block has ${what}`);

/** Reads up to 24 bits at a time, the most significant first. */
export class BitReader {
  readonly #input: Lookahead;
  /** How many bits of the current byte are used. */
  #used = 0;

  constructor(input: Lookahead) {
    this.#input = input;
  }

  /** Bits past the end are arbitrary, and `skip` refuses to take them. */
  peek(count: number): number {
    const { bytes, at } = this.#input;
    const word = (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
    return (word << this.#used) >>> (32 - count);
  }

  skip(count: number): void {
    const input = this.#input;
    const used = this.#used + count;
    if (input.at + ((used + 7) >> 3) > input.end) throw truncated("bzip2");
    input.at += used >> 3;
    this.#used = used & 7;
  }

  read(count: number): number {
    const value = this.peek(count);
    this.skip(count);
    return value;
  }

  skipToByte(): void {
    this.skip(-this.#used & 7);
  }
}

/** A canonical Huffman code. */
class Code {
  /** For each start of FAST_BITS bits, `symbol << 5 | length`, or 0 if the code is longer. */
  readonly #fast = new Uint16Array(1 << FAST_BITS);
  /** By length: the first code that is not of that length, and what leads from a code to its place in `#symbols`. */
  readonly #limit = new Int32Array(LONGEST_CODE + 1);
  readonly #shift = new Int32Array(LONGEST_CODE + 1);
  readonly #symbols: number[] = [];

  constructor(bits: BitReader, symbolCount: number) {
    const lengths: number[] = [];
    for (let length = bits.read(5); lengths.length < symbolCount; ) {
      if (length < 1 || length > LONGEST_CODE) throw damaged("a bad code length");
      if (bits.read(1) === 0) lengths.push(length);
      else length += bits.read(1) === 0 ? 1 : -1;
    }
    for (let length = 1, code = 0; length <= LONGEST_CODE; length++, code <<= 1) {
      this.#shift[length] = this.#symbols.length - code;
      const spare = FAST_BITS - length;
      for (let symbol = lengths.indexOf(length); symbol >= 0; symbol = lengths.indexOf(length, symbol + 1), code++) {
        this.#symbols.push(symbol);
        if (spare >= 0) this.#fast.fill((symbol << 5) | length, code << spare, (code + 1) << spare);
      }
      this.#limit[length] = code;
    }
  }

  read(bits: BitReader): number {
    const ahead = bits.peek(LONGEST_CODE);
    const entry = this.#fast[ahead >> (LONGEST_CODE - FAST_BITS)];
    if (entry !== 0) {
      bits.skip(entry & 31);
      return entry >> 5;
    }
    for (let length = FAST_BITS + 1; length <= LONGEST_CODE; length++) {
      const code = ahead >> (LONGEST_CODE - length);
      if (code >= this.#limit[length]) continue;
      bits.skip(length);
      return this.#symbols[code + this.#shift[length]];
    }
    throw damaged("an unknown code");
  }
}

function readAlphabet(bits: BitReader): Uint8Array {
  const alphabet: number[] = [];
  const rows = bits.read(16);
  for (let row = 0; row < 16; row++) {
    const columns = rows & (0x8000 >> row) ? bits.read(16) : 0;
    for (let column = 0; column < 16; column++) if (columns & (0x8000 >> column)) alphabet.push(row * 16 + column);
  }
  if (alphabet.length === 0) throw damaged("no symbols");
  return Uint8Array.from(alphabet);
}

function moveToFront(list: Uint8Array, index: number): number {
  const value = list[index];
  for (let at = index; at > 0; at--) list[at] = list[at - 1];
  list[0] = value;
  return value;
}

/** The code of each group of 50 symbols. */
function readCodes(bits: BitReader, symbolCount: number): Code[] {
  const codeCount = bits.read(3);
  if (codeCount < 2 || codeCount > 6) throw damaged("a bad number of codes");
  const order = Uint8Array.of(0, 1, 2, 3, 4, 5);
  const selectors = new Uint8Array(bits.read(15)).map(() => {
    let index = 0;
    while (bits.read(1) === 1) if (++index === codeCount) throw damaged("a bad selector");
    return moveToFront(order, index);
  });
  const codes = Array.from({ length: codeCount }, () => new Code(bits, symbolCount));
  return Array.from(selectors, (selector) => codes[selector]);
}

/** Undoes Huffman coding, the runs of zeros and move-to-front. Gives the number of bytes put in `cells`. */
function readSorted(bits: BitReader, cells: Int32Array, counts: Int32Array): number {
  const recent = readAlphabet(bits);
  const endOfBlock = recent.length + 1;
  let length = 0;
  let run = 0;
  let weight = 1;
  for (const code of readCodes(bits, endOfBlock + 1)) {
    for (let left = SYMBOLS_PER_SELECTOR; left > 0; left--) {
      const symbol = code.read(bits);
      if (symbol < 2) {
        // Symbols 0 and 1 are the digits 1 and 2 of a run's length, in base 2.
        run += weight << symbol;
        weight <<= 1;
        if (length + run > cells.length) throw damaged("too many bytes");
        continue;
      }
      if (run > 0) {
        const repeated = recent[0];
        counts[repeated] += run;
        for (; run > 0; run--) cells[length++] = repeated;
        weight = 1;
      }
      if (symbol === endOfBlock) return length;
      if (length === cells.length) throw damaged("too many bytes");
      const byte = moveToFront(recent, symbol - 1);
      counts[byte]++;
      cells[length++] = byte;
    }
  }
  throw damaged("no end");
}

/** Inverts the Burrows-Wheeler transform: above its byte, each cell gets the index of the cell that comes next. */
function link(cells: Int32Array, length: number, counts: Int32Array): void {
  for (let byte = 0, sum = 0; byte < 256; byte++) {
    const count = counts[byte];
    counts[byte] = sum;
    sum += count;
  }
  for (let index = 0; index < length; index++) cells[counts[cells[index] & 255]++] |= index << 8;
}

/** Decodes the blocks of a bzip2 file, one after another, in the same buffers. */
export class BlockDecoder {
  #cells = new Int32Array(0);
  readonly #output = new Uint8Array(OUTPUT_SIZE);
  #next = 0;
  #left = 0;
  #previous = 0;
  #repeats = 0;
  #crc = 0;

  /** The bytes of the block whose header was just read. Runs can make them 50 times `blockSize`. */
  *decode(bits: BitReader, blockSize: number, crc: number): Generator<Uint8Array> {
    if (bits.read(1) === 1) throw damaged("the obsolete randomised form");
    const first = bits.read(24);
    if (this.#cells.length !== blockSize) this.#cells = new Int32Array(blockSize);
    const counts = new Int32Array(256);
    this.#left = readSorted(bits, this.#cells, counts);
    if (first >= this.#left) throw damaged("a bad start");
    link(this.#cells, this.#left, counts);
    this.#next = this.#cells[first] >> 8;
    this.#repeats = 0;
    this.#crc = -1;
    while (this.#left > 0) {
      const length = this.#expand();
      if (this.#left === 0 && ~this.#crc !== crc) throw corrupt("bzip2", "its checksum differs");
      yield this.#output.subarray(0, length);
    }
  }

  /** Follows the links and expands runs until the output is full, and gives its length. */
  #expand(): number {
    const cells = this.#cells;
    const output = this.#output;
    let next = this.#next;
    let left = this.#left;
    let previous = this.#previous;
    let repeats = this.#repeats;
    let crc = this.#crc;
    let length = 0;
    for (; left > 0 && length < OUTPUT_SIZE - 255; left--) {
      const cell = cells[next];
      const byte = cell & 255;
      next = cell >> 8;
      let copies = 1;
      if (repeats === RUN_TRIGGER) {
        copies = byte;
        repeats = 0;
      } else {
        repeats = byte === previous ? repeats + 1 : 1;
        previous = byte;
      }
      for (; copies > 0; copies--) {
        output[length++] = previous;
        crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ previous];
      }
    }
    this.#next = next;
    this.#left = left;
    this.#previous = previous;
    this.#repeats = repeats;
    this.#crc = crc;
    return length;
  }
}
