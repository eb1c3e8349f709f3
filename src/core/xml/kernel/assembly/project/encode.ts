// Writes values in the encodings of rows. Every cell goes through here, whether the kernel or the host found it.
import {
  BOOL_TYPE,
  CELL_ROWS,
  CSV_ROWS,
  FLOAT_TYPE,
  INT_TYPE,
  JSON_ROWS,
  NULL_CELL,
  POSTGRES_ROWS,
  STRING_TYPE,
} from "../../layout";
import {
  APOSTROPHE,
  AT_SIGN,
  BACKSLASH,
  byteAt,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COLON,
  COMMA,
  CR,
  copy,
  DOT,
  EQUALS,
  equalTo,
  find,
  isDigit,
  LF,
  MINUS,
  OPEN_BRACE,
  OPEN_BRACKET,
  PLUS,
  putByte,
  QUOTE,
  SPACE,
  TAB,
  VECTOR,
} from "../bytes";
import { Growable } from "../storage";

export class Encoder {
  static rows: i32 = JSON_ROWS;
  /** The first byte of what separates the cells of CSV. */
  static delimiter: u32 = COMMA;
  /** A text of more bytes goes to the host, which knows the sink's limit. */
  static longestText: usize = 0;
  static guardsFormulas: bool = false;
  static guarded: i32 = 0;
  /** Where in its output the open list or map starts, or -1. */
  static list: isize = -1;
  static isMap: bool = false;
}

const NULL_WORD: u32 = 0x6c6c756e;
/** The letter that JSON.stringify puts after the backslash for the bytes 8 to 13, or 0 where it uses `\u`. */
const ESCAPE_LETTERS = memory.data<u8>([0x62, 0x74, 0x6e, 0, 0x66, 0x72]);
const HEX_DIGITS = "0123456789abcdef";
const UNICODE_ESCAPE_WORD: u32 = 0x3030755c;
const listText = new Growable();

export function writeByte(out: Growable, byte: u32): void {
  out.end = putByte(out.reserve(1), byte);
}

// @inline
export function writeBytes(out: Growable, start: usize, length: usize): void {
  out.end = copy(out.reserve(length), start, length);
}

// @inline
function writeEscape(out: Growable, to: usize, byte: u32, rest: usize): usize {
  const letter = byte >= SPACE ? byte : byte - 8 < 6 ? byteAt(ESCAPE_LETTERS + byte - 8) : 0;
  if (letter !== 0) return putByte(putByte(to, BACKSLASH), letter);
  out.end = to;
  to = out.reserve(2 * rest + 8);
  store<u32>(to, UNICODE_ESCAPE_WORD);
  return putByte(putByte(to + 4, HEX_DIGITS.charCodeAt(byte >> 4)), HEX_DIGITS.charCodeAt(byte & 15));
}

/** In quotes, with a backslash before quotes and backslashes, and for the bytes below `firstPlain`. */
// @inline
function writeEscaped(out: Growable, at: usize, end: usize, firstPlain: u32): void {
  let to = putByte(out.reserve(2 * (end - at) + 2), QUOTE);
  const plain = i8x16.splat(<i8>firstPlain);
  while (true) {
    const bytes = v128.load(at);
    v128.store(to, bytes);
    const stops = v128.or(v128.or(equalTo(bytes, QUOTE), equalTo(bytes, BACKSLASH)), i8x16.lt_u(bytes, plain));
    const mask = i8x16.bitmask(stops);
    if (mask === 0 && at + VECTOR < end) {
      at += VECTOR;
      to += VECTOR;
      continue;
    }
    const run = <usize>ctz(mask);
    if (at + run >= end) break;
    at += run + 1;
    to = writeEscape(out, to + run, byteAt(at - 1), end - at);
  }
  out.end = putByte(to + (end - at), QUOTE);
}

function needsQuotes(at: usize, end: usize): bool {
  // PostgreSQL reads a line that is only `\.` as the end of the data.
  if (at === end || (Encoder.rows === POSTGRES_ROWS && byteAt(at) === BACKSLASH)) return true;
  const separator = Encoder.delimiter;
  for (; at < end; at += VECTOR) {
    const bytes = v128.load(at);
    const lineEnds = v128.or(equalTo(bytes, LF), equalTo(bytes, CR));
    const mask = i8x16.bitmask(v128.or(lineEnds, v128.or(equalTo(bytes, QUOTE), equalTo(bytes, separator))));
    if (mask !== 0) return at + ctz(mask) < end;
  }
  return false;
}

function isPlainNumber(at: usize, end: usize): bool {
  let digits = 0;
  let dots = 0;
  for (; at < end; at++) {
    if (isDigit(byteAt(at))) digits++;
    else if (byteAt(at) !== DOT || ++dots > 1) return false;
  }
  return digits > 0;
}

function looksLikeFormula(start: usize, end: usize): bool {
  if (start === end) return false;
  const first = byteAt(start);
  if (first === PLUS || first === MINUS) return !isPlainNumber(start + 1, end);
  return first === EQUALS || first === AT_SIGN || first === TAB || first === CR;
}

/** RFC 4180. */
function writeDelimited(out: Growable, at: usize, end: usize, isGuarded: bool): void {
  let to = out.reserve(2 * (end - at) + 3);
  const isQuoted = needsQuotes(at, end);
  if (isQuoted) to = putByte(to, QUOTE);
  if (isGuarded) {
    to = putByte(to, APOSTROPHE);
    Encoder.guarded++;
  }
  if (isQuoted) {
    for (let quote = find(at, end, QUOTE); quote < end; quote = find(at, end, QUOTE)) {
      to = putByte(copy(to, at, quote + 1 - at), QUOTE);
      at = quote + 1;
    }
  }
  to = copy(to, at, end - at);
  out.end = isQuoted ? putByte(to, QUOTE) : to;
}

function separateItem(out: Growable): void {
  if (!Encoder.isMap && <isize>out.length > Encoder.list + 1) writeByte(out, COMMA);
}

/** Writes a value's canonical text as a cell, or as an item of the open list or map. */
export function writeValue(out: Growable, type: i32, start: usize, end: usize): void {
  if (Encoder.rows === CELL_ROWS) {
    out.pushWord(<i32>(end - start));
    writeBytes(out, start, end - start);
    return;
  }
  const isItem = Encoder.list >= 0;
  if (isItem) separateItem(out);
  if (type === INT_TYPE || type === FLOAT_TYPE || type === BOOL_TYPE) {
    writeBytes(out, start, end - start);
  } else if (isItem || Encoder.rows === JSON_ROWS) {
    writeEscaped(out, start, end, Encoder.rows === POSTGRES_ROWS && !Encoder.isMap ? 0 : SPACE);
  } else {
    writeDelimited(out, start, end, type === STRING_TYPE && Encoder.guardsFormulas && looksLikeFormula(start, end));
  }
}

/** Writes a JSON string of 1 to 16 bytes that has no blank and nothing to escape, or says that this is none. */
// @inline
export function writeWord(out: Growable, start: usize, length: usize): bool {
  if (length - 1 >= VECTOR) return false;
  const bytes = v128.load(start);
  const isLow = i8x16.le_u(bytes, i8x16.splat(<i8>SPACE));
  const stops = v128.or(v128.or(equalTo(bytes, QUOTE), equalTo(bytes, BACKSLASH)), isLow);
  if (<usize>ctz(i8x16.bitmask(stops)) < length) return false;
  const to = putByte(out.reserve(VECTOR + 2), QUOTE);
  v128.store(to, bytes);
  out.end = putByte(to + length, QUOTE);
  return true;
}

export function writeNull(out: Growable): void {
  if (Encoder.rows === CELL_ROWS) {
    out.pushWord(NULL_CELL);
    return;
  }
  if (Encoder.list >= 0) separateItem(out);
  else if (Encoder.rows !== JSON_ROWS) return;
  store<u32>(out.reserve(4), NULL_WORD);
  out.end += 4;
}

function beginItems(out: Growable, opening: u32, isMap: bool): void {
  Encoder.list = <isize>out.length;
  Encoder.isMap = isMap;
  if (Encoder.rows === CELL_ROWS) out.pushWord(0);
  else writeByte(out, opening);
}

/** In text, a list is a JSON array, or an array literal for PostgreSQL. */
export function beginList(out: Growable): void {
  beginItems(out, Encoder.rows === POSTGRES_ROWS ? OPEN_BRACE : OPEN_BRACKET, false);
}

export function endList(out: Growable): void {
  endItems(out, Encoder.rows === POSTGRES_ROWS ? CLOSE_BRACE : CLOSE_BRACKET);
}

/** A map is a JSON object in every encoding of text. */
export function beginMap(out: Growable): void {
  beginItems(out, OPEN_BRACE, true);
}

/** A value or a null has to follow. */
export function writeMapKey(out: Growable, start: usize, end: usize): void {
  if (Encoder.rows === CELL_ROWS) {
    writeValue(out, STRING_TYPE, start, end);
    return;
  }
  if (<isize>out.length > Encoder.list + 1) writeByte(out, COMMA);
  writeEscaped(out, start, end, SPACE);
  writeByte(out, COLON);
}

export function endMap(out: Growable): void {
  endItems(out, CLOSE_BRACE);
}

/** Makes one cell of the open list or map. */
function endItems(out: Growable, closing: u32): void {
  if (Encoder.rows === CELL_ROWS) store<u32>(out.start + Encoder.list, out.length - Encoder.list - 4);
  else writeByte(out, closing);
  const start = out.start + Encoder.list;
  Encoder.list = -1;
  if (Encoder.rows === JSON_ROWS || Encoder.rows === CELL_ROWS) return;
  listText.clear();
  listText.append(start, out.end - start);
  out.end = start;
  writeDelimited(out, listText.start, listText.end, false);
}

export function setEncoding(rows: i32, guardsFormulas: bool, delimiter: u32, longestText: usize): void {
  Encoder.rows = rows;
  Encoder.guardsFormulas = guardsFormulas && rows === CSV_ROWS;
  Encoder.delimiter = delimiter;
  Encoder.longestText = longestText;
}
