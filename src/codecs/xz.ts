import { setImmediate } from "node:timers/promises";
import { XzReadableStream } from "xz-decompress";
import type { ByteReader } from "../core/base/index.ts";
import { corrupt, truncated, unsupported } from "./damage.ts";
import { isPaddingByte } from "./lookahead.ts";

const READ_SIZE = 1 << 16;
const PIECES_PER_TURN = 8;

// The library's streams share one WebAssembly instance, under a lock that each holds until it ends. So xz inside xz,
// or two inputs read by turns, would wait for ever. Here each stream gets an instance of its own, in place of the lock.
// These names are not public, which is why package.json pins the version.
const internals = XzReadableStream as unknown as { _contextMutex: object; _getModuleInstance(): Promise<void> };
internals._contextMutex = { acquire: () => internals._getModuleInstance(), release() {} };

/** The library gives the codes of XZ Embedded's `enum xz_ret`. */
function faultOf(error: unknown): unknown {
  const code = /failed with error code (\d+)/.exec(String(error))?.[1];
  if (code === undefined) return error;
  if (code === "3" || code === "4") return unsupported("the xz data needs a dictionary above 64 MB", "xz -dc FILE");
  if (code === "2" || code === "6") {
    return unsupported("the xz data uses SHA-256 or a filter, which xmlx does not unpack", "xz -dc FILE");
  }
  return code === "8" ? truncated("xz") : corrupt("xz", "it is damaged, cut short, or followed by other bytes");
}

/** The input without the padding at its end, of which none is its own: xz data ends in `YZ`. */
async function* withoutPadding(reader: ByteReader): AsyncGenerator<Uint8Array> {
  const held: Uint8Array[] = [];
  for (;;) {
    const buffer = Buffer.allocUnsafe(READ_SIZE);
    const piece = buffer.subarray(0, await reader.read(buffer));
    if (piece.length === 0) return;
    const end = piece.findLastIndex((byte) => !isPaddingByte(byte)) + 1;
    if (end > 0) yield* [...held.splice(0), piece.subarray(0, end)];
    if (end < piece.length) held.push(Buffer.from(piece.subarray(end)));
  }
}

/** Decodes one or more xz streams, checking their CRCs and indexes. */
export async function* unxz(reader: ByteReader): AsyncGenerator<Uint8Array> {
  const packed = withoutPadding(reader);
  const input = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const { done, value } = await packed.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  });
  const output = new XzReadableStream(input).getReader();
  try {
    for (let count = 1, next = await output.read(); !next.done; count++, next = await output.read()) {
      yield next.value;
      // Timers, signals and workers wait for the event loop meanwhile.
      if (count % PIECES_PER_TURN === 0) await setImmediate();
    }
  } catch (error) {
    throw faultOf(error);
  }
}
