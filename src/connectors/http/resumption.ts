// Whether a later answer goes on with the very bytes of the first.
import type { IncomingHttpHeaders } from "node:http";
import { crc32 } from "node:zlib";
import { Failure } from "./failure.ts";
import { timeOf } from "./headers.ts";
import type { Answer } from "./request.ts";

/** What the first answer said of the object. */
export interface Identity {
  /** An ETag means something only for one path. The host may be any mirror, and the query string any signature. */
  readonly path: string;
  readonly validator: string | undefined;
  readonly headers: IncomingHttpHeaders;
}

/** The offset at which an answer's body starts, and the size of the whole. */
interface Extent {
  readonly start: number;
  readonly size: number | undefined;
}

/** How many bytes are asked for again where the next answer may come from another path. */
const OVERLAP = 512;

/** What is remembered of the bytes so far, to tell whether an answer that repeats some has the same. */
export class Received {
  length = 0;
  #checksum = 0;
  #tail: Uint8Array = new Uint8Array(0);

  add(bytes: Uint8Array): void {
    this.length += bytes.length;
    this.#checksum = crc32(bytes, this.#checksum);
    this.#tail = Buffer.concat([this.#tail, bytes.subarray(-OVERLAP)]).subarray(-OVERLAP);
  }

  get tailStart(): number {
    return this.length - this.#tail.length;
  }

  /** The CRC-32 of the bytes from `start` on, if it is known. */
  checksumFrom(start: number): number | undefined {
    if (start === 0) return this.#checksum;
    return start < this.tailStart ? undefined : crc32(this.#tail.subarray(start - this.tailStart));
  }
}

/** RFC 9110 sections 13.1.5 and 8.8.2.2: a weak ETag promises no bytes, nor does a date within the same second. */
function strongValidator({ etag, date, "last-modified": modified }: IncomingHttpHeaders): string | undefined {
  if (etag !== undefined) return etag.startsWith("W/") ? undefined : etag;
  return timeOf(date) - timeOf(modified) >= 1000 ? modified : undefined;
}

export const identityOf = ({ response: { headers }, url }: Answer): Identity => ({
  path: url.pathname,
  validator: strongValidator(headers),
  headers,
});

export const changedFile = (): Failure =>
  new Failure("the download broke off, and the file on the server has changed since", {
    code: "input-changed",
    hint: "run the command again",
  });

/** Some servers send a range with status 200, so `Content-Range` counts under any status. */
export function extentOf({ response: { statusCode, headers } }: Answer, offset: number, knownSize?: number): Extent {
  const [, from, total] = /^bytes (\d+)-\d+\/(\d+|\*)$/i.exec(headers["content-range"] ?? "") ?? [];
  if (statusCode !== 206 && from === undefined) {
    const length = headers["content-length"];
    return { start: 0, size: length === undefined ? knownSize : Number(length) };
  }
  const [start, size] = [Number(from), total === "*" ? knownSize : Number(total)];
  if (start <= offset && size !== undefined) return { start, size };
  throw new Failure("the server sent another range than was asked for");
}

/** Where a later answer goes on. Throws unless it is of the same object. */
export function continuation(first: Identity, answer: Answer, received: Received, knownSize?: number): Extent {
  const { statusCode, headers } = answer.response;
  if (statusCode === 412 || statusCode === 416) throw changedFile();
  const { start, size } = extentOf(answer, received.length, knownSize);
  // RFC 9110 section 15.3.7: a 206 repeats the ETag, and should leave out what else the client has been told.
  const agrees = (name: "last-modified" | "content-encoding"): boolean =>
    headers[name] === first.headers[name] || (statusCode === 206 && headers[name] === undefined);
  // Some servers ignore If-Range, so the answer has to name the version itself.
  const hasEtag = first.headers.etag !== undefined;
  const isSameVersion = hasEtag
    ? headers.etag === first.validator &&
      !(Math.abs(timeOf(headers["last-modified"]) - timeOf(first.headers["last-modified"])) > 0)
    : agrees("last-modified");
  // Another path may be a fresh signature, or another file. The bytes that it repeats will tell.
  const repeatsBytes = start < received.length && received.checksumFrom(start) !== undefined;
  const isSamePlace = answer.url.pathname === first.path || (hasEtag && repeatsBytes);
  if (isSameVersion && isSamePlace && agrees("content-encoding") && size === (knownSize ?? size))
    return { start, size };
  throw changedFile();
}
