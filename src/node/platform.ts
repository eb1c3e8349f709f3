// What the build for Node has in place of core/base/platform/platform.ts: faster ways with text, more encodings, and libxml2.
import type iconvLite from "iconv-lite";
import { type Charsets, type Decode, type Platform, webPlatform } from "../core/base/platform/web.ts";

let loaded: typeof iconvLite | undefined;

function iconvFor(label: string): typeof iconvLite | undefined {
  if (loaded === undefined) {
    // Its tables need one of Node's modules, and would load too late to be lent a `require` in a user's bundle.
    require("iconv-lite/encodings");
    loaded = require("iconv-lite") as typeof iconvLite;
  }
  return loaded.encodingExists(label) ? loaded : undefined;
}

function iconvDecoder(iconv: typeof iconvLite, label: string): Decode {
  const newDecoder = () => iconv.getDecoder(label as "utf8", { stripBOM: false });
  let decoder: ReturnType<typeof newDecoder> & { prevBytes?: number[] } = newDecoder();
  return (bytes, isLast) => {
    // iconv-lite makes room for one unit a byte, so it loses one where a single byte finishes a character past U+FFFF.
    // A cut character is therefore given again, whole.
    const cut = Buffer.from(decoder.prevBytes ?? []);
    if (cut.length > 0) decoder = newDecoder();
    const text = decoder.write(Buffer.concat([cut, bytes]));
    return isLast ? text + (decoder.end() ?? "") : text;
  };
}

/** iconv-lite knows nearly all that TextDecoder does and many more, and writes them too. */
const iconvCharsets: Charsets = {
  decoder(label) {
    const iconv = iconvFor(label);
    return iconv && iconvDecoder(iconv, label);
  },
  encode: (text, label) => iconvFor(label)?.encode(text, label),
};

/** The methods behind `toString` and `write`. They take any Uint8Array, so that no Buffer is made for a view. */
interface NativeMethods {
  utf8Slice(this: Uint8Array, start: number, end: number): string;
  latin1Slice(this: Uint8Array, start: number, end: number): string;
  ucs2Slice(this: Uint8Array, start: number, end: number): string;
  utf8Write(this: Uint8Array, text: string, at: number, most: number): number;
  indexOf(this: Uint8Array, byte: number, from: number): number;
}

/** No unit of UTF-16 takes more bytes of UTF-8. */
const MOST_BYTES_PER_UNIT = 3;

function nodePlatform(): Platform {
  const { utf8Slice, latin1Slice, ucs2Slice, utf8Write, indexOf } = Buffer.prototype as NativeMethods;
  return {
    utf8Text: (bytes, start, end) => utf8Slice.call(bytes, start, end),
    latin1Text: (bytes, start, end) => latin1Slice.call(bytes, start, end),
    utf16Text: (bytes, start, end) => ucs2Slice.call(bytes, start, end),
    writeUtf8: (text, target, at) =>
      utf8Write.call(target, text, at, Math.min(MOST_BYTES_PER_UNIT * text.length, target.length - at)),
    utf8Length: Buffer.byteLength,
    fromHex: (text) => Buffer.from(text, "hex"),
    allocate: (size) => new Uint8Array(Buffer.allocUnsafeSlow(size).buffer),
    allocateShared: (size) => new Uint8Array(new SharedArrayBuffer(size)),
    indexOfByte: (bytes, byte, from) => indexOf.call(bytes, byte, from),
    nextTurn: () => new Promise((resolve) => setImmediate(resolve)),
    showWarning: (text) => process.emitWarning(text, "XmlxWarning"),
    charsets: iconvCharsets,
    compileSchema: async (texts) => (await import("./xsd/libxml2.ts")).compileSchema(texts),
  };
}

/** A bundler may carry this build to where there is no Buffer, or only an imitation of it. */
export const platform: Platform =
  typeof Buffer === "function" && "utf8Slice" in Buffer.prototype ? nodePlatform() : webPlatform;
