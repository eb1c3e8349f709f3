// A program's own stream as the place for rows.

import type { Writable } from "node:stream";
import { finished } from "node:stream/promises";
import { option, RunError, typeInWords, UsageError } from "../core/base/index.ts";
import type { Output } from "../core/ingest/index.ts";
import { streamOutput } from "../node/index.ts";
import type { FilePlace } from "./place.ts";

export type OutStream = NodeJS.WritableStream | WritableStream<Uint8Array>;

const LABEL = "the output stream";
const ignore = (): void => {};

/** The ways of one kind of stream. */
interface Writer {
  /** Rejects if the stream fails or is closed by someone else, when a write may never settle. */
  readonly closed: Promise<unknown>;
  write(bytes: Uint8Array): Promise<void>;
  end(): Promise<unknown>;
  destroy(reason: Error): void;
  release(): void;
}

function webWriter(stream: WritableStream<Uint8Array>): Writer {
  const writer = stream.getWriter();
  return {
    closed: writer.closed,
    write: (bytes) => writer.write(bytes),
    end: () => writer.close(),
    destroy: (reason) => void writer.abort(reason).catch(ignore),
    release: () => writer.releaseLock(),
  };
}

function nodeWriter(stream: Writable): Writer {
  const closed = finished(stream, { readable: false });
  return {
    closed,
    write: streamOutput(stream, LABEL).write,
    end() {
      stream.end();
      return closed;
    },
    destroy: (reason) => void stream.destroy(reason),
    release: ignore,
  };
}

function outputOf(writer: Writer, signal: AbortSignal | undefined): Output {
  let hasWritten = false;
  let failure: { reason: unknown } | undefined;
  let interrupt: (reason: unknown) => void = ignore;
  const fail = (reason: unknown): void => {
    failure ??= { reason };
    interrupt(reason);
  };
  const onAbort = (): void => fail(signal?.reason);
  const step = (action: () => Promise<unknown>): Promise<void> =>
    new Promise((resolve, reject) => {
      interrupt = reject;
      if (failure === undefined) action().then(() => resolve(), reject);
      else reject(failure.reason);
    });
  const release = (): void => {
    signal?.removeEventListener("abort", onAbort);
    writer.release();
  };
  writer.closed.catch(fail);
  signal?.addEventListener("abort", onAbort);
  return {
    async write(data) {
      if (data.length === 0) return;
      hasWritten = true;
      // The stream may keep what it is given, and the buffer is used again.
      await step(() => writer.write(Buffer.from(data)));
    },
    commit: () => step(writer.end).then(release),
    // Half an output must not pass for a whole one. A stream that got nothing can still carry an answer.
    async abort() {
      if (hasWritten) writer.destroy(new RunError("incomplete-output", "the run failed, so its output is incomplete"));
      release();
    },
  };
}

export function streamPlace(stream: OutStream, signal: AbortSignal | undefined): FilePlace {
  if (typeof stream !== "object" || stream === null || !("getWriter" in stream || "write" in stream))
    throw new UsageError(
      `${option("out")} is ${typeInWords(stream)}, but takes a path, a URL as a string, or a writable stream`,
    );
  return {
    label: LABEL,
    async open() {
      if (stream === process.stdout || stream === process.stderr) return streamOutput(stream as Writable, LABEL);
      return outputOf("getWriter" in stream ? webWriter(stream) : nodeWriter(stream as Writable), signal);
    },
  };
}
