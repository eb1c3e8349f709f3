// Turns the rows of the `cells` encoding into typed columns, each laid out as Arrow has it.
import { byteAt, copy, DOT, isDigit, MINUS, putByte, ZERO } from "../../core/xml/kernel/assembly/bytes";
import { Growable } from "../../core/xml/kernel/assembly/storage";
import { NULL_CELL } from "../../core/xml/kernel/layout";
import { BOOLS, DAYS, DECIMALS, DOUBLES, INTEGERS, LISTS, MICROSECONDS, TEXTS } from "../layout";
import { parseDouble } from "./host";

// From the canonical text of a value to its number. The text has been checked, and fits COLUMN_CAPACITY.

/** An integer of this many digits, and ten to such a power, are exact as doubles. So their quotient is rounded once. */
const EXACT_LENGTH: usize = 15;
const SECONDS_END: usize = 19;
const MICROSECOND_PLACES = 6;
/** From 0000-03-01 to 1970-01-01. */
const DAYS_TO_EPOCH = 719468;
const DAYS_IN_400_YEARS = 146097;
const LOW_HALF: u64 = 0xffffffff;

function integerOf(at: usize, end: usize): i64 {
  const isNegative = byteAt(at) === MINUS;
  let value: i64 = 0;
  for (at += <usize>isNegative; at < end; at++) value = value * 10 + <i64>(byteAt(at) - ZERO);
  return isNegative ? -value : value;
}

function doubleOf(start: usize, end: usize): f64 {
  if (end - start > EXACT_LENGTH) return parseDouble(start, end);
  const isNegative = byteAt(start) === MINUS;
  let digits: f64 = 0;
  let divisor: f64 = 1;
  let isFraction = false;
  for (let at = start + <usize>isNegative; at < end; at++) {
    if (byteAt(at) === DOT) {
      isFraction = true;
      continue;
    }
    if (!isDigit(byteAt(at))) return parseDouble(start, end);
    digits = digits * 10 + <f64>(byteAt(at) - ZERO);
    if (isFraction) divisor *= 10;
  }
  return (isNegative ? -digits : digits) / divisor;
}

/** Stores the number times ten to the `scale` in 128 bits, the low half first. */
function storeDecimal(to: usize, at: usize, end: usize, scale: i32): void {
  const isNegative = byteAt(at) === MINUS;
  let low: u64 = 0;
  let high: u64 = 0;
  let isFraction = false;
  at += <usize>isNegative;
  for (let places = 0; at < end || places < scale; at++) {
    if (at < end && byteAt(at) === DOT) {
      isFraction = true;
      continue;
    }
    if (isFraction || at >= end) places++;
    const bottom = (low & LOW_HALF) * 10 + (at < end ? <u64>(byteAt(at) - ZERO) : 0);
    const middle = (low >> 32) * 10 + (bottom >> 32);
    low = (middle << 32) | (bottom & LOW_HALF);
    high = high * 10 + (middle >> 32);
  }
  store<u64>(to, isNegative ? ~low + 1 : low);
  store<u64>(to, isNegative ? ~high + <u64>(low === 0) : high, 8);
}

function twoDigits(at: usize): i32 {
  return <i32>((byteAt(at) - ZERO) * 10 + byteAt(at + 1) - ZERO);
}

/** Of `YYYY-MM-DD`. Years are taken to start in March, which puts the leap day last, and 400 later, to be positive. */
function daysOf(at: usize): i32 {
  const month = twoDigits(at + 5);
  const year = twoDigits(at) * 100 + twoDigits(at + 2) - <i32>(month < 3) + 400;
  const dayOfYear = (153 * (month < 3 ? month + 9 : month - 3) + 2) / 5 + twoDigits(at + 8) - 1;
  return year * 365 + year / 4 - year / 100 + year / 400 + dayOfYear - DAYS_IN_400_YEARS - DAYS_TO_EPOCH;
}

/** Of `YYYY-MM-DDThh:mm:ss(.f+)?Z?`. */
function microsecondsOf(at: usize, end: usize): i64 {
  const seconds = twoDigits(at + 11) * 3600 + twoDigits(at + 14) * 60 + twoDigits(at + 17);
  let value = <i64>daysOf(at) * 86400 + seconds;
  at += SECONDS_END + 1;
  for (let place = 0; place < MICROSECOND_PLACES; place++, at++)
    value = value * 10 + (at < end && isDigit(byteAt(at)) ? <i64>(byteAt(at) - ZERO) : 0);
  return value;
}

const LOWER_T: u32 = 0x74;

@unmanaged
export class Vector {
  kind: i32 = 0;
  scale: i32 = 0;
  keys: Vector | null = null;
  items: Vector | null = null;
  /** The table's next column. */
  next: Vector | null = null;
  count: i32 = 0;
  nulls: i32 = 0;
  /** A bit for each value that is not null. */
  validity: Growable = new Growable();
  offsets: Growable = new Growable();
  data: Growable = new Growable();
}

export function newVector(
  kind: i32,
  scale: i32,
  keys: Vector | null,
  items: Vector | null,
  next: Vector | null,
): Vector {
  const vector = new Vector();
  vector.kind = kind;
  vector.scale = scale;
  vector.keys = keys;
  vector.items = items;
  vector.next = next;
  return vector;
}

/** The bytes of a number, or 0 for any other kind. */
export function widthOf(kind: i32): usize {
  if (kind === INTEGERS || kind === DOUBLES || kind === MICROSECONDS) return 8;
  return kind === DECIMALS ? 16 : kind === DAYS ? 4 : 0;
}

// @inline
export function bitAt(bits: Growable, index: i32): u32 {
  return (byteAt(bits.start + (index >> 3)) >> (index & 7)) & 1;
}

// @inline
export function pushBit(bits: Growable, index: i32, bit: bool): void {
  if ((index & 7) === 0) bits.end = putByte(bits.reserve(1), <u32>bit);
  else putByte(bits.end - 1, byteAt(bits.end - 1) | ((<u32>bit) << (index & 7)));
}

// @inline
export function offsetAt(vector: Vector, index: i32): i32 {
  return load<i32>(vector.offsets.start + (index << 2));
}

function clear(vector: Vector | null): void {
  while (vector) {
    vector.count = 0;
    vector.nulls = 0;
    vector.validity.clear();
    vector.data.clear();
    vector.offsets.clear();
    if (vector.kind === TEXTS || vector.kind === LISTS) vector.offsets.pushWord(0);
    clear(vector.keys);
    clear(vector.items);
    vector = vector.next;
  }
}

// @inline
function pushNumber(vector: Vector, start: usize, end: usize): void {
  const to = vector.data.reserve(16);
  const kind = vector.kind;
  if (start === end) v128.store(to, i64x2.splat(0));
  else if (kind === INTEGERS) store<i64>(to, integerOf(start, end));
  else if (kind === DECIMALS) storeDecimal(to, start, end, vector.scale);
  else if (kind === DOUBLES) store<f64>(to, doubleOf(start, end));
  else if (kind === DAYS) store<i32>(to, daysOf(start));
  else store<i64>(to, microsecondsOf(start, end));
  vector.data.end = to + widthOf(kind);
}

/** Adds a cell, and gives its end. A null takes the room of a zero, or of an empty text. */
function readCell(vector: Vector, at: usize): usize {
  const isNull = load<i32>(at) === NULL_CELL;
  const start = at + 4;
  const end = isNull ? start : start + load<u32>(at);
  pushBit(vector.validity, vector.count, !isNull);
  vector.nulls += <i32>isNull;
  if (vector.kind === TEXTS) {
    vector.data.end = copy(vector.data.reserve(end - start), start, end - start);
    vector.offsets.pushWord(<i32>vector.data.length);
  } else if (vector.kind === LISTS) {
    const keys = vector.keys;
    const items = changetype<Vector>(vector.items);
    for (at = start; at < end; ) at = readCell(items, keys ? readCell(keys, at) : at);
    vector.offsets.pushWord(items.count);
  } else if (vector.kind === BOOLS) {
    pushBit(vector.data, vector.count, !isNull && byteAt(start) === LOWER_T);
  } else {
    pushNumber(vector, start, end);
  }
  vector.count++;
  return end;
}

/** Fills the columns from `first` on, in place of what they held. */
export function readRows(first: Vector, at: usize, end: usize): void {
  clear(first);
  while (at < end) {
    let vector: Vector | null = first;
    while (vector) {
      at = readCell(vector, at);
      vector = vector.next;
    }
  }
}

export function countOf(vector: Vector): i32 {
  return vector.count;
}

export function nullsOf(vector: Vector): i32 {
  return vector.nulls;
}

export function validityOf(vector: Vector): Growable {
  return vector.validity;
}

export function offsetsOf(vector: Vector): Growable {
  return vector.offsets;
}

export function dataOf(vector: Vector): Growable {
  return vector.data;
}

export function clearBytes(bytes: Growable): void {
  bytes.clear();
}
