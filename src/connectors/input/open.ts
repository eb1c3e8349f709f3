import { XmlError } from "../../core/errors/located-error.ts";
import { UsageError } from "../../core/errors/run-error.ts";
import { type ByteReader, PeekableReader } from "../../core/source/byte-reader.ts";
import { failInput, type Listener } from "../../core/source/listener.ts";
import { formatOf, tellsFormat } from "../../core/source/packing.ts";
import { RangeReader } from "../../core/source/range-reader.ts";
import type { Reader, Source } from "../../core/source/source.ts";
import { abandon, deferErrors } from "../../core/source/stream-reader.ts";
import { TemporaryFile } from "../../node/temporary-file.ts";
import { isReadOnce, isStream, locatorOf, type NamedStream, openStored, type Stored, statOf } from "./stored.ts";

export type { NamedStream };

/** A source that stays open until its holder closes it. */
export interface ClosableSource extends Source {
  close(): void;
}

class OpenSource implements ClosableSource {
  readonly name: string | undefined;
  readonly path: string | undefined;
  readonly takesCore: boolean;
  readonly #reader: ByteReader;
  readonly #storedBytesRead: () => number;
  readonly #signal: AbortSignal | undefined;

  constructor(
    { name, path, takesCore = false }: { name: string | undefined; path?: string; takesCore?: boolean },
    reader: ByteReader,
    storedBytesRead: () => number,
    signal?: AbortSignal,
  ) {
    this.name = name;
    this.path = path;
    this.takesCore = takesCore;
    this.#reader = reader;
    this.#storedBytesRead = storedBytesRead;
    this.#signal = signal;
  }

  get storedBytesRead(): number {
    return this.#storedBytesRead();
  }

  read(target: Uint8Array): number | Promise<number> {
    this.#signal?.throwIfAborted();
    return this.#reader.read(target);
  }

  close(): void {
    this.#reader.close();
  }
}

/**
 * One source for each XML input, in order. Each is closed when the next is asked for or the iteration ends,
 * and streams that were not reached are ended too. `onReader` is called as each reader is opened, which may hold several.
 */
export async function* openSources(
  readers: readonly (Reader | NamedStream)[],
  { signal, onReader, ...listener }: Listener & { signal?: AbortSignal; onReader?: () => void } = {},
): AsyncGenerator<Source> {
  const locators = readers.map(locatorOf);
  for (const { content } of locators) if (isStream(content)) deferErrors(content);
  let opened = 0;
  try {
    for (const locator of locators) {
      signal?.throwIfAborted();
      opened++;
      let stored: Stored | undefined;
      try {
        stored = await openStored(locator, signal);
        onReader?.();
        const whole = stored.reader;
        const storedBytesRead = (): number => whole.bytesRead;
        const reader = new PeekableReader(whole);
        const format = formatOf(await reader.peek(tellsFormat));
        if (format === undefined && locator.members === undefined) {
          yield new OpenSource(stored, reader, storedBytesRead, signal);
          continue;
        }
        const { unpack } = await import("../../codecs/unpack.ts");
        const seekable = whole instanceof RangeReader ? whole : undefined;
        const packed = { name: stored.name, reader, seekable, storedBytesRead };
        for await (const layer of unpack(packed, {
          signal,
          listener,
          depth: 0,
          isOptional: false,
          selection: locator.members,
        })) {
          yield new OpenSource(
            { name: layer.name, takesCore: format === "gzip" || format === "zip" },
            layer.reader,
            layer.storedBytesRead,
            signal,
          );
        }
      } catch (error) {
        failInput(error, listener);
      } finally {
        stored?.reader.close();
      }
    }
  } finally {
    for (const { content } of locators.slice(opened)) if (isStream(content)) abandon(content);
  }
}

/** The bytes that the readers take up as stored, or undefined if a stream or a pipe is among them. */
export function storedSize(readers: readonly (Reader | NamedStream)[]): number | undefined {
  let total = 0;
  for (const { content } of readers.map(locatorOf)) {
    if (typeof content === "string") {
      // A file that is missing counts for nothing here, and is reported when its turn comes.
      const stats = statOf(content);
      if (stats !== undefined && !stats.isFile()) return undefined;
      total += stats?.size ?? 0;
    } else if (content instanceof TemporaryFile) total += content.size;
    else if (isStream(content)) return undefined;
    else total += content.length;
  }
  return total;
}

/** The bytes from `start` up to `end` of an uncompressed file or of an array. The caller closes the source. */
export async function openRange(reader: Reader | NamedStream, start: number, end: number): Promise<ClosableSource> {
  if (!Number.isSafeInteger(start) || !Number.isSafeInteger(end) || start < 0 || end < start) {
    throw new UsageError(`found the range ${start} to ${end}, expected whole numbers with 0 <= start <= end`);
  }
  const locator = locatorOf(reader);
  if (isReadOnce(locator)) {
    throw new UsageError("a segment cannot be read from a stream", "pass the path of an uncompressed file, or bytes");
  }
  const stored = await openStored(locator);
  const { name, reader: whole } = stored;
  try {
    if (locator.members !== undefined || formatOf(await new PeekableReader(whole).peek(tellsFormat)) !== undefined) {
      throw new UsageError(
        `a segment cannot be read from compressed input${name ? ` (${name})` : ""}`,
        "unpack it first",
      );
    }
    // Only an empty file is opened as a stream.
    const seekable =
      whole instanceof RangeReader ? whole : new RangeReader(new Uint8Array(0), 0, 0, name, () => whole.close());
    const { size } = seekable;
    if (end > size) {
      throw new XmlError("range-past-end", `the segment ends at byte ${end}, but the input has ${size} bytes`, {
        file: name,
        hint: "a segment fits only the input that it was cut from",
      });
    }
    const range = seekable.slice(start, end);
    return new OpenSource(stored, range, () => range.bytesRead);
  } catch (error) {
    whole.close();
    throw error;
  }
}
