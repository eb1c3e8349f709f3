// The changes to one unit, and the copy of its bytes that has them made.

import { concatBytes, Fault, NO_BYTES } from "../base/index.ts";
import type { UnitDecoder } from "../engine/index.ts";
import { encodeText, ISO_2022_JP, shiftFlipper, UTF_8 } from "../xml/index.ts";

const [CLOSE_BRACKET, GREATER] = [0x5d, 0x3e];
const UTF_8_MARK_LENGTH = 3;
/** No unit of UTF-16 takes more bytes of UTF-8. */
const MOST_BYTES_PER_UNIT = 3;

/** Every splice starts and ends beside one of these, and no multi-byte encoding has their bytes inside a character. */
const IS_DELIMITER = Uint8Array.from(
  { length: 256 },
  (_, byte) => +" \t\r\n\"'/<=>".includes(String.fromCharCode(byte)),
);

/**
 * Turns rising addresses in the decoded text into offsets in its `raw` bytes, by counting delimiters: the k-th is the
 * same in both. To measure by encoding the text again would not do, since some characters have two spellings.
 */
function delimiterWalk(bytes: Uint8Array, first: number, raw: Uint8Array): (address: number) => number {
  let [at, rawAt] = [first, 0];
  const seekDelimiter = (): void => {
    while (rawAt < raw.length && !IS_DELIMITER[raw[rawAt]]) rawAt++;
  };
  return (address) => {
    if (address === at) return rawAt;
    for (; at < address; at++) {
      if (!IS_DELIMITER[bytes[at]]) continue;
      seekDelimiter();
      rawAt++;
    }
    if (!IS_DELIMITER[bytes[address - 1]]) seekDelimiter();
    return rawAt;
  };
}

/** Ranges of the kernel's memory, in order, each with the text that takes its place. */
export class Splices {
  count = 0;
  /** Where the last one ends. */
  end = 0;
  readonly #decoder: UnitDecoder;
  /** The start and the end of each in turn. */
  readonly #bounds: number[] = [];
  readonly #texts: string[] = [];
  #textLength = 0;
  /** Whether the last one took a node away, so that the texts on its two sides meet. */
  #leavesSeam = false;

  constructor(decoder: UnitDecoder) {
    this.#decoder = decoder;
  }

  clear(): void {
    this.count = this.end = this.#textLength = 0;
    this.#leavesSeam = false;
  }

  /** Whitespace that the splice before has taken already is left to that. */
  add(start: number, end: number, text: string): void {
    if (this.#leavesSeam) this.#mendSeam(start);
    const from = Math.max(start, this.end);
    this.end = Math.max(from, end);
    this.#bounds[2 * this.count] = from;
    this.#bounds[2 * this.count + 1] = this.end;
    this.#texts[this.count++] = text;
    this.#textLength += text.length;
  }

  remove(start: number, end: number): void {
    this.add(start, end, "");
    this.#leavesSeam = true;
  }

  /** Escapes a `>` just after a node that is taken away: `]]<a/>>` would become `]]>`, which text may not hold. */
  #mendSeam(nextSplice: number): void {
    const { bytes } = this.#decoder.kernel;
    const at = bytes[this.end] === CLOSE_BRACKET ? this.end + 1 : this.end;
    this.#leavesSeam = false;
    if (at < nextSplice && bytes[at] === GREATER) this.add(at, at + 1, "&gt;");
  }

  /** The unit in its own encoding, with the splices made. The bytes are good until the next unit. */
  write(start: number, end: number): Uint8Array[] {
    const { text, unit } = this.#decoder;
    if (this.#leavesSeam) this.#mendSeam(end);
    const output = text.encoding === UTF_8 ? this.#inUtf8(start, end) : this.#inOtherEncoding(start);
    const mark = unit.isFirst ? unit.first.offset : 0;
    return mark === 0 ? [output] : [encodeText("\ufeff", mark === UTF_8_MARK_LENGTH ? UTF_8 : text.encoding), output];
  }

  #inUtf8(start: number, end: number): Uint8Array {
    const { kernel } = this.#decoder;
    if (this.count === 0) return kernel.bytes.subarray(start, end);
    const output = kernel.scratch(end - start + MOST_BYTES_PER_UNIT * this.#textLength);
    const [bytes, bounds, texts] = [kernel.bytes, this.#bounds, this.#texts];
    let [from, to] = [start, output];
    for (let i = 0; i < this.count; i++) {
      bytes.copyWithin(to, from, bounds[2 * i]);
      to += bounds[2 * i] - from;
      if (texts[i] !== "") to = kernel.write(texts[i], to);
      from = bounds[2 * i + 1];
    }
    bytes.copyWithin(to, from, end);
    return bytes.subarray(output, to + end - from);
  }

  #inOtherEncoding(start: number): Uint8Array {
    const { raw, encoding } = this.#decoder.text;
    if (/utf.?7/.test(encoding.name)) {
      const hint = "convert it to UTF-8 first";
      throw new Fault("unknown-encoding", `cannot edit ${encoding.name} and keep its bytes`, { hint });
    }
    const placeOf = this.#rawWalk(start);
    const pieces: Uint8Array[] = [];
    let [from, text, encoded] = [0, "", NO_BYTES];
    for (let i = 0; i < this.count; i++) {
      pieces.push(raw.subarray(from, placeOf(this.#bounds[2 * i])));
      from = placeOf(this.#bounds[2 * i + 1]);
      if (this.#texts[i] === "") continue;
      if (this.#texts[i] !== text) encoded = encodeText(this.#texts[i], encoding);
      text = this.#texts[i];
      pieces.push(encoded);
    }
    const output = concatBytes([...pieces, raw.subarray(from)]);
    if (encoding === ISO_2022_JP) shiftFlipper()(output);
    return output;
  }

  #rawWalk(start: number): (address: number) => number {
    const { text, kernel } = this.#decoder;
    if (text.encoding.family === "multi-byte") return delimiterWalk(kernel.bytes, start, text.raw);
    const last = { index: text.first.index, offset: 0 };
    return (address) => {
      last.offset = text.offsetAt(address - text.base, last);
      last.index = address - text.base;
      return last.offset;
    };
  }
}
