// From an input as it is stored to a source, in the ways that every host shares.
import { UsageError, XmlError } from "../errors/errors.ts";
import { isBytes, NO_BYTES } from "../platform/bytes.ts";
import { type ByteReader, PeekableReader } from "./byte-reader.ts";
import { blobSource, bytesSource, isBlob, RangeReader } from "./byte-source.ts";
import { formatOf, tellsFormat } from "./packing.ts";
import type { ClosableSource, Content, Links, Source } from "./source.ts";
import { StreamReader } from "./stream-reader.ts";

/** What a server says of the bytes that it sends. */
export interface Served {
  readonly charset: string | undefined;
  /** Whether the charset is that of the bytes once they are decompressed. */
  readonly hasContentEncoding: boolean;
  /** Set for a page that `follow` has read. */
  readonly links?: Links;
}

/** An open input, as it is stored: compressed or not. */
export interface Stored {
  readonly name: string | undefined;
  /** Only a regular file that any process can open by this path has one. */
  readonly path?: string;
  readonly reader: RangeReader | StreamReader;
  /** It is known once the first bytes have been read. */
  readonly served?: () => Served | undefined;
}

/** `explain` may put a stream's own error in better words. */
export function openContent(
  content: Content,
  name: string | undefined,
  signal?: AbortSignal,
  explain?: (error: unknown) => unknown,
): Stored {
  if (isBytes(content)) return { name, reader: new RangeReader(bytesSource(content, name)) };
  if (isBlob(content)) return { name, reader: new RangeReader(blobSource(content, name)) };
  return { name, reader: new StreamReader(content, signal, explain) };
}

/** The type of a wrong argument, for a message. */
export const typeInWords = (value: unknown): string =>
  typeof value === "object" && value !== null ? (value.constructor?.name ?? "Object") : String(value);

/** With `whole`, the reader gives its bytes as they are, up to `end`, and so the source can seek. */
export function sourceOf(
  {
    name,
    path,
    charset,
    takesCore,
    whole,
    end,
  }: Pick<Source, "name"> & Partial<Source> & { whole?: RangeReader; end?: number },
  reader: ByteReader,
  storedBytesRead: () => number,
  signal?: AbortSignal,
): ClosableSource {
  const seekable = whole && {
    bytes: whole.source,
    end: end ?? whole.size,
    seek(offset: number): void {
      const rest = whole.slice(offset, end ?? whole.size);
      [reader, storedBytesRead] = [rest, () => offset + rest.bytesRead];
    },
  };
  return {
    name,
    path,
    charset,
    takesCore,
    seekable,
    endsAtCut: seekable && seekable.end < seekable.bytes.size,
    get storedBytesRead() {
      return storedBytesRead();
    },
    read(target) {
      signal?.throwIfAborted();
      return reader.read(target);
    },
    close: () => reader.close(),
  };
}

export function checkRange(start: number, end: number, isReadOnce: boolean): void {
  if (!Number.isSafeInteger(start) || !Number.isSafeInteger(end) || start < 0 || end < start) {
    throw new UsageError(`found the range ${start} to ${end}, expected whole numbers with 0 <= start <= end`);
  }
  if (isReadOnce)
    throw new UsageError("a segment cannot be read from a stream", "pass an uncompressed file, bytes or a Blob");
}

/** The bytes from `start` up to `end` of an uncompressed input. Closing the source closes the input, as a failure does. */
export async function rangeOf(stored: Stored, start: number, end: number, isMember = false): Promise<ClosableSource> {
  const { name, reader: whole } = stored;
  try {
    if (isMember || formatOf(await new PeekableReader(whole).peek(tellsFormat)) !== undefined) {
      throw new UsageError(
        `a segment cannot be read from compressed input${name ? ` (${name})` : ""}`,
        "unpack it first",
      );
    }
    // Only an empty file is opened as a stream.
    const seekable =
      whole instanceof RangeReader ? whole : new RangeReader({ ...bytesSource(NO_BYTES), close: () => whole.close() });
    const { size } = seekable;
    if (end > size) {
      throw new XmlError("range-past-end", `the segment ends at byte ${end}, but the input has ${size} bytes`, {
        file: name,
        hint: "a segment fits only the input that it was cut from",
      });
    }
    const range = seekable.slice(start, end);
    return sourceOf({ ...stored, whole: seekable, end }, range, () => range.bytesRead);
  } catch (error) {
    whole.close();
    throw error;
  }
}
