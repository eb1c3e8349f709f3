// Inputs that are fetched. Each is a URL object, and may carry what else its opening needs.

import type { Stored } from "../../core/base/index.ts";
import { option, StreamReader, shownName, URL_START, UsageError } from "../../core/base/index.ts";
import type { InputOptions } from "../../core/xml/index.ts";
import { parseHeaders, type RequestHeaders } from "../http/headers.ts";
import { addressOf, namesBucket, objectUrl, urlOf } from "../s3/address.ts";

type FetchOptions = Pick<InputOptions, "header">;

class UrlWithHeaders extends URL {
  /** Private, so that no log of the object shows them. */
  readonly #headers: RequestHeaders;

  constructor(url: URL, headers: RequestHeaders) {
    super(url);
    this.#headers = headers;
  }

  static headersOf = (url: URL): RequestHeaders => (#headers in url ? url.#headers : {});
}

export const isObjectUrl = (value: unknown): boolean => value instanceof URL && value.protocol === "s3:";
const isWebUrl = (value: unknown): boolean => value instanceof URL && /^https?:$/.test(value.protocol);

function argumentOf(text: string): string | URL {
  if (namesBucket(text)) return objectUrl(addressOf(text));
  if (!/^https?$/i.test(URL_START.exec(text)?.[1] ?? "")) return text;
  if (URL.canParse(text)) return new URL(text);
  throw new UsageError(
    `${shownName(text)} is not a valid URL`,
    "in a password, write / ? # and % as %2F %3F %23 and %25",
  );
}

/** Gives `header` to a reader, or to those in a list that it is for. */
export function withHeader<T>(readers: T, { header }: FetchOptions): T {
  const headers = parseHeaders(header);
  if (Object.keys(headers).length === 0) return readers;
  if (![readers].flat().some(isWebUrl))
    throw new UsageError(`${option("header")} is for an http:// or https:// input, and there is none`, "leave it out");
  const given = (reader: unknown): unknown => (isWebUrl(reader) ? new UrlWithHeaders(reader as URL, headers) : reader);
  return (Array.isArray(readers) ? readers.map(given) : given(readers)) as T;
}

/** A command's `FILE…`, with a URL object for each that is to be fetched. The library never takes a string for one. */
export const inputArguments = (files: readonly string[], options: FetchOptions): (string | URL)[] =>
  withHeader(files.map(argumentOf), options);

/** For messages and `$file`. Refuses a URL that cannot be fetched. */
export function remoteName(url: URL): string {
  if (isWebUrl(url)) return shownName(url);
  if (isObjectUrl(url)) return urlOf(addressOf(url));
  throw new UsageError(`found a ${url.protocol} URL, expected an http:, https:, s3: or file: URL`);
}

/** `end` is the offset past the last byte that will be wanted. */
export async function openRemote(url: URL, name: string, signal?: AbortSignal, end?: number): Promise<Stored> {
  if (!isWebUrl(url)) {
    const { openObject } = await import("../s3/read.ts");
    return { name, reader: await openObject(url, signal, end) };
  }
  const { download } = await import("../http/download.ts");
  const content = download(url, name, UrlWithHeaders.headersOf(url));
  return { name, reader: new StreamReader(content, signal), served: content.served };
}
