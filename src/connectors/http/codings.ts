import { once } from "node:events";
import { pipeline, Readable, type Transform } from "node:stream";
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from "node:zlib";
import { XmlError } from "../../core/errors/located-error.ts";

type Pieces = AsyncIterable<Uint8Array>;

/** These are told by their first bytes and unpacked like any file, which also serves where the header is mistaken. */
const TOLD_BY_CONTENT = new Set(["gzip", "x-gzip", "zstd"]);

const DECODERS = new Map<string, (firstByte: number) => Transform>([
  ["br", () => createBrotliDecompress()],
  ["gzip", () => createGunzip()],
  ["x-gzip", () => createGunzip()],
  // RFC 9110 section 8.4.1.2: some servers leave out the zlib wrapper, whose first byte ends in 8.
  ["deflate", (firstByte) => ((firstByte & 15) === 8 ? createInflate() : createInflateRaw())],
]);

async function* undone(coding: string, pieces: Pieces, file: string): AsyncGenerator<Uint8Array> {
  const createDecoder = DECODERS.get(coding);
  if (createDecoder === undefined) {
    const reason = `the server sent a Content-Encoding that xmlx does not read: ${coding.slice(0, 20)}`;
    throw new XmlError("unsupported-format", reason, { file });
  }
  const source = Readable.from(pieces, { highWaterMark: 1 });
  await once(source, "readable");
  const first: Uint8Array | null = source.read();
  if (first === null) return;
  source.unshift(first);
  try {
    yield* pipeline(source, createDecoder(first[0]), () => {});
  } catch (error) {
    if (!(error instanceof Error && "errno" in error)) throw error;
    throw new XmlError("corrupt-archive", `the ${coding} data is damaged or cut short`, { file });
  }
}

/** Undoes a `Content-Encoding`, which lists the codings in the order in which they were applied. */
export function decoded(contentEncoding: string, pieces: Pieces, file: string): Pieces {
  const codings = contentEncoding.toLowerCase().match(/[^\s,]+/g) ?? [];
  // A character set here is a common mistake, and harmless.
  const real = codings.filter((coding) => !/^(identity|none|binary|utf-?8)$/.test(coding));
  const first = real.findIndex((coding) => !TOLD_BY_CONTENT.has(coding));
  return first < 0 ? pieces : real.slice(first).reduceRight((inner, coding) => undone(coding, inner, file), pieces);
}
