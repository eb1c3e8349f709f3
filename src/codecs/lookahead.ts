import type { ByteReader } from "../core/base/index.ts";
import { isBlankCode } from "../core/xml/index.ts";

/** What may follow compressed data: zeros, with which tapes and some tools fill a block, and blanks, which servers add. */
export const isPaddingByte = (byte: number): boolean => byte === 0 || isBlankCode(byte);

/** Compressed input for a decoder that wants a whole block in memory. `bytes` holds it from `at` up to `end`. */
export class Lookahead {
  readonly bytes: Buffer;
  at = 0;
  end = 0;
  /** Where `bytes` starts in the input. */
  offset = 0;
  #ended = false;
  readonly #input: ByteReader;

  /** `reach` is the most that `need` will be asked for. */
  constructor(input: ByteReader, reach: number) {
    this.#input = input;
    this.bytes = Buffer.allocUnsafe(Math.min(2 * reach, (input.size ?? Number.POSITIVE_INFINITY) + 1));
  }

  /** Reads until `count` bytes are at hand, and says whether the input had that many. May move them. */
  async need(count: number): Promise<boolean> {
    while (this.end - this.at < count && !this.#ended) {
      if (this.end === this.bytes.length) {
        this.bytes.copyWithin(0, this.at, this.end);
        this.offset += this.at;
        this.end -= this.at;
        this.at = 0;
      }
      const read = await this.#input.read(this.bytes.subarray(this.end));
      this.end += read;
      this.#ended = read === 0;
    }
    return this.end - this.at >= count;
  }

  /** Whether nothing is left but padding. Reads on to find out. */
  async isPadding(): Promise<boolean> {
    for (; await this.need(1); this.at = this.end) {
      if (!this.bytes.subarray(this.at, this.end).every(isPaddingByte)) return false;
    }
    return true;
  }
}
