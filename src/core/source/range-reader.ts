import { fstatSync, readSync } from "node:fs";
import { changedInput, versionOf } from "../../node/file-version.ts";
import { unreadable } from "../../node/unreadable.ts";
import type { ByteReader } from "./byte-reader.ts";

/** Bytes that can be read at any offset: an array, or the descriptor of a regular file. */
type Seekable = Uint8Array | number;

/** Reads `size` bytes from `start` on. */
export class RangeReader implements ByteReader {
  bytesRead = 0;
  readonly size: number;
  readonly #data: Seekable;
  readonly #start: number;
  readonly #name: string | undefined;
  readonly #release: (() => void) | undefined;
  /** The `versionOf` that a file has to keep. */
  readonly #version: string | undefined;
  /** Shared with slices, as the descriptor's number may come to mean another file once it is closed. */
  #state = { closed: false };

  constructor(
    data: Seekable,
    start: number,
    size: number,
    name: string | undefined,
    release?: () => void,
    version?: string,
  ) {
    this.#data = data;
    this.size = size;
    this.#start = start;
    this.#name = name;
    this.#release = release;
    this.#version = version;
  }

  read(target: Uint8Array): number {
    let count = Math.min(target.length, this.size - this.bytesRead, 1 << 30);
    if (count === 0 || this.#state.closed) return 0;
    const position = this.#start + this.bytesRead;
    if (typeof this.#data === "number") {
      const [descriptor, version] = [this.#data, this.#version];
      try {
        count = readSync(descriptor, target, 0, count, position);
        // After the read, so that no byte of a later version is ever given out.
        if (version !== undefined && version !== versionOf(fstatSync(descriptor))) throw changedInput(this.#name);
      } catch (error) {
        throw unreadable(error, this.#name);
      }
    } else {
      const bytes = this.#data.subarray(position, position + count);
      target.set(bytes);
      count = bytes.length;
    }
    this.bytesRead += count;
    return count;
  }

  /** A reader of a part of these bytes. Closing either closes both. */
  slice(start: number, end: number): RangeReader {
    const size = Math.max(0, Math.min(end, this.size) - start);
    const part = new RangeReader(this.#data, this.#start + start, size, this.#name, this.#release, this.#version);
    part.#state = this.#state;
    return part;
  }

  close(): void {
    if (!this.#state.closed) this.#release?.();
    this.#state.closed = true;
  }
}
