import { unescape as percentDecoded } from "node:querystring";
import { UsageError } from "../../core/base/index.ts";

/** An object, or with a key that is empty or ends in a slash, a prefix. */
export interface Address {
  readonly bucket: string;
  readonly key: string;
}

/** One version of an object. It is plain data. */
export interface StoredObject extends Address {
  readonly size: number;
  /** Empty if the server gives none. */
  readonly etag: string;
  /** In milliseconds. It tells versions apart where there is no ETag. */
  readonly modified?: number;
}

/** Some servers quote an ETag in one answer and not in another, or mark it as weak. */
export const bareTag = (etag = ""): string => etag.replace(/^W\/|"/g, "");

/** A `?` may be a wildcard or part of a key, but these names after it are a signed URL or another tool's settings. */
const SETTING =
  /\?(.*&)?(x-amz-[\w-]+|versionId|region|endpoint\w*|[\w-]*(access.?key|secret|signature|password|token)[\w-]*)=/is;

/** By the custom of data lakes, an empty object of this name says that those beside it are complete. */
export const SUCCESS = "_SUCCESS";

export const namesBucket = (text: string): boolean => /^s3:\/\//i.test(text);
export const isPrefix = ({ key }: Address): boolean => key === "" || key.endsWith("/");
export const urlOf = ({ bucket, key }: Address): string => `s3://${bucket}/${key}`;
export const below = ({ bucket, key }: Address, name: string): Address => ({ bucket, key: key + name });
export const asPrefix = (address: Address): Address => (isPrefix(address) ? address : below(address, "/"));

/** As with the AWS tools, the key of a string is taken letter by letter. A URL object has it percent-encoded. */
export function addressOf(url: string | URL): Address {
  if (url instanceof KnownObject) return url.object;
  const text = url instanceof URL ? percentDecoded(url.href) : url;
  const [, bucket, key = ""] = /^s3:\/\/([\w.-]+)(?:\/(.*))?$/is.exec(text) ?? [];
  // Neither message repeats the text, which may hold a secret.
  if (bucket === undefined || SETTING.test(key)) {
    throw new UsageError(
      "an s3:// URL is s3://BUCKET/KEY, with no login, port or query string",
      "set AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_ENDPOINT_URL, or AWS_PROFILE",
    );
  }
  // Some servers and proxies resolve these, and would reach another key than was named.
  if (/(^|\/)\.\.?(\/|$)/.test(key)) throw new UsageError(`${urlOf({ bucket, key })} has . or .. in its key`);
  return { bucket, key };
}

/** The slashes are encoded too, so that the URL parser has no steps to resolve. */
export const objectUrl = ({ bucket, key }: Address): URL => new URL(`s3://${bucket}/${encodeURIComponent(key)}`);

/** The URL of an object that has been seen: each reading of it gives that version, or fails. */
export class KnownObject extends URL {
  readonly object: StoredObject;
  /** The one after it in its listing. */
  following: KnownObject | undefined;
  /** Its bytes, if they were asked for ahead of its turn. */
  early: Promise<Uint8Array> | undefined;

  constructor(object: StoredObject) {
    super(objectUrl(object));
    this.object = object;
  }
}
