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
  readonly #shelf: TemporaryFile | undefined;
  /** Where it starts in its shelf. */
  readonly #start: number;
  #removed = false;

  /**
   * `what` it holds is for messages. With a `shelf` it is the next part of that file and is removed with it, so that
   * thousands take one descriptor. Only the last part can grow.
   */
  constructor(what: string, shelf?: TemporaryFile) {
    this.#what = what;
    this.#shelf = shelf;
    this.#start = shelf?.size ?? 0;
    if (shelf !== undefined) {
      this.#descriptor = shelf.#descriptor;
      return;
    }
    const path = join(tmpdir(), `xmlx-${crypto.randomUUID()}`);
    this.#descriptor = this.#writing(() => openSync(path, "wx+", 0o600));
    this.#writing(() => unlinkSync(path));
  }

  static async copyOf(reader: ByteReader, shelf?: TemporaryFile): Promise<TemporaryFile> {
    const file = new TemporaryFile("the input", shelf);
    try {
      for await (const piece of piecesOf(reader)) file.append(piece);
      return file;
    } catch (error) {
      file.remove();
      throw error;
    }
  }

  /** Not for a part of a shelf, which has no descriptor to itself. */
  source(name?: string): FileSource {
    if (this.#removed) throw new RunError("spool-removed", "the temporary copy of the input is gone");
    return fileSource({ name, size: this.size, descriptor: this.#descriptor });
  }

  open(name?: string): RangeReader {
    const shelf = this.#shelf;
    if (shelf === undefined) return new RangeReader(this.source(name));
    const { read } = shelf.source(name);
    return new RangeReader({ name, size: this.size, read: (target, start) => read(target, this.#start + start) });
  }

  [Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    return piecesOf(this.open());
  }

  remove(): void {
    if (!this.#removed && this.#shelf === undefined) closeSync(this.#descriptor);
    this.#removed = true;
  }

  append(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; ) at += this.#writing(() => writeSync(this.#descriptor, bytes, at));
    this.size += bytes.length;
    if (this.#shelf !== undefined) this.#shelf.size += bytes.length;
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
