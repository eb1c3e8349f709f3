// The records at the end of a zip archive: PKWARE's APPNOTE, sections 4.3.14 to 4.3.16.

import type { RangeReader } from "../core/base/index.ts";
import { Fault, readFully } from "../core/base/index.ts";
import { corrupt, trailingGarbage, truncated } from "./damage.ts";
import { isPaddingByte } from "./lookahead.ts";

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
export interface Directory {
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
export async function directoryOf(whole: RangeReader): Promise<Directory> {
  const { at, record } = await endRecord(whole);
  const locator = await bytesAt(whole, at - LOCATOR_SIZE, at);
  const isWide = locator.length === LOCATOR_SIZE && startsWith(locator, LOCATOR);
  return isWide ? wideDirectory(whole, locator, at - LOCATOR_SIZE) : narrowDirectory(record, at);
}
