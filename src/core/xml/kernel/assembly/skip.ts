// The skim's way over a record: it counts the tags of the record's own name, and steps over the three things in which
// a `<` is no tag. It checks nothing; the worker that decodes the record does. Each function gives the place after
// what it skips, or a place past the window's end when that is not in sight.
import { LONGEST_RUN } from "../layout";
import {
  APOSTROPHE,
  BANG,
  BLOCK,
  blockHolds,
  byteAt,
  CLOSE_BRACKET,
  COLON,
  EQUALS,
  find,
  findCloser,
  findIn,
  findPair,
  GREATER,
  isNameByte,
  LESS,
  MINUS,
  OPEN_BRACKET,
  QUESTION,
  QUOTE,
  SLASH,
  sameBytes,
  skipBlanks,
  TAG_STOPS,
  VECTOR,
} from "./bytes";
import { Path } from "./paths";
import { Scan } from "./state";

/** Only a quote after `=` opens a value, so that a stray one does not swallow the records that follow. */
export function skipAttributes(at: usize): usize {
  const end = Scan.end;
  while (at <= end) {
    at = findIn(at, TAG_STOPS);
    const byte = byteAt(at++);
    if (byte === GREATER) return at;
    if (byte !== EQUALS) continue;
    if (byteAt(at) !== QUOTE) at = skipBlanks(at);
    const quote = byteAt(at);
    if (quote === QUOTE || quote === APOSTROPHE) at = find(at + 1, end, quote) + 1;
  }
  return at;
}

/** The next `<` that is followed by `!`, `?`, or what looks like a start or end tag of this name. */
// @inline
function findCandidate(at: usize, end: usize, named: Path): usize {
  const length = named.length;
  const first = v128.load8_splat(named.name);
  const last = v128.load8_splat(named.name + length - 1);
  const less = i8x16.splat(<i8>LESS);
  const bang = i8x16.splat(<i8>BANG);
  const question = i8x16.splat(<i8>QUESTION);
  // The loads reach as far as a tag of this name would, so the last stretch is left to a plain search.
  for (let blockEnd = at + BLOCK; at + length < end; at += VECTOR) {
    if (at === blockEnd) {
      while (at + BLOCK + length < end && !blockHolds(at, less)) at += BLOCK;
      blockEnd = at + BLOCK;
    }
    const second = v128.load(at, 1);
    const opens = v128.and(i8x16.eq(second, first), i8x16.eq(v128.load(at + length), last));
    const closes = v128.and(i8x16.eq(v128.load(at, 2), first), i8x16.eq(v128.load(at + length, 1), last));
    const other = v128.or(i8x16.eq(second, bang), i8x16.eq(second, question));
    const mask = i8x16.bitmask(v128.and(i8x16.eq(v128.load(at), less), v128.or(v128.or(opens, closes), other)));
    if (mask !== 0) return at + ctz(mask);
  }
  return find(at, end, LESS);
}

function skipBang(at: usize, end: usize): usize {
  if (byteAt(at + 2) === MINUS && byteAt(at + 3) === MINUS) return findCloser(at + 4, end, MINUS) + 3;
  if (byteAt(at + 2) === OPEN_BRACKET) return findCloser(at + 3, end, CLOSE_BRACKET) + 3;
  return at + 2;
}

/** Goes from the end of a start tag to the end of its element. */
export function skipContent(at: usize, named: Path): usize {
  const end = Scan.end;
  if (at > end || byteAt(at - 2) === SLASH) return at;
  for (let depth = 1; depth > 0 && at <= end; ) {
    at = findCandidate(at, end, named);
    if (at >= end) return end + 1;
    const second = byteAt(at + 1);
    if (second === BANG) {
      at = skipBang(at, end);
    } else if (second === QUESTION) {
      at = findPair(at + 2, end, QUESTION, GREATER) + 2;
    } else if (second === SLASH && named.isAt(at + 2)) {
      at = find(at + 2 + named.length, end, GREATER) + 1;
      depth--;
    } else if (named.isAt(at + 1)) {
      at = skipAttributes(at + 1 + named.length);
      if (byteAt(at - 2) !== SLASH) depth++;
    } else {
      at++;
    }
  }
  return at;
}

/** Goes from the end of the element at `start` to that of the last of its like that follow it with only blanks between. */
export function skipRun(start: usize, at: usize, named: Path): usize {
  const limit = min(Scan.end, start + LONGEST_RUN);
  while (true) {
    const next = skipBlanks(at);
    if (next + named.length + 1 >= limit || byteAt(next) !== LESS || !named.isAt(next + 1)) return at;
    const end = skipContent(skipAttributes(next + 1 + named.length), named);
    if (end > limit) return at;
    at = end;
  }
}

/** Whether anything in a range looks like a start tag with this local name. */
export function holdsTag(at: usize, end: usize, name: usize, length: usize): bool {
  const first = v128.load8_splat(name);
  const last = v128.load8_splat(name + length - 1);
  for (; at + length + 1 < end; at += VECTOR) {
    const ends = v128.and(i8x16.eq(v128.load(at, 1), first), i8x16.eq(v128.load(at + length), last));
    for (let mask = i8x16.bitmask(ends); mask !== 0; mask &= mask - 1) {
      const lead = at + ctz(mask);
      const after = lead + 1 + length;
      if (after >= end || (byteAt(lead) !== LESS && byteAt(lead) !== COLON)) continue;
      if (sameBytes(lead + 1, name, length) && !isNameByte(byteAt(after))) return true;
    }
  }
  return false;
}
