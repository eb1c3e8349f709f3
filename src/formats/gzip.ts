// Compresses on the way to an output.
import type { Readable, Writable } from "node:stream";
import { createGzip } from "node:zlib";
import type { Output } from "../core/ingest/index.ts";

interface Passage {
  /** Writes to what feeds the stream. It fails if the output has, where it would otherwise wait for ever. */
  write(inlet: Writable, data: Uint8Array | string): Promise<void>;
  /** Settles once the stream has ended, and the output has all of it. */
  readonly drained: Promise<void>;
}

/** Passes what a stream makes, such as a compressor, on to an output. */
export function through(stream: Readable, output: Output): Passage {
  let failure: unknown;
  let rejectWrite: ((error: unknown) => void) | undefined;
  const drained = (async () => {
    for await (const chunk of stream) await output.write(chunk);
  })();
  drained.catch((error) => {
    failure = error;
    rejectWrite?.(error);
  });
  return {
    drained,
    write: (inlet, data) =>
      new Promise((resolve, reject) => {
        if (failure) return reject(failure);
        rejectWrite = reject;
        // A failure of the stream ends the loop above, which knows its cause.
        inlet.write(data, (error) => error || resolve());
      }),
  };
}

const CHUNK_BYTES = 256 * 1024;

/** Compresses on the way to `output`, as one gzip member. */
export function gzipped(output: Output): Output {
  const gzip = createGzip({ chunkSize: CHUNK_BYTES });
  const { write, drained } = through(gzip, output);
  return {
    write: (data) => write(gzip, data),
    async commit() {
      gzip.end();
      await drained;
      await output.commit();
    },
    async abort() {
      gzip.destroy();
      await output.abort();
    },
  };
}
