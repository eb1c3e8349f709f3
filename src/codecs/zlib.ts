import type { Transform } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { createGunzip, createInflateRaw, type Zlib, type ZlibOptions } from "node:zlib";
import type { ByteReader } from "../core/base/index.ts";
import { isBlankCode } from "../core/xml/index.ts";
import { corrupt, trailingGarbage, truncated } from "./damage.ts";
import { isPaddingByte, Lookahead } from "./lookahead.ts";

/** zlib waits for the main thread after each piece, so pieces are large. */
const PIECE_SIZE = 2 << 20;
/** The reader lets the event loop turn after this much, since zlib gets its next task from there. */
const SLICE_SIZE = 256 << 10;
/** How many pieces zlib may be ahead of the reader. */
const PIECES_AHEAD = 3;

/** Far more than the checksum and the length at the end of a member. */
const MOST_OWN_BLANKS = 64;
const BAD_HEADER = "incorrect header check";

type Engine = Transform & Zlib;
export type CreateEngine = (options: ZlibOptions) => Engine;

function faultOf(error: NodeJS.ErrnoException, format: string): Error {
  if (error.code === "Z_BUF_ERROR") return truncated(format);
  if (error.message === BAD_HEADER) return trailingGarbage(format);
  return corrupt(
    format,
    /^incorrect (data|length) check|match checksum/.test(error.message) ? "its checksum differs" : error.message,
  );
}

const write = (engine: Engine, bytes: Uint8Array): Promise<void> =>
  new Promise((done) => {
    // A write that fails is never called back.
    const end = (): void => {
      engine.off("close", end);
      done();
    };
    engine.on("close", end).write(bytes, end);
  });

/**
 * Writes the input to zlib, reading each piece while zlib works on the one before. It holds back the blanks at the end
 * of gzip data, and gives them: zlib would take them for a damaged member, and drop its last output.
 */
async function feed(engine: Engine, input: ByteReader, format: string): Promise<Buffer> {
  const size = Math.min(input.size || PIECE_SIZE, 2 * PIECE_SIZE);
  let [current, next] = [Buffer.allocUnsafe(size), Buffer.allocUnsafe(size)];
  let written = 0;
  let blanks: Buffer[] = [];
  for (let count = await input.read(current); count > 0; [current, next] = [next, current]) {
    const read = current.subarray(0, count);
    const end = format === "gzip" ? read.findLastIndex((byte) => !isBlankCode(byte)) + 1 : count;
    let piece = read.subarray(0, end);
    if (end > 0 && blanks.length > 0) [piece, blanks] = [Buffer.concat([...blanks, piece]), []];
    if (end < count) blanks.push(Buffer.from(read.subarray(end)));
    written += piece.length;
    const used = end > 0 && write(engine, piece);
    count = await input.read(next);
    await used;
    if (engine.destroyed) break;
    const unused = written - engine.bytesWritten;
    if (unused === 0) continue;
    // zlib stops at a zero after a member and ignores the rest, which could be another member.
    const isPadded = piece.subarray(-unused).every(isPaddingByte) && next.subarray(0, count).every(isPaddingByte);
    if (!isPadded || !(await new Lookahead(input, PIECE_SIZE).isPadding())) throw trailingGarbage(format);
    return Buffer.alloc(0);
  }
  return Buffer.concat(blanks);
}

/**
 * Ends gzip data whose last bytes are blanks, of which the first few may be its own. zlib tells where a member ends only
 * by refusing the two bytes after it as a header, so it is given them one by one, and two more.
 */
async function endAmongBlanks(engine: Engine, blanks: Buffer): Promise<void> {
  const bytes = Buffer.concat([blanks.subarray(0, MOST_OWN_BLANKS), Buffer.from("  ")]);
  for (let at = 0; at < bytes.length; at++) {
    await write(engine, bytes.subarray(at, at + 1));
    const error = engine.errored;
    if (error === null) continue;
    if (error.message === BAD_HEADER && at > 0) return;
    throw at < blanks.length ? faultOf(error, "gzip") : truncated("gzip");
  }
  throw truncated("gzip");
}

/** Runs zlib on the thread pool, ahead of the reader. */
export async function* inflated(create: CreateEngine, input: ByteReader, format: string): AsyncGenerator<Uint8Array> {
  const isSmall = input.size !== undefined && input.size < PIECE_SIZE / 64;
  const engine = create({ chunkSize: isSmall ? PIECE_SIZE / 32 : PIECE_SIZE });
  const pieces: Uint8Array[] = [];
  let failure: { error: unknown } | undefined;
  let sidesOpen = 2;
  let isEnding = false;
  let wake = (): void => {};
  const endSide = (): void => {
    sidesOpen--;
    wake();
  };
  const fail = (error: unknown): void => {
    failure ??= { error };
    wake();
  };
  engine.on("data", (piece: Uint8Array) => {
    if (pieces.push(piece) >= PIECES_AHEAD && !isEnding) engine.pause();
    wake();
  });
  engine.on("end", endSide).on("error", (error) => isEnding || fail(faultOf(error, format)));
  const finish = async (blanks: Buffer): Promise<void> => {
    if (engine.destroyed) return;
    if (blanks.length === 0) return void engine.end();
    // The engine ends in an error, which would take with it the output that it still holds.
    isEnding = true;
    engine.resume();
    await setImmediate();
    await endAmongBlanks(engine, blanks);
    endSide();
  };
  feed(engine, input, format).then(finish).then(endSide, fail);
  try {
    for (;;) {
      const piece = pieces.shift();
      if (piece !== undefined) {
        engine.resume();
        for (let at = 0; at < piece.length; at += SLICE_SIZE) {
          await setImmediate();
          yield piece.subarray(at, at + SLICE_SIZE);
        }
      } else if (failure !== undefined) throw failure.error;
      else if (sidesOpen === 0) return;
      else await new Promise<void>((resolve) => (wake = resolve));
    }
  } finally {
    engine.destroy();
  }
}

export const gunzip = (input: ByteReader): AsyncIterable<Uint8Array> => inflated(createGunzip, input, "gzip");

export const inflateZipMember = (input: ByteReader): AsyncIterable<Uint8Array> =>
  inflated(createInflateRaw, input, "zip");
