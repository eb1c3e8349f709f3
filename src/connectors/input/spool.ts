import { pathToFileURL } from "node:url";
import type { ByteReader, NamedStream, Reader } from "../../core/base/index.ts";
import { abandon, ByteBudget, deferErrors, isStream, XmlError } from "../../core/base/index.ts";
import type { ReadOptions } from "../../core/engine/index.ts";
import { TemporaryFile, versionOf } from "../../node/index.ts";
import { openSources } from "./open.ts";
import type { Pages } from "./pages.ts";
import { FetchedUrl } from "./remote.ts";
import { isReadOnce, locatorOf, openStored, statOf } from "./stored.ts";

export interface Spool {
  /** The same inputs under the same names, and each page as one, which `openSources` can now read any number of times. */
  readonly readers: (Reader | NamedStream)[];
  /** Frees the copies. The end of the process does so too. */
  remove(): void;
}

async function copyOf(reader: ByteReader, name: string | undefined, maxBytes?: number): Promise<TemporaryFile> {
  try {
    return await TemporaryFile.copyOf(ByteBudget.ofPacked(maxBytes).bound(reader, name));
  } finally {
    reader.close();
  }
}

/**
 * Copies the streams, pipes and downloads among the readers to temporary files, for work that takes two passes.
 * A file has to stay as it is now.
 */
export async function spool(
  readers: readonly (Reader | NamedStream)[],
  { signal, skipBadFiles, maxBytes }: ReadOptions = {},
): Promise<Spool> {
  const locators = readers.map(locatorOf);
  for (const { content } of locators) if (isStream(content)) deferErrors(content);
  const spooled: Spool["readers"][] = readers.map((reader) => [reader]);
  let pages: Pages | undefined;
  const copies: TemporaryFile[] = [];
  const remove = (): void => {
    for (const copy of copies) copy.remove();
  };
  try {
    for (const [index, locator] of locators.entries()) {
      if (!isReadOnce(locator)) {
        const { name, content, members } = locator;
        const stats = typeof content === "string" ? statOf(content) : undefined;
        if (stats?.isFile() && name !== undefined)
          spooled[index] = [{ name, stream: pathToFileURL(content as string), members, version: versionOf(stats) }];
        continue;
      }
      const { name, content } = locator;
      if (FetchedUrl.pagingOf(content)) {
        pages ??= new (await import("./pages.ts")).Pages(openSources, { signal, maxBytes });
        const shelf = new TemporaryFile("the input");
        copies.push(shelf);
        spooled[index] = [];
        for await (const page of pages.from(content as URL, shelf)) spooled[index].push(page);
        continue;
      }
      try {
        const { reader, served } = await openStored(locator, signal);
        const copy = await copyOf(reader, name, maxBytes);
        copy.served = served?.();
        copies.push(copy);
        spooled[index] = [name === undefined ? copy : { name, stream: copy }];
      } catch (error) {
        if (!skipBadFiles || !(error instanceof XmlError) || name === undefined) throw error;
        // Each pass meets the failure in its turn, and skips the input.
        spooled[index] = [{ name, stream: { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(error) }) } }];
      }
    }
  } catch (error) {
    remove();
    for (const { content } of locators) if (isStream(content)) abandon(content);
    throw error;
  }
  return { readers: spooled.flat(), remove };
}
