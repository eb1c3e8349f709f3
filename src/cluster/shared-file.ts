import { createHash } from "node:crypto";
import { closeSync, openSync, readSync, realpathSync, statSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { addressOf, isReadOnce, KnownObject, type Locator, locatorOf, namesBucket } from "../connectors/index.ts";
import { formatOf, type NamedStream, option, type Reader, UsageError } from "../core/base/index.ts";
import { onDisk, unreadable } from "../node/index.ts";

const SAMPLE_SIZE = 16 << 10;

/** A file on the storage that all machines share, with what tells it from another at the same path. */
export interface SharedFile {
  /** As the user gave it, for `$file` and messages. */
  readonly name: string;
  /** Absolute, and through no link; or the URL of an object. */
  readonly path: string;
  readonly size: number;
  readonly modified: number;
  /** A digest of its first and last bytes, or an object's ETag. */
  readonly sample: string;
  readonly isCompressed: boolean;
}

function sampleOf(path: string, size: number): Pick<SharedFile, "sample" | "isCompressed"> {
  const descriptor = openSync(path, "r");
  const bytesAt = (offset: number): Buffer => {
    const bytes = Buffer.allocUnsafe(Math.min(size, SAMPLE_SIZE));
    return bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, offset));
  };
  try {
    const head = bytesAt(0);
    const hash = createHash("sha256")
      .update(head)
      .update(bytesAt(Math.max(0, size - SAMPLE_SIZE)));
    return { sample: hash.digest("base64url"), isCompressed: formatOf(head) !== undefined };
  } finally {
    closeSync(descriptor);
  }
}

export function refuseMembers({ name, members }: Locator): void {
  if (members === undefined) return;
  throw new UsageError(
    `${option("queue")} takes whole archives, not some members of ${name}`,
    "name the archive, or unpack them",
  );
}

/** Where the file is read. An object is read in the version that the run started with, or not at all. */
export function sharedUrl({ path, size, sample }: SharedFile): URL {
  return namesBucket(path) ? new KnownObject({ ...addressOf(path), size, etag: sample }) : pathToFileURL(path);
}

export function sharedFile(reader: Reader | NamedStream): SharedFile {
  const origin = locatorOf(reader);
  const { name, content } = origin;
  if (content instanceof KnownObject)
    throw new UsageError(
      `with ${option("queue")}, ${name} needs ${option("out")} s3://…/`,
      "a worker's --dir is a folder or a bucket, not both",
    );
  if (name === undefined || typeof content !== "string" || isReadOnce(origin)) {
    const subject = name === "<stdin>" ? "standard input" : (name ?? "a stream or bytes");
    throw new UsageError(
      `${option("queue")} takes only files, since workers cannot read ${subject}`,
      "save it on shared storage",
    );
  }
  refuseMembers(origin);
  if (onDisk(content) !== content)
    throw new UsageError(`${option("queue")} takes only names in UTF-8, and ${name} is not`, "rename it");
  try {
    const path = realpathSync.native(content);
    const { size, mtimeMs } = statSync(path);
    return { name, path, size, modified: Math.floor(mtimeMs), ...sampleOf(path, size) };
  } catch (error) {
    throw unreadable(error, name);
  }
}

/** How the file at a path differs from the one that was meant, if it does. */
export function differenceFrom(meant: SharedFile, path: string): string | undefined {
  const { size, modified, sample } = sharedFile(path);
  if (size !== meant.size) return `it has ${size} bytes, not ${meant.size}`;
  if (sample !== meant.sample) return "it has other bytes";
  return modified === meant.modified ? undefined : "it was modified at another time";
}
