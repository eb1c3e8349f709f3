import { RunError } from "../../core/base/index.ts";
import type { Output } from "../../core/ingest/index.ts";
import type { OpenFolder } from "../place.ts";
import { type Address, below, SUCCESS, urlOf } from "./address.ts";
import { storing } from "./client.ts";
import { inParallel, listObjects, putObject, removeObjects } from "./objects.ts";
import { Upload } from "./upload.ts";

const MOST_SEALING = 8;

/**
 * S3 cannot make several objects appear at once. So all their bytes are sent before the first is completed, and
 * _SUCCESS is absent from then until the last is.
 */
class BucketFolder implements OpenFolder {
  readonly #prefix: Address;
  readonly #uploads: Upload[] = [];
  readonly #sealing: Promise<void>[] = [];

  constructor(prefix: Address) {
    this.#prefix = prefix;
  }

  add(name: string): Output {
    const upload = new Upload(below(this.#prefix, name));
    this.#uploads.push(upload);
    return {
      write: upload.write,
      commit: async () => {
        const sealing = upload.seal();
        sealing.catch(() => {});
        this.#sealing.push(sealing);
        await this.#sealing.at(-MOST_SEALING);
      },
      abort: upload.abort,
    };
  }

  async commit(outdated?: RegExp): Promise<void> {
    const prefix = this.#prefix;
    await Promise.all(this.#sealing);
    const keys = new Set(this.#uploads.map(({ address }) => address.key));
    const earlier = outdated === undefined ? [] : await storing(prefix, (client) => listObjects(client, prefix));
    await removeObjects([below(prefix, SUCCESS)]);
    let completed = 0;
    try {
      await inParallel(this.#uploads, (upload) => upload.commit().then(() => completed++));
      await removeObjects(earlier.filter(({ key }) => !keys.has(key) && outdated?.test(key.slice(prefix.key.length))));
      await putObject(below(prefix, SUCCESS), "");
    } catch (error) {
      if (!(error instanceof RunError)) throw error;
      // The completed objects stay, since those that they replaced are gone.
      const state = `${urlOf(prefix)} has ${completed} of the ${keys.size} new objects, and no ${SUCCESS}: run this again`;
      throw new RunError(error.code, error.message, error.hint ? `${error.hint}; ${state}` : state);
    }
  }

  async abort(): Promise<void> {
    await Promise.allSettled(this.#sealing);
    await inParallel(this.#uploads, (upload) => upload.abort());
  }
}

export async function openBucketFolder(prefix: Address): Promise<OpenFolder> {
  // Finds out now, and not after hours, whether it may be written.
  await (await new Upload(below(prefix, SUCCESS)).begin()).abort();
  return new BucketFolder(prefix);
}
