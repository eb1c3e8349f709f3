import { createGzip } from "node:zlib";
import type { Output } from "../core/ingest/index.ts";
import { through } from "./through.ts";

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
