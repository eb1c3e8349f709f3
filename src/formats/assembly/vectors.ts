// Turns the rows of the `cells` encoding into typed columns, each laid out as Arrow has it.
import { byteAt, copy, putByte } from "../../core/xml/kernel/assembly/bytes";
import { Growable } from "../../core/xml/kernel/assembly/storage";
import { NULL_CELL } from "../../core/xml/kernel/layout";
import { BOOLS, DAYS, DECIMALS, DOUBLES, INTEGERS, LISTS, MICROSECONDS, TEXTS } from "../layout";
import { daysOf, doubleOf, integerOf, microsecondsOf, storeDecimal } from "./values";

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
