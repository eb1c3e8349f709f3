// The least and the greatest value of a leaf, in the order that Parquet gives its type.
import { byteAt } from "../../../core/xml/kernel/assembly/bytes";
import { Growable } from "../../../core/xml/kernel/assembly/storage";
import { BOOLS, DAYS, DECIMALS, DOUBLES, TEXTS } from "../../layout";
import { Leaf } from "./leaf";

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
