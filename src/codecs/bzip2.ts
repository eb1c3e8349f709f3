import { setImmediate } from "node:timers/promises";
import type { ByteReader } from "../core/source/byte-reader.ts";
import { BitReader, BlockDecoder } from "./bzip2-block.ts";
import { corrupt, trailingGarbage, truncated } from "./damage.ts";
import { isPaddingByte, Lookahead } from "./lookahead.ts";

// No library fits: seek-bzip and the WebAssembly builds cannot pause for input or for a slow reader, and
// unbzip2-stream, which can, is half as fast.

/** 900,000 symbols of 20 bits each, and their tables. */
const LONGEST_BLOCK = 2_400_000;
const BLOCK_MAGIC = 0x314159265359;
const END_MAGIC = 0x177245385090;

/** Reads `BZh1` to `BZh9`, and gives how many bytes a block of this stream may hold. */
async function readHeader(input: Lookahead): Promise<number> {
  await input.need(4);
  const header = input.bytes.toString("latin1", input.at, Math.min(input.at + 4, input.end));
  if (!/^BZh[1-9]$/.test(header)) throw "BZh".startsWith(header) ? truncated("bzip2") : trailingGarbage("bzip2");
  input.at += 4;
  return Number(header[3]) * 100_000;
}

/** Decodes one or more bzip2 streams, checking the CRC of every block and stream. */
export async function* bunzip2(reader: ByteReader): AsyncGenerator<Uint8Array> {
  const input = new Lookahead(reader, LONGEST_BLOCK);
  const bits = new BitReader(input);
  const block = new BlockDecoder();
  while ((await input.need(1)) && !isPaddingByte(input.bytes[input.at])) {
    const blockSize = await readHeader(input);
    let streamCrc = 0;
    for (;;) {
      await input.need(LONGEST_BLOCK);
      const magic = bits.read(24) * 2 ** 24 + bits.read(24);
      const crc = (bits.read(16) << 16) | bits.read(16);
      if (magic === END_MAGIC) {
        if (crc !== streamCrc) throw corrupt("bzip2", "its checksum differs");
        break;
      }
      if (magic !== BLOCK_MAGIC) throw corrupt("bzip2", "a block has no header");
      streamCrc = ((streamCrc << 1) | (streamCrc >>> 31)) ^ crc;
      yield* block.decode(bits, blockSize, crc);
      // Decoding is slow, and timers, signals and workers wait for the event loop meanwhile.
      await setImmediate();
    }
    bits.skipToByte();
  }
  if (!(await input.isPadding())) throw trailingGarbage("bzip2");
}
