// CharData ::= [^<&]* - ([^<&]* ']]>' [^<&]*)
// Text is put on the tape as far as it is good, even where the tokenizer then stops. So text of any length passes
// through a small window, and the host can mend a fault in place.
import {
  BAD_CHARACTER,
  BLANK,
  CDATA_END_IN_TEXT,
  ENTITY_IN_TEXT_PATH,
  FINAL,
  LITERAL,
  NEEDS_INPUT,
  TEXT,
  TEXT_OUTSIDE_ROOT,
} from "../layout";
import {
  AMPERSAND,
  BLANKS,
  byteAt,
  CLOSE_BRACKET,
  CR,
  findIn,
  GREATER,
  isAllBlank,
  LESS,
  LF,
  maskOf,
  skipBlanks,
  TEXT_STOPS,
  VECTOR,
} from "./bytes";
import { addByte, beginDecoding, copyUntil, Decoded, endDecoding, readReference, skipLineEnd } from "./decode";
import { hasOption, refuse, Scan, STOPPED, stopAt } from "./state";
import { emit } from "./tape";

// @inline
export function emitChild(kind: i32, start: usize, end: usize): void {
  const parent = Scan.top;
  emit(parent.path.tokenBits | kind, start, end, parent.token);
}

// @inline
function skipIndentation(at: usize): usize {
  let blanks = <usize>ctz(~maskOf(v128.load(at), BLANKS));
  while (blanks === VECTOR) {
    at += VECTOR;
    blanks = <usize>ctz(~maskOf(v128.load(at), BLANKS));
  }
  return at + blanks;
}

// @inline
export function readText(start: usize): usize {
  // Starting at the LF of a leading CRLF normalises it with no copy, which is all that indentation needs.
  if (byteAt(start) === CR) start = skipLineEnd(start) - 1;
  let at = skipIndentation(start);
  let kind = BLANK;
  if (byteAt(at) !== LESS) {
    kind = TEXT;
    at = findIn(at, TEXT_STOPS);
    if (byteAt(at) !== LESS) return readIrregularText(start, at);
  }
  emitChild(kind, start, at);
  return at;
}

function endsCdata(start: usize, at: usize): bool {
  return at >= start + 2 && byteAt(at - 1) === CLOSE_BRACKET && byteAt(at - 2) === CLOSE_BRACKET;
}

/** Decodes the byte that stopped the scan, and gives the place after it. */
// @inline
function readStop(start: usize, at: usize): usize {
  const byte = byteAt(at);
  if (byte === AMPERSAND) return readReference(at, ENTITY_IN_TEXT_PATH);
  if (byte === GREATER) {
    if (endsCdata(start, at)) return stopAt(CDATA_END_IN_TEXT, at);
    addByte(GREATER);
    return at + 1;
  }
  if (byte !== CR) return refuse(BAD_CHARACTER, at);
  if (at + 1 === Scan.end && !hasOption(FINAL)) return stopAt(NEEDS_INPUT, at);
  addByte(hasOption(LITERAL) ? CR : LF);
  return skipLineEnd(at);
}

function readIrregularText(start: usize, at: usize): usize {
  while (byteAt(at) === GREATER && !endsCdata(start, at)) at = findIn(at + 1, TEXT_STOPS);
  if (byteAt(at) === LESS) {
    emitChild(TEXT, start, at);
    return at;
  }
  if (at >= Scan.end) {
    stopAt(NEEDS_INPUT, at);
    const end = at - bracketsToHold(start, at);
    return stopAfter(start, end, start, end);
  }
  beginDecoding(start, at);
  while (byteAt(at) !== LESS) {
    const next = readStop(start, at);
    if (next === STOPPED) {
      const held = bracketsToHold(start, at);
      endDecoding();
      return stopAfter(start, at - held, Decoded.start, Decoded.end - held);
    }
    at = copyUntil(next, TEXT_STOPS);
  }
  endDecoding();
  emitChild(isAllBlank(start, at) ? BLANK : TEXT, Decoded.start, Decoded.end);
  return at;
}

/** Brackets at the end of a window wait for the next, where they may turn out to start `]]>`. */
function bracketsToHold(start: usize, at: usize): usize {
  if (at < Scan.end || hasOption(FINAL)) return 0;
  let count: usize = 0;
  while (count < 2 && at - count > start && byteAt(at - count - 1) === CLOSE_BRACKET) count++;
  return count;
}

function stopAfter(start: usize, end: usize, decodedStart: usize, decodedEnd: usize): usize {
  if (decodedEnd > decodedStart) emitChild(isAllBlank(start, end) ? BLANK : TEXT, decodedStart, decodedEnd);
  Scan.position = end;
  return STOPPED;
}

/** Outside the root element there may be blanks only, and they are not on the tape. */
export function readOuterText(start: usize): usize {
  const at = skipBlanks(start);
  // A CR at the end of a window waits for its LF, or the two would count as two line ends.
  Scan.position = at === Scan.end && at > start && byteAt(at - 1) === CR && !hasOption(FINAL) ? at - 1 : at;
  return byteAt(at) === LESS ? at : refuse(TEXT_OUTSIDE_ROOT, at);
}
