import { setImmediate } from "node:timers/promises";
import { Fault } from "../../core/base/index.ts";
import { corrupt } from "../damage.ts";
import { type DecoderExports, decoderModule, type Global } from "../decoder-module.ts";
import type { Lookahead } from "../lookahead.ts";
import { KERNEL } from "./binary.js";
import {
  BLOCK_HEADER_SIZE,
  CHECKSUM_SIZE,
  type FrameHeader,
  readBlock,
  readNumber,
  type StoredBlock,
} from "./headers.ts";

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

const instantiate = decoderModule<Exports>("zstd", Buffer.from(KERNEL, "base64"));
let spare: Exports | undefined;

/** Unpacks the frames of one input in WebAssembly, on this thread. */
export class OwnDecoder {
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
