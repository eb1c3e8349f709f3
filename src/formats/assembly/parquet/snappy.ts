// Snappy's raw format: the length, and then literals and copies of earlier bytes, each led by a tag.
import { byteAt, copy, putByte } from "../../../core/xml/kernel/assembly/bytes";
import { Growable } from "../../../core/xml/kernel/assembly/storage";
import { LONGEST_VARINT, putVarint } from "./varint";

// A page is only a batch long, so this looks harder for copies than the reference does: through a window that slides,
// with a larger table, and backwards too. That makes text a sixth smaller.
/** Two bytes hold any distance. */
const WINDOW_MASK: usize = 0xffff;
const MOST_HASH_BITS = 16;
const SHORTEST_COPY: usize = 4;
const LONGEST_COPY: usize = 64;
/** A literal up to this long has its length in its tag. */
const SHORT_LITERAL: usize = 60;
const NEAR_COPY: u32 = 1;
const FAR_COPY: u32 = 2;
/** The search steps one byte further after this many misses, and so hurries through what does not compress. */
const PATIENCE_BITS = 6;

/** By the hash of four bytes, the low bits of where they last were. */
const lastSeen = heap.alloc(2 << MOST_HASH_BITS);

// @inline
function slotOf(word: u32, hashBits: u32): usize {
  return lastSeen + (((word * 0x9e3779b1) >> (32 - hashBits)) << 1);
}

// @inline
function putLiteral(to: usize, from: usize, length: usize): usize {
  if (length === 0) return to;
  const stored = <u32>length - 1;
  if (length <= SHORT_LITERAL) return copy(putByte(to, stored << 2), from, length);
  const size = 4 - (clz(stored) >> 3);
  store<u32>(putByte(to, (<u32>SHORT_LITERAL - 1 + size) << 2), stored);
  return copy(to + 1 + size, from, length);
}

// @inline
function putCopy(to: usize, distance: u32, length: usize): usize {
  for (; length > LONGEST_COPY; to += 3, length -= LONGEST_COPY)
    store<u32>(to, (distance << 8) | ((<u32>LONGEST_COPY - 1) << 2) | FAR_COPY);
  const isNear = <u32>(length - SHORTEST_COPY < 8) & <u32>(distance < 0x800);
  const near = (distance << 8) | ((distance >> 8) << 5) | ((<u32>(length - SHORTEST_COPY)) << 2) | NEAR_COPY;
  store<u32>(to, select<u32>(near, (distance << 8) | ((<u32>length - 1) << 2) | FAR_COPY, isNear));
  return to + 3 - isNear;
}

/** How many bytes from `at` on repeat those from `earlier` on, given that the first four do. */
// @inline
function matchLength(earlier: usize, at: usize, end: usize): usize {
  let length = SHORTEST_COPY;
  let difference = load<u64>(earlier + length) ^ load<u64>(at + length);
  while (difference === 0 && at + length < end) {
    length += 8;
    difference = load<u64>(earlier + length) ^ load<u64>(at + length);
  }
  return min(length + <usize>(ctz(difference) >> 3), end - at);
}

export function compress(out: Growable, start: usize, end: usize): void {
  const size = end - start;
  const hashBits = min<u32>(MOST_HASH_BITS, 33 - clz(<u32>size));
  memory.fill(lastSeen, 0, 2 << hashBits);
  let to = putVarint(out.reserve(size + size / 6 + 32 + LONGEST_VARINT), <u32>size);
  let literal = start;
  for (let at = start + 1; at + SHORTEST_COPY <= end; ) {
    const word = load<u32>(at);
    const slot = slotOf(word, hashBits);
    const distance = (at - start - load<u16>(slot)) & WINDOW_MASK;
    store<u16>(slot, at - start);
    if (load<u32>(at - distance) !== word || distance === 0) {
      at += 1 + ((at - literal) >> PATIENCE_BITS);
      continue;
    }
    const copyEnd = at + matchLength(at - distance, at, end);
    while (at > literal && at - distance > start && byteAt(at - 1) === byteAt(at - distance - 1)) at--;
    to = putCopy(putLiteral(to, literal, at - literal), <u32>distance, copyEnd - at);
    at = copyEnd;
    literal = at;
    if (at + SHORTEST_COPY <= end) store<u16>(slotOf(load<u32>(at - 1), hashBits), at - 1 - start);
  }
  out.end = putLiteral(to, literal, end - literal);
}
