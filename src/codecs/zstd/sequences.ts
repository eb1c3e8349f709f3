import { type BlockInput, bitsAt, damaged } from "./block-input.ts";
import { accuracyOf, buildFseTable, type FseTable, readFseTable } from "./fse.ts";
import type { Window } from "./window.ts";

const times = (count: number, value: number): number[] => Array<number>(count).fill(value);

/** For each code of a length, `base << 5 | extraBits`. Each code starts where the one before it ends. */
function lengthCodes(first: number, extraBits: number[]): Int32Array {
  let base = first;
  return Int32Array.from(extraBits, (bits) => {
    base += 1 << bits;
    return ((base - (1 << bits)) << 5) | bits;
  });
}

// RFC 8878 section 3.1.1.3.2.1.1.
// biome-ignore format: a table
const LITERAL_LENGTHS = lengthCodes(0, [
  ...times(16, 0), 1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16,
]);
// biome-ignore format: a table
const MATCH_LENGTHS = lengthCodes(3, [
  ...times(32, 0), 1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16,
]);

// Section 3.1.1.3.2.2: literal lengths, offsets and match lengths, in the order of their tables.
const FIELDS = [
  {
    maxAccuracy: 9,
    maxSymbol: 35,
    predefined: buildFseTable(
      [4, 3, ...times(11, 2), 1, 1, 1, ...times(9, 2), 3, 2, ...times(5, 1), ...times(4, -1)],
      6,
    ),
  },
  {
    maxAccuracy: 8,
    maxSymbol: 31,
    predefined: buildFseTable([...times(6, 1), 2, 2, 2, ...times(15, 1), ...times(5, -1)], 5),
  },
  {
    maxAccuracy: 9,
    maxSymbol: 52,
    predefined: buildFseTable([1, 4, 3, ...times(6, 2), ...times(37, 1), ...times(7, -1)], 6),
  },
];

const PREDEFINED = 0;
const ONE_SYMBOL = 1;
const DESCRIBED = 2;
/** Beyond every window that is accepted, and still a small integer. */
const MAX_OFFSET_BITS = 29;

function readCount(input: BlockInput): number {
  const first = input.byte();
  if (first < 128) return first;
  return first < 255 ? ((first - 128) << 8) + input.byte() : input.view.getUint16(input.take(2), true) + 0x7f00;
}

/** Section 3.1.1.3.2: each sequence copies some literals, and then a match from earlier output. */
export class Sequences {
  #tables: FseTable[] = [];
  readonly #recentOffsets = new Int32Array(3);

  startFrame(): void {
    this.#tables = [];
    this.#recentOffsets.set([1, 4, 8]);
  }

  /** Reads the rest of the block, and writes what it stands for. */
  execute(input: BlockInput, literals: DataView, literalCount: number, window: Window): void {
    const count = readCount(input);
    let used = 0;
    if (count > 0) {
      this.#readTables(input);
      used = this.#run(input, count, literals, literalCount, window);
    } else if (input.at !== input.end) throw damaged("bytes to spare");
    window.appendFrom(literals, used, literalCount - used);
  }

  #readTables(input: BlockInput): void {
    const modes = input.byte();
    if ((modes & 3) !== 0) throw damaged("reserved bits set");
    this.#tables = FIELDS.map(({ maxAccuracy, maxSymbol, predefined }, index) => {
      const mode = (modes >> (6 - 2 * index)) & 3;
      if (mode === PREDEFINED) return predefined;
      if (mode === DESCRIBED) return readFseTable(input, maxAccuracy, maxSymbol);
      if (mode === ONE_SYMBOL) {
        const symbol = input.byte();
        if (symbol > maxSymbol) throw damaged("an unknown code");
        return Int32Array.of(symbol);
      }
      if (this.#tables.length === 0) throw damaged("no table to repeat");
      return this.#tables[index];
    });
  }

  /** Gives the number of literals used. */
  #run(input: BlockInput, count: number, literals: DataView, literalCount: number, window: Window): number {
    const { view } = input;
    const [literalTable, offsetTable, matchTable] = this.#tables;
    const bottom = input.at * 8;
    let position = input.topOfStream(input.at, input.end);
    position -= accuracyOf(literalTable);
    let literal = literalTable[bitsAt(view, position, accuracyOf(literalTable))];
    position -= accuracyOf(offsetTable);
    let offset = offsetTable[bitsAt(view, position, accuracyOf(offsetTable))];
    position -= accuracyOf(matchTable);
    let match = matchTable[bitsAt(view, position, accuracyOf(matchTable))];
    let used = 0;
    for (let left = count; ; ) {
      const offsetBits = offset & 255;
      if (offsetBits > MAX_OFFSET_BITS) throw damaged("a match outside its window");
      position -= offsetBits;
      let offsetValue = (1 << offsetBits) + bitsAt(view, position, Math.min(offsetBits, 24));
      if (offsetBits > 24) offsetValue += bitsAt(view, position + 24, offsetBits - 24) << 24;
      const matchCode = MATCH_LENGTHS[match & 255];
      position -= matchCode & 31;
      const matchLength = (matchCode >> 5) + bitsAt(view, position, matchCode & 31);
      const literalCode = LITERAL_LENGTHS[literal & 255];
      position -= literalCode & 31;
      const literalLength = (literalCode >> 5) + bitsAt(view, position, literalCode & 31);
      if (position < bottom || used + literalLength > literalCount) throw damaged("sequences that overrun it");

      window.appendFrom(literals, used, literalLength);
      used += literalLength;
      window.repeat(this.#distanceOf(offsetValue, literalLength), matchLength);
      if (--left === 0) break;

      position -= (literal >> 8) & 255;
      literal = literalTable[(literal >> 16) + bitsAt(view, position, (literal >> 8) & 255)];
      position -= (match >> 8) & 255;
      match = matchTable[(match >> 16) + bitsAt(view, position, (match >> 8) & 255)];
      position -= (offset >> 8) & 255;
      offset = offsetTable[(offset >> 16) + bitsAt(view, position, (offset >> 8) & 255)];
    }
    if (position !== bottom) throw damaged("bits to spare");
    return used;
  }

  /** Section 3.1.1.5: the values 1 to 3 stand for recent offsets. */
  #distanceOf(offsetValue: number, literalLength: number): number {
    const recent = this.#recentOffsets;
    const index = literalLength === 0 ? offsetValue : offsetValue - 1;
    if (index === 0) return recent[0];
    let distance = offsetValue - 3;
    if (offsetValue <= 3) distance = index === 3 ? recent[0] - 1 : recent[index];
    if (index !== 1) recent[2] = recent[1];
    recent[1] = recent[0];
    recent[0] = distance;
    return distance;
  }
}
