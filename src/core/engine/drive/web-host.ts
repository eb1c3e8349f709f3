import {
  abandon,
  ByteBudget,
  blobName,
  type Content,
  checkRange,
  isBlob,
  isBytes,
  isStream,
  type NamedStream,
  NO_DISK,
  openContent,
  quote,
  type Reader,
  rangeOf,
  sourceOf,
  typeInWords,
  UsageError,
} from "../../base/index.ts";
import type { Host } from "./host.ts";
import { oneThread } from "./pass.ts";

/** The error for something that takes files or threads. */
export const needsNode = (what: string): UsageError =>
  new UsageError(`${what}, which xmlx/core does not have`, 'in Node, import from "xmlx"');

function locate(reader: Reader | NamedStream): { name: string | undefined; content: Content } {
  if (isBlob(reader)) return { name: blobName(reader), content: reader };
  if (isBytes(reader) || isStream(reader)) return { name: undefined, content: reader };
  const isText = typeof reader === "string";
  if (!isText && !(reader instanceof URL) && isStream(reader?.stream))
    return { name: reader.name, content: reader.stream };
  throw new UsageError(
    `found ${isText ? quote(reader) : typeInWords(reader)}, expected a Uint8Array, a Blob or a stream of bytes`,
    "xmlx/core opens no file or URL: pass a File, a response's body, or new Blob([xml])",
  );
}

/** One thread over bytes, Blobs and streams, with nothing but web standards. */
export const webHost: Host = {
  ...NO_DISK,

  async expandReaders(readers) {
    const list = Array.isArray(readers) ? readers : [readers];
    if (list.length === 0) throw new UsageError("no input was given");
    return list;
  },

  async *openSources(readers, { signal, maxBytes, onReader }) {
    const unopened = readers.map(locate);
    try {
      for (let next = unopened.shift(); next !== undefined; next = unopened.shift()) {
        const { name, reader } = openContent(next.content, next.name, signal);
        try {
          onReader?.();
          yield sourceOf({ name }, new ByteBudget(maxBytes).bound(reader, name), () => reader.bytesRead, signal);
        } finally {
          reader.close();
        }
      }
    } finally {
      for (const { content } of unopened) if (isStream(content)) abandon(content);
    }
  },

  async openRange(reader, start, end) {
    const { name, content } = locate(reader);
    checkRange(start, end, isStream(content));
    return rangeOf(openContent(content, name), start, end);
  },

  storedSize(readers) {
    let total = 0;
    for (const { content } of readers.map(locate)) {
      if (isStream(content)) return undefined;
      total += isBytes(content) ? content.length : content.size;
    }
    return total;
  },

  createExecutor(setup, { createTask }, _, { jobs = 1 }) {
    if (jobs !== 1) throw needsNode("the option jobs takes threads");
    return oneThread(setup, createTask);
  },

  async createSpill() {
    throw needsNode("the option skipBadFiles takes temporary files");
  },

  createCopy() {
    const pieces: Uint8Array<ArrayBuffer>[] = [];
    return {
      append: (bytes) => pieces.push(new Uint8Array(bytes)),
      open: (name) => openContent(new Blob(pieces.splice(0)), name).reader,
      remove() {},
    };
  },

  readMappingFile() {
    throw new UsageError("found a path where a mapping belongs, and xmlx/core opens no file", "pass it as an object");
  },
};
