// The requests of an object that is made of parts, whether they are uploaded or copied.
import { createHash } from "node:crypto";
import { type CompletedPart, CreateMultipartUploadCommand } from "@aws-sdk/client-s3";
import { RunError } from "../../core/base/index.ts";
import { type Address, bareTag, type StoredObject } from "./address.ts";
import { storing } from "./client.ts";
import { checksumOf, contentTypeOf, sendsCrc } from "./headers.ts";
import { findObject } from "./objects.ts";

/** S3 copies up to 5 GiB in one request. */
const COPY_PART_SIZE = 2 ** 30;

export interface Multipart {
  readonly address: Address;
  readonly request: { Bucket: string; Key: string; UploadId: string | undefined };
  /** R2 refuses, and only at the end, an object whose parts before the last differ in size. */
  readonly needsEqualParts: boolean;
}

export function createMultipart(address: Address): Promise<Multipart> {
  const target = { Bucket: address.bucket, Key: address.key };
  return storing(address, async (client) => {
    const command = new CreateMultipartUploadCommand({
      ...target,
      ContentType: contentTypeOf(address.key),
      ChecksumAlgorithm: (await sendsCrc(client)) ? "CRC32" : undefined,
    });
    let needsEqualParts = false;
    command.middlewareStack.add(
      (next) => async (args) => {
        const result = await next(args);
        needsEqualParts = (result.response as { headers: Record<string, string> }).headers.server === "cloudflare";
        return result;
      },
      { step: "build" },
    );
    const { UploadId } = await client.send(command);
    return { address, request: { ...target, UploadId }, needsEqualParts };
  });
}

export function uploadPart({ address, request }: Multipart, PartNumber: number, Body: Buffer): Promise<CompletedPart> {
  return storing(address, async (client) => {
    const part = await client.uploadPart({ ...request, PartNumber, Body, ...(await checksumOf(client, Body)) });
    return { PartNumber, ETag: part.ETag, ChecksumCRC32: (await sendsCrc(client)) ? part.ChecksumCRC32 : undefined };
  });
}

/** Whether the object is made of these parts. Its ETag is then the MD5 of theirs, a dash, and their count. */
async function consistsOf(address: Address, parts: readonly CompletedPart[]): Promise<boolean> {
  const hash = createHash("md5");
  for (const { ETag } of parts) hash.update(bareTag(ETag), "hex");
  const object = await storing(address, (client) => findObject(client, address));
  return bareTag(object?.etag) === `${hash.digest("hex")}-${parts.length}`;
}

export async function completeMultipart({ address, request }: Multipart, Parts: CompletedPart[]): Promise<void> {
  try {
    await storing(address, (client) => client.completeMultipartUpload({ ...request, MultipartUpload: { Parts } }));
  } catch (error) {
    // If only the answer was lost, the SDK has asked again, and some servers no longer know the upload.
    const isStored = await consistsOf(address, Parts).catch(() => undefined);
    if (isStored) return;
    if (isStored === false || !(error instanceof RunError)) throw error;
    throw new RunError(error.code, `${error.message}; the object may have been written all the same`, error.hint);
  }
}

export async function abortMultipart({ address, request }: Multipart): Promise<void> {
  await storing(address, (client) => client.abortMultipartUpload(request)).catch(() => {});
}

/** Within the server: the bytes do not pass through this machine. */
export async function copyObject(from: StoredObject, to: Address, partSize = COPY_PART_SIZE): Promise<void> {
  const { size } = from;
  const source = { CopySource: `${from.bucket}/${from.key}`.split("/").map(encodeURIComponent).join("/") };
  if (size <= partSize)
    return void (await storing(to, (client) => client.copyObject({ ...source, Bucket: to.bucket, Key: to.key })));
  const multipart = await createMultipart(to);
  try {
    const parts: CompletedPart[] = [];
    for (let start = 0; start < size; start += partSize) {
      const PartNumber = parts.length + 1;
      const CopySourceRange = `bytes=${start}-${Math.min(size, start + partSize) - 1}`;
      const request = { ...source, ...multipart.request, PartNumber, CopySourceRange };
      const { CopyPartResult: part } = await storing(to, (client) => client.uploadPartCopy(request));
      parts.push({ PartNumber, ETag: part?.ETag, ChecksumCRC32: part?.ChecksumCRC32 });
    }
    await completeMultipart(multipart, parts);
  } catch (error) {
    await abortMultipart(multipart);
    throw error;
  }
}
