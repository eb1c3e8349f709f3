import { createGzip } from "node:zlib";
import type { Output } from "../core/table/output.ts";

const CHUNK_BYTES = 256 * 1024;

/** Compresses on the way to `output`, as one gzip member. */
export function gzipped(output: Output): Output {
  const gzip = createGzip({ chunkSize: CHUNK_BYTES });
  let failure: unknown;
  let rejectWrite: ((error: unknown) => void) | undefined;
  const drained = (async () => {
    for await (const chunk of gzip) await output.write(chunk);
  })();
  drained.catch((error) => {
    failure = error;
    rejectWrite?.(error);
  });
  return {
    write: (data) =>
      new Promise((resolve, reject) => {
        if (failure) return reject(failure);
        rejectWrite = reject;
        // A failure of the stream ends the loop above, which knows its cause.
        gzip.write(data, (error) => error || resolve());
      }),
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
