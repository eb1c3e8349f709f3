// The parts are put together in UTF-8, and then turned back into the encoding of their input.

import { utf8Text } from "../base/index.ts";
import { type Encoding, encodeText, encodingNamed, ISO_2022_JP, isWide, UTF_8 } from "../xml/index.ts";

const DECLARED = /^(<\?xml\s+version\s*=\s*["'][^"']*["'])(?:\s+encoding\s*=\s*["']([^"']*)["'])?/;

/** That of the input, unless there is no way to write it. */
export function partEncoding(input: string): Encoding {
  const encoding = encodingNamed(input) ?? UTF_8;
  return encoding === ISO_2022_JP ? UTF_8 : encoding;
}

/** A prolog that tells a reader the encoding, as the input's does not if it was overridden or mistaken. */
export function declaring(prolog: string, encoding: Encoding): string {
  const [declared, version, label] = DECLARED.exec(prolog) ?? [];
  const named = label === undefined ? UTF_8 : encodingNamed(label);
  const isRight = isWide(encoding) ? label === undefined || named?.family === encoding.family : named === encoding;
  const mark = isWide(encoding) ? "\ufeff" : "";
  if (isRight) return mark + prolog;
  const field = ` encoding="${isWide(encoding) ? encoding.family : encoding.name}"`;
  if (declared === undefined) return `<?xml version="1.0"${field}?>\n${prolog}`;
  return mark + version + field + prolog.slice(declared.length);
}

export function encoded(bytes: Uint8Array, encoding: Encoding): Uint8Array {
  if (encoding === UTF_8) return bytes;
  const text = utf8Text(bytes);
  const { characters } = encoding;
  if (characters === undefined) return encodeText(text, encoding);
  // By the very table that read it.
  const byteOf = new Uint8Array(0x10000);
  for (let byte = 0; byte < characters.length; byte++) byteOf[characters.charCodeAt(byte)] = byte;
  const result = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) result[i] = byteOf[text.charCodeAt(i)];
  return result;
}
