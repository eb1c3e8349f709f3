// To UTF-8. What the encoding cannot hold becomes a byte that UTF-8 never has, so that it is refused in its turn and
// at its place like any other bad byte. Each function gives the end of what it wrote.
import { byteAt, putByte, putCodePoint, VECTOR } from "./bytes";

const NOT_UTF8: u32 = 0xff;
const UNMAPPED: u32 = 0xfffd;

/** `table` holds the UTF-16 unit for each byte, and ASCII must stand for itself. */
export function fromSingleBytes(at: usize, end: usize, to: usize, table: usize): usize {
  while (at < end) {
    const bytes = v128.load(at);
    v128.store(to, bytes);
    const mask = i8x16.bitmask(bytes);
    if (mask === 0 && at + VECTOR <= end) {
      at += VECTOR;
      to += VECTOR;
      continue;
    }
    const plain = min(<usize>ctz(mask), end - at);
    at += plain;
    to += plain;
    for (; at < end && byteAt(at) >= 0x80; at++) {
      const code = <u32>load<u16>(table + (byteAt(at) << 1));
      to = code === UNMAPPED ? putByte(to, NOT_UTF8) : putCodePoint(to, code);
    }
  }
  return to;
}

export function fromUtf16(at: usize, end: usize, to: usize): usize {
  while (at < end) {
    const units = v128.load(at);
    if (at + VECTOR <= end && !v128.any_true(v128.andnot(units, i16x8.splat(0x7f)))) {
      v128.store(to, i8x16.narrow_i16x8_u(units, units));
      at += VECTOR;
      to += VECTOR / 2;
      continue;
    }
    let code = <u32>load<u16>(at);
    at += 2;
    if ((code & 0xfc00) === 0xd800 && at < end && (load<u16>(at) & 0xfc00) === 0xdc00) {
      code = 0x10000 + ((code & 0x3ff) << 10) + (load<u16>(at) & 0x3ff);
      at += 2;
    }
    to = (code & ~0x7ff) === 0xd800 ? putByte(to, NOT_UTF8) : putCodePoint(to, code);
  }
  return to;
}
