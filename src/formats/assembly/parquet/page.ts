// Writes compressed pages, each after its header. A header is a struct in Thrift's compact protocol.
import { byteAt, copy, putByte } from "../../../core/xml/kernel/assembly/bytes";
import { Growable } from "../../../core/xml/kernel/assembly/storage";
import { BOOLS } from "../../layout";
import { pushBit } from "../vectors";
import { Dictionary } from "./dictionary";
import { Leaf } from "./leaf";

const LONGEST_VARINT: usize = 5;

/** Seven bits to a byte, the lowest first. */
function putVarint(to: usize, value: u32): usize {
  for (; value >= 0x80; value >>= 7) to = putByte(to, value | 0x80);
  return putByte(to, value);
}

// Parquet's encoding of small numbers: runs of one number, and groups of eight that are packed into bits.

const GROUP = 8;
/** So that the count of groups takes one byte. */
const MOST_GROUPS: u32 = 63;

function bitsFor(greatest: u32): u32 {
  return 32 - clz(greatest | 1);
}

// @inline
function numberAt<T>(numbers: usize, index: i32): u32 {
  return <u32>load<T>(numbers + index * sizeof<T>());
}

/** Writes `count` numbers of `width` bits, which is at most 24. */
function writeHybrid<T>(out: Growable, numbers: usize, count: i32, width: u32): void {
  let to = out.reserve(<usize>(count / GROUP + 1) * (<usize>width + LONGEST_VARINT));
  /** The header of the groups that are being added to, or 0. */
  let header: usize = 0;
  for (let index = 0; index < count; ) {
    const first = numberAt<T>(numbers, index);
    let end = index + 1;
    while (end < count && numberAt<T>(numbers, end) === first) end++;
    if (end - index >= GROUP) {
      to = putVarint(to, (end - index) << 1);
      store<u32>(to, first);
      to += (width + 7) >> 3;
      header = 0;
      index = end;
      continue;
    }
    if (header === 0 || byteAt(header) >> 1 === MOST_GROUPS) {
      header = to;
      to = putByte(to, 1);
    }
    putByte(header, byteAt(header) + 2);
    let bits: u32 = 0;
    let used: u32 = 0;
    for (end = index + GROUP; index < end; index++) {
      if (index < count) bits |= numberAt<T>(numbers, index) << used;
      used += width;
      store<u32>(to, bits);
      to += used >> 3;
      bits >>= used & ~7;
      used &= 7;
    }
  }
  out.end = to;
}

// Snappy's raw format: the length, and then literals and copies of earlier bytes, each led by a tag.

// A page is only a batch long, so this looks harder for copies than the reference does: through a window that slides,
// with a larger table, and backwards too. That makes text a sixth smaller.
/** Two bytes hold any distance. */
const WINDOW_MASK: usize = 0xffff;
const MOST_HASH_BITS = 16;
const SHORTEST_COPY: usize = 4;
const LONGEST_COPY: usize = 64;
/** A literal up to this long has its length in its tag. */
const SHORT_LITERAL: usize = 60;
const NEAR_COPY: u32 = 1;
const FAR_COPY: u32 = 2;
/** The search steps one byte further after this many misses, and so hurries through what does not compress. */
const PATIENCE_BITS = 6;

/** By the hash of four bytes, the low bits of where they last were. */
const lastSeen = heap.alloc(2 << MOST_HASH_BITS);

// @inline
function slotOf(word: u32, hashBits: u32): usize {
  return lastSeen + (((word * 0x9e3779b1) >> (32 - hashBits)) << 1);
}

// @inline
function putLiteral(to: usize, from: usize, length: usize): usize {
  if (length === 0) return to;
  const stored = <u32>length - 1;
  if (length <= SHORT_LITERAL) return copy(putByte(to, stored << 2), from, length);
  const size = 4 - (clz(stored) >> 3);
  store<u32>(putByte(to, (<u32>SHORT_LITERAL - 1 + size) << 2), stored);
  return copy(to + 1 + size, from, length);
}

// @inline
function putCopy(to: usize, distance: u32, length: usize): usize {
  for (; length > LONGEST_COPY; to += 3, length -= LONGEST_COPY)
    store<u32>(to, (distance << 8) | ((<u32>LONGEST_COPY - 1) << 2) | FAR_COPY);
  const isNear = <u32>(length - SHORTEST_COPY < 8) & <u32>(distance < 0x800);
  const near = (distance << 8) | ((distance >> 8) << 5) | ((<u32>(length - SHORTEST_COPY)) << 2) | NEAR_COPY;
  store<u32>(to, select<u32>(near, (distance << 8) | ((<u32>length - 1) << 2) | FAR_COPY, isNear));
  return to + 3 - isNear;
}

/** How many bytes from `at` on repeat those from `earlier` on, given that the first four do. */
// @inline
function matchLength(earlier: usize, at: usize, end: usize): usize {
  let length = SHORTEST_COPY;
  let difference = load<u64>(earlier + length) ^ load<u64>(at + length);
  while (difference === 0 && at + length < end) {
    length += 8;
    difference = load<u64>(earlier + length) ^ load<u64>(at + length);
  }
  return min(length + <usize>(ctz(difference) >> 3), end - at);
}

export function compress(out: Growable, start: usize, end: usize): void {
  const size = end - start;
  const hashBits = min<u32>(MOST_HASH_BITS, 33 - clz(<u32>size));
  memory.fill(lastSeen, 0, 2 << hashBits);
  let to = putVarint(out.reserve(size + size / 6 + 32 + LONGEST_VARINT), <u32>size);
  let literal = start;
  for (let at = start + 1; at + SHORTEST_COPY <= end; ) {
    const word = load<u32>(at);
    const slot = slotOf(word, hashBits);
    const distance = (at - start - load<u16>(slot)) & WINDOW_MASK;
    store<u16>(slot, at - start);
    if (load<u32>(at - distance) !== word || distance === 0) {
      at += 1 + ((at - literal) >> PATIENCE_BITS);
      continue;
    }
    const copyEnd = at + matchLength(at - distance, at, end);
    while (at > literal && at - distance > start && byteAt(at - 1) === byteAt(at - distance - 1)) at--;
    to = putCopy(putLiteral(to, literal, at - literal), <u32>distance, copyEnd - at);
    at = copyEnd;
    literal = at;
    if (at + SHORTEST_COPY <= end) store<u16>(slotOf(load<u32>(at - 1), hashBits), at - 1 - start);
  }
  out.end = putLiteral(to, literal, end - literal);
}

// From parquet.thrift: the types of pages, and the encodings.
const DATA_PAGE: u32 = 0;
const DICTIONARY_PAGE: u32 = 2;
const PLAIN: u32 = 0;
const RLE: u32 = 3;
const RLE_DICTIONARY: u32 = 8;

// A field starts with how far its number is past that of the one before, and then its type, in four bits each.
const NEXT_INTEGER: u32 = 0x15;
const DATA_PAGE_HEADER: u32 = 0x2c;
const DICTIONARY_PAGE_HEADER: u32 = 0x4c;
const STRUCT_END: u32 = 0;
const LONGEST_HEADER: usize = 64;

const body = new Growable();
const compressed = new Growable();

function putInteger(to: usize, value: u32): usize {
  return putVarint(putByte(to, NEXT_INTEGER), value << 1);
}

/** Gives the size that the page would have had without compression. */
function writePage(out: Growable, type: u32, content: Growable, count: i32, encoding: u32): i32 {
  compressed.clear();
  compress(compressed, content.start, content.end);
  const start = out.reserve(LONGEST_HEADER);
  let to = putInteger(putInteger(putInteger(start, type), <u32>content.length), <u32>compressed.length);
  to = putByte(to, type === DATA_PAGE ? DATA_PAGE_HEADER : DICTIONARY_PAGE_HEADER);
  to = putInteger(putInteger(to, count), encoding);
  if (type === DATA_PAGE) to = putInteger(putInteger(to, RLE), RLE);
  to = putByte(putByte(to, STRUCT_END), STRUCT_END);
  out.end = to;
  out.append(compressed.start, compressed.length);
  return <i32>(to - start + content.length);
}

function addLevels(levels: Growable, greatest: u32): void {
  const before = body.length;
  body.pushWord(0);
  writeHybrid<u8>(body, levels.start, <i32>levels.length, bitsFor(greatest));
  store<u32>(body.start + before, body.length - before - 4);
}

function beginBody(leaf: Leaf): void {
  body.clear();
  if (leaf.isRepeated) addLevels(leaf.repetitions, 1);
  addLevels(leaf.definitions, leaf.fullLevel);
}

export function writePlainPage(out: Growable, leaf: Leaf): i32 {
  beginBody(leaf);
  if (leaf.kind !== BOOLS) body.append(leaf.values.start, leaf.values.length);
  else for (let i = 0; i < leaf.valueCount; i++) pushBit(body, i, byteAt(leaf.values.start + i) !== 0);
  return writePage(out, DATA_PAGE, body, leaf.entries, PLAIN);
}

/** `numbers` has a word for each value, which is its number in the dictionary. */
export function writeNumberedPage(out: Growable, leaf: Leaf, numbers: Growable, dictionary: Dictionary): i32 {
  beginBody(leaf);
  const width = bitsFor(dictionary.count - 1);
  body.end = putByte(body.reserve(1), width);
  writeHybrid<u32>(body, numbers.start, leaf.valueCount, width);
  return writePage(out, DATA_PAGE, body, leaf.entries, RLE_DICTIONARY);
}

export function writeDictionaryPage(out: Growable, dictionary: Dictionary): i32 {
  return writePage(out, DICTIONARY_PAGE, dictionary.values, dictionary.count, PLAIN);
}
