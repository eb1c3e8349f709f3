// Checks that bytes are UTF-8 and that each character is one that XML 1.0 section 2.2 allows. The vector check is
// that of Keiser and Lemire, "Validating UTF-8 In Less Than One Instruction Per Byte" (2021): three table look-ups on
// the halves of two neighbouring bytes, each giving the faults that it leaves possible.
import { BLOCK, byteAt, CR, LF, SPACE, TAB, VECTOR } from "./bytes";

const SHORT: u8 = 1; // a lead with no continuation
const LONG: u8 = 2; // a continuation with no lead
const OVER3: u8 = 4; // three bytes where two would do
const LARGE: u8 = 8; // past U+10FFFF
const SURROGATE: u8 = 16;
const OVER2: u8 = 32;
const OVER4: u8 = 64; // also a lead past F4 before 80..8F
const TWO: u8 = 128; // two continuations in a row, which is right only in a longer sequence
const ANY: u8 = SHORT | LONG | TWO;
const HUGE: u8 = ANY | LARGE | OVER4;
const FOLLOWS: u8 = LONG | OVER2 | TWO;

// biome-ignore format: a table
const BY_FIRST_HIGH = memory.data<u8>([
  LONG, LONG, LONG, LONG, LONG, LONG, LONG, LONG, TWO, TWO, TWO, TWO,
  SHORT | OVER2, SHORT, SHORT | OVER3 | SURROGATE, SHORT | LARGE | OVER4,
], 16);
// biome-ignore format: a table
const BY_FIRST_LOW = memory.data<u8>([
  ANY | OVER2 | OVER3 | OVER4, ANY | OVER2, ANY, ANY, ANY | LARGE, HUGE, HUGE, HUGE,
  HUGE, HUGE, HUGE, HUGE, HUGE, HUGE | SURROGATE, HUGE, HUGE,
], 16);
// biome-ignore format: a table
const BY_SECOND_HIGH = memory.data<u8>([
  SHORT, SHORT, SHORT, SHORT, SHORT, SHORT, SHORT, SHORT,
  FOLLOWS | OVER3 | OVER4, FOLLOWS | OVER3 | LARGE, FOLLOWS | SURROGATE | LARGE, FOLLOWS | SURROGATE | LARGE,
  SHORT, SHORT, SHORT, SHORT,
], 16);
/** Turns the three control characters that are allowed into spaces and more. */
const ALLOWED_CONTROLS = memory.data<u8>([0, 0, 0, 0, 0, 0, 0, 0, 0, 0x20, 0x20, 0, 0, 0x20, 0, 0], 16);

const LONGEST_SEQUENCE: usize = 4;

// @inline
function splat(byte: u32): v128 {
  return i8x16.splat(<i8>byte);
}

// @inline
function lookUp(table: usize, indexes: v128): v128 {
  return i8x16.swizzle(v128.load(table), v128.and(indexes, splat(15)));
}

/** Not zero where a byte does not fit the three before it, or ends U+FFFE or U+FFFF. */
// @inline
function sequenceFaults(at: usize): v128 {
  const bytes = v128.load(at);
  const before1 = v128.load(at - 1);
  const before2 = v128.load(at - 2);
  const byFirst = v128.and(lookUp(BY_FIRST_HIGH, i16x8.shr_u(before1, 4)), lookUp(BY_FIRST_LOW, before1));
  const possible = v128.and(byFirst, lookUp(BY_SECOND_HIGH, i16x8.shr_u(bytes, 4)));
  const afterLongLead = v128.or(i8x16.sub_sat_u(before2, splat(0x60)), i8x16.sub_sat_u(v128.load(at - 3), splat(0x70)));
  const afterEfBf = v128.and(i8x16.eq(before2, splat(0xef)), i8x16.eq(before1, splat(0xbf)));
  const nonCharacter = v128.and(afterEfBf, i8x16.eq(v128.or(bytes, splat(1)), splat(0xbf)));
  return v128.or(v128.xor(possible, v128.and(afterLongLead, splat(0x80))), nonCharacter);
}

// @inline
function withControlsRaised(bytes: v128): v128 {
  return v128.or(bytes, i8x16.swizzle(v128.load(ALLOWED_CONTROLS), bytes));
}

// @inline
function isGoodBlock(at: usize): bool {
  const a = v128.load(at);
  const b = v128.load(at, 16);
  const c = v128.load(at, 32);
  const d = v128.load(at, 48);
  const lowest = i8x16.min_u(
    i8x16.min_u(withControlsRaised(a), withControlsRaised(b)),
    i8x16.min_u(withControlsRaised(c), withControlsRaised(d)),
  );
  let faults = i8x16.sub_sat_u(splat(SPACE), lowest);
  if (i8x16.bitmask(v128.or(v128.or(v128.or(a, b), v128.or(c, d)), v128.load(at - 1))) !== 0) {
    for (let part = at; part < at + BLOCK; part += VECTOR) faults = v128.or(faults, sequenceFaults(part));
  }
  return !v128.any_true(faults);
}

function isContinuation(at: usize): bool {
  return (byteAt(at) & 0xc0) === 0x80;
}

/** The length of the legal character at `at`, or 0. */
function legalLength(at: usize, end: usize): usize {
  const lead = byteAt(at);
  if (lead < 0x80) return lead >= SPACE || lead === LF || lead === TAB || lead === CR ? 1 : 0;
  const length: usize = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  if (lead < 0xc2 || lead > 0xf4 || at + length > end) return 0;
  let code = lead & (0x7f >> <u32>length);
  for (let next = at + 1; next < at + length; next++) {
    if (!isContinuation(next)) return 0;
    code = (code << 6) | (byteAt(next) & 0x3f);
  }
  if (length === 3 && (code < 0x800 || (code >= 0xd800 && code < 0xe000) || code >= 0xfffe)) return 0;
  return length === 4 && (code < 0x10000 || code > 0x10ffff) ? 0 : length;
}

/** Goes a character at a time, until it is at or past `until` or meets one that is illegal. */
function skipLegal(at: usize, until: usize, end: usize): usize {
  while (at < until) {
    const length = legalLength(at, end);
    if (length === 0) break;
    at += length;
  }
  return at;
}

/** The start of the first character that is illegal or cut short, or `end`. */
export function findIllegal(start: usize, end: usize): usize {
  // The vector check looks three bytes back, so those are checked first.
  const head = min(start + LONGEST_SEQUENCE, end);
  const checked = skipLegal(start, head, end);
  if (checked < head) return checked;
  let at = checked;
  while (at + BLOCK <= end && isGoodBlock(at)) at += BLOCK;
  if (at > checked) {
    at--;
    while (at > checked && isContinuation(at)) at--;
  }
  return skipLegal(at, end, end);
}
