import { setTimeout as sleep } from "node:timers/promises";
import { XmlError } from "../../core/errors/located-error.ts";
import type { ByteSource } from "../../core/source/byte-source.ts";
import { changedInput } from "../../node/file-version.ts";
import { settings } from "../http/settings.ts";
import { type Address, addressOf, isPrefix, KnownObject, type StoredObject, urlOf } from "./address.ts";
import { fetching, readFailure } from "./client.ts";
import { findObject } from "./objects.ts";

const BLOCK_SIZE = 4 << 20;
/** One connection to S3 carries far less than a run can read, and a request waits longer than a small file takes. */
const MOST_AHEAD = 8;
/** A few more blocks are kept than are fetched ahead, as a zip is read in turn at its directory and at a member. */
const MOST_KEPT = MOST_AHEAD + 4;

/** Its failure is met by whoever comes to need it. */
function inAdvance<T>(work: Promise<T>): Promise<T> {
  work.catch(() => {});
  return work;
}

/** The SDK tries a request again, but not a body that breaks off. */
export async function readRange(
  object: StoredObject,
  start: number,
  end: number,
  signal?: AbortSignal,
): Promise<Uint8Array> {
  const { bucket: Bucket, key: Key, etag } = object;
  const bytes = Buffer.allocUnsafe(end - start);
  for (let length = 0, failures = 0; length < bytes.length; ) {
    const request = { Bucket, Key, IfMatch: etag || undefined, Range: `bytes=${start + length}-${end - 1}` };
    const { Body, ETag, ContentLength } = await fetching(object, (client) =>
      client.getObject(request, { abortSignal: signal }),
    );
    const body = Body as NodeJS.ReadableStream & { destroy(): void };
    // Some servers ignore If-Match, and some quote an ETag in one answer and not in another.
    if (ETag?.replaceAll('"', "") !== etag.replaceAll('"', "") || ContentLength !== bytes.length - length) {
      body.destroy();
      throw changedInput(urlOf(object));
    }
    try {
      for await (const piece of body) {
        length += (piece as Buffer).copy(bytes, length);
        failures = 0;
      }
    } catch (error) {
      signal?.throwIfAborted();
      if (++failures >= settings.attempts) throw readFailure(error, object);
      await sleep(settings.backoff * 2 ** (failures - 1), undefined, { signal });
    }
  }
  return bytes;
}

/** One version of an object. As long as it is read from front to back, ever more blocks are fetched side by side. */
class ObjectSource implements ByteSource {
  readonly name: string;
  readonly size: number;
  readonly #object: StoredObject;
  readonly #end: number;
  readonly #stopper = new AbortController();
  readonly #signal: AbortSignal;
  /** By index, with the one that was last asked for at the end. */
  readonly #blocks = new Map<number, Promise<Uint8Array>>();
  #index = -1;
  #ahead = 0;

  constructor(object: StoredObject, end: number, signal?: AbortSignal, whole?: Promise<Uint8Array>) {
    this.name = urlOf(object);
    this.size = object.size;
    this.#object = object;
    this.#end = Math.min(end, object.size);
    this.#signal = AbortSignal.any([this.#stopper.signal, ...(signal ? [signal] : [])]);
    if (whole !== undefined) this.#blocks.set(0, whole);
  }

  async read(target: Uint8Array, start: number): Promise<number> {
    const index = Math.floor(start / BLOCK_SIZE);
    const block = this.#block(index);
    if (index !== this.#index) {
      this.#ahead = index === this.#index + 1 && index > 0 ? Math.min(MOST_AHEAD, 2 * this.#ahead + 2) : 0;
      this.#index = index;
      for (let next = index + 1; next <= index + this.#ahead && next * BLOCK_SIZE < this.#end; next++)
        this.#block(next);
    }
    try {
      const part = (await block).subarray(start % BLOCK_SIZE, (start % BLOCK_SIZE) + target.length);
      target.set(part);
      return part.length;
    } catch (error) {
      // Whoever closed it may no longer be there to catch a rejection.
      if (this.#stopper.signal.aborted) return 0;
      this.#signal.throwIfAborted();
      throw error;
    }
  }

  close(): void {
    this.#stopper.abort();
    this.#blocks.clear();
  }

  #block(index: number): Promise<Uint8Array> {
    const [blocks, start] = [this.#blocks, index * BLOCK_SIZE];
    const block =
      blocks.get(index) ??
      inAdvance(readRange(this.#object, start, Math.min(this.size, start + BLOCK_SIZE), this.#signal));
    blocks.delete(index);
    blocks.set(index, block);
    if (blocks.size > MOST_KEPT) blocks.delete(blocks.keys().next().value as number);
    return block;
  }
}

export const objectSource = (object: StoredObject): ByteSource => new ObjectSource(object, object.size);

export const noSuchObject = (address: Address): XmlError =>
  new XmlError("file-not-found", "no such object", { file: urlOf(address), hint: "check the key: its case matters" });

/** `end` is the offset past the last byte that will be wanted. */
export async function openObject(url: URL, signal?: AbortSignal, end = Number.POSITIVE_INFINITY): Promise<ByteSource> {
  if (url instanceof KnownObject) {
    const { early } = url;
    url.early = undefined;
    for (let next = url.following, count = 0; next && count < MOST_AHEAD; next = next.following, count++) {
      if (next.object.size <= BLOCK_SIZE) next.early ??= inAdvance(readRange(next.object, 0, next.object.size, signal));
    }
    return new ObjectSource(url.object, end, signal, early);
  }
  const address = addressOf(url);
  if (isPrefix(address))
    throw new XmlError("unreadable-file", "found a prefix, expected an object", { file: urlOf(address) });
  const object = await fetching(address, (client) => findObject(client, address));
  if (object === undefined) throw noSuchObject(address);
  return new ObjectSource(object, end, signal);
}
