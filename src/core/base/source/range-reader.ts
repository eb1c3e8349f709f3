import type { ByteReader } from "./byte-reader.ts";
import type { ByteSource } from "./byte-source.ts";

/** The most that the system reads in one call. */
const LARGEST_READ = 1 << 30;

/** Reads `size` bytes of a source, from `start` on. */
export class RangeReader implements ByteReader {
  bytesRead = 0;
  readonly source: ByteSource;
  readonly size: number;
  readonly #start: number;
  /** Shared with slices, as a file's descriptor may come to mean another file once it is closed. */
  #state = { closed: false };

  constructor(source: ByteSource, start = 0, size = source.size - start) {
    this.source = source;
    this.size = size;
    this.#start = start;
  }

  read(target: Uint8Array): number | Promise<number> {
    const wanted = Math.min(target.length, this.size - this.bytesRead, LARGEST_READ);
    if (wanted === 0 || this.#state.closed) return 0;
    const count = this.source.read(target.subarray(0, wanted), this.#start + this.bytesRead);
    return typeof count === "number" ? this.#advance(count) : count.then((arrived) => this.#advance(arrived));
  }

  /** A reader of a part of these bytes. Closing either closes both. */
  slice(start: number, end: number): RangeReader {
    const part = new RangeReader(this.source, this.#start + start, Math.max(0, Math.min(end, this.size) - start));
    part.#state = this.#state;
    return part;
  }

  close(): void {
    if (!this.#state.closed) this.source.close?.();
    this.#state.closed = true;
  }

  #advance(count: number): number {
    this.bytesRead += count;
    return count;
  }
}
