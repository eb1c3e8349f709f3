import {
  type Address,
  addressOf,
  asPrefix,
  below,
  fileNames,
  type StoredObject,
  SUCCESS,
  urlOf,
} from "../../connectors/index.ts";
import {
  copyObject,
  fetching,
  inParallel,
  listObjects,
  objectSource,
  putObject,
  removeObjects,
  statusOf,
  storing,
} from "../../connectors/s3/bucket.ts";
import { RangeReader } from "../../core/base/index.ts";
import type { FileFormat, SinkTable } from "../../core/ingest/index.ts";
import { type Dataset, PART_NAME, publishedAmong, publishedName, STAGE_NAME, stageName } from "../dataset.ts";
import { JOURNAL, type Receipt } from "../part.ts";
import { type Manifest, markerOf } from "./stage.ts";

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
