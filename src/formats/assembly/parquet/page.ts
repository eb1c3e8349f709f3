// Writes compressed pages, each after its header. A header is a struct in Thrift's compact protocol.
import { byteAt, putByte } from "../../../core/xml/kernel/assembly/bytes";
import { Growable } from "../../../core/xml/kernel/assembly/storage";
import { BOOLS } from "../../layout";
import { pushBit } from "../vectors";
import { Dictionary } from "./dictionary";
import { bitsFor, writeHybrid } from "./hybrid";
import { Leaf } from "./leaf";
import { compress } from "./snappy";
import { putVarint } from "./varint";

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
