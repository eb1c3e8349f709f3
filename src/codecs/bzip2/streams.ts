// Unpacks bzip2: finds the blocks of each stream, and has them unpacked ahead of their turn.
import { setImmediate } from "node:timers/promises";
import type { ByteReader, SpareThreads } from "../../core/base/index.ts";
import { corrupt, trailingGarbage, truncated } from "../damage.ts";
import { isPaddingByte, Lookahead } from "../lookahead.ts";
import {
  type Block,
  type BlockReply,
  type BlockRequest,
  LONGEST_PACKED_BLOCK,
  piecesOfBlock,
  ranOutOfInput,
  tryBlock,
  unpackBlock,
} from "./block.ts";

// Unpacks blocks ahead of their turn, on as many threads as can be had.
//
// Nothing states where a block ends but the block itself, so the input is cut at whatever looks like a signature.
// The same 48 bits can occur inside a block, which makes each cut a guess. A result is used only if the block before
// it ended at that very bit. A block that was cut short by a false signature fails, and is done again in full.

// A block, and the end of a stream, start with a signature of 48 bits, at any bit of a byte.

const BLOCK_SIGNATURE = 0x314159265359;
const END_SIGNATURE = 0x177245385090;
const SIGNATURE_BITS = 48;

/** Up to 48 bits, the most significant first. */
function bitsAt(bytes: Uint8Array, position: number, count: number): number {
  let value = 0;
  for (let at = position; at < position + count; at++) value = 2 * value + ((bytes[at >> 3] >> (~at & 7)) & 1);
  return value;
}

/**
 * Wherever a signature starts, one of the 32 bits from there on starts a word of four bytes, and the first half of
 * that word lies within the signature. For each such half, this has 1 more than how far into the signature it is.
 */
const HALVES = new Uint8Array(1 << 16);
for (let depth = 0; depth < 32; depth++) HALVES[Math.floor(BLOCK_SIGNATURE / 2 ** (32 - depth)) % 2 ** 16] = depth + 1;

/** The first bit from `from` on where the bytes up to `end` look like the start of a block, or -1. */
export function findBlockSignature(bytes: Uint8Array, from: number, end: number): number {
  for (let at = ((from + 31) >> 5) << 2; at + 1 < end; at += 4) {
    const found = HALVES[(bytes[at] << 8) | bytes[at + 1]];
    if (found === 0) continue;
    const start = 8 * at - (found - 1);
    const isInRange = start >= from && start + SIGNATURE_BITS <= 8 * end;
    if (isInRange && bitsAt(bytes, start, SIGNATURE_BITS) === BLOCK_SIGNATURE) return start;
  }
  return -1;
}

/** The signature and the CRC. */
const HEADER_BITS = SIGNATURE_BITS + 32;
/** This thread could not feed more, and each costs memory for its input and its results. */
const MOST_THREADS = 32;
const GUESSES_PER_THREAD = 3;
const INPUT_PER_THREAD = 1 << 20;
/** A packed byte takes about as long to unpack as this many bytes of XML take to read. */
const PACKED_BYTE_COST = 16;

/** What lies between two signatures. Its bounds are bits of the whole input. */
interface Guess {
  readonly start: number;
  readonly end: number;
  /** Settled once a worker has replied, or has died. */
  sent?: Promise<unknown>;
  reply?: BlockReply;
}

class Blocks {
  readonly input: Lookahead;
  readonly #threads: SpareThreads | undefined;
  readonly #size: number | undefined;
  readonly #reach: number;
  readonly #mostGuesses: number;
  readonly #guesses: Guess[] = [];
  readonly #spareBuffers: ArrayBuffer[] = [];
  /** The buffer of the block that was given last. */
  #lent: ArrayBuffer | undefined;

  constructor(reader: ByteReader, threads: SpareThreads | undefined) {
    const count = Math.min(threads?.count ?? 0, MOST_THREADS);
    this.#threads = count > 0 ? threads : undefined;
    this.#mostGuesses = count > 0 ? GUESSES_PER_THREAD * (count + 1) : 1;
    this.#size = reader.size;
    this.#reach = LONGEST_PACKED_BLOCK + count * INPUT_PER_THREAD;
    this.input = new Lookahead(reader, this.#reach);
  }

  /** The block whose signature is at this bit of the input's current byte. It is good until the next is asked for. */
  async next(bit: number): Promise<Block> {
    const { input } = this;
    await input.need(this.#reach);
    this.#threads?.expect(PACKED_BYTE_COST * (this.#size ?? input.offset + input.end));
    if (this.#lent !== undefined) this.#spareBuffers.push(this.#lent);
    const start = 8 * (input.offset + input.at) + bit;
    const guess = this.#guessFrom(start);
    const reply = guess && (await this.#replyTo(guess));
    const { buffer, block } = reply?.block ? { ...reply, block: reply.block } : this.#unpackInFull(start);
    this.#lent = buffer;
    return block;
  }

  #unpackInFull(start: number): Required<BlockReply> {
    const { offset, at, end } = this.input;
    const length = Math.min(end - at, LONGEST_PACKED_BLOCK);
    try {
      return unpackBlock(this.#request({ start, end: 8 * (offset + at + length) }));
    } catch (error) {
      throw length < LONGEST_PACKED_BLOCK && ranOutOfInput(length) ? truncated("bzip2") : error;
    }
  }

  /** Drops the guesses before `start`, makes new ones, and gives the one that starts there. */
  #guessFrom(start: number): Guess | undefined {
    const guesses = this.#guesses;
    const { bytes, offset, end } = this.input;
    while (guesses.length > 0 && guesses[0].start < start) guesses.shift();
    for (let from = guesses.at(-1)?.end ?? start; guesses.length < this.#mostGuesses; ) {
      const local = from - 8 * offset;
      const found = findBlockSignature(bytes, local + 1, Math.min(end, (local >> 3) + LONGEST_PACKED_BLOCK));
      if (found < 0) break;
      guesses.push({ start: from, end: 8 * offset + found });
      from = 8 * offset + found;
    }
    return guesses[0]?.start === start ? guesses[0] : undefined;
  }

  /** Keeps the workers busy with later guesses, and this thread too for as long as it would only wait. */
  async #replyTo(due: Guess): Promise<BlockReply | undefined> {
    for (;;) {
      const untaken = this.#guesses.filter(({ sent, reply }) => sent === undefined && reply === undefined);
      const own = due.reply === undefined ? untaken.shift() : undefined;
      untaken.every((guess) => this.#send(guess));
      if (own === undefined) break;
      own.reply = tryBlock(this.#request(own));
      // Replies, timers and signals wait for the event loop.
      await setImmediate();
    }
    await due.sent;
    return due.reply;
  }

  #send(guess: Guess): boolean {
    const { packed: bytes, start, buffer: spare } = this.#request(guess);
    const buffer = spare.byteLength < bytes.length ? new ArrayBuffer(bytes.length) : spare;
    const packed = new Uint8Array(buffer, 0, bytes.length);
    packed.set(bytes);
    const request: BlockRequest = { packed, start, buffer };
    const sent = this.#threads?.offer(request);
    if (sent === undefined) this.#spareBuffers.push(buffer);
    // The pool reports the death of a worker.
    guess.sent = sent?.then((reply) => (guess.reply = reply)).catch(() => {});
    return sent !== undefined;
  }

  #request({ start, end }: Guess): BlockRequest {
    const { bytes, offset } = this.input;
    return {
      packed: bytes.subarray(Math.floor(start / 8) - offset, Math.ceil(end / 8) - offset),
      start: (start % 8) + HEADER_BITS,
      buffer: this.#spareBuffers.pop() ?? new ArrayBuffer(0),
    };
  }
}

// No library fits: seek-bzip and the WebAssembly builds cannot pause for input or for a slow reader, and none of them
// unpacks blocks in parallel.

/** Reads `BZh1` to `BZh9`, and gives how many bytes a block of this stream may hold. */
async function readHeader(input: Lookahead): Promise<number> {
  await input.need(4);
  const header = input.bytes.toString("latin1", input.at, Math.min(input.at + 4, input.end));
  if (!/^BZh[1-9]$/.test(header)) throw "BZh".startsWith(header) ? truncated("bzip2") : trailingGarbage("bzip2");
  input.at += 4;
  return Number(header[3]) * 100_000;
}

async function* readStream(blocks: Blocks): AsyncGenerator<Uint8Array> {
  const { input } = blocks;
  const blockSize = await readHeader(input);
  for (let bit = 0, streamCrc = 0; ; ) {
    const headerSize = Math.ceil((bit + HEADER_BITS) / 8);
    if (!(await input.need(headerSize))) throw truncated("bzip2");
    const header = input.bytes.subarray(input.at);
    const signature = bitsAt(header, bit, SIGNATURE_BITS);
    const crc = bitsAt(header, bit + SIGNATURE_BITS, 32);
    if (signature === END_SIGNATURE) {
      if (crc !== streamCrc) throw corrupt("bzip2", "its checksum differs");
      input.at += headerSize;
      return;
    }
    if (signature !== BLOCK_SIGNATURE) throw corrupt("bzip2", "a block has no header");
    const block = await blocks.next(bit);
    if (block.textLength > blockSize) throw corrupt("bzip2", "a block has too many bytes");
    if (block.crc !== crc) throw corrupt("bzip2", "its checksum differs");
    streamCrc = (((streamCrc << 1) | (streamCrc >>> 31)) ^ crc) >>> 0;
    input.at += block.end >> 3;
    bit = block.end & 7;
    yield* piecesOfBlock(block);
  }
}

/** Decodes one or more bzip2 streams. No byte of a block is given out before its CRC is checked. */
export async function* bunzip2(reader: ByteReader, threads?: SpareThreads): AsyncGenerator<Uint8Array> {
  const blocks = new Blocks(reader, threads);
  const { input } = blocks;
  while ((await input.need(1)) && !isPaddingByte(input.bytes[input.at])) yield* readStream(blocks);
  if (!(await input.isPadding())) throw trailingGarbage("bzip2");
}
