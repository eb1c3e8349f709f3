export const TAB: u32 = 0x09;
export const LF: u32 = 0x0a;
export const CR: u32 = 0x0d;
export const SPACE: u32 = 0x20;
export const BANG: u32 = 0x21;
export const QUOTE: u32 = 0x22;
export const HASH: u32 = 0x23;
export const AMPERSAND: u32 = 0x26;
export const APOSTROPHE: u32 = 0x27;
export const PLUS: u32 = 0x2b;
export const COMMA: u32 = 0x2c;
export const MINUS: u32 = 0x2d;
export const DOT: u32 = 0x2e;
export const SLASH: u32 = 0x2f;
export const ZERO: u32 = 0x30;
export const COLON: u32 = 0x3a;
export const SEMICOLON: u32 = 0x3b;
export const LESS: u32 = 0x3c;
export const EQUALS: u32 = 0x3d;
export const GREATER: u32 = 0x3e;
export const QUESTION: u32 = 0x3f;
export const AT_SIGN: u32 = 0x40;
export const OPEN_BRACKET: u32 = 0x5b;
export const BACKSLASH: u32 = 0x5c;
export const CLOSE_BRACKET: u32 = 0x5d;
export const OPEN_BRACE: u32 = 0x7b;
export const CLOSE_BRACE: u32 = 0x7d;
export const LOWER_CASE_BIT: u32 = 0x20;

export const VECTOR: usize = 16;
export const BLOCK: usize = 4 * VECTOR;

// Sets of bytes for `maskOf`. Each member stands at the index of its low four bits, so no two may share those.
// NUL is the sentinel after the input, and is in every set that has 0 at index 0.
export const BLANKS = memory.data<u8>([0x20, 0, 0, 0, 0, 0, 0, 0, 0, 0x09, 0x0a, 0, 0, 0, 0, 0], 16);
export const TEXT_STOPS = memory.data<u8>([0, 0, 0, 0, 0, 0, 0x26, 0, 0, 0, 0, 0, 0x3c, 0x0d, 0x3e, 0], 16);
export const QUOTED_STOPS = memory.data<u8>([0, 0, 0x22, 0, 0, 0, 0x26, 0, 0, 0x09, 0x0a, 0, 0x3c, 0x0d, 0, 0], 16);
export const APOSTROPHED_STOPS = memory.data<u8>(
  [0, 0, 0, 0, 0, 0, 0x26, 0x27, 0, 0x09, 0x0a, 0, 0x3c, 0x0d, 0, 0],
  16,
);
export const TAG_STOPS = memory.data<u8>([0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x3d, 0x3e, 0], 16);
const LOW_BITS = memory.data<u8>([15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15], 16);

export function byteAt(at: usize): u32 {
  return load<u8>(at);
}

/** A bit for each of the sixteen bytes that is in the set. */
// @inline
export function maskOf(bytes: v128, set: usize): i32 {
  return i8x16.bitmask(i8x16.eq(i8x16.swizzle(v128.load(set), v128.and(bytes, v128.load(LOW_BITS))), bytes));
}

// @inline
export function equalTo(bytes: v128, byte: u32): v128 {
  return i8x16.eq(bytes, i8x16.splat(<i8>byte));
}

/** Whether a block holds the byte of which `wanted` has sixteen. */
// @inline
export function blockHolds(at: usize, wanted: v128): bool {
  const front = v128.or(i8x16.eq(v128.load(at), wanted), i8x16.eq(v128.load(at, 16), wanted));
  const back = v128.or(i8x16.eq(v128.load(at, 32), wanted), i8x16.eq(v128.load(at, 48), wanted));
  return v128.any_true(v128.or(front, back));
}

/** The next byte that is in a set which holds the sentinel. */
// @inline
export function findIn(at: usize, set: usize): usize {
  let mask = maskOf(v128.load(at), set);
  while (mask === 0) {
    at += VECTOR;
    mask = maskOf(v128.load(at), set);
  }
  return at + ctz(mask);
}

/** The next `byte`, or `end`. */
// @inline
export function find(at: usize, end: usize, byte: u32): usize {
  for (; at < end; at += VECTOR) {
    const mask = i8x16.bitmask(equalTo(v128.load(at), byte));
    if (mask !== 0) return min(at + ctz(mask), end);
  }
  return end;
}

/** The next place where `first` is followed by `second`, or `end`. */
export function findPair(at: usize, end: usize, first: u32, second: u32): usize {
  for (; at < end; at += VECTOR) {
    const mask = i8x16.bitmask(v128.and(equalTo(v128.load(at), first), equalTo(v128.load(at, 1), second)));
    if (mask !== 0) return min(at + ctz(mask), end);
  }
  return end;
}

/** The next `]]>` or `-->`, given its first byte, or `end`. */
export function findCloser(at: usize, end: usize, doubled: u32): usize {
  at = findPair(at, end, doubled, doubled);
  while (at < end && byteAt(at + 2) !== GREATER) at = findPair(at + 1, end, doubled, doubled);
  return at;
}

// @inline
export function isBlank(byte: u32): bool {
  return byte <= SPACE && (byte === SPACE || byte === LF || byte === TAB || byte === CR);
}

// @inline
export function isDigit(byte: u32): bool {
  return byte - ZERO < 10;
}

export function skipBlanks(at: usize): usize {
  while (isBlank(byteAt(at))) at++;
  return at;
}

export function isAllBlank(start: usize, end: usize): bool {
  while (start < end && isBlank(byteAt(start))) start++;
  return start === end;
}

// One bit for each ASCII byte that a name may hold: `-.0-9:` in the first word, `A-Z_a-z` in the second.
const NAME_BYTES = memory.data<u64>([0x07ff600000000000, 0x07fffffe87fffffe, -1, -1]);

/** Any byte past ASCII passes here: the host checks each distinct name once. */
// @inline
export function isNameByte(byte: u32): bool {
  return ((load<u8>(NAME_BYTES + (byte >> 3)) >> <u8>(byte & 7)) & 1) !== 0;
}

export function skipName(at: usize): usize {
  while (isNameByte(byteAt(at))) at++;
  return at;
}

// @inline
export function sameBytes(a: usize, b: usize, length: usize): bool {
  let same = <usize>ctz(~i8x16.bitmask(i8x16.eq(v128.load(a), v128.load(b))));
  while (same === VECTOR && length > VECTOR) {
    a += VECTOR;
    b += VECTOR;
    length -= VECTOR;
    same = <usize>ctz(~i8x16.bitmask(i8x16.eq(v128.load(a), v128.load(b))));
  }
  return same >= length;
}

/** The first place where the input departs from an ASCII word. */
export function skipWord(at: usize, word: string): usize {
  let i = 0;
  while (i < word.length && byteAt(at + i) === <u32>word.charCodeAt(i)) i++;
  return at + i;
}

export function spells(start: usize, end: usize, word: string): bool {
  return end - start === <usize>word.length && skipWord(start, word) === end;
}

/** Copies whole vectors, so it may write up to one past the end. For short runs `memory.copy` costs a call. */
// @inline
export function copy(to: usize, from: usize, length: usize): usize {
  v128.store(to, v128.load(from));
  for (let done = VECTOR; done < length; done += VECTOR) v128.store(to + done, v128.load(from + done));
  return to + length;
}

export function putByte(to: usize, byte: u32): usize {
  store<u8>(to, byte);
  return to + 1;
}

// @inline
export function putCodePoint(to: usize, code: u32): usize {
  if (code < 0x80) return putByte(to, code);
  if (code < 0x800) {
    to = putByte(to, 0xc0 | (code >> 6));
  } else {
    if (code < 0x10000) to = putByte(to, 0xe0 | (code >> 12));
    else to = putByte(putByte(to, 0xf0 | (code >> 18)), 0x80 | ((code >> 12) & 0x3f));
    to = putByte(to, 0x80 | ((code >> 6) & 0x3f));
  }
  return putByte(to, 0x80 | (code & 0x3f));
}
