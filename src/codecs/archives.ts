import type { ArchiveFormat, ByteReader, PeekableReader, RangeReader } from "../core/base/index.ts";
import { TemporaryFile } from "../node/index.ts";
import type { Archive, Member } from "./member.ts";

/** Bytes at some depth of packing. */
export interface Layer {
  readonly name: string | undefined;
  readonly reader: PeekableReader;
  /** The same bytes, where they can be read at any offset. */
  readonly seekable?: RangeReader;
  /** Where they are a file that another program can open. */
  readonly path?: string;
  /** Another reader of the same bytes, where they can be unpacked a second time. */
  readonly readAgain?: () => ByteReader;
  readonly storedBytesRead: () => number;
}

/** Makes further readers of a layer's bytes, if they can be had twice. To close one leaves the layer open. */
export function rereaderOf({ seekable, readAgain }: Layer): (() => ByteReader) | undefined {
  if (seekable === undefined) return readAgain;
  return () => {
    const range = seekable.slice(0, seekable.size);
    return { size: range.size, read: (target) => range.read(target), close() {} };
  };
}

async function* namesOf(members: AsyncIterable<Member>): AsyncGenerator<string> {
  for await (const { name } of members) yield name;
}

async function openZip({ name, reader, seekable }: Layer): Promise<Archive> {
  const { zipMembers } = await import("./zip.ts");
  // The directory is at the end, so an archive that comes as a stream has to be kept.
  const copy = seekable ? undefined : await TemporaryFile.copyOf(reader);
  const whole = copy?.open(name) ?? (seekable as RangeReader);
  return { names: () => namesOf(zipMembers(whole)), members: () => zipMembers(whole), close: () => copy?.remove() };
}

async function openSevenZip({ name, reader, seekable, path }: Layer): Promise<Archive> {
  const { SevenZip } = await import("./seven-zip.ts");
  if (path !== undefined && seekable !== undefined) return new SevenZip(path, seekable);
  const copy = await TemporaryFile.copyOf(reader);
  return new SevenZip(copy, copy.open(name));
}

async function openTar(layer: Layer, onTail: () => void): Promise<Archive> {
  const { name, reader } = layer;
  const readAgain = rereaderOf(layer);
  const { tarMembers } = await import("./tar.ts");
  let copy: TemporaryFile | undefined;
  return {
    async *names() {
      if (readAgain === undefined) copy = await TemporaryFile.copyOf(reader);
      const again = copy?.open(name) ?? (readAgain as () => ByteReader)();
      try {
        yield* namesOf(tarMembers(again));
      } finally {
        again.close();
      }
    },
    members: () => tarMembers(copy?.open(name) ?? reader, onTail),
    close: () => copy?.remove(),
  };
}

const OPENERS = { zip: openZip, "7z": openSevenZip, tar: openTar };

/** `onTail` hears of bytes after the end of a tar, which are passed over. */
export const openArchive = (format: ArchiveFormat, layer: Layer, onTail: () => void): Promise<Archive> =>
  OPENERS[format](layer, onTail);
