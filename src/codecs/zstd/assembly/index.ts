// Unpacks the blocks of a zstd frame, one after another. The host reads the headers of frames and blocks.
import { INPUT, Input } from "./input";
import { forgetCode, readLiterals } from "./literals";
import { forgetSequences, runSequences, startWindow, Window } from "./sequences";
import { startHash } from "./xxh64";

export { INPUT } from "./input";
export { startBlock } from "./sequences";
export { checksum, updateHash } from "./xxh64";

/** Gives false if there is not the memory for the window. */
export function startFrame(windowSize: u32): bool {
  forgetCode();
  forgetSequences();
  startHash();
  return startWindow(windowSize);
}

/** Takes a block that the host has written into the window itself. */
export function keepBlock(length: u32): void {
  Window.at += length;
}

/** Unpacks the `size` bytes at INPUT into the window, and gives the length of the block. */
export function unpackBlock(size: u32): u32 {
  const start = Window.at;
  Input.at = INPUT;
  Input.end = INPUT + size;
  runSequences(readLiterals());
  return u32(Window.at - start);
}
