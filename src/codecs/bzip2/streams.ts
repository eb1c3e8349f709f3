import type { ByteReader, SpareThreads } from "../../core/base/index.ts";
import { corrupt, trailingGarbage, truncated } from "../damage.ts";
import { isPaddingByte, type Lookahead } from "../lookahead.ts";
import { piecesOfBlock } from "./block.ts";
import { Blocks, HEADER_BITS } from "./blocks.ts";
import { BLOCK_SIGNATURE, bitsAt, END_SIGNATURE, SIGNATURE_BITS } from "./signatures.ts";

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
