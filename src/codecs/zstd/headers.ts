// The headers of frames and blocks. They are read here whichever decoder unpacks the blocks.
import { corrupt, truncated, unsupported } from "../damage.ts";
import type { Lookahead } from "../lookahead.ts";

export const MAGIC_SIZE = 4;
export const BLOCK_HEADER_SIZE = 3;
export const CHECKSUM_SIZE = 4;
export const LONGEST_BLOCK = 1 << 17;
const LONGEST_HEADER = 18;
/** The limit of the zstd command too. A window is held in memory, and a tiny file can ask for terabytes. */
const LARGEST_WINDOW = 128 << 20;

export interface FrameHeader {
  /** As it was written, from the magic number on. */
  readonly bytes: Uint8Array;
  readonly windowSize: number;
  readonly contentSize: number | undefined;
  readonly hasChecksum: boolean;
}

const KINDS = ["raw", "repeated-byte", "compressed"] as const;

export interface StoredBlock {
  readonly kind: (typeof KINDS)[number];
  readonly isLast: boolean;
  /** How often a repeated byte comes, and otherwise the length of the content. */
  readonly size: number;
  /** The header and the content, which are good until more is read. */
  readonly bytes: Uint8Array;
}

export async function take(input: Lookahead, count: number): Promise<Buffer> {
  if (!(await input.need(count))) throw truncated("zstd");
  input.at += count;
  return input.bytes.subarray(input.at - count, input.at);
}

export async function readNumber(input: Lookahead, size: number): Promise<number> {
  return (await take(input, size)).reduceRight((value, byte) => value * 256 + byte, 0);
}

const needs = (what: string, flag: string): Error =>
  unsupported(`the zstd data needs ${what}`, `zstd -dc ${flag} FILE`);

/** RFC 8878 section 3.1.1.1. */
export async function readFrameHeader(input: Lookahead): Promise<FrameHeader> {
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
export async function readBlock(input: Lookahead): Promise<StoredBlock> {
  if (!(await input.need(BLOCK_HEADER_SIZE))) throw truncated("zstd");
  const header = input.bytes.readUIntLE(input.at, BLOCK_HEADER_SIZE);
  const [kind, size] = [KINDS[(header >> 1) & 3], header >> 3];
  if (kind === undefined) throw corrupt("zstd", "a block has an unknown type");
  if (size > LONGEST_BLOCK) throw corrupt("zstd", "a block has too many bytes");
  const bytes = await take(input, BLOCK_HEADER_SIZE + (kind === "repeated-byte" ? 1 : size));
  return { kind, isLast: (header & 1) === 1, size, bytes };
}
