import { NO_BYTES, platform } from "../../../base/index.ts";
import type { Encoding } from "../../encodings/encoding.ts";
import { isBlankCode } from "../../names.ts";

/** The input's own bytes that have been read and not yet written. Places in it are offsets into the input. */
export class HeldBytes {
  bytes = NO_BYTES;
  /** The offset that `bytes[0]` stands for. */
  origin: number;
  start: number;
  end: number;
  /** The width of an ASCII character. Only encodings that agree in this can follow each other in an input. */
  readonly unit: number;
  readonly #isBigEndian: boolean;

  constructor(offset: number, { family, name }: Encoding) {
    this.origin = this.start = this.end = offset;
    this.unit = family === "utf-16" ? 2 : family === "utf-32" ? 4 : 1;
    this.#isBigEndian = name.endsWith("be");
  }

  append(more: Uint8Array): void {
    if (this.end - this.origin + more.length > this.bytes.length) {
      const kept = this.slice(this.start, this.end);
      const needed = kept.length + more.length;
      if (1.5 * needed > this.bytes.length) this.bytes = platform.allocate(2 * needed);
      this.bytes.set(kept);
      this.origin = this.start;
    }
    this.bytes.set(more, this.end - this.origin);
    this.end += more.length;
  }

  dropBefore(offset: number): void {
    this.start = offset;
    if (offset - this.origin < this.end - offset) return;
    // Starting over at the front keeps the bytes in the processor's cache.
    this.bytes.copyWithin(0, offset - this.origin, this.end - this.origin);
    this.origin = offset;
  }

  slice(start: number, end: number): Uint8Array {
    return this.bytes.subarray(start - this.origin, end - this.origin);
  }

  codeAt(offset: number): number {
    const at = offset - this.origin;
    if (this.unit === 1) return this.bytes[at];
    let code = 0;
    for (let i = 0; i < this.unit; i++)
      code = code * 256 + this.bytes[at + (this.#isBigEndian ? i : this.unit - 1 - i)];
    return code;
  }

  skipBlanks(start: number, end: number): number {
    while (start < end && isBlankCode(this.codeAt(start))) start += this.unit;
    return start;
  }

  /** The stretch has to be whitespace, in which every character has the same width. */
  hasLineBreak(start: number, end: number): boolean {
    for (; start < end; start += this.unit) {
      const code = this.codeAt(start);
      if (code === 0x0a || code === 0x0d) return true;
    }
    return false;
  }
}
