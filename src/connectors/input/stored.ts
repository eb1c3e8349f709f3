import { closeSync, constants, createReadStream, fstatSync, openSync, ReadStream, type Stats, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { Content, NamedStream, Reader } from "../../core/base/index.ts";
import {
  blobName,
  isBlob,
  isBytes,
  isStream,
  openContent,
  quote,
  RangeReader,
  type Stored,
  shownName,
  typeInWords,
  UsageError,
} from "../../core/base/index.ts";
import {
  attempt,
  changedInput,
  fileSource,
  folderError,
  onDisk,
  TemporaryFile,
  unreadable,
  versionOf,
} from "../../node/index.ts";
import { KnownObject } from "../s3/address.ts";
import { openRemote, remoteName } from "./remote.ts";

/** Where a reader's bytes are: at a path, at a URL that is to be fetched, in memory or in a stream. */
export interface Locator extends Pick<NamedStream, "members" | "version"> {
  readonly name: string | undefined;
  readonly content: string | URL | Content;
}

const STANDARD_INPUT = /^\/(dev\/stdin|dev\/fd\/0|proc\/self\/fd\/0)$/;
const OWN_DESCRIPTOR = /^\/(dev\/stdin$|dev\/fd\/|proc\/self\/)/;

/** What is at a path, if it can be reached. */
export function statOf(path: string): Stats | undefined {
  return attempt(() => statSync(onDisk(path), { throwIfNoEntry: false }));
}

function pathOf(reader: string | URL): string {
  if (typeof reader !== "string") return fileURLToPath(reader);
  if (/^\s*</.test(reader) && statOf(reader) === undefined) {
    throw new UsageError(
      `found XML where a file path was expected: ${quote(reader)}; use parse(xml), or pass Buffer.from(xml) with { encoding: "utf-8" }`,
    );
  }
  if (reader === "" || reader.includes("\0")) throw new UsageError(`${quote(reader)} is not a file path`);
  return reader;
}

const isRemote = (url: URL): boolean => url.protocol !== "file:";

/** Tells what kind of reader this is, and refuses what is none. Opens nothing. */
export function locatorOf(reader: Reader | NamedStream): Locator {
  if (reader instanceof URL && isRemote(reader)) return { name: remoteName(reader), content: reader };
  if (typeof reader === "string" || reader instanceof URL) {
    const path = pathOf(reader);
    return { name: shownName(path), content: path };
  }
  if (isBytes(reader)) return { name: undefined, content: reader };
  if (isBlob(reader)) return { name: blobName(reader), content: reader };
  if (isStream(reader))
    return { name: reader instanceof ReadStream ? reader.path?.toString() : undefined, content: reader };
  if (reader?.stream instanceof URL) {
    const { name, stream, members, version } = reader;
    return { name, content: isRemote(stream) ? stream : pathOf(stream), members, version };
  }
  if (isStream(reader?.stream)) return { name: reader.name, content: reader.stream };
  throw new UsageError(
    `found ${typeInWords(reader)}, expected a file path, a URL, a Uint8Array, a Blob or a stream of bytes`,
  );
}

/** Whether another reading may not give the same bytes: a stream, a pipe, a device, or a URL of no known version. */
export function isReadOnce({ content }: Locator): boolean {
  if (content instanceof URL) return !(content instanceof KnownObject);
  if (typeof content !== "string") return isStream(content) && !(content instanceof TemporaryFile);
  const stats = statOf(content);
  return stats !== undefined && !stats.isFile() && !stats.isDirectory();
}

/** A descriptor and what it is. Without O_NONBLOCK, opening a FIFO would wait for its writer. */
function openPath(path: string, name: string | undefined): [descriptor: number, stats: Stats] {
  try {
    const descriptor = openSync(onDisk(path), constants.O_RDONLY | constants.O_NONBLOCK);
    return [descriptor, fstatSync(descriptor)];
  } catch (error) {
    throw unreadable(error, name ?? path);
  }
}

const openGiven = (content: Content, name: string | undefined, signal: AbortSignal | undefined): Stored =>
  openContent(content, name, signal, (error) => unreadable(error, name));

async function openFile(path: string, { name, version }: Locator, signal: AbortSignal | undefined): Promise<Stored> {
  const streamed = (stream: AsyncIterable<Uint8Array>): Stored => openGiven(stream, name, signal);
  // Standard input may be a socket, which cannot be opened by its path.
  if (STANDARD_INPUT.test(path) && !statOf(path)?.isFile()) return streamed(process.stdin);
  const [descriptor, stats] = openPath(path, name);
  if (version !== undefined && version !== versionOf(stats)) {
    closeSync(descriptor);
    throw changedInput(name);
  }
  if (stats.isFile() && stats.size > 0) {
    const file = { name, size: stats.size, descriptor, version: versionOf(stats) };
    const reader = new RangeReader(fileSource(file, () => closeSync(descriptor)));
    return { name, path: OWN_DESCRIPTOR.test(path) || onDisk(path) !== path ? undefined : path, reader };
  }
  if (stats.isFIFO()) {
    // A socket is polled. A read on the thread pool could not be cancelled, and would keep the process alive.
    const { Socket } = await import("node:net");
    return streamed(new Socket({ fd: descriptor, readable: true, writable: false }));
  }
  closeSync(descriptor);
  if (stats.isDirectory()) throw folderError(path);
  // A device, or a file that claims to be empty, as those under /proc do.
  return streamed(createReadStream(onDisk(path)));
}

/** `end` is the offset past the last byte that will be wanted. */
export async function openStored(locator: Locator, signal?: AbortSignal, end?: number): Promise<Stored> {
  const { name, content } = locator;
  if (typeof content === "string") return openFile(content, locator, signal);
  if (content instanceof URL) return openRemote(content, name as string, signal, end);
  if (content instanceof TemporaryFile) return { name, reader: content.open(name), served: () => content.served };
  return openGiven(content, name, signal);
}
