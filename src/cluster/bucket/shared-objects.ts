import type { Locator } from "../../connectors/index.ts";
import { KnownObject, urlOf } from "../../connectors/index.ts";
import { inParallel, readRange } from "../../connectors/s3/bucket.ts";
import { formatOf, option, UsageError } from "../../core/base/index.ts";
import { refuseMembers, type SharedFile } from "../shared-file.ts";

/** Enough to tell any format. */
const HEAD_SIZE = 4096;

/** The inputs of a run whose output is in a bucket. */
export async function sharedObjects(locators: readonly Locator[]): Promise<SharedFile[]> {
  const objects = locators.map((locator) => {
    refuseMembers(locator);
    if (locator.content instanceof KnownObject) return locator.content.object;
    const message = `with ${option("queue")} and ${option("out")} s3://…, the inputs must be in the bucket too, and ${locator.name ?? "one"} is not`;
    throw new UsageError(message, "upload it below the workers' --dir");
  });
  const files: SharedFile[] = [];
  await inParallel(objects, async (object, index) => {
    const [path, { size, etag }] = [urlOf(object), object];
    const isCompressed = formatOf(await readRange(object, 0, Math.min(size, HEAD_SIZE))) !== undefined;
    files[index] = { name: path, path, size, modified: 0, sample: etag, isCompressed };
  });
  return files;
}
