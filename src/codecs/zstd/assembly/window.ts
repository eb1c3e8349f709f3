// The output of a frame, as far back as matches may reach. It is a ring in which no block is split.
import { damaged } from "../../assembly/host";
import { LONGEST_BLOCK, SLACK } from "./input";

export class Window {
  static size: u32 = 0;
  static start: usize = 0;
  static end: usize = 0;
  /** Where the next byte goes. */
  static at: usize = 0;
  /** How many bytes the ring held when it last started over. */
  static lapLength: u32 = 0;
}

/** Gives false if there is not the memory for it. */
export function startWindow(size: u32): bool {
  Window.size = size;
  Window.start = Window.at = __heap_base;
  Window.end = Window.start + size + 2 * (LONGEST_BLOCK + SLACK);
  Window.lapLength = 0;
  const missingPages = i32(Window.end >> 16) + 1 - memory.size();
  return missingPages <= 0 || memory.grow(missingPages) >= 0;
}

/** Gives where the block will lie. */
export function startBlock(): usize {
  if (Window.at + LONGEST_BLOCK + SLACK > Window.end) {
    Window.lapLength = u32(Window.at - Window.start);
    Window.at = Window.start;
  }
  return Window.at;
}

/** Copies 16 bytes at a time, and so up to 16 too many. */
// @inline
export function copyRoughly(to: usize, from: usize, length: u32): void {
  v128.store(to, v128.load(from));
  for (let done: u32 = 16; done < length; done += 16) v128.store(to + done, v128.load(from + done));
}

/** Writes `length` bytes at `to`, each a copy of the one `distance` before it. */
// @inline
export function copyMatch(to: usize, distance: u32, length: u32): void {
  const inLap = u32(to - Window.start);
  if (distance > inLap) {
    if (Window.lapLength === 0 || distance > Window.size) damaged("a match outside its window");
    const count = min(distance - inLap, length);
    copyRoughly(to, to + Window.lapLength - distance, count);
    if (count === length) return;
    to += count;
    length -= count;
  }
  if (distance < 16) {
    if (distance === 0) damaged("a match outside its window");
    // Such a match is periodic, so after each copy the same bytes lie twice as far back too.
    for (; distance < 16 && distance < length; distance *= 2) {
      v128.store(to, v128.load(to - distance));
      to += distance;
      length -= distance;
    }
  }
  copyRoughly(to, to - distance, length);
}
