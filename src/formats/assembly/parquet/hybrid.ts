// Parquet's encoding of small numbers: runs of one number, and groups of eight that are packed into bits.
import { byteAt, putByte } from "../../../core/xml/kernel/assembly/bytes";
import { Growable } from "../../../core/xml/kernel/assembly/storage";
import { LONGEST_VARINT, putVarint } from "./varint";

const GROUP = 8;
/** So that the count of groups takes one byte. */
const MOST_GROUPS: u32 = 63;

export function bitsFor(greatest: u32): u32 {
  return 32 - clz(greatest | 1);
}

// @inline
function numberAt<T>(numbers: usize, index: i32): u32 {
  return <u32>load<T>(numbers + index * sizeof<T>());
}

/** Writes `count` numbers of `width` bits, which is at most 24. */
export function writeHybrid<T>(out: Growable, numbers: usize, count: i32, width: u32): void {
  let to = out.reserve(<usize>(count / GROUP + 1) * (<usize>width + LONGEST_VARINT));
  /** The header of the groups that are being added to, or 0. */
  let header: usize = 0;
  for (let index = 0; index < count; ) {
    const first = numberAt<T>(numbers, index);
    let end = index + 1;
    while (end < count && numberAt<T>(numbers, end) === first) end++;
    if (end - index >= GROUP) {
      to = putVarint(to, (end - index) << 1);
      store<u32>(to, first);
      to += (width + 7) >> 3;
      header = 0;
      index = end;
      continue;
    }
    if (header === 0 || byteAt(header) >> 1 === MOST_GROUPS) {
      header = to;
      to = putByte(to, 1);
    }
    putByte(header, byteAt(header) + 2);
    let bits: u32 = 0;
    let used: u32 = 0;
    for (end = index + GROUP; index < end; index++) {
      if (index < count) bits |= numberAt<T>(numbers, index) << used;
      used += width;
      store<u32>(to, bits);
      to += used >> 3;
      bits >>= used & ~7;
      used &= 7;
    }
  }
  out.end = to;
}
