// Inputs that are fetched. Each is a URL object, and may carry what else its opening needs.

import type { Stored } from "../../core/base/index.ts";
import { option, StreamReader, shownName, URL_START, UsageError } from "../../core/base/index.ts";
import type { ReadOptions } from "../../core/engine/index.ts";
import { type InputOptions, wholeNumber } from "../../core/xml/index.ts";
import type { Namespaces } from "../../core/xpath/index.ts";
import { parseHeaders, type RequestHeaders } from "../http/headers.ts";
import { addressOf, namesBucket, objectUrl, urlOf } from "../s3/address.ts";

interface FetchOptions extends InputOptions, Pick<ReadOptions, "follow" | "maxPages"> {
  namespaces?: Namespaces;
  localNames?: boolean;
  vars?: Readonly<Record<string, string>>;
}

/** How the first page of a source leads to the others. */
export interface Paging {
  readonly follow: string;
  readonly maxPages: number | undefined;
  /** The options of the run that bear on reading a page for its links. */
  readonly reading: FetchOptions;
}

export class FetchedUrl extends URL {
  /** Private, so that no log of the object shows them. */
  readonly #headers: RequestHeaders;
  readonly #paging: Paging | undefined;

  constructor(url: URL, headers: RequestHeaders, paging: Paging | undefined) {
    super(url);
    this.#headers = headers;
    this.#paging = paging;
  }

  static headersOf = (url: URL): RequestHeaders => (#headers in url ? url.#headers : {});
  static pagingOf = (content: unknown): Paging | undefined =>
    content instanceof URL && #paging in content ? content.#paging : undefined;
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

function pagingIn(options: FetchOptions): Paging | undefined {
  const { follow, maxPages, encoding, dtd, lenient, maxDepth, maxRecord, namespaces, localNames, vars } = options;
  if (maxPages !== undefined) wholeNumber(option("maxPages"), maxPages);
  if (follow !== undefined)
    return { follow, maxPages, reading: { encoding, dtd, lenient, maxDepth, maxRecord, namespaces, localNames, vars } };
  if (maxPages === undefined) return undefined;
  throw new UsageError(`${option("maxPages")} limits ${option("follow")}, which is not given`);
}

/** Gives `header` and `follow` to a reader, or to those in a list that they are for. */
export function withFetchOptions<T>(readers: T, options: FetchOptions): T {
  const [headers, paging] = [parseHeaders(options.header), pagingIn(options)];
  if (Object.keys(headers).length === 0 && paging === undefined) return readers;
  if (![readers].flat().some(isWebUrl)) {
    const name = option(paging === undefined ? "header" : "follow");
    throw new UsageError(`${name} is for an http:// or https:// input, and there is none`, "leave it out");
  }
  const given = (reader: unknown): unknown =>
    isWebUrl(reader) ? new FetchedUrl(reader as URL, headers, paging) : reader;
  return (Array.isArray(readers) ? readers.map(given) : given(readers)) as T;
}

/** A command's `FILE…`, with a URL object for each that is to be fetched. The library never takes a string for one. */
export const inputArguments = (files: readonly string[], options: FetchOptions): (string | URL)[] =>
  withFetchOptions(files.map(argumentOf), options);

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
  const content = download(url, name, FetchedUrl.headersOf(url));
  return { name, reader: new StreamReader(content, signal), served: content.served };
}
