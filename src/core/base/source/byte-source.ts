// Bytes that can be read at any offset, and a reader of one range of them.
import { XmlError } from "../errors/errors.ts";
import type { ByteReader } from "./byte-reader.ts";

/** Plain data by which another thread of this process opens the same bytes. Each `kind` has its way to do so. */
export interface SourceAddress {
  readonly kind: string;
}

/** Bytes that can be read at any offset: a file, an array, a Blob. An input that is not one of these is a stream. */
export interface ByteSource {
  readonly name: string | undefined;
  readonly size: number;
  /** Good for as long as this source is open. */
  readonly address?: SourceAddress;
  /** Copies the bytes from `start` on to `target`, which ends within the size, and gives their number: maybe fewer. */
  read(target: Uint8Array, start: number): number | Promise<number>;
  close?(): void;
}

export function bytesSource(bytes: Uint8Array, name?: string): ByteSource {
  return {
    name,
    size: bytes.length,
    read(target, start) {
      const part = bytes.subarray(start, start + target.length);
      target.set(part);
      return part.length;
    },
  };
}

/** True also for a File, and for a Blob from another realm. Under an older compatibility date, those of workerd have no tag. */
export const isBlob = (value: unknown): value is Blob =>
  /^(Blob|File)$/.test((value as { [Symbol.toStringTag]?: string } | undefined)?.[Symbol.toStringTag] ?? "") ||
  (typeof value === "object" && value instanceof Blob);

/** The name of a File. A plain Blob has none. */
export const blobName = (blob: Blob): string | undefined => (blob as { name?: string }).name;

export function blobSource(blob: Blob, name?: string): ByteSource {
  return {
    name,
    size: blob.size,
    async read(target, start) {
      try {
        const part = new Uint8Array(await blob.slice(start, start + target.length).arrayBuffer());
        target.set(part);
        return part.length;
      } catch (error) {
        const hint = "the file behind it may have changed, or be gone";
        throw new XmlError("unreadable-file", `cannot read the Blob: ${(error as Error).message}`, {
          file: name,
          hint,
        });
      }
    },
  };
}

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
