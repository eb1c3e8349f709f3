// Unpacks zstd frame by frame: with Node's decoder where it has one that serves, and otherwise with our own.

import { setImmediate } from "node:timers/promises";
import zlib from "node:zlib";
import { type ByteReader, Fault, readFully, StreamReader, tuning } from "../../core/base/index.ts";
import { corrupt, trailingGarbage, truncated, unsupported } from "../damage.ts";
import { type DecoderExports, decoderModule, type Global } from "../decoder-module.ts";
import { isPaddingByte, Lookahead } from "../lookahead.ts";
import { type CreateEngine, inflated } from "../zlib.ts";
import { KERNEL } from "./binary.js";

// The headers of frames and blocks. They are read here whichever decoder unpacks the blocks.

const MAGIC_SIZE = 4;
const BLOCK_HEADER_SIZE = 3;
const CHECKSUM_SIZE = 4;
const LONGEST_BLOCK = 1 << 17;
const LONGEST_HEADER = 18;
/** The limit of the zstd command too. A window is held in memory, and a tiny file can ask for terabytes. */
const LARGEST_WINDOW = 128 << 20;

interface FrameHeader {
  /** As it was written, from the magic number on. */
  readonly bytes: Uint8Array;
  readonly windowSize: number;
  readonly contentSize: number | undefined;
  readonly hasChecksum: boolean;
}

const KINDS = ["raw", "repeated-byte", "compressed"] as const;

interface StoredBlock {
  readonly kind: (typeof KINDS)[number];
  readonly isLast: boolean;
  /** How often a repeated byte comes, and otherwise the length of the content. */
  readonly size: number;
  /** The header and the content, which are good until more is read. */
  readonly bytes: Uint8Array;
}

async function take(input: Lookahead, count: number): Promise<Buffer> {
  if (!(await input.need(count))) throw truncated("zstd");
  input.at += count;
  return input.bytes.subarray(input.at - count, input.at);
}

async function readNumber(input: Lookahead, size: number): Promise<number> {
  return (await take(input, size)).reduceRight((value, byte) => value * 256 + byte, 0);
}

const needs = (what: string, flag: string): Error =>
  unsupported(`the zstd data needs ${what}`, `zstd -dc ${flag} FILE`);

/** RFC 8878 section 3.1.1.1. */
async function readFrameHeader(input: Lookahead): Promise<FrameHeader> {
  await input.need(LONGEST_HEADER);
  const start = input.at;
  input.at += MAGIC_SIZE;
  const flags = await readNumber(input, 1);
  if (flags & 8) throw corrupt("zstd", "a frame has a reserved bit set");
  const isOneSegment = (flags & 32) !== 0;
  let windowSize = Number.POSITIVE_INFINITY;
  if (!isOneSegment) {
    const descriptor = await readNumber(input, 1);
    windowSize = 2 ** (7 + (descriptor >> 3)) * (8 + (descriptor & 7));
  }
  if ((await readNumber(input, [0, 1, 2, 4][flags & 3])) !== 0) throw needs("a dictionary", "-D DICTIONARY");
  const sizeBytes = [isOneSegment ? 1 : 0, 2, 4, 8][flags >> 6];
  const contentSize = sizeBytes === 0 ? undefined : (await readNumber(input, sizeBytes)) + (sizeBytes === 2 ? 256 : 0);
  windowSize = Math.min(windowSize, contentSize ?? windowSize);
  if (windowSize > LARGEST_WINDOW) {
    throw needs(`a window of ${Math.ceil(windowSize / 2 ** 20)} MB, above the limit of 128 MB`, "--long=31");
  }
  const bytes = Buffer.from(input.bytes.subarray(start, input.at));
  return { bytes, windowSize, contentSize, hasChecksum: (flags & 4) !== 0 };
}

/** Section 3.1.1.2. */
async function readBlock(input: Lookahead): Promise<StoredBlock> {
  if (!(await input.need(BLOCK_HEADER_SIZE))) throw truncated("zstd");
  const header = input.bytes.readUIntLE(input.at, BLOCK_HEADER_SIZE);
  const [kind, size] = [KINDS[(header >> 1) & 3], header >> 3];
  if (kind === undefined) throw corrupt("zstd", "a block has an unknown type");
  if (size > LONGEST_BLOCK) throw corrupt("zstd", "a block has too many bytes");
  const bytes = await take(input, BLOCK_HEADER_SIZE + (kind === "repeated-byte" ? 1 : size));
  return { kind, isLast: (header & 1) === 1, size, bytes };
}

// Node 20 has no zstd, and no library fits. fzstd verifies no checksum and crawls with a long window. zstddec loops on
// damage and then refuses sound files, zstd-codec takes a cut file for a whole one, and the addons need an install script.

const BLOCKS_PER_TURN = 16;
/** WebAssembly memory never shrinks, so an instance that had a larger window is not kept for the next input. */
const LARGEST_SPARE = 16 << 20;

interface Exports extends DecoderExports {
  readonly INPUT: Global;
  startFrame(windowSize: number): number;
  startBlock(): number;
  keepBlock(length: number): void;
  unpackBlock(size: number): number;
  updateHash(at: number, length: number): void;
  checksum(): number;
}

const instantiate = decoderModule<Exports>("zstd", Buffer.from(KERNEL, "hex"));
let spare: Exports | undefined;

/** Unpacks the frames of one input in WebAssembly, on this thread. */
class OwnDecoder {
  readonly #call = spare ?? instantiate();
  #blocksDone = 0;

  constructor() {
    spare = undefined;
  }

  async *decode(input: Lookahead, { windowSize, contentSize, hasChecksum }: FrameHeader): AsyncGenerator<Uint8Array> {
    const call = this.#call;
    if (!call.startFrame(windowSize)) throw new Fault("out-of-memory", "there is no memory for the zstd data's window");
    const memory = new Uint8Array(call.memory.buffer);
    for (let isLast = false, total = 0; !isLast; ) {
      const block = await readBlock(input);
      const start = call.startBlock();
      const length = this.#unpack(block, memory, start);
      isLast = block.isLast;
      total += length;
      if (hasChecksum) call.updateHash(start, length);
      if (isLast && total !== (contentSize ?? total))
        throw corrupt("zstd", "a frame is not of the size that it states");
      if (isLast && hasChecksum && call.checksum() >>> 0 !== (await readNumber(input, CHECKSUM_SIZE)))
        throw corrupt("zstd", "its checksum differs");
      yield memory.subarray(start, start + length);
      // Timers, signals and workers wait for the event loop meanwhile.
      if (++this.#blocksDone % BLOCKS_PER_TURN === 0) await setImmediate();
    }
  }

  /** Its pieces are no longer good after this. */
  release(): void {
    if (this.#call.memory.buffer.byteLength <= LARGEST_SPARE) spare = this.#call;
  }

  #unpack({ kind, size, bytes }: StoredBlock, memory: Uint8Array, start: number): number {
    const content = bytes.subarray(BLOCK_HEADER_SIZE);
    if (kind === "compressed") {
      memory.set(content, this.#call.INPUT.value);
      return this.#call.unpackBlock(size);
    }
    if (kind === "raw") memory.set(content, start);
    else memory.fill(content[0], start, start + size);
    this.#call.keepBlock(size);
    return size;
  }
}

const FRAME_MAGIC = 0xfd2fb528;
/** With any value in its lowest four bits. */
const SKIPPABLE_MAGIC = 0x184d2a50;

/** From Node 22.15 on. */
const { createZstdDecompress } = zlib as { createZstdDecompress?: CreateEngine };

/** The bytes of one frame, as they are stored. Throws if it is cut short. */
async function* storedFrame(input: Lookahead, header: FrameHeader): AsyncGenerator<Uint8Array> {
  yield header.bytes;
  for (let isLast = false; !isLast; ) {
    const block = await readBlock(input);
    isLast = block.isLast;
    yield block.bytes;
  }
  if (header.hasChecksum) yield await take(input, CHECKSUM_SIZE);
}

/** Some versions of Node stop after the first frame, or take a cut one for whole. So each gets exactly one whole frame. */
function decodeByNode(input: Lookahead, header: FrameHeader): AsyncIterable<Uint8Array> {
  const frame = new StreamReader(storedFrame(input, header));
  const reader = { read: (target: Uint8Array) => readFully(frame, target), close: () => frame.close() };
  return inflated(createZstdDecompress as CreateEngine, reader, "zstd");
}

/** Node's decoder runs on a thread of its own, but takes longer to start than a short frame takes to unpack. */
async function suitsNode(input: Lookahead, { contentSize }: FrameHeader): Promise<boolean> {
  if (createZstdDecompress === undefined) return false;
  if (contentSize !== undefined) return contentSize > 8 * tuning.unitSize;
  const isOneBlock = (await input.need(1)) && (input.bytes[input.at] & 1) === 1;
  return !isOneBlock;
}

async function skipFrame(input: Lookahead): Promise<void> {
  input.at += MAGIC_SIZE;
  for (let left = await readNumber(input, 4); left > 0; left -= LONGEST_BLOCK) {
    await take(input, Math.min(left, LONGEST_BLOCK));
  }
}

/** Decodes one or more zstd frames, checking their sizes and checksums. */
export async function* unzstd(reader: ByteReader): AsyncGenerator<Uint8Array> {
  const input = new Lookahead(reader, BLOCK_HEADER_SIZE + LONGEST_BLOCK);
  const own = new OwnDecoder();
  try {
    while ((await input.need(1)) && !isPaddingByte(input.bytes[input.at])) {
      if (!(await input.need(MAGIC_SIZE))) throw truncated("zstd");
      const magic = input.bytes.readUInt32LE(input.at);
      if (magic === FRAME_MAGIC) {
        const header = await readFrameHeader(input);
        yield* (await suitsNode(input, header)) ? decodeByNode(input, header) : own.decode(input, header);
      } else if ((magic & ~15) === SKIPPABLE_MAGIC) await skipFrame(input);
      else throw trailingGarbage("zstd");
    }
  } finally {
    own.release();
  }
  if (!(await input.isPadding())) throw trailingGarbage("zstd");
}
