// What a value looks like, told from its bytes. A kind is given only where the type keeps the value as it is and every
// sink can hold it: 00123, 12E3, +44 and a number of 20 digits are text.
import { latin1Text, utf8Bytes, utf8Text } from "../base/index.ts";
import { isDay } from "./calendar.ts";
import { COLUMN_CAPACITY } from "./capacity.ts";
import { datetimeReader } from "./dates.ts";
import { bigintReader, intReader } from "./numbers.ts";
import type { ColumnType } from "./rules.ts";

export type ValueType = Exclude<ColumnType, "float" | "xml">;

// Each kind is a bit, so that the kinds of many values are their union.
export const PLAIN = 1;
export const INT = 2;
const BIGINT = 4;
const DECIMAL = 8;
const BOOL = 16;
export const DATE = 32;
export const INSTANT = 64;
/** A day and a time without an offset. It is a string until the user names the zone. */
export const LOCAL_TIME = 128;
export const MAIL_TIME = 256;
/** From this bit on, the bit `PLACES_SHIFT + n` says that a decimal had n places. */
const PLACES_SHIFT = 9;
const KINDS = (1 << PLACES_SHIFT) - 1;

/** Every integer of so many digits is an int. */
const SAFE_DIGITS = 15;
const INT64_DIGITS = 19;
const MOST_PLACES = 18;
/** No value of a kind other than PLAIN has more bytes. */
const LONGEST = 40;
const [PLUS, COMMA, MINUS, DOT, ZERO, COLON, UPPER_T, UPPER_Z] = utf8Bytes("+,-.0:TZ");
const LOWER_CASE_BIT = 0x20;

const readInt = intReader({});
const readBigint = bigintReader({});
const readMailTime = datetimeReader({ format: "rfc2822" });

function skipDigits(bytes: Uint8Array, at: number, end: number): number {
  while (at < end && (bytes[at] - ZERO) >>> 0 < 10) at++;
  return at;
}

/** The value of two digits, or 100 where they are not digits. */
function twoDigits(bytes: Uint8Array, at: number): number {
  const tens = (bytes[at] - ZERO) >>> 0;
  const ones = (bytes[at + 1] - ZERO) >>> 0;
  return tens < 10 && ones < 10 ? tens * 10 + ones : 100;
}

/** The text starts with four digits and a hyphen. The offsets are those of `2024-01-31T12:30:00.5+01:00`. */
function momentKind(bytes: Uint8Array, start: number, end: number): number {
  if (end - start < 10 || bytes[start + 7] !== MINUS) return PLAIN;
  const year = twoDigits(bytes, start) * 100 + twoDigits(bytes, start + 2);
  if (!isDay(year, twoDigits(bytes, start + 5), twoDigits(bytes, start + 8))) return PLAIN;
  if (end - start === 10) return DATE;
  if (end - start < 19 || bytes[start + 10] !== UPPER_T) return PLAIN;
  if (bytes[start + 13] !== COLON || bytes[start + 16] !== COLON || twoDigits(bytes, start + 11) > 23) return PLAIN;
  if (twoDigits(bytes, start + 14) > 59 || twoDigits(bytes, start + 17) > 59) return PLAIN;
  let zone = start + 19;
  if (zone < end && bytes[zone] === DOT) {
    const places = skipDigits(bytes, zone + 1, end) - zone - 1;
    if (places === 0 || places > COLUMN_CAPACITY.fractionDigits) return PLAIN;
    zone += places + 1;
  }
  if (zone === end) return LOCAL_TIME;
  if (zone + 1 === end) return bytes[zone] === UPPER_Z ? INSTANT : PLAIN;
  const isOffset = zone + 6 === end && (bytes[zone] === PLUS || bytes[zone] === MINUS) && bytes[zone + 3] === COLON;
  if (!isOffset || twoDigits(bytes, zone + 1) > 14 || twoDigits(bytes, zone + 4) > 59) return PLAIN;
  // In the first and the last year, an offset may lead off the calendar.
  return year > 1 && year < 9999 ? INSTANT : PLAIN;
}

function longIntegerKind(text: string): number {
  return typeof readInt(text) === "string" ? INT : typeof readBigint(text) === "string" ? BIGINT : PLAIN;
}

function spells(bytes: Uint8Array, start: number, end: number, word: string): boolean {
  if (end - start !== word.length) return false;
  for (let i = 0; i < word.length; i++) if ((bytes[start + i] | LOWER_CASE_BIT) !== word.charCodeAt(i)) return false;
  return true;
}

function wordKind(bytes: Uint8Array, start: number, end: number): number {
  if (spells(bytes, start, end, "true") || spells(bytes, start, end, "false")) return BOOL;
  if (end - start < 20 || bytes[start + 3] !== COMMA) return PLAIN;
  return typeof readMailTime(utf8Text(bytes, start, end)) === "string" ? MAIL_TIME : PLAIN;
}

/** The kind of a trimmed text that is not empty. */
export function valueKindOf(bytes: Uint8Array, start: number, end: number): number {
  if (end - start > LONGEST) return PLAIN;
  const first = bytes[start] === MINUS ? start + 1 : start;
  const point = skipDigits(bytes, first, end);
  const digits = point - first;
  if (digits === 0) return wordKind(bytes, start, end);
  if (point < end && bytes[point] !== DOT) {
    return digits === 4 && first === start && bytes[point] === MINUS ? momentKind(bytes, start, end) : PLAIN;
  }
  if (digits > INT64_DIGITS || (digits > 1 && bytes[first] === ZERO)) return PLAIN;
  if (point === end) {
    if (digits > SAFE_DIGITS) return longIntegerKind(latin1Text(bytes, start, end));
    return first > start && bytes[first] === ZERO ? PLAIN : INT;
  }
  const places = end - point - 1;
  if (places === 0 || places > MOST_PLACES || skipDigits(bytes, point + 1, end) < end) return PLAIN;
  return DECIMAL | (1 << (PLACES_SHIFT + places));
}

/** The type that holds values of all these kinds. One odd value makes a string. */
export function typeOf(kinds: number): ValueType {
  const seen = kinds & KINDS;
  if (seen === INT) return "int";
  if ((seen & ~INT) === BIGINT) return "bigint";
  if ((seen & ~(INT | BIGINT)) === DECIMAL) return "decimal";
  if (seen === BOOL) return "bool";
  if (seen === DATE) return "date";
  return seen === INSTANT || seen === MAIL_TIME ? "datetime" : "string";
}

/** The most places that a decimal among them had. */
export function placesOf(kinds: number): number {
  return Math.max(0, 31 - Math.clz32(kinds) - PLACES_SHIFT);
}
