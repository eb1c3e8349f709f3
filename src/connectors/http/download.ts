import { setTimeout as sleep } from "node:timers/promises";
import { crc32 } from "node:zlib";
import type { Served } from "../../core/base/index.ts";
import { XmlError } from "../../core/base/index.ts";
import { codingsOf, decoded } from "./codings.ts";
import { Cookies } from "./cookies.ts";
import { Failure, statusFailure } from "./failure.ts";
import type { RequestHeaders } from "./headers.ts";
import { fromServer, request, type Visit } from "./request.ts";
import { changedFile, continuation, extentOf, type Identity, identityOf, Received } from "./resumption.ts";
import { settings } from "./settings.ts";

/** Each silence has taken the whole time-out, so there is only one more try. */
const MOST_SILENCES = 2;
const WHOLE = [200, 203];
const ANSWERS_TO_RANGE = [...WHOLE, 206, 412, 416];

/** The bytes of one object as the server sends them, over as many connections as it takes. */
class Download {
  identity: Identity | undefined;
  /** Where the redirects led. */
  location: URL;
  readonly #url: URL;
  readonly #visit: Visit;
  readonly #signal: AbortSignal;
  readonly #received = new Received();
  #size: number | undefined;
  // Since the last new byte.
  #failures = 0;
  #silences = 0;

  constructor(url: URL, visit: Visit, signal: AbortSignal) {
    this.#url = url;
    this.location = url;
    this.#visit = visit;
    this.#signal = signal;
  }

  async *pieces(file: string): AsyncGenerator<Uint8Array> {
    for (;;) {
      try {
        return yield* this.#attempt();
      } catch (error) {
        this.#signal.throwIfAborted();
        if (!(error instanceof Failure)) throw error;
        await sleep(this.#waitAfter(error, file), undefined, { signal: this.#signal });
      }
    }
  }

  #rangeAfter({ validator, path }: Identity): RequestHeaders {
    // A redirect may lead to another path each time, which then has to repeat some bytes as proof.
    const start = path === this.#url.pathname ? this.#received.length : this.#received.tailStart;
    return validator ? { range: `bytes=${start}-`, "if-range": validator } : {};
  }

  async *#attempt(): AsyncGenerator<Uint8Array> {
    const received = this.#received;
    const first = received.length === 0 ? undefined : this.identity;
    const answer = await request(this.#url, this.#visit, first ? this.#rangeAfter(first) : {}, this.#signal);
    const { response } = answer;
    try {
      if (!(first ? ANSWERS_TO_RANGE : WHOLE).includes(response.statusCode ?? 0)) throw statusFailure(response);
      this.identity = first ?? identityOf(answer);
      this.location = answer.url;
      const { start, size } = first ? continuation(first, answer, received, this.#size) : extentOf(answer, 0);
      // A size that falls short of what has come is false, and a later attempt may tell the true one.
      if ((size ?? 0) >= received.length) this.#size = size;
      const expected = received.checksumFrom(start);
      let [at, checksum] = [start, 0];
      const body: AsyncIterator<Uint8Array> = response[Symbol.asyncIterator]();
      for (let step = await fromServer(body.next()); !step.done; step = await fromServer(body.next())) {
        // A server that has no ranges starts again from the front.
        const repeated = step.value.subarray(0, received.length - at);
        const fresh = step.value.subarray(repeated.length);
        at += step.value.length;
        if (repeated.length > 0) {
          checksum = crc32(repeated, checksum);
          if (at >= received.length && checksum !== (expected ?? checksum)) throw changedFile();
        }
        if (fresh.length === 0) continue;
        received.add(fresh);
        [this.#failures, this.#silences] = [0, 0];
        yield fresh;
      }
      if (at < Math.max(received.length, size ?? 0)) throw new Failure("the body is cut short", { isPassing: true });
    } finally {
      response.destroy();
    }
  }

  /** How long to wait before the next attempt. Throws if there is to be none. */
  #waitAfter({ message, details }: Failure, file: string): number {
    const { code = "unreadable-file", hint, isPassing, isSilence, retryAfter = 0 } = details;
    const end = (ending: string, advice = hint): XmlError =>
      new XmlError(code, `cannot download: ${message}${ending}`, { file, hint: advice });
    if (!isPassing && !isSilence) throw end("");
    const [offset, size] = [this.#received.length, this.#size];
    const progress = offset === 0 ? "" : `, after ${offset}${size ? ` of ${size}` : ""} bytes`;
    if (offset > 0 && this.identity?.validator === undefined)
      throw end(
        progress,
        "it cannot be resumed, since the server gives no strong ETag or Last-Modified to tell versions apart",
      );
    if (retryAfter > settings.longestRetryAfter) throw end(`, and asks to wait ${Math.ceil(retryAfter / 1000)} s`);
    if (++this.#failures >= settings.attempts || (isSilence && ++this.#silences >= MOST_SILENCES))
      throw end(`${progress} (${this.#failures} attempts)`);
    return Math.max(retryAfter, settings.backoff * 2 ** (this.#failures - 1));
  }
}

async function* contentOf(transfer: Download, name: string): AsyncGenerator<Uint8Array> {
  const pieces = transfer.pieces(name);
  // The coding is settled only by the attempt that brings the first bytes.
  const first = await pieces.next();
  if (first.done) return;
  async function* all(head: Uint8Array): AsyncGenerator<Uint8Array> {
    yield head;
    yield* pieces;
  }
  yield* decoded(transfer.identity?.headers["content-encoding"] ?? "", all(first.value), name);
}

function servedBy({ headers }: Identity): Served {
  const charset = /;\s*charset\s*=\s*["']?([^\s;,"']+)/i.exec(headers["content-type"] ?? "")?.[1];
  return { charset, hasContentEncoding: codingsOf(headers["content-encoding"] ?? "").length > 0 };
}

/** The content at a URL. Errors call it `name`. Ending the iteration ends the connection, even while it is silent. */
export function download(
  url: URL,
  name: string,
  headers: RequestHeaders,
  cookies = new Cookies(),
): AsyncIterableIterator<Uint8Array> & { served(): Served | undefined; location(): URL } {
  const stopper = new AbortController();
  const transfer = new Download(url, { headers, cookies }, stopper.signal);
  const pieces = contentOf(transfer, name);
  return {
    served: () => transfer.identity && servedBy(transfer.identity),
    location: () => transfer.location,
    next: () => pieces.next(),
    return() {
      stopper.abort();
      return pieces.return(undefined);
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
