// Hands the core what only Node has. Every entry point for Node calls `useNode` first.

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { platform, shownName, URL_START, XmlError } from "../core/base/index.ts";
import { iconvCharsets } from "./charsets.ts";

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

function readDtd(file: string | URL): { name: string; bytes: Uint8Array } {
  const name = file instanceof URL && file.protocol === "file:" ? fileURLToPath(file) : String(file);
  if (URL_START.test(name))
    throw new XmlError("unreadable", "a DTD is never fetched", { file: shownName(name), hint: "save it in a file" });
  try {
    return { name, bytes: readFileSync(name) };
  } catch (error) {
    const cause = (error as NodeJS.ErrnoException).code === "ENOENT" ? "no such file" : (error as Error).message;
    throw new XmlError("unreadable", `cannot read the DTD: ${cause}`, { file: name });
  }
}

export function useNode(): void {
  const { utf8Slice, latin1Slice, ucs2Slice, utf8Write, indexOf } = Buffer.prototype as NativeMethods;
  platform.utf8Text = (bytes, start, end) => utf8Slice.call(bytes, start, end);
  platform.latin1Text = (bytes, start, end) => latin1Slice.call(bytes, start, end);
  platform.utf16Text = (bytes, start, end) => ucs2Slice.call(bytes, start, end);
  platform.writeUtf8 = (text, target, at) =>
    utf8Write.call(target, text, at, Math.min(MOST_BYTES_PER_UNIT * text.length, target.length - at));
  platform.utf8Length = Buffer.byteLength;
  platform.fromBase64 = (text) => Buffer.from(text, "base64");
  platform.allocate = (size) => new Uint8Array(Buffer.allocUnsafeSlow(size).buffer);
  platform.allocateShared = (size) => new Uint8Array(new SharedArrayBuffer(size));
  platform.indexOfByte = (bytes, byte, from) => indexOf.call(bytes, byte, from);
  platform.nextTurn = () => new Promise((resolve) => setImmediate(resolve));
  platform.showWarning = (text) => process.emitWarning(text, "XmlxWarning");
  platform.charsets = iconvCharsets;
  platform.readDtd = readDtd;
  platform.loadXsdSupport = () => import("./xsd/support.ts");
}
