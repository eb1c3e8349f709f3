import type { SchemaElement } from "hyparquet-writer";
import type { Scalar } from "../values.ts";

const WIDEST_NUMBER = 16;
/** Up to this length, copying ASCII in a loop is quicker than a call into Node. */
const SHORT_TEXT = 24;

/** The values of one page, in Parquet's PLAIN encoding. */
export class PlainValues {
  length = 0;
  #bytes = Buffer.allocUnsafeSlow(256);
  #view = new DataView(this.#bytes.buffer);
  #bits = 0;
  readonly #type: SchemaElement["type"];

  constructor(type: SchemaElement["type"]) {
    this.#type = type;
  }

  add(value: Scalar | bigint): void {
    if (typeof value === "string") {
      this.#addText(value);
      return;
    }
    this.#reserve(WIDEST_NUMBER);
    if (typeof value === "boolean") this.#addBit(value);
    else if (typeof value === "number") this.#addNumber(value);
    else this.#addBigInt(value);
  }

  /** Empties the page. The bytes are good until the next `add`. */
  take(): Uint8Array {
    const bytes = this.#bytes.subarray(0, this.length);
    this.length = 0;
    this.#bits = 0;
    return bytes;
  }

  #reserve(size: number): void {
    if (this.length + size <= this.#bytes.length) return;
    const larger = Buffer.allocUnsafeSlow(Math.max(2 * this.#bytes.length, this.length + size));
    this.#bytes.copy(larger, 0, 0, this.length);
    this.#bytes = larger;
    this.#view = new DataView(larger.buffer);
  }

  #addText(text: string): void {
    this.#reserve(4 + 3 * text.length);
    const bytes = this.#bytes;
    const start = this.length + 4;
    let size = 0;
    if (text.length <= SHORT_TEXT) {
      for (; size < text.length && text.charCodeAt(size) < 0x80; size++) bytes[start + size] = text.charCodeAt(size);
    }
    if (size < text.length) size = bytes.write(text, start);
    this.#view.setUint32(this.length, size, true);
    this.length = start + size;
  }

  #addBit(bit: boolean): void {
    const place = this.#bits++ & 7;
    if (place === 0) this.#bytes[this.length++] = 0;
    if (bit) this.#bytes[this.length - 1] |= 1 << place;
  }

  #addNumber(value: number): void {
    if (this.#type === "INT32") this.#view.setInt32(this.length, value, true);
    else this.#view.setFloat64(this.length, value, true);
    this.length += this.#type === "INT32" ? 4 : 8;
  }

  #addBigInt(value: bigint): void {
    if (this.#type === "INT64") {
      this.#view.setBigInt64(this.length, value, true);
      this.length += 8;
      return;
    }
    // A decimal, unlike every other number, is big-endian.
    this.#view.setBigInt64(this.length, value >> 64n);
    this.#view.setBigInt64(this.length + 8, value);
    this.length += 16;
  }
}
