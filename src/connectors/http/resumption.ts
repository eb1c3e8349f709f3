// Whether a later answer goes on with the very bytes of the first.
import type { IncomingHttpHeaders } from "node:http";
import { Failure } from "./failure.ts";
import type { Answer } from "./request.ts";

/** What the first answer said of the object. */
export interface Identity {
  /** An ETag means something only for one path. The host may be any mirror, and the query string any signature. */
  readonly path: string;
  readonly validator: string | undefined;
  readonly size: number | undefined;
  readonly coding: string;
}

/** RFC 9110 sections 13.1.5 and 8.8.2.2: a weak ETag promises no bytes, nor does a date within the same second. */
function strongValidator({ etag, date, "last-modified": modified }: IncomingHttpHeaders): string | undefined {
  if (etag !== undefined) return etag.startsWith("W/") ? undefined : etag;
  return Date.parse(date ?? "") - Date.parse(modified ?? "") >= 1000 ? modified : undefined;
}

export function identityOf({ response: { headers }, url }: Answer): Identity {
  const length = headers["content-length"];
  return {
    path: url.pathname,
    validator: strongValidator(headers),
    size: length === undefined ? undefined : Number(length),
    coding: headers["content-encoding"] ?? "",
  };
}

/** The offset at which the answer's body starts, and the size of the whole. Throws unless it is of the same object. */
export function continuation(first: Identity, answer: Answer, offset: number): { start: number; size?: number } {
  const { statusCode, headers } = answer.response;
  const later = identityOf(answer);
  let [start, size] = [0, later.size];
  if (statusCode === 206) {
    const [, from, total] = /^bytes (\d+)-\d+\/(\d+|\*)$/i.exec(headers["content-range"] ?? "") ?? [];
    [start, size] = [Number(from), total === "*" ? first.size : Number(total)];
    if (!(start <= offset) || size === undefined)
      throw new Failure("the download broke off, and the server went on with another range than was asked for");
  }
  // Some servers ignore If-Range, so the answer has to name the version itself.
  const isSame =
    statusCode !== 412 &&
    statusCode !== 416 &&
    (headers.etag ?? headers["last-modified"]) === first.validator &&
    later.path === first.path &&
    later.coding === first.coding &&
    (size ?? first.size) === (first.size ?? size);
  if (isSame) return { start, size: size ?? first.size };
  throw new Failure("the download broke off, and the file on the server has changed since", {
    code: "input-changed",
    hint: "run the command again",
  });
}
