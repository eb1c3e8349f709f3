import type { Transform } from "node:stream";
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw, type Zlib } from "node:zlib";
import { XmlError } from "../../core/base/index.ts";
import { encodingNamed } from "../../core/xml/index.ts";

type Pieces = AsyncIterable<Uint8Array>;
type Decoder = Transform & Zlib;

/** These are told by their first bytes and unpacked like any file, which also serves where the header is mistaken. */
const TOLD_BY_CONTENT = new Set(["gzip", "x-gzip", "zstd"]);

const DECODERS = new Map<string, (firstByte: number) => Decoder>([
  ["br", () => createBrotliDecompress()],
  ["gzip", () => createGunzip()],
  ["x-gzip", () => createGunzip()],
  // RFC 9110 section 8.4.1.2: some servers leave out the zlib wrapper, whose first byte ends in 8.
  ["deflate", (firstByte) => ((firstByte & 15) === 8 ? createInflate() : createInflateRaw())],
]);

/** Decodes one stream, which starts with `head`. Returns what it has taken from `source` past that stream's end. */
async function* oneStream(
  decoder: Decoder,
  head: Uint8Array,
  source: AsyncIterator<Uint8Array>,
): AsyncGenerator<Uint8Array, Uint8Array> {
  let [piece, fed] = [head, 0];
  let wake = (): void => {};
  decoder.on("close", () => wake());
  async function feed(): Promise<void> {
    for (;;) {
      fed += piece.length;
      await new Promise<void>((resolve) => {
        wake = resolve;
        decoder.write(piece, () => resolve());
      });
      if (decoder.destroyed || decoder.bytesWritten < fed) return;
      const next = await source.next();
      if (next.done) return void decoder.end();
      piece = next.value;
    }
  }
  const feeding = feed();
  feeding.catch((error) => decoder.destroy(error));
  yield* decoder;
  await feeding;
  return piece.subarray(piece.length - (fed - decoder.bytesWritten));
}

/** Zeros and line ends may follow the last stream. */
const MOST_PADDING = 1 << 16;
const isPadding = (bytes: Uint8Array): boolean => bytes.every((byte) => byte === 0 || byte === 10 || byte === 13);

async function* undone(coding: string, pieces: Pieces, file: string): AsyncGenerator<Uint8Array> {
  const createDecoder = DECODERS.get(coding);
  if (createDecoder === undefined) {
    const reason = `the server sent a Content-Encoding that xmlx does not read: ${coding.slice(0, 20)}`;
    throw new XmlError("unsupported-format", reason, { file });
  }
  const source = pieces[Symbol.asyncIterator]();
  try {
    // A server that compresses piece by piece may send several streams in a row, and zlib stops after the first.
    for (let rest: Uint8Array = new Uint8Array(0); ; ) {
      while (rest.length < MOST_PADDING && isPadding(rest)) {
        const next = await source.next();
        if (next.done) return;
        rest = Buffer.concat([rest, next.value]);
      }
      rest = yield* oneStream(createDecoder(rest[0]), rest, source);
    }
  } catch (error) {
    if (!(error instanceof Error && "errno" in error)) throw error;
    throw new XmlError("corrupt-archive", `the ${coding} data is damaged or cut short`, { file });
  } finally {
    await source.return?.();
  }
}

/** A character set as `Content-Encoding` is a common mistake, and harmless. */
const isNoCoding = (coding: string): boolean =>
  !DECODERS.has(coding) &&
  !TOLD_BY_CONTENT.has(coding) &&
  (/^(identity|none|binary|[78]bit)$/.test(coding) || encodingNamed(coding) !== undefined);

/** In the order in which they were applied. */
export const codingsOf = (contentEncoding: string): string[] =>
  (contentEncoding.toLowerCase().match(/[^\s,]+/g) ?? []).filter((coding) => !isNoCoding(coding));

/** Undoes a `Content-Encoding`. */
export function decoded(contentEncoding: string, pieces: Pieces, file: string): Pieces {
  const real = codingsOf(contentEncoding);
  const first = real.findIndex((coding) => !TOLD_BY_CONTENT.has(coding));
  return first < 0 ? pieces : real.slice(first).reduceRight((inner, coding) => undone(coding, inner, file), pieces);
}
