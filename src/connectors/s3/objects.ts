// Requests about whole objects.
import type { S3 } from "@aws-sdk/client-s3";
import type { Address, StoredObject } from "./address.ts";
import { statusOf, storing } from "./client.ts";

const PARALLEL_REQUESTS = 16;
/** S3 copies up to 5 GiB in one request. */
const COPY_PART_SIZE = 2 ** 30;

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
  try {
    const { ContentLength: size = 0, ETag: etag = "" } = await client.headObject({ Bucket: bucket, Key: key });
    return { bucket, key, size, etag };
  } catch (error) {
    if (statusOf(error) === 404) return undefined;
    throw error;
  }
}

/** The objects whose keys start with that of the address. A request gives at most 1,000. */
export async function listObjects(client: S3, { bucket, key }: Address): Promise<StoredObject[]> {
  const objects: StoredObject[] = [];
  let token: string | undefined;
  do {
    const page = await client.listObjectsV2({ Bucket: bucket, Prefix: key, ContinuationToken: token });
    for (const { Key = "", Size = 0, ETag = "" } of page.Contents ?? []) {
      // Consoles make an empty object to stand for a folder.
      if (!Key.endsWith("/")) objects.push({ bucket, key: Key, size: Size, etag: ETag });
    }
    token = page.NextContinuationToken;
  } while (token !== undefined && token !== "");
  return objects;
}

export async function putObject(address: Address, body: Uint8Array | string): Promise<void> {
  await storing(address, (client) => client.putObject({ Bucket: address.bucket, Key: address.key, Body: body }));
}

/** One request each, since not every server has the request for many. */
export function removeObjects(addresses: readonly Address[]): Promise<void> {
  return inParallel(addresses, (address) =>
    storing(address, (client) => client.deleteObject({ Bucket: address.bucket, Key: address.key })),
  );
}

/** Leaves an object that is anything else, or that may not be read. */
export function removeIfStartsWith(address: Address, start: string): Promise<void> {
  const object = { Bucket: address.bucket, Key: address.key };
  return storing(address, async (client) => {
    const found = await client
      .getObject({ ...object, Range: `bytes=0-${Buffer.byteLength(start) - 1}` })
      .catch(() => {});
    if ((await found?.Body?.transformToString()) === start) await client.deleteObject(object);
  });
}

/** Within the server: the bytes do not pass through this machine. */
export function copyObject(from: StoredObject, to: Address, partSize = COPY_PART_SIZE): Promise<void> {
  const { size } = from;
  const source = { CopySource: `${from.bucket}/${from.key}`.split("/").map(encodeURIComponent).join("/") };
  const target = { Bucket: to.bucket, Key: to.key };
  return storing(to, async (client) => {
    if (size <= partSize) return void (await client.copyObject({ ...source, ...target }));
    const upload = { ...target, UploadId: (await client.createMultipartUpload(target)).UploadId };
    try {
      const Parts = [];
      for (let start = 0; start < size; start += partSize) {
        const PartNumber: number = Parts.length + 1;
        const CopySourceRange = `bytes=${start}-${Math.min(size, start + partSize) - 1}`;
        const { CopyPartResult } = await client.uploadPartCopy({ ...source, ...upload, PartNumber, CopySourceRange });
        Parts.push({ PartNumber, ETag: CopyPartResult?.ETag });
      }
      await client.completeMultipartUpload({ ...upload, MultipartUpload: { Parts } });
    } catch (error) {
      await client.abortMultipartUpload(upload).catch(() => {});
      throw error;
    }
  });
}
