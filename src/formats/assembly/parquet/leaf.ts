// A leaf is what Parquet stores as a column: a plain column, the items of a list, or the keys or the values of a map.
// Each of its entries has a definition level, which counts the optional and repeated steps of its path that are
// there, and in a list a repetition level, which is 0 where a row starts. So the rows null, [] and [7, null] give
// the definitions 0 1 3 2, the repetitions 0 0 0 1, and the one value 7.
import { byteAt, copy, putByte } from "../../../core/xml/kernel/assembly/bytes";
import { Growable } from "../../../core/xml/kernel/assembly/storage";
import { BOOLS, DAYS, DECIMALS, DOUBLES, TEXTS } from "../../layout";
import { bitAt, offsetAt, Vector, widthOf } from "../vectors";

const EMPTY_LIST: u32 = 1;
const IN_LIST: u32 = 2;

@unmanaged
export class Leaf {
  kind: i32 = 0;
  /** The bytes of a value, or 0 for a text, which has its length before it. */
  width: usize = 0;
  isRepeated: bool = false;
  /** The definition level of a value. */
  fullLevel: u32 = 0;
  /** A byte for each entry. */
  definitions: Growable = new Growable();
  repetitions: Growable = new Growable();
  /** Those that are not null, in the PLAIN encoding, but for a bool, which takes a byte. */
  values: Growable = new Growable();
  valueCount: i32 = 0;

  get entries(): i32 {
    return <i32>this.definitions.length;
  }

  // @inline
  sizeAt(value: usize): usize {
    return this.width === 0 ? 4 + load<u32>(value) : this.width;
  }

  clear(): void {
    this.definitions.clear();
    this.repetitions.clear();
    this.values.clear();
    this.valueCount = 0;
  }
}

export function newLeaf(kind: i32, isRepeated: bool, fullLevel: u32): Leaf {
  const leaf = new Leaf();
  leaf.kind = kind;
  leaf.width = kind === BOOLS ? 1 : widthOf(kind);
  leaf.isRepeated = isRepeated;
  leaf.fullLevel = fullLevel;
  return leaf;
}

// @inline
function pushLevel(levels: Growable, level: u32): void {
  levels.end = putByte(levels.reserve(1), level);
}

function takeValues(leaf: Leaf, vector: Vector): void {
  const data = vector.data.start;
  const width = leaf.width;
  let to = leaf.values.reserve(vector.data.length + 4 * vector.count);
  for (let index = 0; index < vector.count; index++) {
    if (bitAt(vector.validity, index) === 0) continue;
    if (leaf.kind === TEXTS) {
      const length = offsetAt(vector, index + 1) - offsetAt(vector, index);
      store<i32>(to, length);
      to = copy(to + 4, data + offsetAt(vector, index), length);
    } else if (leaf.kind === BOOLS) {
      to = putByte(to, bitAt(vector.data, index));
    } else if (leaf.kind === DECIMALS) {
      // A decimal, unlike every other number, is big-endian.
      store<u64>(to, bswap<u64>(load<u64>(data + width * index, 8)));
      store<u64>(to, bswap<u64>(load<u64>(data + width * index)), 8);
      to += width;
    } else {
      to = copy(to, data + width * index, width);
    }
  }
  leaf.values.end = to;
  leaf.valueCount = vector.count - vector.nulls;
}

/** Fills a leaf from a column. `values` is that column too, or its keys or its items. */
export function fillLeaf(leaf: Leaf, column: Vector, values: Vector): void {
  leaf.clear();
  takeValues(leaf, values);
  for (let row = 0; row < column.count; row++) {
    const isThere = bitAt(column.validity, row);
    if (!leaf.isRepeated) {
      pushLevel(leaf.definitions, isThere);
      continue;
    }
    const first = offsetAt(column, row);
    const end = offsetAt(column, row + 1);
    pushLevel(leaf.repetitions, 0);
    if (first === end) pushLevel(leaf.definitions, isThere * EMPTY_LIST);
    for (let item = first; item < end; item++) {
      if (item > first) pushLevel(leaf.repetitions, 1);
      pushLevel(leaf.definitions, bitAt(values.validity, item) === 1 ? leaf.fullLevel : IN_LIST);
    }
  }
}

// The least and the greatest value of a leaf, in the order that Parquet gives its type.

function isTextBefore(a: usize, b: usize): bool {
  const shared = min(load<u32>(a), load<u32>(b));
  for (let at: usize = 4; at < 4 + shared; at++)
    if (byteAt(a + at) !== byteAt(b + at)) return byteAt(a + at) < byteAt(b + at);
  return load<u32>(a) < load<u32>(b);
}

// @inline
function isBefore(kind: i32, a: usize, b: usize): bool {
  if (kind === TEXTS) return isTextBefore(a, b);
  if (kind === DOUBLES) return load<f64>(a) < load<f64>(b);
  if (kind === DAYS) return load<i32>(a) < load<i32>(b);
  if (kind === BOOLS) return byteAt(a) < byteAt(b);
  if (kind !== DECIMALS) return load<i64>(a) < load<i64>(b);
  if (load<u64>(a) !== load<u64>(b)) return <i64>bswap<u64>(load<u64>(a)) < <i64>bswap<u64>(load<u64>(b));
  return bswap<u64>(load<u64>(a, 8)) < bswap<u64>(load<u64>(b, 8));
}

/** Appends the least and then the greatest of some values of a leaf's type, or nothing if there are none. */
export function appendBounds(out: Growable, leaf: Leaf, start: usize, end: usize): void {
  if (start === end) return;
  let least = start;
  let greatest = start;
  for (let at = start; at < end; at += leaf.sizeAt(at)) {
    if (isBefore(leaf.kind, at, least)) least = at;
    else if (isBefore(leaf.kind, greatest, at)) greatest = at;
  }
  out.append(least, leaf.sizeAt(least));
  out.append(greatest, leaf.sizeAt(greatest));
}
