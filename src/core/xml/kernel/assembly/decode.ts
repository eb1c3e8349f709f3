// Text that holds references or line ends to normalise is decoded into the side area while it is checked, so that
// no reader of the tape ever unescapes.
import {
  AT_ENTITY,
  BAD_CHARACTER_REFERENCE,
  BAD_REFERENCE,
  ENTITY_IN_ATTRIBUTE,
  ENTITY_IN_TEXT_PATH,
  INVALID_NAME,
  LITERAL,
  TOO_MUCH_GROWTH,
} from "../layout";
import {
  AMPERSAND,
  APOSTROPHE,
  byteAt,
  CR,
  copy,
  GREATER,
  HASH,
  isDigit,
  LESS,
  LF,
  LOWER_CASE_BIT,
  maskOf,
  putByte,
  putCodePoint,
  QUOTE,
  SEMICOLON,
  skipName,
  TAB,
  VECTOR,
  ZERO,
} from "./bytes";
import { intern } from "./paths";
import { frameAt, hasOption, refuse, Scan, stopAt } from "./state";
import { sideArea } from "./tape";

/** The text being decoded. */
export class Decoded {
  static start: usize = 0;
  static end: usize = 0;
}

// The predefined references, as little-endian words.
const LT_WORD: u32 = 0x3b746c26;
const GT_WORD: u32 = 0x3b746726;
const AMP_WORD: u32 = 0x3b706d61;
const QUOT_WORD: u32 = 0x746f7571;
const APOS_WORD: u32 = 0x736f7061;
const LOWER_X: u32 = 0x78;
const LOWER_A: u32 = 0x61;
const PAST_UNICODE: u32 = 0x110000;

/** Starts with the plain bytes up to `at`. Only entities make text longer, so the rest of the window is room enough. */
export function beginDecoding(start: usize, at: usize): void {
  Decoded.start = sideArea.reserve(Scan.end - start + VECTOR);
  Decoded.end = copy(Decoded.start, start, at - start);
}

export function endDecoding(): void {
  sideArea.free = Decoded.end;
}

// @inline
export function addByte(byte: u32): void {
  Decoded.end = putByte(Decoded.end, byte);
}

/** Copies up to the next byte of the set, and gives its place. */
// @inline
export function copyUntil(at: usize, stops: usize): usize {
  let to = Decoded.end;
  let mask = 0;
  while (true) {
    const bytes = v128.load(at);
    v128.store(to, bytes);
    mask = maskOf(bytes, stops);
    if (mask !== 0) break;
    at += VECTOR;
    to += VECTOR;
  }
  Decoded.end = to + ctz(mask);
  return at + ctz(mask);
}

/** XML 1.0 section 2.11: CRLF and a lone CR are one line end. Gives the place after it. */
// @inline
export function skipLineEnd(at: usize): usize {
  return byteAt(at + 1) === LF && !hasOption(LITERAL) ? at + 2 : at + 1;
}

/** XML 1.0 section 2.2. */
function isLegal(code: u32): bool {
  if (code < 0x20) return code === TAB || code === LF || code === CR;
  return code < 0xd800 || (code >= 0xe000 && code < 0xfffe) || (code >= 0x10000 && code < PAST_UNICODE);
}

// CharRef ::= '&#' [0-9]+ ';' | '&#x' [0-9a-fA-F]+ ';'
function readCharacterReference(start: usize): usize {
  const isHex = byteAt(start + 2) === LOWER_X;
  const digits = start + (isHex ? 3 : 2);
  let code: u32 = 0;
  let at = digits;
  for (; ; at++) {
    const byte = byteAt(at);
    const letter = (byte | LOWER_CASE_BIT) - LOWER_A;
    if (isDigit(byte)) code = code * (isHex ? 16 : 10) + byte - ZERO;
    else if (isHex && letter < 6) code = code * 16 + letter + 10;
    else break;
    code = min(code, PAST_UNICODE);
  }
  if (at === digits || byteAt(at) !== SEMICOLON) return refuseReference(start, at);
  if (!isLegal(code)) return stopAt(BAD_CHARACTER_REFERENCE, start);
  Decoded.end = putCodePoint(Decoded.end, code);
  return at + 1;
}

function refuseReference(start: usize, reached: usize): usize {
  return refuse(BAD_REFERENCE, reached >= Scan.end ? reached : start);
}

/** Counts bytes that the DTD adds to the input, and says whether they are within the limit. */
export function mayGrow(length: usize): bool {
  Scan.growth += <f64>length;
  return Scan.growth <= Scan.maxGrowth;
}

// EntityRef ::= '&' Name ';'
function readEntityReference(start: usize, kind: i32): usize {
  const end = skipName(start + 1);
  if (end === start + 1 || byteAt(end) !== SEMICOLON) return refuseReference(start, end);
  const entity = intern(frameAt(0).path, kind, start + 1, end - start - 1);
  if (entity.flags & INVALID_NAME) return stopAt(BAD_REFERENCE, start);
  if (entity.text === 0) return stopAt(kind === ENTITY_IN_TEXT_PATH ? AT_ENTITY : ENTITY_IN_ATTRIBUTE, start);
  if (!mayGrow(entity.textLength)) return stopAt(TOO_MUCH_GROWTH, start);
  const length = Decoded.end - Decoded.start;
  const moved = sideArea.reserve(length + entity.textLength + Scan.end - end + VECTOR);
  if (moved !== Decoded.start) memory.copy(moved, Decoded.start, length);
  Decoded.start = moved;
  Decoded.end = copy(moved + length, entity.text, entity.textLength);
  return end + 1;
}

// @inline
function addPredefined(byte: u32, end: usize): usize {
  addByte(byte);
  return end;
}

/** Decodes the reference at `at`. `kind` is that of an entity's path: in text or in an attribute. */
// @inline
export function readReference(at: usize, kind: i32): usize {
  const whole = load<u32>(at);
  if (whole === LT_WORD) return addPredefined(LESS, at + 4);
  if (whole === GT_WORD) return addPredefined(GREATER, at + 4);
  const name = load<u32>(at, 1);
  if (name === AMP_WORD) return addPredefined(AMPERSAND, at + 5);
  if (name === QUOT_WORD && byteAt(at + 5) === SEMICOLON) return addPredefined(QUOTE, at + 6);
  if (name === APOS_WORD && byteAt(at + 5) === SEMICOLON) return addPredefined(APOSTROPHE, at + 6);
  return byteAt(at + 1) === HASH ? readCharacterReference(at) : readEntityReference(at, kind);
}
