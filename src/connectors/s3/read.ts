import type { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { GetObjectCommand, type GetObjectCommandOutput } from "@aws-sdk/client-s3";
import type { ByteSource } from "../../core/base/index.ts";
import { RangeReader, StreamReader, XmlError } from "../../core/base/index.ts";
import { changedInput } from "../../node/index.ts";
import { settings } from "../http/settings.ts";
import { type Address, addressOf, bareTag, isPrefix, KnownObject, type StoredObject, urlOf } from "./address.ts";
import { fetching } from "./client.ts";
import { readFailure } from "./failure.ts";
import { acceptGzip } from "./headers.ts";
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

/** The server ignores `Range`, as some do for an object that they unpack. */
class NoRanges extends XmlError {}

/** Some servers ignore If-Match. */
function isOtherVersion({ etag, modified }: StoredObject, { ETag, LastModified }: GetObjectCommandOutput): boolean {
  if (etag && bareTag(ETag)) return bareTag(ETag) !== bareTag(etag);
  return modified !== undefined && LastModified !== undefined && LastModified.getTime() !== modified;
}

function isRange(
  { ContentRange, ContentLength }: GetObjectCommandOutput,
  start: number,
  end: number,
  size: number,
): boolean {
  if (ContentRange === undefined) return ContentLength === size && end - start === size;
  return (
    ContentLength === end - start && [size, "*"].some((total) => ContentRange.endsWith(`${start}-${end - 1}/${total}`))
  );
}

/** The body of a range of the bytes as they are stored. */
async function openRange(
  object: StoredObject,
  start: number,
  end: number,
  abortSignal?: AbortSignal,
): Promise<Readable> {
  const { bucket: Bucket, key: Key, etag, size } = object;
  const request = { Bucket, Key, IfMatch: etag || undefined, Range: `bytes=${start}-${end - 1}` };
  for (const acceptsGzip of [false, true]) {
    const answer = await fetching(object, (client) => {
      const command = new GetObjectCommand(request);
      return client.send(acceptsGzip ? acceptGzip(command) : command, { abortSignal });
    });
    const body = answer.Body as Readable;
    const [isChanged, isAsked] = [isOtherVersion(object, answer), isRange(answer, start, end, size)];
    if (isAsked && !isChanged) return body;
    body.destroy();
    // A server that unpacks the object may give that another ETag. A range of another total is of another version.
    if (acceptsGzip ? isChanged || answer.ContentRange !== undefined : isChanged && isAsked)
      throw changedInput(urlOf(object));
  }
  throw new NoRanges("unreadable-file", "the server gives no ranges of this object", { file: urlOf(object) });
}

/** The SDK tries a request again, but not a body that breaks off. */
export async function readRange(
  object: StoredObject,
  start: number,
  end: number,
  signal?: AbortSignal,
): Promise<Uint8Array> {
  const bytes = Buffer.allocUnsafe(end - start);
  for (let length = 0, failures = 0; length < bytes.length; ) {
    const body = await openRange(object, start + length, end, signal);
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

/** All of an object in one answer, which cannot be resumed. */
async function openWhole(object: StoredObject, abortSignal?: AbortSignal): Promise<StreamReader> {
  const request = { Bucket: object.bucket, Key: object.key, IfMatch: object.etag || undefined };
  const answer = await fetching(object, (client) => client.getObject(request, { abortSignal }));
  const body = answer.Body as Readable;
  if (!isOtherVersion(object, answer))
    return new StreamReader(body, abortSignal, (error) => readFailure(error, object));
  body.destroy();
  throw changedInput(urlOf(object));
}

async function objectAt(url: URL): Promise<StoredObject> {
  if (url instanceof KnownObject) return url.object;
  const address = addressOf(url);
  if (isPrefix(address))
    throw new XmlError("unreadable-file", "found a prefix, expected an object", { file: urlOf(address) });
  const object = await fetching(address, (client) => findObject(client, address));
  if (object === undefined) throw noSuchObject(address);
  return object;
}

/** Asks for the small objects that follow in the listing. Gives this one's bytes, if they were asked for so. */
function fetchAhead(url: KnownObject, signal?: AbortSignal): Promise<Uint8Array> | undefined {
  const { early } = url;
  url.early = undefined;
  for (let next = url.following, count = 0; next && count < MOST_AHEAD; next = next.following, count++) {
    if (next.object.size <= BLOCK_SIZE) next.early ??= inAdvance(readRange(next.object, 0, next.object.size, signal));
  }
  return early;
}

/** `end` is the offset past the last byte that will be wanted, if only a range is. */
export async function openObject(url: URL, signal?: AbortSignal, end?: number): Promise<RangeReader | StreamReader> {
  const object = await objectAt(url);
  const early = url instanceof KnownObject ? fetchAhead(url, signal) : undefined;
  const source = new ObjectSource(object, end ?? object.size, signal, early);
  try {
    // The first block is needed anyway, and shows whether there are ranges.
    if (end === undefined) await source.read(new Uint8Array(0), 0);
    return new RangeReader(source);
  } catch (error) {
    source.close();
    if (error instanceof NoRanges) return openWhole(object, signal);
    throw error;
  }
}
