// One block, in whichever thread. The module holds nothing between calls, so all streams share one instance.
import { Fault } from "../../core/base/index.ts";
import { type DecoderExports, decoderModule, type Global } from "../decoder-module.ts";
import { KERNEL } from "./binary.js";

/** The size of the module's input: 900,000 symbols of 20 bits each, and their tables. */
export const LONGEST_PACKED_BLOCK = 2_400_000;

interface Exports extends DecoderExports {
  readonly INPUT: Global;
  readonly TEXT: Global;
  readonly PIECE: Global;
  readonly textLength: Global;
  readonly pieceCount: Global;
  readonly pieceLength: Global;
  readonly expandedTo: Global;
  readBlock(position: number, length: number): number;
  bitPosition(): number;
  expand(at: number, end: number): number;
}

const call = decoderModule<Exports>("bzip2", Buffer.from(KERNEL, "hex"))();
const memory = new Uint8Array(call.memory.buffer);
const bytesAt = ({ value }: Global, length: number): Uint8Array => memory.subarray(value, value + length);

export interface BlockRequest {
  /** At most LONGEST_PACKED_BLOCK bytes. They may lie in `buffer`. */
  readonly packed: Uint8Array;
  /** The bit of them that follows the block's signature and CRC. */
  readonly start: number;
  /** For the result, if it is large enough. */
  readonly buffer: ArrayBuffer;
}

export interface Block {
  /** The bit of `packed` that follows it. */
  readonly end: number;
  readonly crc: number;
  /** Its length before runs are expanded, which the header of a stream limits. */
  readonly textLength: number;
  /** If false, `bytes` would have been too many, and are still the text. */
  readonly isExpanded: boolean;
  readonly bytes: Uint8Array;
}

export interface BlockReply {
  readonly buffer: ArrayBuffer;
  /** Undefined if the bytes are no sound block. */
  readonly block?: Block;
}

/** Throws a Fault at damage. */
export function unpackBlock({ packed, start, buffer }: BlockRequest): Required<BlockReply> {
  memory.set(packed, call.INPUT.value);
  const crc = call.readBlock(start, packed.length) >>> 0;
  const textLength = call.textLength.value;
  const isExpanded = call.pieceCount.value === 1;
  const result = isExpanded ? bytesAt(call.PIECE, call.pieceLength.value) : bytesAt(call.TEXT, textLength);
  // With room for the next block, which may be a little longer.
  const room = buffer.byteLength < result.length ? new ArrayBuffer(result.length + (result.length >> 2)) : buffer;
  const bytes = new Uint8Array(room, 0, result.length);
  bytes.set(result);
  return { buffer: room, block: { end: call.bitPosition(), crc, textLength, isExpanded, bytes } };
}

/** Whether the last block failed for want of more bytes than the `length` that it was given. */
export const ranOutOfInput = (length: number): boolean => call.bitPosition() > 8 * length;

/** For bytes that were only guessed to be a whole block. */
export function tryBlock(request: BlockRequest): BlockReply {
  try {
    return unpackBlock(request);
  } catch (error) {
    if (error instanceof Fault) return { buffer: request.buffer };
    throw error;
  }
}

/** The bytes that a block stands for. Runs can make them 45 MB, which come in pieces. */
export function* piecesOfBlock({ isExpanded, bytes }: Block): Generator<Uint8Array> {
  if (isExpanded) return yield bytes;
  for (let rest = bytes; rest.length > 0; ) {
    memory.set(rest, call.TEXT.value);
    const piece = bytesAt(call.PIECE, call.expand(0, rest.length)).slice();
    rest = rest.subarray(call.expandedTo.value);
    yield piece;
  }
}
