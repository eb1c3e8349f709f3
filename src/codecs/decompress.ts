import type { ByteReader, Compression, SpareThreads } from "../core/base/index.ts";
import { Fault, StreamReader, XmlError } from "../core/base/index.ts";

/** Gives the decompressed bytes in pieces, each valid until the next is asked for. Throws a Fault at damage. */
export type Decompress = (input: ByteReader, threads?: SpareThreads) => AsyncIterable<Uint8Array>;

export async function loadDecompressor(format: Compression): Promise<Decompress> {
  if (format === "gzip") return (await import("./zlib.ts")).gunzip;
  if (format === "bzip2") return (await import("./bzip2/streams.ts")).bunzip2;
  if (format === "xz") return (await import("./xz.ts")).unxz;
  if (format === "p7m") return (await import("./p7m.ts")).signedContent;
  return (await import("./zstd/frames.ts")).unzstd;
}

/** A fault as an error of the whole file. Any other error stays as it is. */
export function inFile(error: unknown, file: string | undefined): unknown {
  return error instanceof Fault ? new XmlError(error.code, error.message, { file, hint: error.hint }) : error;
}

/** A reader of a decompressor's pieces, whose errors name the file. */
export function readerOf(
  pieces: AsyncIterable<Uint8Array>,
  file: string | undefined,
  signal?: AbortSignal,
): ByteReader {
  async function* named(): AsyncGenerator<Uint8Array> {
    try {
      yield* pieces;
    } catch (error) {
      throw inFile(error, file);
    }
  }
  return new StreamReader(named(), signal);
}
