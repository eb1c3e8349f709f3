// Which encoding an input has: by a label, by its first bytes, or by what a server says.
import { isUtf8, latin1Text, placeInText, platform, utf8Text, XmlError } from "../../base/index.ts";
import { type Decode, webCharsets } from "../../base/platform/web.ts";

export interface Encoding {
  /** A name that `encodingNamed` turns back into this encoding. */
  readonly name: string;
  readonly family: "utf-8" | "utf-16" | "utf-32" | "single-byte" | "multi-byte";
  /** For a single-byte encoding, the character of each byte, and U+FFFD where it has none. */
  readonly characters?: string;
}

export const UTF_8: Encoding = { name: "utf-8", family: "utf-8" };
const UTF_16LE: Encoding = { name: "utf-16le", family: "utf-16" };
const UTF_16BE: Encoding = { name: "utf-16be", family: "utf-16" };
const UTF_32LE: Encoding = { name: "utf-32le", family: "utf-32" };
const UTF_32BE: Encoding = { name: "utf-32be", family: "utf-32" };

/** The one encoding with shifts, which iconv-lite lacks. */
export const ISO_2022_JP: Encoding = { name: "iso-2022-jp", family: "multi-byte" };

const UNICODE: readonly [RegExp, Encoding][] = [
  [/^(utf8|unicode11utf8|unicode20utf8|xunicode20utf8|utf8sig|utf8bom)$/, UTF_8],
  [/^(utf16|utf16le|ucs2|ucs2le|iso10646ucs2|unicode|csunicode|unicodefeff)$/, UTF_16LE],
  [/^(utf16be|ucs2be|unicodefffe)$/, UTF_16BE],
  [/^(utf32|utf32le|ucs4|ucs4le|iso10646ucs4)$/, UTF_32LE],
  [/^(utf32be|ucs4be)$/, UTF_32BE],
];
const LATIN_1 = /^(iso88591|iso885911987|latin1|l1|isoir100|cp819|ibm819|csisolatin1|cp28591)$/;
const ASCII = /^(usascii|ascii|us|iso646us|ansix341968|csascii)$/;
/** iconv-lite knows these, but they are not encodings of text. */
const NOT_TEXT = /^(base64|hex|binary|internal)$/;

const EVERY_BYTE = Uint8Array.from({ length: 256 }, (_, byte) => byte);
/** The bytes 0x80 to 0x9F in windows-1252. The five that it lacks keep their meaning from ISO-8859-1. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

const MAC_ROMAN = /^(macintosh|macroman|mac|csmacintosh|cp10000)$/;
/** iconv-lite has Mac OS Roman as it was before 1998. These are the bytes that differ since. */
const MAC_ROMAN_CHANGES: Record<number, string> = { 189: "\u03a9", 219: "€", 240: "\uf8ff" };
/** The names in the WHATWG Encoding Standard that iconv-lite has under another. */
const ICONV_NAMES: Record<string, string> = { "x-mac-cyrillic": "macukraine", "iso-8859-8-i": "iso-8859-8" };

const known = new Map<string, Encoding>();

const simplify = (label: string): string => label.toLowerCase().replace(/[^a-z0-9]/g, "");

/** The name that a label such as `x-cp1252` has in the WHATWG Encoding Standard. */
function standardName(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

function legacyEncoding(name: string, simple: string): Encoding | undefined {
  const latin = latin1Text(EVERY_BYTE);
  if (LATIN_1.test(simple)) {
    return { name, family: "single-byte", characters: latin.slice(0, 0x80) + WINDOWS_1252 + latin.slice(0xa0) };
  }
  if (NOT_TEXT.test(simple)) return undefined;
  const standard = standardName(name);
  if (standard === ISO_2022_JP.name) return ISO_2022_JP;
  const decode = platform.charsets.decoder(name);
  if (decode === undefined) {
    const other = standard && (ICONV_NAMES[standard] ?? standard);
    return other === undefined || other === name ? undefined : encodingNamed(other);
  }
  let characters = decode(EVERY_BYTE, true);
  if (MAC_ROMAN.test(simple))
    characters = Array.from(characters, (old, byte) => MAC_ROMAN_CHANGES[byte] ?? old).join("");
  const isSimple = characters.length === 256 && characters.startsWith(latin.slice(0, 0x80));
  return isSimple ? { name, family: "single-byte", characters } : { name, family: "multi-byte" };
}

export function encodingNamed(label: string): Encoding | undefined {
  const simple = simplify(label);
  const found =
    known.get(simple) ??
    UNICODE.find(([pattern]) => pattern.test(simple))?.[1] ??
    legacyEncoding(label.toLowerCase(), simple);
  if (found !== undefined) known.set(simple, found);
  return found;
}

/** A new decoder for an encoding that `encodingNamed` gave. */
export function decoderFor({ name }: Encoding): Decode {
  return (name === ISO_2022_JP.name ? webCharsets : platform.charsets).decoder(name) as Decode;
}

export const namesAscii = (label: string): boolean => ASCII.test(simplify(label));
export const isWide = ({ family }: Encoding): boolean => family === "utf-16" || family === "utf-32";

/** How many bytes `sniffEncoding` needs. */
export const SNIFF_LENGTH = 4;

/** XML 1.0 appendix F: what the first bytes prove, and the length of their byte-order mark. */
export function sniffEncoding(head: Uint8Array): { encoding: Encoding; mark: number } | undefined {
  const [a, b, c, d] = head;
  if (a === 0xef && b === 0xbb && c === 0xbf) return { encoding: UTF_8, mark: 3 };
  if (a === 0xff && b === 0xfe)
    return c === 0 && d === 0 ? { encoding: UTF_32LE, mark: 4 } : { encoding: UTF_16LE, mark: 2 };
  if (a === 0xfe && b === 0xff) return { encoding: UTF_16BE, mark: 2 };
  if (a === 0 && b === 0 && c === 0xfe && d === 0xff) return { encoding: UTF_32BE, mark: 4 };
  const opens = (byte: number): boolean => byte === 0x3c || byte === 0x20 || byte === 0x0a || byte === 0x0d;
  if (opens(a) && b === 0) return { encoding: c === 0 && d === 0 ? UTF_32LE : UTF_16LE, mark: 0 };
  if (a === 0 && opens(b)) return { encoding: UTF_16BE, mark: 0 };
  return a === 0 && b === 0 && c === 0 && opens(d) ? { encoding: UTF_32BE, mark: 0 } : undefined;
}

/** A small file as text, by its mark or its declaration. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const sniffed = sniffEncoding(bytes);
  const label = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']+)/.exec(latin1Text(bytes, 0, 256))?.[1];
  const declared = label === undefined ? undefined : encodingNamed(label);
  const encoding = sniffed?.encoding ?? (declared === undefined || isWide(declared) ? UTF_8 : declared);
  const { name, characters } = encoding;
  const body = bytes.subarray(sniffed?.mark ?? 0);
  let text: string;
  if (characters !== undefined) text = latin1Text(body).replace(/[\x80-\xff]/g, (c) => characters[c.charCodeAt(0)]);
  else text = name === UTF_8.name ? utf8Text(body) : decoderFor(encoding)(body, true);
  const bad = text.indexOf("\ufffd");
  if (bad < 0 || (name === UTF_8.name && isUtf8(body))) return text;
  throw new XmlError("bad-encoding", `found bytes that are not ${name}`, { file, ...placeInText(text, bad) });
}

// The charset that a server names for an input. It is often a mere default, as a declaration is often stale.

/** It starts the shifts of ISO-2022-JP, which has no byte above ASCII. XML forbids it as a character. */
const ESCAPE = 0x1b;
/** So many bytes outside ASCII in a row are evidence enough. */
const LONGEST_RUN = 64;

/** Nothing for a label that is unknown, or that only the first bytes of an input could bear out. */
export function encodingOfCharset(label: string): Encoding | undefined {
  const encoding = namesAscii(label) ? UTF_8 : encodingNamed(label);
  return encoding === undefined || isWide(encoding) ? undefined : encoding;
}

/** As ISO-8859-1 and windows-1252 do. */
export const readAlike = (one: Encoding, other: Encoding): boolean =>
  (standardName(one.name) ?? one.name) === (standardName(other.name) ?? other.name) ||
  (one.characters !== undefined && one.characters === other.characters);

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
