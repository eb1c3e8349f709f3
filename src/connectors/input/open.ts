import type { Opening } from "../../core/drive/host.ts";
import { isBytes } from "../../core/platform/bytes.ts";
import { PeekableReader } from "../../core/source/byte-reader.ts";
import { failInput } from "../../core/source/listener.ts";
import { ByteBudget } from "../../core/source/max-bytes.ts";
import { formatOf, tellsFormat } from "../../core/source/packing.ts";
import { RangeReader } from "../../core/source/range-reader.ts";
import type { ClosableSource, NamedStream, Reader, Source } from "../../core/source/source.ts";
import { checkRange, rangeOf, type Stored, sourceOf } from "../../core/source/stored.ts";
import { abandon, deferErrors, isStream } from "../../core/source/stream-reader.ts";
import { TemporaryFile } from "../../node/temporary-file.ts";
import { KnownObject } from "../s3/address.ts";
import { isObjectUrl } from "./remote.ts";
import { isReadOnce, locatorOf, openStored, statOf } from "./stored.ts";

/**
 * One source for each XML input, in order. Each is closed when the next is asked for or the iteration ends,
 * and streams that were not reached are ended too.
 */
export async function* openSources(
  readers: readonly (Reader | NamedStream)[],
  { signal, maxBytes, onReader, threads, ...listener }: Opening = {},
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
        const seekable = whole instanceof RangeReader ? whole : undefined;
        const budget = new ByteBudget(maxBytes);
        if (format === undefined && locator.members === undefined) {
          yield sourceOf({ ...stored, whole: seekable }, budget.bound(reader, stored.name), storedBytesRead, signal);
          continue;
        }
        const { unpack } = await import("../../codecs/unpack.ts");
        const packed = { name: stored.name, path: stored.path, reader, seekable, storedBytesRead };
        for await (const layer of unpack(packed, {
          signal,
          maxBytes,
          listener,
          threads,
          depth: 0,
          isOptional: false,
          selection: locator.members,
        })) {
          yield sourceOf(
            { name: layer.name, takesCore: format === "gzip" || format === "zip" },
            budget.bound(layer.reader, layer.name),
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
    else if (content instanceof KnownObject) total += content.object.size;
    else if (content instanceof URL || isStream(content)) return undefined;
    else total += isBytes(content) ? content.length : content.size;
  }
  return total;
}

/** The bytes from `start` up to `end` of an uncompressed input. The caller closes the source. */
export async function openRange(reader: Reader | NamedStream, start: number, end: number): Promise<ClosableSource> {
  const locator = locatorOf(reader);
  checkRange(start, end, isReadOnce(locator) && !isObjectUrl(locator.content));
  return rangeOf(await openStored(locator, undefined, end), start, end, locator.members !== undefined);
}
