import { pathToFileURL } from "node:url";
import type { Reader } from "../../core/source/source.ts";
import { abandon, deferErrors } from "../../core/source/stream-reader.ts";
import { versionOf } from "../../node/file-version.ts";
import { TemporaryFile } from "../../node/temporary-file.ts";
import { isReadOnce, isStream, type NamedStream, openStored, originOf, statOf } from "./stored.ts";

export interface Spool {
  /** The same inputs under the same names, which `openSources` can now read any number of times. */
  readonly readers: (Reader | NamedStream)[];
  /** Frees the copies. The end of the process does so too. */
  remove(): void;
}

/**
 * Copies the streams and pipes among the readers to temporary files, for work that takes two passes.
 * A file has to stay as it is now.
 */
export async function spool(
  readers: readonly (Reader | NamedStream)[],
  { signal }: { signal?: AbortSignal } = {},
): Promise<Spool> {
  const origins = readers.map(originOf);
  for (const { content } of origins) if (isStream(content)) deferErrors(content);
  const spooled = [...readers];
  const copies: TemporaryFile[] = [];
  const remove = (): void => {
    for (const copy of copies) copy.remove();
  };
  try {
    for (const [index, origin] of origins.entries()) {
      if (!isReadOnce(origin)) {
        const { name, content, members } = origin;
        const stats = typeof content === "string" ? statOf(content) : undefined;
        if (stats?.isFile() && name !== undefined)
          spooled[index] = { name, stream: pathToFileURL(content as string), members, version: versionOf(stats) };
        continue;
      }
      const { name, reader } = await openStored(origin, signal);
      const copy = await TemporaryFile.copyOf(reader).finally(() => reader.close());
      copies.push(copy);
      spooled[index] = name === undefined ? copy : { name, stream: copy };
    }
  } catch (error) {
    remove();
    for (const { content } of origins) if (isStream(content)) abandon(content);
    throw error;
  }
  return { readers: spooled, remove };
}
