// Reads start tags and end tags, and runs the loop over all tokens.
import {
  BAD_TAG,
  CDATA,
  COMMENT,
  DECLARES_NAMESPACE,
  ELEMENT,
  ELEMENT_PATH,
  MISMATCHED_END_TAG,
  NEEDS_INPUT,
  NO_TOKEN,
  ONE_DOCUMENT,
  SECOND_ROOT,
  SKIMMING,
  SKIP_CONTENT,
  SKIP_ELEMENT,
  SKIP_IF_NEAR,
  SKIP_RUN,
  STRAY_END_TAG,
  TOKENIZED,
  TOO_DEEP,
} from "../layout";
import { addDefaults, collapseSpaces, declareNamespaces, readAttributes, Tag } from "./attributes";
import { BANG, byteAt, GREATER, LESS, QUESTION, SLASH, sameBytes, skipBlanks, skipName } from "./bytes";
import { readName } from "./names";
import { Path } from "./paths";
import { skipAttributes, skipContent, skipRun } from "./skip";
import {
  closeElement,
  emitEnd,
  expectSiblingOf,
  hasOption,
  nextDocument,
  pushFrame,
  refuse,
  Scan,
  STOPPED,
  stopAt,
} from "./state";
import { emit, makeRoom, tokenAt, tokenCount, truncateTape } from "./tape";
import { readBang, readCdata, readComment, readInstruction, readOuterText, readText } from "./text";

/** Each miss of SKIP_IF_NEAR has searched the rest of the window, so a deep document gets only so many. */
const MOST_MISSES = 8;

// STag ::= '<' Name (S Attribute)* S? '>'
// @inline
function readStartTag(start: usize): usize {
  const named = readName(start + 1, Scan.top.path, ELEMENT_PATH, Scan.expected);
  if (!named) return STOPPED;
  const at = start + 1 + named.length;
  const isPlain = byteAt(at) === GREATER && !(named.flags & (SKIP_ELEMENT | SKIP_CONTENT | SKIP_IF_NEAR));
  if (!isPlain || named.defaulted || Scan.depth === 0 || Scan.depth >= Scan.maxDepth) return readFullTag(start, named);
  const element = tokenCount();
  emit(named.tokenBits | ELEMENT, start, at + 1, NO_TOKEN);
  pushFrame(named, named, element);
  return at + 1;
}

/** A tag is on the tape whole or not at all. */
function readFullTag(start: usize, named: Path): usize {
  if (Scan.depth >= Scan.maxDepth) return stopAt(TOO_DEEP, start);
  if (Scan.depth === 0 && Scan.hasRoot) {
    if (hasOption(ONE_DOCUMENT)) return stopAt(SECOND_ROOT, start);
    nextDocument(start);
  }
  const element = tokenCount();
  emit(named.tokenBits | ELEMENT, start, start, NO_TOKEN);
  const growth = Scan.growth;
  const skips = hasOption(SKIMMING) ? named.flags & (SKIP_ELEMENT | SKIP_IF_NEAR) : 0;
  let end = STOPPED;
  if (skips === SKIP_ELEMENT || (skips !== 0 && Scan.misses < MOST_MISSES)) {
    end = skipElement(skipAttributes(start + 1 + named.length), named, named, element);
    if (end === STOPPED) Scan.misses++;
  }
  if (end === STOPPED && skips !== SKIP_ELEMENT) end = readRestOfTag(start, named, element);
  if (end !== STOPPED) {
    Scan.hasRoot = true;
  } else {
    truncateTape(element);
    Scan.growth = growth;
  }
  return end;
}

// @inline
function readRestOfTag(start: usize, named: Path, element: i32): usize {
  Tag.serial++;
  Tag.flags = 0;
  let at = readAttributes(start + 1 + named.length, named, element);
  if (at === STOPPED) return STOPPED;
  const isEmpty = byteAt(at) === SLASH;
  if (isEmpty && byteAt(++at) !== GREATER) return refuse(BAD_TAG, at);
  at++;
  if (Tag.flags & TOKENIZED) collapseSpaces(element);
  if (named.defaulted && !addDefaults(named, element, start)) return STOPPED;
  const path = Tag.flags & DECLARES_NAMESPACE ? declareNamespaces(named, element) : named;
  tokenAt(element).head = path.tokenBits | ELEMENT;
  tokenAt(element).end = at;
  if (path.flags & SKIP_CONTENT && hasOption(SKIMMING)) return skipElement(at, path, named, element);
  if (isEmpty) endAt(at, path, named, element);
  else pushFrame(path, named, element);
  return at;
}

function skipElement(tagEnd: usize, path: Path, named: Path, element: i32): usize {
  let end = skipContent(tagEnd, named);
  if (end > Scan.end) return stopAt(NEEDS_INPUT, Scan.end);
  if (named.flags & SKIP_RUN && named.flags & SKIP_ELEMENT) end = skipRun(tokenAt(element).start, end, named);
  tokenAt(element).end = tagEnd;
  endAt(end, path, named, element);
  return end;
}

function endAt(end: usize, path: Path, named: Path, element: i32): void {
  makeRoom();
  emitEnd(path, element, end);
  expectSiblingOf(named);
}

// ETag ::= '</' Name S? '>'
// @inline
function readEndTag(start: usize): usize {
  if (Scan.depth <= Scan.floor) return refuseEndTag(STRAY_END_TAG, start);
  const named = Scan.top.named;
  if (!sameBytes(start + 2, named.name, named.length)) return refuseEndTag(MISMATCHED_END_TAG, start);
  let at = start + 2 + named.length;
  if (byteAt(at) !== GREATER) {
    if (skipName(at) !== at) return refuseEndTag(MISMATCHED_END_TAG, start);
    at = skipBlanks(at);
    if (byteAt(at) !== GREATER) return refuse(BAD_TAG, at);
  }
  closeElement(at + 1);
  return at + 1;
}

/** Waits for the whole name, so that the message does not depend on where a window ends. */
function refuseEndTag(reason: i32, start: usize): usize {
  return stopAt(skipName(start + 2) >= Scan.end ? NEEDS_INPUT : reason, start);
}

// @inline
function readMarkup(at: usize): usize {
  const second = byteAt(at + 1);
  if (second === SLASH) return readEndTag(at);
  if (second === BANG) return readBang(at);
  if (second === QUESTION) return readInstruction(at);
  return readStartTag(at);
}

/**
 * Adds tokens to the tape, from `at` until it has to stop, and says why. It may be called again from `position()`,
 * with more bytes or with others. The characters themselves are checked by `findIllegal`.
 */
export function tokenize(at: usize, end: usize, options: i32, floor: i32): i32 {
  const displaced = byteAt(end);
  store<u8>(end, 0);
  Scan.end = end;
  Scan.options = options;
  Scan.floor = floor;
  Scan.misses = 0;
  Scan.position = at;
  makeRoom();
  if (Scan.unfinished === COMMENT) at = readComment(at, at);
  else if (Scan.unfinished === CDATA) at = readCdata(at);
  while (at !== STOPPED) {
    makeRoom();
    if (byteAt(at) !== LESS) {
      at = Scan.depth === 0 ? readOuterText(at) : readText(at);
      if (at === STOPPED) break;
    }
    Scan.position = at;
    at = readMarkup(at);
  }
  store<u8>(end, displaced);
  return Scan.stop;
}
