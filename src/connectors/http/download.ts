import { setTimeout as sleep } from "node:timers/promises";
import { XmlError } from "../../core/errors/located-error.ts";
import { decoded } from "./codings.ts";
import { Failure, statusFailure } from "./failure.ts";
import type { RequestHeaders } from "./headers.ts";
import { fromServer, request } from "./request.ts";
import { continuation, type Identity, identityOf } from "./resumption.ts";
import { settings } from "./settings.ts";

/** Each silence has taken the whole time-out, so there is only one more try. */
const MOST_SILENCES = 2;
const WHOLE = [200, 203];
const ANSWERS_TO_RANGE = [...WHOLE, 206, 412, 416];

/** The bytes of one object as the server sends them, over as many connections as it takes. */
class Download {
  identity: Identity | undefined;
  readonly #url: URL;
  readonly #headers: RequestHeaders;
  readonly #signal: AbortSignal;
  #offset = 0;
  // Since the last new byte.
  #failures = 0;
  #silences = 0;

  constructor(url: URL, headers: RequestHeaders, signal: AbortSignal) {
    this.#url = url;
    this.#headers = headers;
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

  async *#attempt(): AsyncGenerator<Uint8Array> {
    const first = this.#offset === 0 ? undefined : this.identity;
    const range: RequestHeaders = first?.validator
      ? { range: `bytes=${this.#offset}-`, "if-range": first.validator }
      : {};
    const answer = await request(this.#url, this.#headers, range, this.#signal);
    const { response } = answer;
    try {
      if (!(first ? ANSWERS_TO_RANGE : WHOLE).includes(response.statusCode ?? 0)) throw statusFailure(response);
      this.identity = first ?? identityOf(answer);
      const { start, size } = first ? continuation(first, answer, this.#offset) : { start: 0, ...this.identity };
      const body: AsyncIterator<Uint8Array> = response[Symbol.asyncIterator]();
      for (let at = start, step = await fromServer(body.next()); !step.done; step = await fromServer(body.next())) {
        // A server that has no ranges starts again from the front.
        const fresh = step.value.subarray(this.#offset - at);
        at += step.value.length;
        if (fresh.length === 0) continue;
        [this.#offset, this.#failures, this.#silences] = [at, 0, 0];
        yield fresh;
      }
      if (this.#offset < (size ?? 0)) throw new Failure("the body is cut short", { isPassing: true });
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
    const size = this.identity?.size;
    const progress = this.#offset === 0 ? "" : `, after ${this.#offset}${size ? ` of ${size}` : ""} bytes`;
    if (this.#offset > 0 && this.identity?.validator === undefined)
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

async function* contentOf(
  url: URL,
  name: string,
  headers: RequestHeaders,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const transfer = new Download(url, headers, signal);
  const pieces = transfer.pieces(name);
  // The coding is settled only by the attempt that brings the first bytes.
  const first = await pieces.next();
  if (first.done) return;
  async function* all(head: Uint8Array): AsyncGenerator<Uint8Array> {
    yield head;
    yield* pieces;
  }
  yield* decoded(transfer.identity?.coding ?? "", all(first.value), name);
}

/** The content at a URL. Errors call it `name`. Ending the iteration ends the connection, even while it is silent. */
export function download(url: URL, name: string, headers: RequestHeaders): AsyncIterableIterator<Uint8Array> {
  const stopper = new AbortController();
  const pieces = contentOf(url, name, headers, stopper.signal);
  return {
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
