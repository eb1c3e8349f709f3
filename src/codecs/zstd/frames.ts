import zlib from "node:zlib";
import { type ByteReader, readFully, StreamReader, tuning } from "../../core/base/index.ts";
import { trailingGarbage, truncated } from "../damage.ts";
import { isPaddingByte, Lookahead } from "../lookahead.ts";
import { type CreateEngine, inflated } from "../zlib.ts";
import {
  BLOCK_HEADER_SIZE,
  CHECKSUM_SIZE,
  type FrameHeader,
  LONGEST_BLOCK,
  MAGIC_SIZE,
  readBlock,
  readFrameHeader,
  readNumber,
  take,
} from "./headers.ts";
import { OwnDecoder } from "./own-decoder.ts";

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
