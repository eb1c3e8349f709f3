// A run whose inputs and dataset are in a bucket: the coordinator's side, and then a worker's.
// A bucket has no rename. So each attempt at a job writes below a prefix of its own in the stage, and then one object,
// named for the part, says which attempt counts. Done twice, a job still has one such object.

import { randomUUID } from "node:crypto";
import {
  type Address,
  addressOf,
  asPrefix,
  below,
  fileNames,
  KnownObject,
  type Locator,
  namesBucket,
  type StoredObject,
  SUCCESS,
  urlOf,
} from "../connectors/index.ts";
import {
  copyObject,
  fetching,
  findObject,
  inParallel,
  listObjects,
  noSuchObject,
  objectSource,
  putObject,
  readRange,
  removeObjects,
  statusOf,
  storing,
  Upload,
} from "../connectors/s3/bucket.ts";
import { formatOf, option, RangeReader, RunError, UsageError } from "../core/base/index.ts";
import type { FileFormat, SinkTable } from "../core/ingest/index.ts";
import {
  type Attempt,
  checkJobNames,
  type Dataset,
  JOURNAL,
  PART_NAME,
  publishedAmong,
  publishedName,
  type Receipt,
  STAGE_NAME,
  stageName,
} from "./dataset.ts";
import { type JobData, refusal } from "./job.ts";
import { refuseMembers, type SharedFile, sharedUrl } from "./shared-file.ts";

/** What the object of a part holds, as JSON. */
interface Manifest {
  readonly receipt: Receipt;
  /** The journal and the tables' files, by their names. */
  readonly objects: Record<string, StoredObject>;
}

/** It exists for as long as the run wants parts, as the stage's folder does on a disk. */
const markerOf = (stage: Address): Address => below(stage, "open");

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

const list = (prefix: Address): Promise<StoredObject[]> => storing(prefix, (client) => listObjects(client, prefix));

/** Those of workers that were killed. Not every server lists them by a prefix, and not every user may. */
async function abortUploads(prefix: Address): Promise<void> {
  const { bucket: Bucket, key: Prefix } = prefix;
  await storing(prefix, async (client) => {
    const { Uploads = [] } = await client.listMultipartUploads({ Bucket, Prefix });
    await inParallel(Uploads, ({ Key, UploadId }) => client.abortMultipartUpload({ Bucket, Key, UploadId }));
  }).catch(() => {});
}

/** A dataset below a prefix. Its parts are published by copies within the server. */
export class BucketDataset implements Dataset {
  readonly folder: string;
  readonly stage: string;
  readonly #prefix: Address;
  readonly #stage: Address;
  readonly #format: FileFormat;
  readonly #tables: readonly SinkTable[];
  /** The keys in the stage when it was opened. */
  #earlier = new Set<string>();
  /** As first read: a worker that was taken for dead may yet write another. */
  readonly #manifests = new Map<string, Manifest>();

  constructor(out: string, run: string, tables: readonly SinkTable[], format: FileFormat) {
    this.#prefix = asPrefix(addressOf(out));
    this.#stage = below(this.#prefix, `${stageName(run)}/`);
    this.folder = urlOf(this.#prefix);
    this.stage = urlOf(this.#stage);
    this.#format = format;
    this.#tables = tables;
  }

  async open(): Promise<void> {
    await this.#publishedParts();
    const staged = await list(below(this.#prefix, stageName("")));
    const isOwn = ({ key }: Address): boolean => key.startsWith(this.#stage.key);
    const isStaged = ({ key }: Address): boolean => STAGE_NAME.test(key.slice(this.#prefix.key.length).split("/")[0]);
    await removeObjects(staged.filter((object) => isStaged(object) && !isOwn(object)));
    this.#earlier = new Set(staged.filter(isOwn).map(({ key }) => key));
    await putObject(markerOf(this.#stage), "");
  }

  async share(name: string, bytes: Uint8Array): Promise<void> {
    await putObject(below(this.#stage, name), bytes);
  }

  async resumed(part: string): Promise<Receipt | undefined> {
    if (!this.#earlier.has(this.#stage.key + part)) return undefined;
    const manifest = await this.#readManifest(part);
    if (manifest && Object.values(manifest.objects).every(({ key }) => this.#earlier.has(key))) {
      this.#manifests.set(part, manifest);
      return manifest.receipt;
    }
    await removeObjects([below(this.#stage, part)]);
    return undefined;
  }

  async receiptOf(part: string): Promise<Receipt | undefined> {
    const manifest = await this.#readManifest(part);
    if (manifest !== undefined && !this.#manifests.has(part)) this.#manifests.set(part, manifest);
    return this.#manifests.get(part)?.receipt;
  }

  async openJournal(part: string): Promise<RangeReader> {
    return new RangeReader(objectSource(this.#objectOf(part, JOURNAL)));
  }

  /** Cut short, it leaves no _SUCCESS, and the stage with all that the same run needs to publish again. */
  async publish(parts: readonly string[]): Promise<void> {
    const files = fileNames(this.#tables, this.#format);
    const copies = this.#tables.flatMap(({ name }, table) =>
      parts.map((part, index) => ({
        from: this.#objectOf(part, files[table]),
        to: below(this.#prefix, `${name}/${publishedName(index, parts.length, this.#format)}`),
      })),
    );
    const old = await this.#publishedParts();
    await removeObjects([below(this.#prefix, SUCCESS)]);
    await inParallel(copies, ({ from, to }) => copyObject(from, to));
    const keys = new Set(copies.map(({ to }) => to.key));
    await removeObjects(old.filter(({ key }) => !keys.has(key)));
    await this.#removeStage();
    await putObject(below(this.#prefix, SUCCESS), "");
  }

  async abandon({ keepsParts }: { keepsParts: boolean }): Promise<void> {
    try {
      const names = keepsParts ? (await list(this.#stage)).map(({ key }) => key.slice(this.#stage.key.length)) : [];
      if (!names.some((name) => PART_NAME.test(name))) await this.#removeStage();
    } catch {
      // The next run removes what is left.
    }
  }

  /** The marker goes first: a worker that finishes after the listing finds it gone, and takes its own objects back. */
  async #removeStage(): Promise<void> {
    await removeObjects([markerOf(this.#stage)]);
    await Promise.all([list(this.#stage).then(removeObjects), abortUploads(this.#stage)]);
  }

  #objectOf(part: string, name: string): StoredObject {
    return (this.#manifests.get(part) as Manifest).objects[name];
  }

  #readManifest(part: string): Promise<Manifest | undefined> {
    const address = below(this.#stage, part);
    return fetching(address, async (client) => {
      try {
        const { Body } = await client.getObject({ Bucket: address.bucket, Key: address.key });
        return JSON.parse((await Body?.transformToString()) ?? "");
      } catch (error) {
        if (statusOf(error) === 404) return undefined;
        throw error;
      }
    });
  }

  async #publishedParts(): Promise<Address[]> {
    const parts: Address[][] = [];
    await inParallel(this.#tables, async ({ name }) => {
      const folder = below(this.#prefix, `${name}/`);
      const names = (await list(folder)).map(({ key }) => key.slice(folder.key.length));
      parts.push(publishedAmong(names, urlOf(folder)).map((each) => below(folder, each)));
    });
    return parts.flat();
  }
}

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
