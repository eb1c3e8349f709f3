// Turns other encodings into UTF-8, piece by piece.
import { swapPairs, utf16Bytes } from "../../base/index.ts";
import type { Kernel } from "../kernel/kernel.ts";
import { decoderFor, type Encoding } from "./encoding.ts";

const ESCAPE = 0x1b;
const DOLLAR = 0x24;
const KATAKANA = 0x49;

/**
 * In ISO-2022-JP the bytes of `<` and `>` also occur inside other characters. This gives a function that flips the
 * high bit of the bytes of those characters, in place and piece by piece, so that the brackets that remain are markup.
 * Flipping the same bytes anew restores them.
 */
export function shiftFlipper(): (bytes: Uint8Array) => void {
  let isShifted = false;
  let escapeLeft = 0;
  return (bytes) => {
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (escapeLeft > 0) isShifted = --escapeLeft === 1 ? byte === DOLLAR : isShifted || byte === KATAKANA;
      else if (byte === ESCAPE) escapeLeft = 2;
      else if (isShifted && (byte & 0x7f) > 0x20) bytes[at] ^= 0x80;
    }
  };
}

/** No byte of any encoding becomes more bytes of UTF-8 than this. */
export const MOST_GROWTH = 3;
/** Never part of UTF-8: it stands for bytes that do not fit the encoding, and the tokenizer refuses it in its turn. */
const NOT_UTF8 = 0xff;

/** Writes bytes as UTF-8 into the kernel's memory at `to`, and gives the end. It holds back a character that is cut. */
export type Transcoder = (bytes: Uint8Array, to: number, isLast: boolean) => number;

function fromSingleBytes(kernel: Kernel, characters: string): Transcoder {
  const table = utf16Bytes(characters);
  return (bytes, to) => {
    const at = kernel.scratch(table.length + bytes.length);
    const start = at + table.length;
    kernel.bytes.set(table, at);
    kernel.bytes.set(bytes, start);
    return kernel.call.fromSingleBytes(start, start + bytes.length, to, at);
  };
}

function fromUtf16(kernel: Kernel, isBigEndian: boolean): Transcoder {
  let held = new Uint8Array(0);
  return (bytes, to, isLast) => {
    const length = held.length + bytes.length;
    const at = kernel.scratch(length);
    const all = kernel.bytes.subarray(at, at + length);
    all.set(held);
    all.set(bytes, held.length);
    let whole = length - (length % 2);
    const endsInHighSurrogate = whole > 0 && (all[whole - (isBigEndian ? 2 : 1)] & 0xfc) === 0xd8;
    if (endsInHighSurrogate && !isLast) whole -= 2;
    held = Uint8Array.from(all.subarray(whole));
    if (isBigEndian) swapPairs(all.subarray(0, whole));
    let end = kernel.call.fromUtf16(at, at + whole, to);
    if (isLast && held.length > 0) kernel.bytes[end++] = NOT_UTF8;
    return end;
  };
}

/** Decoders give U+FFFD for bad bytes without a word, so that character is taken for one. */
function withDecoder(kernel: Kernel, encoding: Encoding): Transcoder {
  const decode = decoderFor(encoding);
  return (bytes, to, isLast) => {
    const parts = decode(bytes, isLast).split("\ufffd");
    let end = kernel.write(parts[0], to);
    for (const part of parts.slice(1)) {
      kernel.bytes[end] = NOT_UTF8;
      end = kernel.write(part, end + 1);
    }
    return end;
  };
}

/** UTF-8 needs none. */
export function transcoderFor(kernel: Kernel, encoding: Encoding): Transcoder | undefined {
  const { name, family, characters } = encoding;
  if (family === "utf-8") return undefined;
  if (characters !== undefined) return fromSingleBytes(kernel, characters);
  return family === "utf-16" ? fromUtf16(kernel, name === "utf-16be") : withDecoder(kernel, encoding);
}
