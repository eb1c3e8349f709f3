import { closeSync, openSync, unlinkSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Served } from "../core/base/index.ts";
import { type ByteReader, piecesOf, RangeReader, RunError } from "../core/base/index.ts";
import { type FileSource, fileSource } from "./file-source.ts";
import { systemReason } from "./unreadable.ts";

/** Bytes to read any number of times. They have no name on disk, so no end of the process leaves them behind. */
export class TemporaryFile implements AsyncIterable<Uint8Array> {
  size = 0;
  /** For the copy of a download. */
  served: Served | undefined;
  readonly #what: string;
  readonly #descriptor: number;
  #removed = false;

  /** `what` it holds is for messages. */
  constructor(what: string) {
    this.#what = what;
    const path = join(tmpdir(), `xmlx-${crypto.randomUUID()}`);
    this.#descriptor = this.#writing(() => openSync(path, "wx+", 0o600));
    this.#writing(() => unlinkSync(path));
  }

  static async copyOf(reader: ByteReader): Promise<TemporaryFile> {
    const file = new TemporaryFile("the input");
    try {
      for await (const piece of piecesOf(reader)) file.append(piece);
      return file;
    } catch (error) {
      file.remove();
      throw error;
    }
  }

  source(name?: string): FileSource {
    if (this.#removed) throw new RunError("spool-removed", "the temporary copy of the input is gone");
    return fileSource({ name, size: this.size, descriptor: this.#descriptor });
  }

  open(name?: string): RangeReader {
    return new RangeReader(this.source(name));
  }

  [Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    return piecesOf(this.open());
  }

  remove(): void {
    if (!this.#removed) closeSync(this.#descriptor);
    this.#removed = true;
  }

  append(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; ) at += this.#writing(() => writeSync(this.#descriptor, bytes, at));
    this.size += bytes.length;
  }

  #writing<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      const reason = systemReason(error);
      if (reason === undefined) throw error;
      const message = `cannot copy ${this.#what} to a temporary file in ${tmpdir()}: ${reason}`;
      throw new RunError("spool-failed", message, "set TMPDIR to a folder with room");
    }
  }
}
