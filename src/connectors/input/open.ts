import type { Layer } from "../../codecs/index.ts";
import type { ClosableSource, NamedStream, Reader, Source } from "../../core/base/index.ts";
import {
  abandon,
  type Bundle,
  ByteBudget,
  bundled,
  checkRange,
  deferErrors,
  failInput,
  formatOf,
  isBundle,
  isBytes,
  isStream,
  PeekableReader,
  RangeReader,
  rangeOf,
  type Stored,
  sourceOf,
  tellsFormat,
  type Unopened,
} from "../../core/base/index.ts";
import type { Opening, Readers } from "../../core/engine/index.ts";
import { TemporaryFile } from "../../node/index.ts";
import { KnownObject } from "../s3/address.ts";
import type { Pages } from "./pages.ts";
import { FetchedUrl, isObjectUrl } from "./remote.ts";
import { smallFile } from "./small.ts";
import { isReadOnce, type Locator, locatorOf, openStored, statOf } from "./stored.ts";

async function* openOne(locator: Locator, opening: Opening, bundles: boolean): AsyncGenerator<Source | Bundle> {
  const { signal, maxBytes, onReader, threads, ...listener } = opening;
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
    const served = stored.served?.();
    const charset = served?.charset === undefined ? undefined : { label: served.charset, onConflict: listener.onDoubt };
    const told = async (source: Source): Promise<Source> =>
      served === undefined ? source : (await import("./next-page.ts")).withLinksTold(source, served, listener);
    if (format === undefined && locator.members === undefined) {
      const bounded = budget.bound(reader, stored.name);
      yield told(sourceOf({ ...stored, charset, whole: seekable }, bounded, storedBytesRead, signal));
      return;
    }
    const { unpack } = await import("../../codecs/unpack.ts");
    const packed = { name: stored.name, path: stored.path, reader, seekable, storedBytesRead };
    const takesCore = format === "gzip" || format === "zip";
    // The charset of a packed file or an archive is a server's default, and says nothing of what is inside.
    const charsetOf = (name: string | undefined) =>
      served?.hasContentEncoding && name === packed.name ? charset : undefined;
    const sourceIn = ({ name, reader: unpacked, storedBytesRead: read }: Layer): Source =>
      sourceOf({ name, charset: charsetOf(name), takesCore }, budget.bound(unpacked, name), read, signal);
    const sourcesIn = ({ inputs, open }: Bundle<Layer>): Bundle => ({
      inputs,
      async *open(index) {
        for await (const layer of open(index)) yield sourceIn(layer);
      },
    });
    const unpacking = { signal, maxBytes, listener, threads, bundles, depth: 0, isOptional: false };
    for await (const found of unpack(packed, { ...unpacking, selection: locator.members }))
      yield isBundle(found) ? sourcesIn(found) : told(sourceIn(found));
  } catch (error) {
    failInput(error, listener);
  } finally {
    stored?.reader.close();
  }
}

async function* openAll(readers: Readers, opening: Opening, bundles: boolean): AsyncGenerator<Source | Bundle> {
  const locators = readers.map(locatorOf);
  const unreached = new Set(locators.map(({ content }) => content).filter(isStream));
  for (const stream of unreached) deferErrors(stream);
  let pages: Pages | undefined;
  async function* openPages(first: URL): AsyncGenerator<Source | Bundle> {
    pages ??= new (await import("./pages.ts")).Pages(openSources, opening);
    for await (const page of pages.from(first)) {
      try {
        yield* openOne(locatorOf(page), opening, false);
      } finally {
        page.stream.remove();
      }
    }
  }
  const unopened = (locator: Locator): Unopened<Source> => {
    const small = bundles && locators.length > 1 ? smallFile(locator) : undefined;
    const open = (): AsyncIterable<Source | Bundle> => {
      opening.signal?.throwIfAborted();
      if (isStream(locator.content)) unreached.delete(locator.content);
      if (FetchedUrl.pagingOf(locator.content)) return openPages(locator.content as URL);
      return openOne(locator, opening, bundles && small === undefined);
    };
    return { small, open };
  };
  const ahead: Unopened<Source>[] = [];
  let listed = 0;
  const lookAhead = (): void => {
    if (listed < locators.length) ahead.push(unopened(locators[listed++]));
  };
  function* inOrder(): Generator<Unopened<Source>> {
    for (let given = 0; given < locators.length; given++) {
      if (given === listed) lookAhead();
      yield ahead.shift() as Unopened<Source>;
    }
  }
  try {
    yield* bundled(inOrder(), lookAhead);
  } finally {
    for (const stream of unreached) abandon(stream);
  }
}

/**
 * One source for each XML input, in order. Each is closed when the next is asked for or the iteration ends,
 * and streams that were not reached are ended too.
 */
export function openSources(readers: Readers, opening: Opening = {}): AsyncGenerator<Source> {
  return openAll(readers, opening, false) as AsyncGenerator<Source>;
}

// Nothing counts the bytes of a bundle.
openSources.bundled = (readers: Readers, opening: Opening): AsyncGenerator<Source | Bundle> =>
  openAll(readers, opening, opening.maxBytes === undefined);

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
