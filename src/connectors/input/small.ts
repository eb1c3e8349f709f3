// Small files and members of zip archives, which any thread opens for itself. This is only the short way for those that
// are sound: whatever is odd is opened again in the usual way, which has the errors.

import { closeSync, constants, fstatSync, openSync, readSync } from "node:fs";
import type { SmallMember } from "../../codecs/index.ts";
import { namesArchive, namesPacked } from "../../codecs/index.ts";
import type { SmallInput } from "../../core/base/index.ts";
import { formatOf, platform, tuning } from "../../core/base/index.ts";
import { type FileAddress, fileSource, onDisk, versionOf } from "../../node/index.ts";
import { type Locator, statOf } from "./stored.ts";

interface SmallFile extends SmallInput {
  readonly path: string;
  readonly version: string;
}

/** What XML is taken to shrink by under gzip. A file may unpack to twice the size that this gives. */
const GZIP_RATIO = 16;

const LOCAL_HEADER = 0x04034b50;
const LOCAL_HEADER_SIZE = 30;
const [NAME_LENGTH_AT, EXTRA_LENGTH_AT] = [26, 28];

/** A file as a small input, if it is one. Nothing is read. */
export function smallFile({ name, content: path, members, version: wanted }: Locator): SmallFile | undefined {
  if (typeof path !== "string" || members !== undefined) return undefined;
  const isGzip = /\.gz$/i.test(path) && !namesArchive(path);
  if (!isGzip && namesPacked(path)) return undefined;
  const stats = statOf(path);
  if (!stats?.isFile() || stats.size === 0) return undefined;
  const [size, version] = [isGzip ? GZIP_RATIO * stats.size : stats.size, versionOf(stats)];
  const isSmall = size <= tuning.unitSize && version === (wanted ?? version);
  return isSmall ? { name, path, version, size, storedSize: stats.size } : undefined;
}

let room = new Uint8Array(0);

function roomFor(size: number): Uint8Array {
  if (room.length < size) room = platform.allocate(2 * size);
  return room.subarray(0, size);
}

// It takes a few milliseconds to load, which plain files need not pay.
const zlib = (): typeof import("node:zlib") => process.getBuiltinModule("node:zlib");

const ifPlain = (bytes: Uint8Array): Uint8Array | undefined => (formatOf(bytes) === undefined ? bytes : undefined);

function readFile({ path, version, size, storedSize }: SmallFile): Uint8Array | undefined {
  const bytes = roomFor(storedSize);
  const descriptor = openSync(onDisk(path), constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    if (readSync(descriptor, bytes, 0, storedSize, 0) < storedSize) return undefined;
    if (versionOf(fstatSync(descriptor)) !== version) return undefined;
  } finally {
    closeSync(descriptor);
  }
  const format = formatOf(bytes);
  if (format !== "gzip") return format === undefined ? bytes : undefined;
  const { buffer, engine } = zlib().gunzipSync(bytes, { maxOutputLength: 2 * size, info: true }) as unknown as {
    buffer: Uint8Array;
    engine: { bytesWritten: number };
  };
  return engine.bytesWritten === storedSize ? ifPlain(buffer) : undefined;
}

function readMember({ archive, headerStart, isDeflated, crc, size, storedSize }: SmallMember): Uint8Array | undefined {
  const file = fileSource(archive as FileAddress);
  const header = Buffer.allocUnsafe(LOCAL_HEADER_SIZE);
  if (file.read(header, headerStart) < header.length || header.readUInt32LE() !== LOCAL_HEADER) return undefined;
  const start =
    headerStart + header.length + header.readUInt16LE(NAME_LENGTH_AT) + header.readUInt16LE(EXTRA_LENGTH_AT);
  const stored = roomFor(storedSize);
  if (file.read(stored, start) < storedSize) return undefined;
  const bytes = isDeflated ? zlib().inflateRawSync(stored, { maxOutputLength: size }) : stored;
  return bytes.length === size && zlib().crc32(bytes) === crc ? ifPlain(bytes) : undefined;
}

/** The XML of an input, good until the next call, or nothing if it is not as it should be. */
export function readSmall(input: SmallInput): Uint8Array | undefined {
  try {
    return "path" in input ? readFile(input as SmallFile) : readMember(input as SmallMember);
  } catch {
    return undefined;
  }
}
