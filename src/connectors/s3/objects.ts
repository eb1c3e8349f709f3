// Requests about whole objects.
import { HeadObjectCommand, type ListObjectsV2Output, type S3 } from "@aws-sdk/client-s3";
import { type Address, bareTag, type StoredObject } from "./address.ts";
import { storing } from "./client.ts";
import { BadAnswer, statusOf } from "./failure.ts";
import { acceptGzip, checksumOf, contentTypeOf } from "./headers.ts";

const PARALLEL_REQUESTS = 16;

/** Works on several items at a time. After a failure it starts no more, and throws once the others have ended. */
export async function inParallel<T>(
  items: readonly T[],
  work: (item: T, index: number) => Promise<unknown>,
): Promise<void> {
  let next = 0;
  const failures: unknown[] = [];
  const lane = async (): Promise<void> => {
    while (next < items.length && failures.length === 0)
      await work(items[next], next++).catch((error) => failures.push(error));
  };
  await Promise.all(Array.from({ length: PARALLEL_REQUESTS }, lane));
  if (failures.length > 0) throw failures[0];
}

export async function findObject(client: S3, { bucket, key }: Address): Promise<StoredObject | undefined> {
  const request = { Bucket: bucket, Key: key };
  try {
    let head = await client.headObject(request);
    // So answers a server that would unpack the object.
    if (head.ContentLength === undefined || head.ETag?.startsWith("W/"))
      head = await client.send(acceptGzip(new HeadObjectCommand(request)));
    const { ETag, LastModified } = head;
    const size =
      head.ContentLength ?? (await listObjects(client, { bucket, key })).find((each) => each.key === key)?.size;
    if (size === undefined) throw new BadAnswer("the server does not tell the object's size");
    const etag = bareTag(ETag) && `"${bareTag(ETag)}"`;
    return etag ? { bucket, key, size, etag } : { bucket, key, size, etag, modified: LastModified?.getTime() };
  } catch (error) {
    if (statusOf(error) === 404) return undefined;
    throw error;
  }
}

/** All the objects whose keys start with that of the address, or an error. A request gives at most 1,000. */
export async function listObjects(client: S3, { bucket, key }: Address): Promise<StoredObject[]> {
  const request = { Bucket: bucket, Prefix: key };
  const objects = new Map<string, StoredObject>();
  const tokens = new Set<string>();
  const cutShort = (): Error => new BadAnswer("the server cuts its listing short, and gives no way to the rest");
  let [last, isSorted] = [Buffer.alloc(0), true];
  let page: Pick<ListObjectsV2Output, "Name" | "Contents" | "IsTruncated" | "NextContinuationToken"> =
    await client.listObjectsV2(request);
  for (;;) {
    const { Name, Contents, IsTruncated, NextContinuationToken: token } = page;
    if ((Name ?? Contents ?? IsTruncated) === undefined) throw new BadAnswer("the server's answer is not a listing");
    for (const { Key = "", Size = 0, ETag = "" } of Contents ?? []) {
      if (objects.has(Key)) throw cutShort();
      objects.set(Key, { bucket, key: Key, size: Size, etag: bareTag(ETag) && ETag });
      const bytes = Buffer.from(Key);
      [last, isSorted] = [bytes, isSorted && last.compare(bytes) < 0];
    }
    if (token) {
      if (tokens.has(token)) throw cutShort();
      tokens.add(token);
      page = await client.listObjectsV2({ ...request, ContinuationToken: token });
    } else if (IsTruncated) {
      // A server that knows only the first version of the request gives no token. That one goes on after a key.
      if (!Contents?.length || !isSorted) throw cutShort();
      page = await client.listObjects({ ...request, Marker: last.toString() });
    } else {
      // Consoles make an empty object to stand for a folder.
      return [...objects.values()].filter((object) => !object.key.endsWith("/"));
    }
  }
}

export async function putObject(address: Address, content: Uint8Array | string): Promise<void> {
  // Given an empty string, the SDK prints a warning of a stream whose length is unknown.
  const Body = typeof content === "string" ? Buffer.from(content) : content;
  const request = { Bucket: address.bucket, Key: address.key, Body, ContentType: contentTypeOf(address.key) };
  await storing(address, async (client) => client.putObject({ ...request, ...(await checksumOf(client, Body)) }));
}

/** One request each, since not every server has the request for many. */
export function removeObjects(addresses: readonly Address[]): Promise<void> {
  return inParallel(addresses, (address) =>
    storing(address, (client) => client.deleteObject({ Bucket: address.bucket, Key: address.key })),
  );
}

/** Leaves an object that is anything else, or that may not be read. */
export async function removeIfStartsWith(address: Address, start: string): Promise<void> {
  const request = { Bucket: address.bucket, Key: address.key, Range: `bytes=0-${Buffer.byteLength(start) - 1}` };
  const found = await storing(address, async (client) =>
    (await client.getObject(request)).Body?.transformToString(),
  ).catch(() => {});
  if (found === start) await removeObjects([address]);
}
