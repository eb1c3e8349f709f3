// Writes the cell of a column whose path was matched on the tape, bytes to bytes.
import {
  AS_MARKUP,
  ATTRIBUTE,
  BIGINT_TYPE,
  BOOL_TYPE,
  CELL_ROWS,
  DATE_TYPE,
  DATETIME_TYPE,
  DECIMAL_TYPE,
  ELEMENT,
  FLOAT_TYPE,
  HAS_DEFAULT,
  INT_TYPE,
  IS_NIL,
  JOINED_MATCHES,
  KEEPS_OTHERS,
  LAST_MATCH,
  LIST_OF_MATCHES,
  LOOKS_UP,
  LOOKUP_IS_NULL,
  LOOKUP_ROOM,
  ONLY_MATCH,
  PADDING,
  REQUIRED,
  STRING_TYPE,
  TIMESTAMP_TYPE,
  TRIMS,
} from "../../layout";
import { byteAt, COLON, copy, DOT, isBlank, isDigit, MINUS, putByte, SPACE, sameBytes, spells, ZERO } from "../bytes";
import { lookUp } from "../host";
import { isText } from "../pack";
import { Growable } from "../storage";
import { tokenAt } from "../tape";
import { beginList, Encoder, endList, writeNull, writeValue, writeWord } from "./encode";
import { markup, writeMarkup } from "./markup";
import { Column, Table, Text } from "./model";

// The common spellings of each type. Whatever is not recognised here goes to the host, which knows every spelling
// and has the words for every error. So a check here may refuse too much, but must never accept too much.

/** Any number of this many digits is exact as a double, and prints as it was written. */
export const DOUBLE_DIGITS: usize = 15;
const INT64_DIGITS: usize = 18;
/** JavaScript prints a smaller number with an exponent. */
const MOST_LEADING_ZEROS: usize = 5;
export const DATE_LENGTH: usize = 10;
export const SECONDS_END: usize = 19;
const UPPER_T: u32 = 0x54;
export const UPPER_Z: u32 = 0x5a;
const TRUE_TEXT = memory.data<u8>([0x74, 0x72, 0x75, 0x65]);
const FALSE_TEXT = memory.data<u8>([0x66, 0x61, 0x6c, 0x73, 0x65]);
const DAYS_IN_MONTH = memory.data<u8>([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]);

const padded = new Growable();

function skipDigits(at: usize, end: usize): usize {
  while (at < end && isDigit(byteAt(at))) at++;
  return at;
}

function skipZeros(at: usize, end: usize): usize {
  while (at < end && byteAt(at) === ZERO) at++;
  return at;
}

/** Takes `-?(0|[1-9][0-9]*)(\.[0-9]+)?`, but no negative zero. */
function writeNumber(out: Growable, column: Column, start: usize, end: usize): bool {
  const first = byteAt(start) === MINUS ? start + 1 : start;
  const point = skipDigits(first, end);
  const digits = point - first;
  const places: usize = point === end ? 0 : end - point - 1;
  if (digits === 0 || (digits > 1 && byteAt(first) === ZERO)) return false;
  if (point < end && (byteAt(point) !== DOT || places === 0 || skipDigits(point + 1, end) < end)) return false;
  const zeros: usize = byteAt(first) === ZERO && places > 0 ? skipZeros(point + 1, end) - point - 1 : 0;
  if (first > start && byteAt(first) === ZERO && zeros === places) return false;

  if (column.type === DECIMAL_TYPE) {
    if (<i32>digits > column.mostDigits || <i32>places > column.mostPlaces) return false;
    if (column.scale > <i32>places) return writePadded(out, start, end, column.scale - <i32>places, places === 0);
  } else if (column.type === FLOAT_TYPE) {
    if (digits + places > DOUBLE_DIGITS || zeros > MOST_LEADING_ZEROS) return false;
    while (end > point && (byteAt(end - 1) === ZERO || end === point + 1)) end--;
  } else if (places > 0 || digits > (column.type === INT_TYPE ? DOUBLE_DIGITS : INT64_DIGITS)) {
    return false;
  }
  writeValue(out, column.type, start, end);
  return true;
}

function writePadded(out: Growable, start: usize, end: usize, zeros: i32, needsPoint: bool): bool {
  let to = copy(padded.reserve(end - start + zeros + 1), start, end - start);
  if (needsPoint) to = putByte(to, DOT);
  for (; zeros > 0; zeros--) to = putByte(to, ZERO);
  writeValue(out, DECIMAL_TYPE, padded.start, to);
  return true;
}

function writeBool(out: Growable, start: usize, end: usize): bool {
  if (spells(start, end, "true") || spells(start, end, "1")) writeValue(out, BOOL_TYPE, TRUE_TEXT, TRUE_TEXT + 4);
  else if (spells(start, end, "false") || spells(start, end, "0"))
    writeValue(out, BOOL_TYPE, FALSE_TEXT, FALSE_TEXT + 5);
  else return false;
  return true;
}

/** The value of two digits, or 100 where they are not digits. */
export function twoDigits(at: usize): u32 {
  return isDigit(byteAt(at)) && isDigit(byteAt(at + 1)) ? (byteAt(at) - ZERO) * 10 + byteAt(at + 1) - ZERO : 100;
}

/** `YYYY-MM-DD`, from the year 100 on. */
export function isDate(at: usize): bool {
  const month = twoDigits(at + 5);
  if (twoDigits(at) - 1 >= 99 || twoDigits(at + 2) > 99 || month - 1 >= 12) return false;
  if (byteAt(at + 4) !== MINUS || byteAt(at + 7) !== MINUS) return false;
  const day = twoDigits(at + 8);
  if (day - 1 < byteAt(DAYS_IN_MONTH + month)) return true;
  return month === 2 && day === 29 && twoDigits(twoDigits(at + 2) === 0 ? at : at + 2) % 4 === 0;
}

/** `YYYY-MM-DDThh:mm:ss(.f+)?` */
export function isTimestamp(at: usize, end: usize, mostPlaces: i32): bool {
  const point = at + SECONDS_END;
  if (end < point || !isDate(at) || byteAt(at + DATE_LENGTH) !== UPPER_T) return false;
  if (twoDigits(at + 11) > 23 || twoDigits(at + 14) > 59 || twoDigits(at + 17) > 59) return false;
  if (byteAt(at + 13) !== COLON || byteAt(at + 16) !== COLON) return false;
  if (end === point) return true;
  const places = <i32>(end - point - 1);
  return byteAt(point) === DOT && places > 0 && places <= mostPlaces && skipDigits(point + 1, end) === end;
}

/** Writes a text that is not empty as a value of a type other than string, or says that it cannot. */
function writeTyped(out: Growable, column: Column, start: usize, end: usize): bool {
  switch (column.type) {
    case INT_TYPE:
    case BIGINT_TYPE:
    case DECIMAL_TYPE:
    case FLOAT_TYPE:
      return writeNumber(out, column, start, end);
    case BOOL_TYPE:
      return writeBool(out, start, end);
    case DATE_TYPE:
      if (end - start !== DATE_LENGTH || !isDate(start)) return false;
      break;
    case DATETIME_TYPE:
      if (byteAt(end - 1) !== UPPER_Z || !isTimestamp(start, end - 1, column.mostPlaces)) return false;
      break;
    case TIMESTAMP_TYPE:
      if (!isTimestamp(start, end, column.mostPlaces)) return false;
      break;
  }
  writeValue(out, column.type, start, end);
  return true;
}

// What became of a match.
const WRITTEN = 0;
export const IS_NULL = 1;
const FOR_HOST = 2;

const joined = new Growable();
const LOOKED_UP = memory.data(LOOKUP_ROOM + <i32>PADDING);

function isListedNull(column: Column, start: usize, end: usize): bool {
  let text = column.nulls;
  while (text) {
    if (text.length === end - start && sameBytes(start, text.start, text.length)) return true;
    text = text.next;
  }
  return false;
}

function recode(column: Column, start: usize, end: usize): Text | null {
  let text = column.recoded;
  let value = column.values;
  while (text && !(text.length === end - start && sameBytes(start, text.start, text.length))) {
    text = text.next;
    value = changetype<Text>(value).next;
  }
  return value;
}

// @inline
export function writeText(out: Growable, column: Column, start: usize, end: usize): i32 {
  if (column.flags & (TRIMS | LOOKS_UP)) {
    while (start < end && byteAt(start) <= SPACE && isBlank(byteAt(start))) start++;
    while (start < end && byteAt(end - 1) <= SPACE && isBlank(byteAt(end - 1))) end--;
  }
  if (column.flags & LOOKS_UP) {
    const length = lookUp(column.id, column.first, start, end, LOOKED_UP);
    if (length < 0) return length === LOOKUP_IS_NULL ? IS_NULL : FOR_HOST;
    start = LOOKED_UP;
    end = start + length;
  }
  if (column.nulls && isListedNull(column, start, end)) return IS_NULL;
  if (column.recoded) {
    const value = recode(column, start, end);
    if (value) {
      start = value.start;
      end = start + value.length;
    } else if (start < end && !(column.flags & KEEPS_OTHERS)) return FOR_HOST;
  }
  if (column.type !== STRING_TYPE)
    return start === end ? IS_NULL : writeTyped(out, column, start, end) ? WRITTEN : FOR_HOST;
  if ((start === end && column.flags & REQUIRED) || end - start > Encoder.longestText) return FOR_HOST;
  writeValue(out, STRING_TYPE, start, end);
  return WRITTEN;
}

function writeElement(out: Growable, element: i32): i32 {
  if (!writeMarkup(element) || markup.length > Encoder.longestText) return FOR_HOST;
  writeValue(out, STRING_TYPE, markup.start, markup.end);
  return WRITTEN;
}

export function writeMatch(out: Growable, column: Column, index: i32): i32 {
  let token = tokenAt(index);
  let start = token.start;
  let end = token.end;
  if (token.kind === ELEMENT) {
    const last = token.link;
    for (token = tokenAt(++index); token.kind === ATTRIBUTE; token = tokenAt(++index)) {
      if (token.path.flags & IS_NIL) return spells(token.start, token.end, "true") ? IS_NULL : FOR_HOST;
    }
    if (column.flags & AS_MARKUP) return writeElement(out, tokenAt(last).link);
    if (index + 1 === last && isText(token)) {
      start = token.start;
      end = token.end;
    } else {
      joined.clear();
      for (; index < last; index++)
        if (isText(tokenAt(index))) joined.append(tokenAt(index).start, tokenAt(index).length);
      start = joined.start;
      end = joined.end;
    }
  } else if (column.flags & AS_MARKUP) {
    return FOR_HOST;
  }
  return writeText(out, column, start, end);
}

const DIGITS = memory.data(16 + <i32>PADDING);

/** Says whether it wrote the cell. */
export function writePosition(out: Growable, column: Column, position: u32): bool {
  let start = DIGITS + 16;
  for (; position > 0; position /= 10) putByte(--start, ZERO + (position % 10));
  if (writeText(out, column, start, DIGITS + 16) !== WRITTEN) return false;
  column.hasMatched = true;
  column.isFilled = true;
  return true;
}

/** The column's next match after the one at `index`, which is the last of `count`. */
export function nextMatch(column: Column, index: i32, count: i32): i32 {
  if (count + 1 >= column.matches) return column.last;
  if (column.steps) return load<i32>(column.picked.start + ((<usize>count) << 2));
  while (++index < column.last) {
    const token = tokenAt(index);
    if (token.kind > ATTRIBUTE) continue;
    let reader = changetype<Table>(column.table).readersOf(token);
    while (reader) {
      if (reader.column === column) return index;
      reader = reader.next;
    }
  }
  return index;
}

const item = new Growable();
const items = new Growable();

/** Each match is first written as a bare cell, whose text follows the word with its length. */
function writeJoined(out: Growable, column: Column): i32 {
  const separator = changetype<Text>(column.separator);
  const rows = Encoder.rows;
  let outcome = IS_NULL;
  Encoder.rows = CELL_ROWS;
  items.clear();
  for (let count = 0, index = column.first; count < column.matches; index = nextMatch(column, index, ++count)) {
    item.clear();
    const own = writeMatch(item, column, index);
    if (own === WRITTEN && outcome === WRITTEN) items.append(separator.start, separator.length);
    if (own === WRITTEN) items.append(item.start + 4, item.length - 4);
    if (own !== IS_NULL && outcome !== FOR_HOST) outcome = own;
  }
  Encoder.rows = rows;
  if (items.length > Encoder.longestText) return FOR_HOST;
  if (outcome === WRITTEN) writeValue(out, STRING_TYPE, items.start, items.end);
  return outcome;
}

function writeList(out: Growable, column: Column): bool {
  if (column.matches === 0 && column.flags & (REQUIRED | HAS_DEFAULT)) return false;
  const before = out.length;
  beginList(out);
  for (let count = 0, index = column.first; count < column.matches; index = nextMatch(column, index, ++count)) {
    if (writeMatch(out, column, index) === WRITTEN) continue;
    Encoder.list = -1;
    out.end = out.start + before;
    return false;
  }
  endList(out);
  column.isFilled = column.matches > 0;
  return true;
}

/** Most cells are one short word, such as an id or a code, for which no rule of a text changes anything. */
// @inline
function writeIfWord(out: Growable, index: i32): bool {
  let token = tokenAt(index);
  if (token.kind === ELEMENT) {
    if (token.link !== index + 2) return false;
    token = tokenAt(index + 1);
    if (!isText(token)) return false;
  }
  return writeWord(out, token.start, token.length);
}

/** Says whether it wrote the cell. If not, it wrote nothing, and the host has to. */
// @inline
export function writeMatched(out: Growable, column: Column): bool {
  if (column.takesWords && column.matches === 1 && writeIfWord(out, column.first)) {
    column.isFilled = true;
    return true;
  }
  if (column.many >= LIST_OF_MATCHES)
    return column.many === JOINED_MATCHES ? finishCell(out, column, writeJoined(out, column)) : writeList(out, column);
  if (column.matches > 1 && column.many === ONLY_MATCH) return false;
  const match = column.many === LAST_MATCH ? column.last : column.first;
  return finishCell(out, column, column.matches === 0 ? IS_NULL : writeMatch(out, column, match));
}

function writeDefault(out: Growable, column: Column): bool {
  const text = column.fallback;
  if (!text || text.length > Encoder.longestText || (text.length === 0 && column.flags & REQUIRED)) return false;
  if (column.type === STRING_TYPE) writeValue(out, STRING_TYPE, text.start, text.start + text.length);
  else if (text.length === 0 || !writeTyped(out, column, text.start, text.start + text.length)) return false;
  column.isFilled = true;
  return true;
}

/** Says whether the cell is written, given what became of its value. */
// @inline
export function finishCell(out: Growable, column: Column, outcome: i32): bool {
  column.isFilled = outcome === WRITTEN;
  if (outcome !== IS_NULL) return outcome === WRITTEN;
  if (column.flags & (REQUIRED | HAS_DEFAULT)) return writeDefault(out, column);
  writeNull(out);
  return true;
}
