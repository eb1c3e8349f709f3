import { platform, quote, swapPairs, UsageError, utf8Bytes, utf8Length, utf16Bytes } from "../../base/index.ts";
import { decoderFor, type Encoding } from "../encodings/encoding.ts";

/** What a formatter adds, in the encoding of its input. */
export function encodeText(text: string, encoding: Encoding): Uint8Array {
  const { name, family } = encoding;
  const isAscii = utf8Length(text) === text.length;
  if (family === "utf-8" || (isAscii && family.endsWith("byte"))) return utf8Bytes(text);
  if (family === "utf-16") return name.endsWith("be") ? swapPairs(utf16Bytes(text)) : utf16Bytes(text);
  const bytes = platform.charsets.encode(text, name);
  if (bytes !== undefined && decoderFor(encoding)(bytes, true) === text) return bytes;
  throw new UsageError(`${quote(text)} cannot be written in the input's encoding, ${name}`);
}
