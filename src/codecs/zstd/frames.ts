import { setImmediate } from "node:timers/promises";
import { Fault } from "../../core/errors/fault.ts";
import type { ByteReader } from "../../core/source/byte-reader.ts";
import { corrupt, trailingGarbage, truncated } from "../damage.ts";
import { isPaddingByte, Lookahead } from "../lookahead.ts";
import { BlockInput, damaged, LONGEST_BLOCK } from "./block-input.ts";
import { Literals } from "./literals.ts";
import { Sequences } from "./sequences.ts";
import { Window } from "./window.ts";
import { Xxh64 } from "./xxh64.ts";

// Node 20 has no zstd, and no library fits. fzstd verifies no checksum and crawls with a long window. zstddec loops on
// damage and then refuses sound files, zstd-codec takes a cut file for a whole one, and the addons need an install script.

const FRAME_MAGIC = 0xfd2fb528;
/** With any value in its lowest four bits. */
const SKIPPABLE_MAGIC = 0x184d2a50;
/** The limit of the zstd command too. A window is held in memory, and a tiny file can ask for terabytes. */
const LARGEST_WINDOW = 128 << 20;
const BLOCKS_PER_TURN = 16;

const RAW = 0;
const REPEATED_BYTE = 1;
const COMPRESSED = 2;

interface FrameHeader {
  windowSize: number;
  contentSize: number | undefined;
  hasChecksum: boolean;
}

async function take(input: Lookahead, count: number): Promise<Buffer> {
  if (!(await input.need(count))) throw truncated("zstd");
  input.at += count;
  return input.bytes.subarray(input.at - count, input.at);
}

async function readNumber(input: Lookahead, size: number): Promise<number> {
  return (await take(input, size)).reduceRight((value, byte) => value * 256 + byte, 0);
}

function unsupported(what: string, flag: string): Fault {
  return new Fault("unsupported-format", `the zstd data needs ${what}`, {
    hint: `unpack it first, or pipe it in: zstd -dc ${flag} FILE | xmlx …`,
  });
}

/** RFC 8878 section 3.1.1.1. */
async function readFrameHeader(input: Lookahead): Promise<FrameHeader> {
  const flags = await readNumber(input, 1);
  if (flags & 8) throw corrupt("zstd", "a frame has a reserved bit set");
  const isOneSegment = (flags & 32) !== 0;
  let windowSize = Number.POSITIVE_INFINITY;
  if (!isOneSegment) {
    const descriptor = await readNumber(input, 1);
    windowSize = 2 ** (7 + (descriptor >> 3)) * (8 + (descriptor & 7));
  }
  if ((await readNumber(input, [0, 1, 2, 4][flags & 3])) !== 0) throw unsupported("a dictionary", "-D DICTIONARY");
  const sizeBytes = [isOneSegment ? 1 : 0, 2, 4, 8][flags >> 6];
  const contentSize = sizeBytes === 0 ? undefined : (await readNumber(input, sizeBytes)) + (sizeBytes === 2 ? 256 : 0);
  windowSize = Math.min(windowSize, contentSize ?? windowSize);
  if (windowSize > LARGEST_WINDOW) {
    throw unsupported(`a window of ${Math.ceil(windowSize / 2 ** 20)} MB, above the limit of 128 MB`, "--long=31");
  }
  return { windowSize, contentSize, hasChecksum: (flags & 4) !== 0 };
}

class FrameDecoder {
  readonly #block = new BlockInput();
  readonly #literals = new Literals();
  readonly #sequences = new Sequences();
  readonly #window = new Window();
  #blocksDone = 0;

  async *decode(input: Lookahead): AsyncGenerator<Uint8Array> {
    const { windowSize, contentSize, hasChecksum } = await readFrameHeader(input);
    const hash = hasChecksum ? new Xxh64() : undefined;
    this.#window.startFrame(windowSize);
    this.#literals.startFrame();
    this.#sequences.startFrame();
    for (let isLast = false, total = 0; !isLast; ) {
      const header = await readNumber(input, 3);
      const bytes = await this.#readBlock(input, (header >> 1) & 3, header >> 3);
      isLast = (header & 1) === 1;
      total += bytes.length;
      hash?.update(bytes);
      if (isLast && total !== (contentSize ?? total))
        throw corrupt("zstd", "a frame is not of the size that it states");
      if (isLast && hash && hash.low32() !== (await readNumber(input, 4)))
        throw corrupt("zstd", "its checksum differs");
      yield bytes;
      // Timers, signals and workers wait for the event loop meanwhile.
      if (++this.#blocksDone % BLOCKS_PER_TURN === 0) await setImmediate();
    }
  }

  /** Section 3.1.1.2. */
  async #readBlock(input: Lookahead, kind: number, size: number): Promise<Uint8Array> {
    if (size > LONGEST_BLOCK) throw damaged("too many bytes");
    const window = this.#window;
    window.startBlock();
    if (kind === RAW) window.append(await take(input, size));
    else if (kind === REPEATED_BYTE) window.fill(await readNumber(input, 1), size);
    else if (kind === COMPRESSED) {
      this.#block.load(await take(input, size));
      const literalCount = this.#literals.read(this.#block);
      this.#sequences.execute(this.#block, this.#literals.view, literalCount, window);
    } else throw damaged("an unknown type");
    return window.block;
  }
}

/** Decodes one or more zstd frames, checking their sizes and checksums. */
export async function* unzstd(reader: ByteReader): AsyncGenerator<Uint8Array> {
  const input = new Lookahead(reader, LONGEST_BLOCK);
  const frames = new FrameDecoder();
  while ((await input.need(1)) && !isPaddingByte(input.bytes[input.at])) {
    const magic = await readNumber(input, 4);
    if (magic === FRAME_MAGIC) yield* frames.decode(input);
    else if ((magic & ~15) === SKIPPABLE_MAGIC) {
      for (let left = await readNumber(input, 4); left > 0; left -= LONGEST_BLOCK) {
        await take(input, Math.min(left, LONGEST_BLOCK));
      }
    } else throw trailingGarbage("zstd");
  }
  if (!(await input.isPadding())) throw trailingGarbage("zstd");
}
