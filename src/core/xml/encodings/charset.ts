// The charset that a server names for an input. It is often a mere default, as a declaration is often stale.
import { type Encoding, encodingNamed, isWide, namesAscii, UTF_8 } from "./encoding.ts";

/** It starts the shifts of ISO-2022-JP, which has no byte above ASCII. XML forbids it as a character. */
const ESCAPE = 0x1b;
/** So many bytes outside ASCII in a row are evidence enough. */
const LONGEST_RUN = 64;

/** Nothing for a label that is unknown, or that only the first bytes of an input could bear out. */
export function encodingOfCharset(label: string): Encoding | undefined {
  const encoding = namesAscii(label) ? UTF_8 : encodingNamed(label);
  return encoding === undefined || isWide(encoding) ? undefined : encoding;
}

function standardName({ name }: Encoding): string {
  try {
    return new TextDecoder(name).encoding;
  } catch {
    return name;
  }
}

/** As ISO-8859-1 and windows-1252 do. */
export const readAlike = (one: Encoding, other: Encoding): boolean =>
  standardName(one) === standardName(other) || (one.characters !== undefined && one.characters === other.characters);

/**
 * How many bytes at the front are ASCII, and whether the first run of others is UTF-8.
 * That is left open if there is none, or if more of it may follow.
 */
export function firstEvidence(bytes: Uint8Array, isLast: boolean): { ascii: number; isUtf8?: boolean } {
  let ascii = 0;
  while (ascii < bytes.length && bytes[ascii] < 0x80 && bytes[ascii] !== ESCAPE) ascii++;
  if (ascii === bytes.length) return { ascii };
  if (bytes[ascii] === ESCAPE) return { ascii, isUtf8: false };
  let end = ascii;
  while (end < ascii + LONGEST_RUN && bytes[end] >= 0x80) end++;
  const isLong = end === ascii + LONGEST_RUN;
  if (end === bytes.length && !isLast && !isLong) return { ascii };
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(bytes.subarray(ascii, end), { stream: isLong });
    return { ascii, isUtf8: true };
  } catch {
    return { ascii, isUtf8: false };
  }
}
