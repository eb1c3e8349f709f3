// How the values of a leaf get into a row group: workers make parts, and the main thread joins them.
import { Growable } from "../../../core/xml/kernel/assembly/storage";
import {
  BOOLS,
  CHUNK_DICTIONARY,
  CHUNK_ENTRIES,
  CHUNK_GREATEST,
  CHUNK_LEAST,
  CHUNK_NULLS,
  CHUNK_PAGES,
  CHUNK_UNCOMPRESSED,
  CHUNK_WORDS,
} from "../../layout";
import { Vector } from "../vectors";
import { Dictionary } from "./dictionary";
import { appendBounds, fillLeaf, Leaf } from "./leaf";
import { writeDictionaryPage, writeNumberedPage, writePlainPage } from "./page";

// A part is what a worker makes of one leaf of a batch. Mostly that is a finished page. But a dictionary belongs to a
// whole row group, and so to no worker: values that repeat are handed on as they are, and so are too few for a page.

/** With fewer bytes of values, a page would compress badly and its header would count. */
const SMALLEST_PAGE: usize = 4096;
/** Values that are longer than this on average soon fill a dictionary, unless they repeat a lot. */
const SHORT_VALUE: usize = 32;

/** Its bounds follow it, and then either a page, or the definitions, the repetitions and the values. */
@unmanaged
class Part {
  entries!: i32;
  valueCount!: i32;
  boundsLength!: usize;
  /** Of the page or of the values. */
  length!: usize;
  /** The size of the page without compression, or 0 if there is none. */
  uncompressed!: i32;
}

const distinct = new Dictionary();

/**
 * Whether a whole row group is likely to have few distinct values. A batch is a small sample: 800 draws from 20,000
 * values repeat only 2% of the time. A value that merely repeats the one before tells nothing, as in a sorted column.
 */
function suitsDictionary(leaf: Leaf): bool {
  const values = leaf.values;
  distinct.reset(leaf.valueCount);
  let repeatedBytes: usize = 0;
  let previous = -1;
  for (let at = values.start; at < values.end; at += leaf.sizeAt(at)) {
    const known = distinct.count;
    const index = distinct.numberOf(at, leaf.sizeAt(at));
    if (index < known && index !== previous) repeatedBytes += leaf.sizeAt(at);
    previous = index;
  }
  if (distinct.values.length <= values.length / 16) return true;
  return repeatedBytes > values.length / (values.length > SHORT_VALUE * leaf.valueCount ? 4 : 64);
}

export function writePart(out: Growable, leaf: Leaf, column: Vector, values: Vector): void {
  fillLeaf(leaf, column, values);
  const start = out.length;
  out.end = out.reserve(offsetof<Part>()) + offsetof<Part>();
  appendBounds(out, leaf, leaf.values.start, leaf.values.end);
  const boundsEnd = out.length;
  let uncompressed = 0;
  if (leaf.kind === BOOLS || leaf.values.length < SMALLEST_PAGE || suitsDictionary(leaf)) {
    out.append(leaf.definitions.start, leaf.definitions.length);
    out.append(leaf.repetitions.start, leaf.repetitions.length);
    out.append(leaf.values.start, leaf.values.length);
  } else {
    uncompressed = writePlainPage(out, leaf);
  }
  const part = changetype<Part>(out.start + start);
  part.entries = leaf.entries;
  part.valueCount = leaf.valueCount;
  part.boundsLength = boundsEnd - start - offsetof<Part>();
  part.length = uncompressed === 0 ? leaf.values.length : out.length - boundsEnd;
  part.uncompressed = uncompressed;
}

// A chunk is one leaf's share of a row group. It gathers the parts that the workers made, in order.

const PAGE_ENTRIES = 20_000;
const PAGE_BYTES: usize = 512 << 10;
const DICTIONARY_BYTES: usize = 1 << 20;

@unmanaged
class Chunk {
  /** The entries that wait to become a page. */
  leaf: Leaf = changetype<Leaf>(0);
  pages: Growable = new Growable();
  dictionary: Dictionary = new Dictionary();
  /** After the first page of plain values there are only such, which is the order that readers are used to. */
  takesDictionary: bool = false;
  bounds: Growable = new Growable();
  entries: i32 = 0;
  valueCount: i32 = 0;
  uncompressed: i32 = 0;
}

const scratch = new Growable();
const description = memory.data(4 * CHUNK_WORDS, 4);

export function newChunk(leaf: Leaf): Chunk {
  const chunk = new Chunk();
  chunk.leaf = leaf;
  startChunk(chunk);
  return chunk;
}

export function startChunk(chunk: Chunk): void {
  chunk.pages.clear();
  chunk.dictionary.reset(0);
  chunk.takesDictionary = chunk.leaf.kind !== BOOLS;
  chunk.bounds.clear();
  chunk.entries = 0;
  chunk.valueCount = 0;
  chunk.uncompressed = 0;
}

/** Puts the numbers of the waiting values in `scratch`, unless the dictionary would not pay. */
function numberValues(chunk: Chunk): bool {
  const leaf = chunk.leaf;
  const dictionary = chunk.dictionary;
  const known = dictionary.count;
  scratch.clear();
  for (let at = leaf.values.start; at < leaf.values.end; at += leaf.sizeAt(at))
    scratch.pushWord(dictionary.numberOf(at, leaf.sizeAt(at)));
  const isMostlyNew = dictionary.count - known > leaf.valueCount - leaf.valueCount / 5 - 1;
  if (!isMostlyNew && dictionary.values.length <= DICTIONARY_BYTES) return true;
  dictionary.truncate(known);
  return false;
}

function endPage(chunk: Chunk): void {
  const leaf = chunk.leaf;
  if (leaf.entries === 0) return;
  if (leaf.valueCount > 0 && chunk.takesDictionary) chunk.takesDictionary = numberValues(chunk);
  if (leaf.valueCount > 0 && chunk.takesDictionary) {
    chunk.uncompressed += writeNumberedPage(chunk.pages, leaf, scratch, chunk.dictionary);
  } else {
    chunk.uncompressed += writePlainPage(chunk.pages, leaf);
  }
  leaf.clear();
}

function widenBounds(chunk: Chunk, at: usize, length: usize): void {
  scratch.clear();
  scratch.append(chunk.bounds.start, chunk.bounds.length);
  scratch.append(at, length);
  chunk.bounds.clear();
  appendBounds(chunk.bounds, chunk.leaf, scratch.start, scratch.end);
}

function take(into: Growable, at: usize, length: usize): usize {
  into.append(at, length);
  return at + length;
}

/** Gives the end of the part. */
export function addPart(chunk: Chunk, part: Part): usize {
  const leaf = chunk.leaf;
  let at = changetype<usize>(part) + offsetof<Part>();
  widenBounds(chunk, at, part.boundsLength);
  at += part.boundsLength;
  chunk.entries += part.entries;
  chunk.valueCount += part.valueCount;
  if (part.uncompressed > 0) {
    endPage(chunk);
    chunk.takesDictionary = false;
    chunk.uncompressed += part.uncompressed;
    return take(chunk.pages, at, part.length);
  }
  at = take(leaf.definitions, at, part.entries);
  if (leaf.isRepeated) at = take(leaf.repetitions, at, part.entries);
  at = take(leaf.values, at, part.length);
  leaf.valueCount += part.valueCount;
  if (leaf.entries >= PAGE_ENTRIES || leaf.values.length >= PAGE_BYTES) endPage(chunk);
  return at;
}

export function heldBytes(chunk: Chunk): usize {
  return chunk.pages.length + chunk.dictionary.heldBytes + chunk.leaf.values.length + chunk.leaf.entries;
}

function describe(word: i32, value: usize): void {
  store<u32>(description + 4 * word, value);
}

function describeBytes(word: i32, start: usize, end: usize): void {
  describe(word, start);
  describe(word + 1, end - start);
}

/** Gives the place of the words that describe it. They, and what they point to, are good until the next call. */
export function endChunk(chunk: Chunk): usize {
  endPage(chunk);
  scratch.clear();
  if (chunk.dictionary.count > 0) chunk.uncompressed += writeDictionaryPage(scratch, chunk.dictionary);
  const bounds = chunk.bounds;
  const greatest = bounds.length === 0 ? bounds.start : bounds.start + chunk.leaf.sizeAt(bounds.start);
  describe(CHUNK_ENTRIES, chunk.entries);
  describe(CHUNK_NULLS, chunk.entries - chunk.valueCount);
  describe(CHUNK_UNCOMPRESSED, chunk.uncompressed);
  describeBytes(CHUNK_DICTIONARY, scratch.start, scratch.end);
  describeBytes(CHUNK_PAGES, chunk.pages.start, chunk.pages.end);
  describeBytes(CHUNK_LEAST, bounds.start, greatest);
  describeBytes(CHUNK_GREATEST, greatest, bounds.end);
  return description;
}
