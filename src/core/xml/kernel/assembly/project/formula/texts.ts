// The functions of text, on UTF-8.
import * as op from "../../../operations";
import { byteAt, copy, equalTo, find, isBlank, LOWER_CASE_BIT, putByte, SPACE, sameBytes, VECTOR } from "../../bytes";
import { Term } from "../model";
import { giveUp, setBoolean, setNumber, setText, setWritten, toNumber, toText, trim, workspace } from "./values";

const FIRST_WIDE: u32 = 0x80;
const UPPER_A: u32 = 0x41;
const LETTERS: u32 = 26;

function startsCharacter(at: usize): bool {
  return (byteAt(at) & 0xc0) !== 0x80;
}

function skipCharacters(at: usize, end: usize, count: i64): usize {
  for (; at < end; at++) if (startsCharacter(at) && count-- <= 0) break;
  return at;
}

function isAscii(text: Term): bool {
  for (let at = text.start; at < text.end; at += VECTOR) {
    const mask = i8x16.bitmask(v128.load(at));
    if (mask !== 0) return at + ctz(mask) >= text.end;
  }
  return true;
}

/** Where a part first stands in a text, or 0. */
function search(text: Term, part: Term): usize {
  if (part.length === 0) return text.start;
  if (part.length > text.length) return 0;
  const end = text.end - part.length + 1;
  const first = byteAt(part.start);
  for (let at = find(text.start, end, first); at < end; at = find(at + 1, end, first))
    if (sameBytes(at, part.start, part.length)) return at;
  return 0;
}

function substring(term: Term, text: Term, from: Term): void {
  const count = from.next;
  const hasStart = toNumber(from);
  if ((count && !toNumber(count)) || !hasStart) return;
  if (from.places > 0 || (count && count.places > 0)) giveUp();
  // The host adds them as doubles.
  if (abs(from.units) > i32.MAX_VALUE) giveUp();
  const skipped = max(from.units, 1) - 1;
  const start = skipCharacters(text.start, text.end, skipped);
  setText(term, start, count ? skipCharacters(start, text.end, from.units + count.units - 1 - skipped) : text.end);
}

function concat(term: Term, first: Term): void {
  let length: usize = 0;
  for (let part = first; changetype<usize>(part) !== 0; part = changetype<Term>(part.next)) length += part.length;
  let to = workspace.reserve(length);
  for (let part = first; changetype<usize>(part) !== 0; part = changetype<Term>(part.next))
    to = copy(to, part.start, part.length);
  setWritten(term, to);
}

/** Whether there is a blank that is not a single space. */
function hasOddBlanks(text: Term): bool {
  for (let at = text.start; at < text.end; at += VECTOR) {
    const bytes = v128.load(at);
    const doubled = v128.and(equalTo(bytes, SPACE), equalTo(v128.load(at, 1), SPACE));
    const mask = i8x16.bitmask(v128.or(doubled, i8x16.lt_u(bytes, i8x16.splat(<i8>SPACE))));
    if (mask !== 0) return at + ctz(mask) < text.end;
  }
  return false;
}

function normalizeSpace(term: Term, text: Term): void {
  trim(text);
  setText(term, text.start, text.end);
  if (!hasOddBlanks(text)) return;
  let to = workspace.reserve(text.length);
  for (let at = text.start; at < text.end; at++) {
    if (!isBlank(byteAt(at))) to = putByte(to, byteAt(at));
    else if (!isBlank(byteAt(at - 1))) to = putByte(to, SPACE);
  }
  setWritten(term, to);
}

function translate(term: Term, text: Term, from: Term, into: Term): void {
  if (!isAscii(from) || !isAscii(into)) giveUp();
  let to = workspace.reserve(text.length);
  for (let at = text.start; at < text.end; at++) {
    const place = find(from.start, from.end, byteAt(at)) - from.start;
    if (place === from.length) to = putByte(to, byteAt(at));
    else if (place < into.length) to = putByte(to, byteAt(into.start + place));
  }
  setWritten(term, to);
}

/** Changes the case of the letters from `first` on. */
function changeCase(term: Term, text: Term, first: u32): void {
  let to = workspace.reserve(text.length);
  for (let at = text.start; at < text.end; at++) {
    const byte = byteAt(at);
    if (byte >= FIRST_WIDE) giveUp();
    to = putByte(to, byte - first < LETTERS ? byte ^ LOWER_CASE_BIT : byte);
  }
  setWritten(term, to);
}

function holdsPart(term: Term, text: Term, part: Term): bool {
  if (term.op === op.CONTAINS) return search(text, part) !== 0;
  if (part.length > text.length) return false;
  return sameBytes(term.op === op.STARTS_WITH ? text.start : text.end - part.length, part.start, part.length);
}

/** For a term whose arguments have their values. */
export function applyToText(term: Term, text: Term): void {
  const second = changetype<Term>(text.next);
  let isWhole = toText(text);
  term.kind = op.NOTHING;
  if (term.op === op.SUBSTRING) {
    substring(term, text, second);
    if (!isWhole) term.kind = op.NOTHING;
    return;
  }
  let other = text.next;
  while (other) {
    if (!toText(other)) isWhole = false;
    other = other.next;
  }
  if (term.op <= op.ENDS_WITH) setBoolean(term, holdsPart(term, text, second));
  else if (isWhole) applyToWhole(term, text, second);
}

function applyToWhole(term: Term, text: Term, second: Term): void {
  switch (term.op) {
    case op.CONCAT:
      concat(term, text);
      break;
    case op.STRING_LENGTH:
      setNumber(term, 0, 0);
      for (let at = text.start; at < text.end; at++) term.units += <i64>startsCharacter(at);
      break;
    case op.NORMALIZE_SPACE:
      normalizeSpace(term, text);
      break;
    case op.SUBSTRING_BEFORE:
      setText(term, text.start, max(search(text, second), text.start));
      break;
    case op.SUBSTRING_AFTER: {
      const found = search(text, second);
      setText(term, found === 0 ? text.end : found + second.length, text.end);
      break;
    }
    case op.TRANSLATE:
      translate(term, text, second, changetype<Term>(second.next));
      break;
    default:
      changeCase(term, text, term.op === op.LOWER_CASE ? UPPER_A : UPPER_A | LOWER_CASE_BIT);
  }
}
