import { latin1Text } from "../platform/bytes.ts";

export type Compression = "gzip" | "bzip2" | "zstd" | "xz";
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
/** How XML starts in any encoding but EBCDIC: with `<`, a blank, a zero or a byte order mark. */
const XML_START = /^[<\s\0\xef\xfe\xff]/;

const SIGNATURES: [magic: string, format: Compression | ArchiveFormat | UnreadFormat][] = [
  ["\x1f\x8b", "gzip"],
  ...[..."123456789"].map((level): [string, Compression] => [`BZh${level}`, "bzip2"]),
  ["\x28\xb5\x2f\xfd", "zstd"],
  // A skippable frame may come first.
  ...[..."PQRSTUVWXYZ[\\]^_"].map((kind): [string, Compression] => [`${kind}\x2a\x4d\x18`, "zstd"]),
  ["PK\x03\x04", "zip"],
  ["PK\x05\x06", "zip"],
  ["PK\x07\x08", "zip"],
  ["\xfd7zXZ\0", "xz"],
  ["\x5d\0\0", piped("LZMA data", "xz -dc FILE")],
  ["7z\xbc\xaf\x27\x1c", "7z"],
  ["Rar!\x1a\x07", piped("a RAR archive", "unrar p -inul FILE")],
  ["\x04\x22\x4d\x18", piped("LZ4 data", "lz4 -dc FILE")],
  ["LZIP\x01", piped("lzip data", "lzip -dc FILE")],
  ["\x1f\x9d", piped("Unix compress data", "gzip -dc FILE")],
];

const startOf = (head: Uint8Array): string => latin1Text(head, 0, 8);

/** Whether more bytes could not change the answer of `formatOf`. A live stream is not made to wait for more. */
export function tellsFormat(head: Uint8Array): boolean {
  return XML_START.test(startOf(head)) || head.length >= TAR_MAGIC.end || formatOf(head) !== undefined;
}

/** How the input that starts with `head` is packed, if it is. */
export function formatOf(head: Uint8Array): Compression | ArchiveFormat | UnreadFormat | undefined {
  // First, since a tar starts with the name of a member, which may look like any other signature.
  if (TAR_MAGIC.pattern.test(latin1Text(head, TAR_MAGIC.start, TAR_MAGIC.end))) return "tar";
  const start = startOf(head);
  return start.startsWith("<") ? undefined : SIGNATURES.find(([magic]) => start.startsWith(magic))?.[1];
}
