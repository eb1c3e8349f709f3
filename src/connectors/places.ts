// The place that a user's name for an output stands for: on a disk, or in a bucket.
import { URL_START, UsageError } from "../core/base/index.ts";
import { localFile } from "./files/atomic-file.ts";
import { localFolder } from "./files/folder.ts";
import type { FilePlace, FolderPlace } from "./place.ts";
import { type Address, addressOf, asPrefix, isPrefix, namesBucket, urlOf } from "./s3/address.ts";

function bucketAddress(name: string): Address | undefined {
  if (namesBucket(name)) return addressOf(name);
  const scheme = URL_START.exec(name)?.[0];
  if (scheme === undefined) return undefined;
  throw new UsageError(`cannot write to a ${scheme} URL`, "give a path, or an s3:// URL");
}

export function filePlace(name: string): FilePlace {
  const address = bucketAddress(name);
  if (address === undefined) return localFile(name);
  const path = urlOf(address);
  if (isPrefix(address)) throw new UsageError(`${path} is a prefix, expected the key of an object`);
  return { label: path, path, open: async () => new (await import("./s3/upload.ts")).Upload(address).begin() };
}

export function folderPlace(name: string): FolderPlace {
  const address = bucketAddress(name);
  if (address === undefined) return localFolder(name);
  const label = urlOf(asPrefix(address));
  return {
    label,
    pathOf: (file) => label + file,
    open: async () => (await import("./s3/folder.ts")).openBucketFolder(asPrefix(address)),
  };
}
