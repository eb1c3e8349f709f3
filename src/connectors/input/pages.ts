// `follow`: from the first page of a source to all its pages. Each is downloaded to a temporary file and asked for its
// links, so that whoever reads it knows whether it is the last.

import {
  ByteBudget,
  figure,
  option,
  quote,
  StreamReader,
  UsageError,
  utf8Text,
  XmlError,
} from "../../core/base/index.ts";
import { type Host, type Opening, webHost } from "../../core/engine/index.ts";
import { QueryRun } from "../../core/query/index.ts";
import { namesIn } from "../../core/xpath/index.ts";
import { nodeDisk, TemporaryFile } from "../../node/index.ts";
import { Cookies } from "../http/cookies.ts";
import { download } from "../http/download.ts";
import { FetchedUrl, type Paging, remoteName } from "./remote.ts";

export interface Page {
  readonly name: string;
  /** Whoever reads the page removes this file. */
  readonly stream: TemporaryFile;
}

const DEFAULT_MAX_PAGES = 10_000;
/** OAI-PMH reports a token that has expired in a page like any other, with the status 200. */
const OAI_ERROR = { path: "/OAI-PMH/error", codes: "/OAI-PMH/error/@code[. != 'noRecordsMatch']" };

/** What tells a page from others: its URL without a login or a fragment. */
const addressOf = ({ origin, pathname, search }: URL): string => origin + pathname + search;

/** No error shows a link, which may hold a token. */
function resolved(link: string, location: URL, first: URL, file: string): URL {
  const url = URL.canParse(link, location.href) ? new URL(link, location) : undefined;
  if (url === undefined) throw new XmlError("bad-link", `${option("follow")} gives a link that is no URL`, { file });
  // By their parts, as a blob: URL has the origin of the URL inside it.
  const sharesOrigin = ({ protocol, host }: URL): boolean => url.protocol === protocol && url.host === host;
  if (sharesOrigin(first)) return Object.assign(url, { username: first.username, password: first.password });
  if (sharesOrigin(location)) return url;
  const other = url.host === "" ? `a ${url.protocol} URL` : `${url.protocol}//${url.host}`;
  throw new XmlError("bad-link", `${option("follow")} gives a link to ${other}, and stays on ${location.origin}`, {
    file,
    hint: `name such a URL as an input of its own, or leave it out of ${option("follow")} with a predicate`,
  });
}

/** The pages of one run. Sources that share pages give each once. */
export class Pages {
  readonly #host: Host;
  readonly #opening: Pick<Opening, "signal" | "maxBytes">;
  readonly #cookies = new Cookies();
  readonly #read = new Set<string>();
  readonly #names = new Set<string>();

  constructor(openSources: Host["openSources"], { signal, maxBytes }: Opening) {
    this.#host = { ...webHost, ...nodeDisk, openSources };
    this.#opening = { signal, maxBytes };
  }

  /** In the order in which their links are met. With `shelf`, they are all kept in that one file. */
  async *from(first: URL, shelf?: TemporaryFile): AsyncGenerator<Page> {
    const paging = FetchedUrl.pagingOf(first) as Paging;
    const { follow, maxPages = DEFAULT_MAX_PAGES } = paging;
    // A mistake in the expression comes before any download.
    const names = namesIn(this.#queryOf(follow, paging).expression).map(({ localName }) => localName);
    const queue = [first];
    const queued = new Set([addressOf(first)]);
    for (const [index, url] of queue.entries()) {
      if (index === maxPages) {
        const reason = `the source has more pages than the limit of ${figure(maxPages)} (${option("maxPages")})`;
        throw new XmlError("too-many-pages", reason, { file: remoteName(first) });
      }
      if (this.#read.has(addressOf(url))) continue;
      const { page, location } = await this.#download(url, first, shelf);
      // A redirect may lead back to an earlier page.
      const isRepeat = this.#read.has(addressOf(location));
      this.#read.add(addressOf(url)).add(addressOf(location));
      let leadsOn = false;
      try {
        for await (const link of isRepeat ? [] : this.#linksIn(page, paging)) {
          leadsOn = true;
          const next = resolved(link, location, first, page.name);
          if (queue.length <= maxPages && !queued.has(addressOf(next))) {
            queued.add(addressOf(next));
            queue.push(next);
          }
        }
      } catch (error) {
        page.stream.remove();
        throw error;
      }
      page.stream.served &&= { ...page.stream.served, links: { leadsOn, names } };
      if (isRepeat) page.stream.remove();
      else yield page;
    }
  }

  /**
   * A name has no query string, and generated keys are made of it. So where an earlier page has the same, it gains the
   * page's number: `/oai`, `/oai#2`, `/oai#3`.
   */
  #nameOf(url: URL): string {
    const plain = remoteName(url);
    const name = this.#names.has(plain) ? `${plain}#${this.#names.size + 1}` : plain;
    this.#names.add(name);
    return name;
  }

  async #download(url: URL, first: URL, shelf: TemporaryFile | undefined): Promise<{ page: Page; location: URL }> {
    const { signal, maxBytes } = this.#opening;
    const name = this.#nameOf(url);
    const headers = url.origin === first.origin ? FetchedUrl.headersOf(first) : {};
    const content = download(url, name, headers, this.#cookies);
    const reader = new StreamReader(content, signal);
    try {
      const stream = await TemporaryFile.copyOf(ByteBudget.ofPacked(maxBytes).bound(reader, name), shelf);
      stream.served = content.served();
      return { page: { name, stream }, location: content.location() };
    } finally {
      reader.close();
    }
  }

  #queryOf(xpath: string, { reading }: Paging): QueryRun {
    return new QueryRun(xpath, { json: true }, { ...reading, ...this.#opening });
  }

  async *#linksIn(page: Page, paging: Paging): AsyncGenerator<string> {
    const query = this.#queryOf(paging.follow, paging);
    yield* this.#textsOf(query, page);
    if (!query.paths.has(OAI_ERROR.path)) return;
    for await (const code of this.#textsOf(this.#queryOf(OAI_ERROR.codes, paging), page))
      throw new XmlError("bad-page", `the server answers with the error ${quote(code)}`, { file: page.name });
  }

  /** The results that are not empty. */
  async *#textsOf(query: QueryRun, page: Page): AsyncGenerator<string> {
    for await (const { buffers } of query.read(this.#host, [page])) {
      for (const line of buffers.flatMap((bytes) => utf8Text(bytes, 0, bytes.length).split("\n"))) {
        if (line === "true" || line === "false")
          throw new UsageError(`${option("follow")} gives true or false`, "it has to give the URLs of further pages");
        const text = line.startsWith('"') ? (JSON.parse(line) as string).trim() : line;
        if (text !== "") yield text;
      }
    }
  }
}
