// Turns elements on the tape into packed trees (see ../layout.ts), from which the host builds Nodes without decoding
// a byte, in this thread or another.
import {
  ATTRIBUTE,
  BLANK,
  CDATA,
  CLOSE,
  ELEMENT,
  ELEMENT_END,
  EMPTY_SHAPE,
  IS_XML_SPACE,
  LEAF_SHAPE,
  MIXED_SHAPE,
  PARENT_SHAPE,
  SHAPE_BITS,
  STRING,
  TEXT,
} from "../layout";
import { byteAt, CR, find, isAllBlank, LF, spells, VECTOR } from "./bytes";
import { Path, pathById, pathCount } from "./paths";
import { Growable } from "./storage";
import { Token, tokenAt } from "./tape";

export const packedWords = new Growable();
export const packedAscii = new Growable();
export const packedWide = new Growable();
/** The path of each name that the words refer to. */
export const packedNames = new Growable();

// Why an element's blanks are content. The first two pass down to its children.
const PRESERVED = 1;
const IN_MIXED = 2;
const DROPS_TEXT = 4;

const joined = new Growable();
/** The reasons of each open element. */
const reasons = new Growable();

export function clearPacked(): void {
  for (let at = packedNames.start; at < packedNames.end; at += 4) load<Path>(at).packedAs = 0;
  packedNames.clear();
  clearPart();
}

/** Keeps the numbers of the names. */
export function clearPart(): void {
  packedWords.clear();
  packedAscii.clear();
  packedWide.clear();
}

export function nameAllPaths(): void {
  for (let id = 0; id < pathCount(); id++) nameOf(pathById(id));
}

/** The path of the name with that number. */
export function packedPathId(index: i32): i32 {
  return load<Path>(packedNames.start + ((<usize>index) << 2)).id;
}

function nameOf(path: Path): i32 {
  if (path.packedAs === 0) {
    packedNames.pushWord(changetype<i32>(path));
    path.packedAs = <i32>(packedNames.length >> 2);
  }
  return path.packedAs - 1;
}

function packWide(at: usize, end: usize): void {
  const start = packedWide.reserve((end - at + VECTOR) << 1);
  let to = start;
  while (at < end) {
    const bytes = v128.load(at);
    v128.store(to, i16x8.extend_low_i8x16_u(bytes));
    v128.store(to, i16x8.extend_high_i8x16_u(bytes), 16);
    const plain = min(<usize>ctz(i8x16.bitmask(bytes) | (1 << 16)), end - at);
    at += plain;
    for (to += plain << 1; at < end && byteAt(at) >= 0x80; to += 2) {
      const lead = byteAt(at);
      const length: u32 = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
      let code = lead & (0x7f >> length);
      for (const stop = at + length; ++at < stop; ) code = (code << 6) | (byteAt(at) & 0x3f);
      if (code >= 0x10000) {
        store<u16>(to, 0xd7c0 + (code >> 10));
        to += 2;
        code = 0xdc00 | (code & 0x3ff);
      }
      store<u16>(to, code);
    }
  }
  packedWide.end = to;
  packedWords.pushWord(<i32>(to - start) | 1);
}

function packString(start: usize, end: usize): void {
  const length = end - start;
  const to = packedAscii.reserve(length);
  for (let done: usize = 0; done < length; done += VECTOR) {
    const bytes = v128.load(start + done);
    const mask = i8x16.bitmask(bytes);
    if (mask !== 0 && done + ctz(mask) < length) {
      packWide(start, end);
      return;
    }
    v128.store(to + done, bytes);
  }
  packedAscii.end = to + length;
  packedWords.pushWord(<i32>(length << 1));
}

// @inline
export function isText(token: Token): bool {
  return <u32>(token.kind - TEXT) <= <u32>(CDATA - TEXT);
}

function isInk(token: Token): bool {
  return token.kind !== BLANK && isText(token) && !isAllBlank(token.start, token.end);
}

function nextChild(index: i32): i32 {
  return tokenAt(index).kind === ELEMENT ? tokenAt(index).link + 1 : index + 1;
}

function isPlainText(index: i32): bool {
  return tokenAt(index).kind === TEXT || tokenAt(index).kind === BLANK;
}

/** Joins the pieces from the first to the last that is not blank. A piece may be several tokens of plain text. */
function packData(first: i32, end: i32): void {
  let from = end;
  let to = end;
  for (let index = first; index < end; index = nextChild(index)) {
    if (!isInk(tokenAt(index))) continue;
    from = min(from, index);
    to = index + 1;
  }
  while (from < end && isPlainText(from) && isPlainText(from - 1)) from--;
  while (to < end && isPlainText(to - 1) && isPlainText(to)) to++;
  joined.clear();
  for (let index = from; index < to; index = nextChild(index)) {
    if (isText(tokenAt(index))) joined.append(tokenAt(index).start, tokenAt(index).length);
  }
  packString(joined.start, joined.end);
}

function hasLineBreak(start: usize, end: usize): bool {
  return byteAt(start) === LF || find(start, end, LF) < end || find(start, end, CR) < end;
}

/** Joins the text from `index` up to the next tag, and gives that tag. */
function joinRun(index: i32): i32 {
  joined.clear();
  for (; tokenAt(index).kind !== ELEMENT && tokenAt(index).kind !== ELEMENT_END; index++) {
    if (isText(tokenAt(index))) joined.append(tokenAt(index).start, tokenAt(index).length);
  }
  return index;
}

/** Packs the element's tag, and all of it if it is a leaf. Gives the next token to pack. */
function packElement(element: i32, inherited: i32): i32 {
  const head = packedWords.length;
  const end = tokenAt(element).link;
  let reason = inherited & ~DROPS_TEXT;
  let first = element + 1;
  packedWords.end = packedWords.reserve(8) + 8;
  for (let token = tokenAt(first); token.kind === ATTRIBUTE; token = tokenAt(++first)) {
    packedWords.pushWord(nameOf(token.path));
    packString(token.start, token.end);
    if (!(token.path.flags & IS_XML_SPACE)) continue;
    reason = spells(token.start, token.end, "preserve") ? reason | PRESERVED : reason & ~PRESERVED;
  }
  let shape = EMPTY_SHAPE;
  let next = end + 1;
  if (first + 1 === end && isInk(tokenAt(first))) {
    shape = LEAF_SHAPE;
    packString(tokenAt(first).start, tokenAt(first).end);
  } else if (first < end) {
    shape = openContent(first, end, reason);
    next = first;
  }
  store<i32>(packedWords.start + head, (nameOf(tokenAt(element).path) << SHAPE_BITS) | shape);
  store<i32>(packedWords.start + head, first - element - 1, 4);
  return next;
}

function openContent(first: i32, end: i32, reason: i32): i32 {
  let hasElements = false;
  let hasInk = false;
  let hasText = false;
  let onlyIndents = true;
  for (let index = first; index < end; index = nextChild(index)) {
    const token = tokenAt(index);
    if (token.kind === ELEMENT) hasElements = true;
    if (!isText(token) || token.length === 0) continue;
    hasText = true;
    if (isInk(token)) hasInk = true;
    else if (!hasLineBreak(token.start, token.end)) onlyIndents = false;
  }
  if (hasInk) reason |= IN_MIXED;
  if (hasElements && reason === 0) reason = DROPS_TEXT;
  reasons.pushWord(reason);
  if (!hasText || (reason === DROPS_TEXT && onlyIndents)) return PARENT_SHAPE;
  packData(first, end);
  return MIXED_SHAPE;
}

/** `keepsBlanks` is the option of that name, and `isPreserved` says that an ancestor has `xml:space="preserve"`. */
export function beginTree(keepsBlanks: bool, isPreserved: bool): void {
  reasons.clear();
  reasons.pushWord((keepsBlanks ? IN_MIXED : 0) | (isPreserved ? PRESERVED : 0));
}

export function packTree(element: i32, keepsBlanks: bool, isPreserved: bool): void {
  beginTree(keepsBlanks, isPreserved);
  packPart(element, tokenAt(element).link, usize.MAX_VALUE);
}

/** Packs tokens up to `last`, or until about `most` bytes are packed. Gives the next token to pack. */
export function packPart(index: i32, last: i32, most: usize): i32 {
  const head = packedWords.length;
  const ascii = packedAscii.length;
  const wide = packedWide.length;
  packedWords.end = packedWords.reserve(8) + 8;
  do {
    const token = tokenAt(index);
    const reason = load<i32>(reasons.end - 4);
    if (token.kind === ELEMENT) {
      index = packElement(index, reason);
    } else if (token.kind === ELEMENT_END) {
      packedWords.pushWord(CLOSE);
      reasons.end -= 4;
      index++;
    } else {
      index = packRun(index, reason);
    }
  } while (index <= last && packedWords.length + packedAscii.length + packedWide.length < most);
  store<i32>(packedWords.start + head, <i32>(packedAscii.length - ascii));
  store<i32>(packedWords.start + head, <i32>(packedWide.length - wide) >> 1, 4);
  return index;
}

function packRun(index: i32, reason: i32): i32 {
  const token = tokenAt(index);
  const isIndent = reason === DROPS_TEXT && token.kind === BLANK && byteAt(token.start) === LF;
  if (isIndent && (tokenAt(index + 1).kind === ELEMENT || tokenAt(index + 1).kind === ELEMENT_END)) return index + 1;
  const next = joinRun(index);
  if (joined.length === 0 || (reason === DROPS_TEXT && hasLineBreak(joined.start, joined.end))) return next;
  packedWords.pushWord(STRING);
  packString(joined.start, joined.end);
  return next;
}
