import { corrupt } from "../damage.ts";

export const LONGEST_BLOCK = 1 << 17;
/** Room around a buffer's content, so that reads and copies may overshoot it without a check at each step. */
export const SLACK = 32;

export const damaged = (what: string): Error => corrupt("zstd", `a block has ${what}`);

/** Up to 25 bits, from the bit at `position` upwards. */
export const bitsAt = (view: DataView, position: number, count: number): number =>
  (view.getInt32(position >> 3, true) >> (position & 7)) & ((1 << count) - 1);

/** The bytes of one compressed block, from `at` up to `end`. */
export class BlockInput {
  readonly bytes = new Uint8Array(SLACK + LONGEST_BLOCK + SLACK);
  readonly view = new DataView(this.bytes.buffer);
  at = 0;
  end = 0;

  load(block: Uint8Array): void {
    this.bytes.set(block, SLACK);
    this.at = SLACK;
    this.end = SLACK + block.length;
  }

  /** Steps over `count` bytes, and gives where they start. */
  take(count: number): number {
    if (count < 0 || this.at + count > this.end) throw damaged("a section that does not fit");
    this.at += count;
    return this.at - count;
  }

  byte(): number {
    return this.bytes[this.take(1)];
  }

  /** RFC 8878 section 4.1: a bit stream is read backwards, from below the highest set bit of its last byte. */
  topOfStream(start: number, end: number): number {
    if (end <= start || this.bytes[end - 1] === 0) throw damaged("a bit stream without an end mark");
    return (end - 1) * 8 + 31 - Math.clz32(this.bytes[end - 1]);
  }
}
