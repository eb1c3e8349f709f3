// Zip archives: finds their directory, and unpacks their members.

import { isUtf8 } from "node:buffer";
import { inflateRawSync } from "node:zlib";
import type { Entry, ZipFile } from "yauzl";
import yauzl from "yauzl";
import { type ByteReader, Fault, piecesOf, type RangeReader, readFully, tuning } from "../core/base/index.ts";
import { corrupt, encrypted, trailingGarbage, truncated, unsupported } from "./damage.ts";
import { type Decompress, loadDecompressor } from "./decompress.ts";
import { isPaddingByte } from "./lookahead.ts";
import { checked, type Member } from "./member.ts";
import { inflateZipMember } from "./zlib.ts";

// The records at the end of a zip archive: PKWARE's APPNOTE, sections 4.3.14 to 4.3.16.

const END = "PK\x05\x06";
const END_SIZE = 22;
const LOCATOR = "PK\x06\x07";
const LOCATOR_SIZE = 20;
const WIDE_END = "PK\x06\x06";
const WIDE_END_SIZE = 56;
/** The signature and the length of the zip64 record, which that length leaves out. */
const WIDE_END_LEAD = 12;
const FULL_16 = 0xffff;
const FULL_32 = 0xffffffff;

/** Where an archive lists its members. */
interface Directory {
  readonly start: number;
  readonly end: number;
  /** Whether the archive can be said to state this many entries. */
  readonly states: (count: number) => boolean;
}

async function bytesAt(whole: RangeReader, start: number, end: number): Promise<Buffer> {
  const range = whole.slice(Math.max(0, start), end);
  const bytes = Buffer.alloc(range.size);
  await readFully(range, bytes);
  return bytes;
}

const startsWith = (bytes: Buffer, signature: string): boolean => bytes.toString("latin1", 0, 4) === signature;

const splitArchive = (): Fault =>
  new Fault("unsupported-format", "found one part of a split zip archive", {
    hint: "join the parts first: zip -s 0 FILE --out whole.zip",
  });

/** Offsets count from the start of their own archive, so after another one they lead to that one's members. */
const misplaced = (): Fault =>
  new Fault("corrupt-archive", "the zip data is corrupt: its directory is not where it states", {
    hint: "if several archives were joined, name each as a file of its own; otherwise download or copy it again",
  });

/** The end record. Only padding may follow. */
async function endRecord(whole: RangeReader): Promise<{ at: number; record: Buffer }> {
  const tail = await bytesAt(whole, whole.size - END_SIZE - FULL_16, whole.size);
  let isFollowed = false;
  for (let at = tail.length - END_SIZE; at >= 0; at--) {
    at = tail.lastIndexOf(END, at, "latin1");
    if (at < 0) break;
    const end = at + END_SIZE + tail.readUInt16LE(at + 20);
    if (end > tail.length) continue;
    if (tail.subarray(end).every(isPaddingByte))
      return { at: whole.size - tail.length + at, record: tail.subarray(at) };
    isFollowed = true;
  }
  throw isFollowed ? trailingGarbage("zip") : truncated("zip");
}

async function wideDirectory(whole: RangeReader, locator: Buffer, locatorAt: number): Promise<Directory> {
  if (locator.readUInt32LE(16) > 1) throw splitArchive();
  const end = Number(locator.readBigUInt64LE(8));
  const record = await bytesAt(whole, end, Math.min(end + WIDE_END_SIZE, locatorAt));
  if (record.length < WIDE_END_SIZE || !startsWith(record, WIDE_END)) throw misplaced();
  const [length, stated, size, start] = [4, 32, 40, 48].map((at) => Number(record.readBigUInt64LE(at)));
  if (end + WIDE_END_LEAD + length !== locatorAt || start + size !== end) throw misplaced();
  return { start, end, states: (count) => count === stated };
}

function narrowDirectory(record: Buffer, end: number): Directory {
  if (record.readUInt16LE(4) !== 0) throw splitArchive();
  const [stated, size, offset] = [record.readUInt16LE(10), record.readUInt32LE(12), record.readUInt32LE(16)];
  if (size > end) throw corrupt("zip", "its directory is larger than the file");
  const start = end - size;
  // Into a pipe, zip -fz marks the offset as a zip64 one, and then writes no zip64 record.
  if (offset !== start && offset !== FULL_32) throw misplaced();
  // Tools without zip64 let the count overflow, or stop it at its highest value.
  return { start, end, states: (count) => count % (FULL_16 + 1) === stated || Math.min(count, FULL_16) === stated };
}

/** Throws a Fault unless the directory and the records after it fill the end of the file. */
async function directoryOf(whole: RangeReader): Promise<Directory> {
  const { at, record } = await endRecord(whole);
  const locator = await bytesAt(whole, at - LOCATOR_SIZE, at);
  const isWide = locator.length === LOCATOR_SIZE && startsWith(locator, LOCATOR);
  return isWide ? wideDirectory(whole, locator, at - LOCATOR_SIZE) : narrowDirectory(record, at);
}

const STORED = 0;
const DEFLATE = 8;
const DEFLATE64 = 9;
const BZIP2 = 12;
const ZSTD = 93;
const XZ = 95;
const METHOD_NAMES = new Map([
  [14, "LZMA"],
  [98, "PPMd"],
]);
/** Up to this size a member is inflated in one call, which costs far less than a stream. */
const SMALL_MEMBER = 1 << 18;
const UTF8_NAME_FLAG = 0x800;
const FILE_TYPE_MASK = 0o170000;
const SYMBOLIC_LINK = 0o120000;

/** Serves yauzl's many small reads at once, without the thread pool. */
class ZipReader extends yauzl.RandomAccessReader {
  readonly #whole: RangeReader;

  constructor(whole: RangeReader) {
    super();
    this.#whole = whole;
  }

  override read(
    buffer: Buffer,
    offset: number,
    length: number,
    position: number,
    callback: (error: Error | null, count?: number) => void,
  ): void {
    const range = this.#whole.slice(position, position + length);
    readFully(range, buffer.subarray(offset, offset + length)).then((count) => callback(null, count), callback);
  }
}

/** yauzl reports damage as plain errors. */
function damageOf(error: unknown): unknown {
  if (!(error instanceof Error) || error.name !== "Error" || error instanceof Fault) return error;
  return /encryption/.test(error.message)
    ? encrypted("zip member")
    : corrupt(
        "zip",
        error.message.replace(/^./, (c) => c.toLowerCase()),
      );
}

function nameOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: Entry): string {
  // Many tools write UTF-8 without saying so.
  const flags = generalPurposeBitFlag | (isUtf8(fileNameRaw) ? UTF8_NAME_FLAG : 0);
  return yauzl.getFileNameLowLevel(flags, fileNameRaw, extraFields, false);
}

async function* inflateSmall(input: ByteReader): AsyncGenerator<Uint8Array> {
  const packed = Buffer.allocUnsafe(input.size ?? 0);
  const length = await readFully(input, packed);
  let bytes: Uint8Array;
  try {
    bytes = inflateRawSync(packed.subarray(0, length), { maxOutputLength: SMALL_MEMBER });
  } catch {
    throw corrupt("zip", "a member does not inflate");
  }
  yield bytes;
}

async function decompressorOf(entry: Entry): Promise<Decompress> {
  const method = entry.compressionMethod;
  if (entry.isEncrypted()) throw encrypted("zip member");
  if (method === STORED) return piecesOf;
  if (method === BZIP2) return loadDecompressor("bzip2");
  if (method === ZSTD) return loadDecompressor("zstd");
  if (method === XZ) return loadDecompressor("xz");
  if (method === DEFLATE64) return (await import("./deflate64/inflate.ts")).inflate64;
  if (method === DEFLATE) {
    return Math.max(entry.compressedSize, entry.uncompressedSize) <= SMALL_MEMBER ? inflateSmall : inflateZipMember;
  }
  const name = METHOD_NAMES.get(method) ?? `method ${method}`;
  throw unsupported(`the zip member is packed with ${name}, which xmlx does not unpack`, "7z x -so FILE");
}

class ZipMember implements Member {
  readonly name: string;
  readonly pieces: AsyncIterable<Uint8Array>;
  readonly small: Member["small"];
  #start: number;
  #packed: RangeReader | undefined;

  constructor(whole: RangeReader, zip: ZipFile, entry: Entry) {
    this.name = nameOf(entry);
    this.#start = entry.relativeOffsetOfLocalHeader;
    this.pieces = this.#unpack(whole, zip, entry);
    const { compressionMethod: method, uncompressedSize: size, compressedSize: storedSize, crc32: crc } = entry;
    const isPlain = !entry.isEncrypted() && (method === STORED || method === DEFLATE);
    const archive = isPlain && Math.max(size, storedSize) <= tuning.unitSize ? whole.source.address : undefined;
    this.small = archive && {
      archive,
      headerStart: this.#start,
      isDeflated: method === DEFLATE,
      crc,
      size,
      storedSize,
    };
  }

  get position(): number {
    return this.#start + (this.#packed?.bytesRead ?? 0);
  }

  async *#unpack(whole: RangeReader, zip: ZipFile, entry: Entry): AsyncGenerator<Uint8Array> {
    const decompress = await decompressorOf(entry);
    const header = await zip.readLocalFileHeaderPromise(entry, { minimal: true }).catch((error) => {
      throw damageOf(error);
    });
    this.#start = header.fileDataStart;
    this.#packed = whole.slice(this.#start, this.#start + entry.compressedSize);
    yield* checked(decompress(this.#packed), { size: entry.uncompressedSize, crc: entry.crc32 }, "zip");
  }
}

/** yauzl would trust the count of entries, and a directory wherever it finds one. So it only reads the entries. */
function zipFileAt(whole: RangeReader, start: number): ZipFile {
  const [entryCount, comment] = [Number.POSITIVE_INFINITY, ""];
  const [autoClose, lazyEntries, decodeStrings, validateSizes] = [false, true, false, false];
  const archive = new ZipReader(whole);
  return new yauzl.ZipFile(
    archive,
    start,
    whole.size,
    entryCount,
    comment,
    autoClose,
    lazyEntries,
    decodeStrings,
    validateSizes,
  );
}

/** The files in a zip archive, in the order of its directory. None is unpacked until its pieces are asked for. */
export async function* zipMembers(whole: RangeReader): AsyncGenerator<Member> {
  try {
    const { start, end, states } = await directoryOf(whole);
    const zip = zipFileAt(whole, start);
    const left = (): number => end - Number(zip.readEntryCursor);
    for await (const entry of left() > 0 ? zip.eachEntry() : []) {
      if (left() < 0) throw corrupt("zip", "an entry runs past the end of its directory");
      const member = new ZipMember(whole, zip, entry);
      const isLink = ((entry.externalFileAttributes >>> 16) & FILE_TYPE_MASK) === SYMBOLIC_LINK;
      if (!isLink && !member.name.endsWith("/")) yield member;
      if (left() === 0) break;
    }
    if (!states(zip.entriesRead)) throw corrupt("zip", "it does not hold as many members as it states");
  } catch (error) {
    throw damageOf(error);
  }
}
