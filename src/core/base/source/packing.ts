import { latin1Text } from "../platform/bytes.ts";

export type Compression = "gzip" | "bzip2" | "zstd" | "xz" | "p7m";
export type ArchiveFormat = "zip" | "tar" | "7z";

/** A format that is recognised only to be refused with advice. */
interface UnreadFormat {
  readonly reason: string;
  readonly hint: string;
}

const piped = (what: string, command: string): UnreadFormat => ({
  reason: `found ${what}, which xmlx does not unpack`,
  hint: `unpack it first, or pipe it in: ${command} | xmlx …`,
});

const TAR_MAGIC = { start: 257, end: 265, pattern: /^ustar(\0| {2}\0)/ };
const TAR_BLOCK_SIZE = 512;
const TAR_CHECKSUM = { start: 148, end: 156, pattern: /^ *([0-7]{3,})[\0 ]/ };
/** How XML starts in any encoding but EBCDIC: with `<` or a zero after any blanks, or with the mark of UTF-16. */
const XML_START = /^(\xef\xbb\xbf)?\s*[<\0]|^[\xfe\xff]/;
const LESS = 0x3c;

/** A CMS value is a sequence, whose length takes up to nine bytes. The number of its type follows. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are bytes
const CMS_START = /^0.{1,9}?\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07(.)/s;
const BASE64_START = /^(?:\xef\xbb\xbf)?\s*(?:-----BEGIN [^-]*-----\s*)?(M[A-Za-z0-9+/]{27})/;
const CMS_TYPES: Record<string, Compression | UnreadFormat> = {
  "\x02": "p7m",
  "\x03": { reason: "found an encrypted CMS message", hint: "decrypt it first, as with openssl cms -decrypt" },
};

const SIGNATURES: [magic: string, format: Compression | ArchiveFormat | UnreadFormat][] = [
  ["\x1f\x8b", "gzip"],
  ...[..."123456789"].map((level): [string, Compression] => [`BZh${level}`, "bzip2"]),
  ["\x28\xb5\x2f\xfd", "zstd"],
  // A skippable frame may come first.
  ...[..."PQRSTUVWXYZ[\\]^_"].map((kind): [string, Compression] => [`${kind}\x2a\x4d\x18`, "zstd"]),
  ["PK\x03\x04", "zip"],
  ["PK\x05\x06", "zip"],
  ["PK\x07\x08", "zip"],
  // An archive that was to be split, and fitted into one part.
  ["PK00PK\x03\x04", "zip"],
  ["\xfd7zXZ\0", "xz"],
  ["\x5d\0\0", piped("LZMA data", "xz -dc FILE")],
  ["7z\xbc\xaf\x27\x1c", "7z"],
  ["Rar!\x1a\x07", piped("a RAR archive", "unrar p -inul FILE")],
  ["\x04\x22\x4d\x18", piped("LZ4 data", "lz4 -dc FILE")],
  ["LZIP\x01", piped("lzip data", "lzip -dc FILE")],
  ["\x1f\x9d", piped("Unix compress data", "gzip -dc FILE")],
];

const startOf = (head: Uint8Array): string => latin1Text(head, 0, 128);

/** A tar of Unix v7, or one that starts with a label, has no signature. Its header has the sum of its bytes. */
function hasTarChecksum(head: Uint8Array): boolean {
  const { start, end, pattern } = TAR_CHECKSUM;
  const stated = pattern.exec(latin1Text(head, start, end))?.[1];
  const block = head.subarray(0, TAR_BLOCK_SIZE);
  if (stated === undefined || !block.includes(0)) return false;
  // The sum's own place counts as blanks.
  const sum = block.reduce((total, byte, index) => total + (index >= start && index < end ? 0x20 : byte), 0);
  return sum === Number.parseInt(stated, 8);
}

function cmsFormatOf(start: string): Compression | UnreadFormat | undefined {
  const base64 = BASE64_START.exec(start)?.[1];
  return CMS_TYPES[CMS_START.exec(base64 === undefined ? start : atob(base64))?.[1] ?? ""];
}

export const isCms = (head: Uint8Array): boolean => cmsFormatOf(startOf(head)) !== undefined;

/** Whether more bytes could not change the answer of `formatOf`. A live stream is not made to wait for more. */
export function tellsFormat(head: Uint8Array): boolean {
  return XML_START.test(startOf(head)) || head.length >= TAR_BLOCK_SIZE || formatOf(head) !== undefined;
}

/** How the input that starts with `head` is packed, if it is. */
export function formatOf(head: Uint8Array): Compression | ArchiveFormat | UnreadFormat | undefined {
  // First, since a tar starts with the name of a member, which may look like any other signature.
  if (TAR_MAGIC.pattern.test(latin1Text(head, TAR_MAGIC.start, TAR_MAGIC.end))) return "tar";
  if (head[0] === LESS) return undefined;
  if (hasTarChecksum(head)) return "tar";
  const start = startOf(head);
  return SIGNATURES.find(([magic]) => start.startsWith(magic))?.[1] ?? cmsFormatOf(start);
}

/** Those that xmlx cannot unpack are here too, so that `a.xml.lz4` is an error and is not passed over. */
const COMPRESSED = /(\.(gz|gzip|bz2|zst|zstd|xz|lz|lz4|lzma|7z|z|p7m))+$/i;

/** Without the extensions of compression or a signature. */
export const unpackedName = (name: string): string => name.replace(COMPRESSED, "");
