import type { Fault } from "../base/index.ts";
import { EXCERPT_REACH, excerptOf, type Place, platform, utf8Text, XmlError } from "../base/index.ts";
import { type Encoding, ISO_2022_JP, UTF_8 } from "./encodings/encoding.ts";
import type { Kernel } from "./kernel/kernel.ts";

/** A place in an input. `index` counts its bytes as UTF-8, and `offset` counts its own bytes. */
export interface Position {
  readonly index: number;
  readonly offset: number;
  readonly line: number;
  readonly column: number;
}

const LESS = 0x3c;
const GREATER = 0x3e;
const isBracket = (byte: number): boolean => byte === LESS || byte === GREATER;

/** A stretch of an input, as UTF-8 in the kernel's memory. It leads every place in it back to the source. */
export class SourceText {
  readonly kernel: Kernel;
  name: string | undefined;
  encoding: Encoding = UTF_8;
  /** Whether a document has declared ASCII. It is read as UTF-8, but others may not do that. */
  mayBeAscii = false;
  /** Where the stretch starts. */
  first: Position = { index: 0, offset: 0, line: 1, column: 1 };
  /** The index past its last byte. */
  end = 0;
  /** An index plus this is an address. */
  base = 0;
  /** The source's own bytes from `first` on, where the encoding is not UTF-8. */
  raw: Uint8Array = new Uint8Array(0);

  constructor(kernel: Kernel) {
    this.kernel = kernel;
  }

  bytes(start: number, end: number): Uint8Array {
    return this.kernel.bytes.subarray(this.base + start, this.base + end);
  }

  #count(start: number, end: number, low: number, high = low): number {
    return this.kernel.call.countBytes(this.base + start, this.base + end, low, high);
  }

  #characters(start: number, end: number): number {
    return end - start - this.#count(start, end, 0x80, 0xbf);
  }

  /** The source's offset for an index, counted from a place at or before it. */
  offsetAt(index: number, from: Pick<Position, "index" | "offset"> = this.first): number {
    switch (this.encoding.family) {
      case "utf-8":
        return from.offset + index - from.index;
      case "single-byte":
        return from.offset + this.#characters(from.index, index);
      case "utf-16":
        return from.offset + 2 * (this.#characters(from.index, index) + this.#count(from.index, index, 0xf0, 0xf4));
      case "utf-32":
        return from.offset + 4 * this.#characters(from.index, index);
      case "multi-byte":
        return this.first.offset + this.#alignBrackets(from.index, index, from.offset - this.first.offset);
    }
  }

  /** `raw` has no `<` or `>` inside a character, so the k-th here is the k-th in the source. */
  #alignBrackets(start: number, index: number, rawStart: number): number {
    const { raw } = this;
    let at = rawStart;
    for (
      let left = this.#count(start, index, LESS) + this.#count(start, index, GREATER);
      left > 0 && at < raw.length;
    ) {
      if (isBracket(raw[at++])) left--;
    }
    let next = at;
    while (next < raw.length && !isBracket(raw[next])) next++;
    if (index < this.end && isBracket(this.bytes(index, index + 1)[0])) return next;
    const passed = this.bytes(start, index);
    const sinceBracket = passed.subarray(Math.max(passed.lastIndexOf(LESS), passed.lastIndexOf(GREATER)) + 1);
    if (sinceBracket.length === 0) return at;
    // EUC-JP is ISO-2022-JP without its shifts. With it, or with no encoder, the count may fall short until the next bracket.
    const name = this.encoding === ISO_2022_JP ? "euc-jp" : this.encoding.name;
    const text = utf8Text(sinceBracket);
    return Math.min(next, at + (platform.charsets.encode(text, name) ?? text).length);
  }

  positionAt(index: number, from: Position = this.first): Position {
    const { call } = this.kernel;
    const lines = call.countLineEnds(this.base + from.index, this.base + index);
    const lineStart =
      lines === 0 ? from.index : call.findLineStart(this.base + from.index, this.base + index) - this.base;
    return {
      index,
      offset: this.offsetAt(index, from),
      line: from.line + lines,
      column: (lines === 0 ? from.column : 1) + this.#characters(lineStart, index),
    };
  }

  placeAt(index: number, from?: Position): Place {
    const { offset, line, column } = this.positionAt(index, from);
    return { file: this.name, offset, line, column, excerpt: this.excerptAt(index) };
  }

  excerptAt(index: number): string {
    const reach = 4 * (EXCERPT_REACH + 2);
    const earliest = this.base + Math.max(this.first.index, index - reach);
    const lineStart = this.kernel.call.findLineStart(earliest, this.base + index) - this.base;
    const [before, after] = [this.bytes(lineStart, index), this.bytes(index, Math.min(this.end, index + reach))];
    return excerptOf(utf8Text(before), utf8Text(after));
  }

  /** Gives a fault, whose `at` is an index, its file, line and column. */
  locate({ code, message, hint, at }: Fault, record?: number, from?: Position): XmlError {
    const index = Math.min(Math.max(at ?? 0, (from ?? this.first).index), this.end);
    return new XmlError(code, message, { ...this.placeAt(index, from), hint, record });
  }
}
