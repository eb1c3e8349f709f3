import { XmlError } from "../errors/located-error.ts";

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

/** True also for a File, and for a Blob from another realm. */
export const isBlob = (value: unknown): value is Blob =>
  /^(Blob|File)$/.test((value as { [Symbol.toStringTag]?: string } | undefined)?.[Symbol.toStringTag] ?? "");

/** A File has one. */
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
