import type { Kernel } from "../../kernel/kernel.ts";
import { type Encoding, ISO_2022_JP, iconv } from "./encoding.ts";

/** No byte of any encoding becomes more bytes of UTF-8 than this. */
export const MOST_GROWTH = 3;
/** Never part of UTF-8: it stands for bytes that do not fit the encoding, and the tokenizer refuses it in its turn. */
const NOT_UTF8 = 0xff;

/** Writes bytes as UTF-8 into the kernel's memory at `to`, and gives the end. It holds back a character that is cut. */
export type Transcoder = (bytes: Uint8Array, to: number, isLast: boolean) => number;

function fromSingleBytes(kernel: Kernel, characters: string): Transcoder {
  const table = Buffer.from(characters, "utf16le");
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
    if (isBigEndian) all.subarray(0, whole).swap16();
    let end = kernel.call.fromUtf16(at, at + whole, to);
    if (isLast && held.length > 0) kernel.bytes[end++] = NOT_UTF8;
    return end;
  };
}

/** Decoders give U+FFFD for bad bytes without a word, so that character is taken for one. */
function writeDecoded(kernel: Kernel, text: string, to: number): number {
  const parts = text.split("\ufffd");
  let end = kernel.write(parts[0], to);
  for (const part of parts.slice(1)) {
    kernel.bytes[end] = NOT_UTF8;
    end = kernel.write(part, end + 1);
  }
  return end;
}

function fromIso2022Jp(kernel: Kernel): Transcoder {
  const decoder = new TextDecoder(ISO_2022_JP.name);
  return (bytes, to, isLast) => writeDecoded(kernel, decoder.decode(bytes, { stream: !isLast }), to);
}

function withIconv(kernel: Kernel, name: string): Transcoder {
  const newDecoder = () => iconv().getDecoder(name as "utf8", { stripBOM: false });
  let decoder: ReturnType<typeof newDecoder> & { prevBytes?: number[] } = newDecoder();
  return (bytes, to, isLast) => {
    // iconv-lite makes room for one unit a byte, so it loses one where a single byte finishes a character past U+FFFF.
    // A cut character is therefore given again, whole.
    const cut = Buffer.from(decoder.prevBytes ?? []);
    if (cut.length > 0) decoder = newDecoder();
    const text = decoder.write(Buffer.concat([cut, bytes]));
    return writeDecoded(kernel, isLast ? text + (decoder.end() ?? "") : text, to);
  };
}

/** UTF-8 needs none. */
export function transcoderFor(kernel: Kernel, { name, family, characters }: Encoding): Transcoder | undefined {
  if (family === "utf-8") return undefined;
  if (characters !== undefined) return fromSingleBytes(kernel, characters);
  if (name === ISO_2022_JP.name) return fromIso2022Jp(kernel);
  return family === "utf-16" ? fromUtf16(kernel, name === "utf-16be") : withIconv(kernel, name);
}
