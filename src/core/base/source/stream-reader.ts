import { UsageError } from "../errors/errors.ts";
import { isBytes } from "../platform/bytes.ts";
import type { ByteReader } from "./byte-reader.ts";
import type { ByteStream } from "./source.ts";

interface NodeStream {
  destroy(): void;
  on(event: "error", listener: () => void): void;
}

/** The body of a request to a Node server. */
interface NodeRequest {
  iterator(options: { destroyOnReturn: boolean }): AsyncIterator<unknown>;
  resume(): void;
}

interface Pull {
  next(): Promise<{ done?: boolean; value?: unknown }>;
  cancel(): unknown;
}

const ignore = (): void => {};
const isWebStream = (stream: object): stream is Exclude<ByteStream, AsyncIterable<Uint8Array>> => "getReader" in stream;
const isNodeStream = (stream: object): stream is NodeStream => "destroy" in stream && "on" in stream;
const isRequest = (stream: object): stream is NodeRequest =>
  isNodeStream(stream) && "httpVersion" in stream && "method" in stream && typeof stream.method === "string";

/** Not every browser's streams can be iterated. */
export const isStream = (value: unknown): value is ByteStream =>
  typeof value === "object" && value !== null && (Symbol.asyncIterator in value || isWebStream(value));

// An iterator's `return` waits for a pending `next`, so streams are ended by their own means.
function pullFrom(stream: ByteStream): Pull {
  if (isWebStream(stream)) {
    const reader = stream.getReader();
    return { next: () => reader.read(), cancel: () => reader.cancel() };
  }
  if (isRequest(stream)) {
    // To destroy it would close the socket that the answer needs. Node, too, reads and drops a body that is not wanted.
    const iterator = stream.iterator({ destroyOnReturn: false });
    return { next: () => iterator.next(), cancel: () => iterator.return?.().then(() => stream.resume()) };
  }
  const iterator = stream[Symbol.asyncIterator]();
  return { next: () => iterator.next(), cancel: () => (isNodeStream(stream) ? stream.destroy() : iterator.return?.()) };
}

/** Keeps a stream that fails while it waits its turn from ending the process. The first read meets the error. */
export function deferErrors(stream: ByteStream): void {
  if (isNodeStream(stream)) stream.on("error", ignore);
}

/** Ends a stream that will not be read. */
export function abandon(stream: ByteStream): void {
  if (isRequest(stream)) stream.resume();
  else if (isNodeStream(stream)) stream.destroy();
  else if (isWebStream(stream)) stream.cancel().catch(ignore);
}

/** Reads a stream. It asks for a piece only once the last is used up, so the stream may reuse its buffer. */
export class StreamReader implements ByteReader {
  bytesRead = 0;
  readonly #pull: Pull;
  readonly #explain: (error: unknown) => unknown;
  readonly #signal: AbortSignal | undefined;
  #piece: Uint8Array = new Uint8Array(0);
  #ended = false;
  #closed = false;
  #refilling: Promise<void> | undefined;
  #interrupt: (reason: unknown) => void = ignore;
  #release: () => void = ignore;
  readonly #onAbort = (): void => this.#interrupt(this.#signal?.reason);

  constructor(stream: ByteStream, signal?: AbortSignal, explain = (error: unknown): unknown => error) {
    this.#pull = pullFrom(stream);
    this.#explain = explain;
    this.#signal = signal;
    signal?.addEventListener("abort", this.#onAbort);
  }

  read(target: Uint8Array): number | Promise<number> {
    if (this.#piece.length === 0 && !this.#ended) {
      // A failure is kept: a failed stream would say next that it has ended.
      this.#refilling ??= this.#refill().then(() => {
        this.#refilling = undefined;
      });
      return this.#refilling.then(() => this.read(target));
    }
    const count = Math.min(target.length, this.#piece.length);
    target.set(this.#piece.subarray(0, count));
    this.#piece = this.#piece.subarray(count);
    this.bytesRead += count;
    return count;
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#signal?.removeEventListener("abort", this.#onAbort);
    this.#piece = new Uint8Array(0);
    this.#ended = true;
    // A pending read gives 0: whoever closes may no longer be there to catch a rejection.
    this.#release();
    Promise.resolve(this.#pull.cancel()).catch(ignore);
  }

  async #refill(): Promise<void> {
    this.#signal?.throwIfAborted();
    const { done, value } = await new Promise<Awaited<ReturnType<Pull["next"]>>>((resolve, reject) => {
      this.#interrupt = reject;
      this.#release = () => resolve({ done: true });
      Promise.resolve(this.#pull.next()).then(resolve, (error) => reject(this.#explain(error)));
    });
    if (done || this.#closed) this.#ended = true;
    else if (isBytes(value)) this.#piece = value;
    else if (typeof value !== "string")
      throw new UsageError(`the stream gave a value of type ${typeof value}, expected bytes`);
    else
      throw new UsageError(
        "the stream gave strings, expected bytes",
        "open it without an encoding, or pass each string through Buffer.from",
      );
  }
}
