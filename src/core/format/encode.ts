import { quote } from "../errors/excerpt.ts";
import { UsageError } from "../errors/run-error.ts";
import { type Encoding, iconv } from "../xml/encodings/encoding.ts";

/** What a formatter adds, in the encoding of its input. */
export function encodeText(text: string, { name, family }: Encoding): Buffer {
  const isAscii = Buffer.byteLength(text) === text.length;
  if (family === "utf-8" || (isAscii && family.endsWith("byte"))) return Buffer.from(text);
  if (family === "utf-16")
    return name.endsWith("be") ? Buffer.from(text, "utf16le").swap16() : Buffer.from(text, "utf16le");
  const bytes = iconv().encode(text, name);
  if (iconv().decode(bytes, name, { stripBOM: false }) === text) return bytes;
  throw new UsageError(`${quote(text)} cannot be written in the input's encoding, ${name}`);
}
