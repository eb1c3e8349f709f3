import { randomUUID } from "node:crypto";
import { type Address, addressOf, asPrefix, below, namesBucket, urlOf } from "../../connectors/index.ts";
import {
  fetching,
  findObject,
  listObjects,
  noSuchObject,
  putObject,
  readRange,
  removeObjects,
  storing,
  Upload,
} from "../../connectors/s3/bucket.ts";
import { RunError, UsageError } from "../../core/base/index.ts";
import type { Attempt } from "../attempt.ts";
import { checkJobNames } from "../dataset.ts";
import { type JobData, refusal } from "../job.ts";
import { JOURNAL } from "../part.ts";
import { sharedUrl } from "../shared-file.ts";
import { type Manifest, markerOf } from "./stage.ts";

/** The prefix that `--dir` names, once it has been seen to be within reach. */
export async function bucketRoot(dir: string): Promise<string> {
  const prefix = asPrefix(addressOf(dir));
  try {
    await fetching(prefix, (client) => client.listObjectsV2({ Bucket: prefix.bucket, Prefix: prefix.key, MaxKeys: 1 }));
  } catch (error) {
    if (error instanceof RunError) throw error;
    const { reason, hint } = error as { reason: string; hint?: string };
    throw new UsageError(`--dir is ${urlOf(prefix)}: ${reason.replace("the input", "it")}`, hint);
  }
  return urlOf(prefix);
}

/** Every address that a job names passes through here. A key has no links, and `addressOf` takes none with `..`. */
function confined(root: string, url: string): Address {
  if (namesBucket(url) && urlOf(addressOf(url)).startsWith(root)) return addressOf(url);
  throw refusal(
    `${url} is not below its --dir, which is ${root}`,
    "inputs and --out must be below each worker's --dir",
  );
}

export async function bucketAttempt(job: JobData, root: string): Promise<Attempt> {
  const stage = asPrefix(confined(root, job.stage));
  checkJobNames(stage.key.split("/").at(-2) ?? "", job);
  const isWanted = async (): Promise<boolean> =>
    (await storing(stage, (client) => findObject(client, markerOf(stage)))) !== undefined;
  if (!(await isWanted()))
    throw refusal(`it finds no run under way in ${urlOf(stage)}`, "all machines must reach the same S3 server");
  const own = below(stage, `attempt-${randomUUID()}/`);
  const written = () => storing(own, (client) => listObjects(client, own));
  let isOffered = false;
  return {
    folder: urlOf(own),
    admit: (file) => sharedUrl({ ...file, path: urlOf(confined(root, file.path)) }),
    async readShared(name) {
      const address = confined(root, urlOf(below(stage, name)));
      const object = await fetching(address, (client) => findObject(client, address));
      if (object === undefined) throw noSuchObject(address);
      return readRange(object, 0, object.size);
    },
    openJournal: () => new Upload(below(own, JOURNAL)),
    async finish(receipt) {
      const objects = await written();
      const named = objects.map((object) => [object.key.slice(own.key.length), object]);
      const manifest: Manifest = { receipt, objects: Object.fromEntries(named) };
      isOffered = true;
      await putObject(below(stage, job.part), JSON.stringify(manifest));
      if (!(await isWanted())) await removeObjects([below(stage, job.part), ...objects]);
    },
    async fail(error) {
      // The manifest may have arrived although its answer did not, and then its objects are in use.
      if (!isOffered)
        await written()
          .then(removeObjects)
          .catch(() => {});
      throw error;
    },
  };
}
