// Deflate64 is what Windows packs large files with. zip.js offers it only inside its own reader of archives, so its
// WebAssembly is called directly. That is why package.json pins the version.
import { setImmediate } from "node:timers/promises";
import type { ByteReader } from "../../core/base/index.ts";
import { corrupt, truncated } from "../damage.ts";
import { type DecoderExports, decoderModule } from "../decoder-module.ts";
import { Lookahead } from "../lookahead.ts";
import { KERNEL } from "./binary.js";

const INPUT_SIZE = 1 << 16;
const PIECE_SIZE = 1 << 19;
// zlib's codes.
const NO_FLUSH = 0;
const OK = 0;
const STREAM_END = 1;
const NEEDS_INPUT = -5;

interface Exports extends DecoderExports {
  malloc(size: number): number;
  inflate9_new(): number;
  inflate9_init_raw(stream: number): number;
  /** Gives `code << 24 | length`. */
  inflate9_process(stream: number, input: number, count: number, output: number, room: number, flush: number): number;
  inflate9_last_consumed(stream: number): number;
}

const instantiate = decoderModule<Exports>("zip", Buffer.from(KERNEL, "hex"));

export async function* inflate64(reader: ByteReader): AsyncGenerator<Uint8Array> {
  const input = new Lookahead(reader, INPUT_SIZE);
  const call = instantiate();
  const [stream, given, made] = [call.inflate9_new(), call.malloc(INPUT_SIZE), call.malloc(PIECE_SIZE)];
  call.inflate9_init_raw(stream);
  for (let code = OK; code !== STREAM_END; ) {
    await input.need(1);
    const count = Math.min(input.end - input.at, INPUT_SIZE);
    new Uint8Array(call.memory.buffer).set(input.bytes.subarray(input.at, input.at + count), given);
    const result = call.inflate9_process(stream, given, count, made, PIECE_SIZE, NO_FLUSH);
    const [used, length] = [call.inflate9_last_consumed(stream), result & 0xffffff];
    code = result >> 24;
    if (code < OK && code !== NEEDS_INPUT) throw corrupt("zip", "a member does not inflate");
    if (code !== STREAM_END && used + length === 0) throw truncated("zip");
    input.at += used;
    yield new Uint8Array(call.memory.buffer, made, length);
    // Timers, signals and workers wait for the event loop meanwhile.
    await setImmediate();
  }
}
