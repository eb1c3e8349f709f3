// Reads what stands between tags: text, comments, CDATA sections and processing instructions.
import {
  AT_DECLARATION,
  AT_DOCTYPE,
  BAD_CHARACTER,
  BAD_COMMENT,
  BAD_MARKUP,
  BLANK,
  CDATA,
  CDATA_END_IN_TEXT,
  COMMENT,
  ENTITY_IN_TEXT_PATH,
  FINAL,
  INSTRUCTION,
  INSTRUCTION_PATH,
  LITERAL,
  NEEDS_INPUT,
  PIECEMEAL,
  TEXT,
  TEXT_OUTSIDE_ROOT,
} from "../layout";
import {
  AMPERSAND,
  BLANKS,
  byteAt,
  CLOSE_BRACKET,
  CR,
  copy,
  find,
  findCloser,
  findIn,
  findPair,
  GREATER,
  isAllBlank,
  isBlank,
  LESS,
  LF,
  MINUS,
  maskOf,
  OPEN_BRACKET,
  QUESTION,
  skipBlanks,
  skipName,
  skipWord,
  spells,
  TEXT_STOPS,
  VECTOR,
} from "./bytes";
import { addByte, beginDecoding, copyUntil, Decoded, endDecoding, readReference, skipLineEnd } from "./decode";
import { lookUpName } from "./names";
import { frameAt, hasOption, refuse, Scan, STOPPED, stopAt } from "./state";
import { emit } from "./tape";

// CharData ::= [^<&]* - ([^<&]* ']]>' [^<&]*)
// Text is put on the tape as far as it is good, even where the tokenizer then stops. So text of any length passes
// through a small window, and the host can mend a fault in place.

// @inline
function emitChild(kind: i32, start: usize, end: usize): void {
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

// Comments, CDATA sections and processing instructions. The declaration and the DOCTYPE are left to the host.

const COMMENT_OPENER = "<!--";
const CDATA_OPENER = "<![CDATA[";
const DOCTYPE_OPENER = "<!DOCTYPE";

/** The last two bytes wait for the next window, since they may start the closer. */
function stopInside(kind: i32, body: usize): usize {
  if (hasOption(PIECEMEAL)) {
    Scan.unfinished = kind;
    let rest = max(body, Scan.end - 2);
    // Not inside a character, nor inside a CRLF.
    while (rest > body && (byteAt(rest) & 0xc0) === 0x80) rest--;
    Scan.position = rest > body && byteAt(rest - 1) === CR ? rest - 1 : rest;
  }
  return stopAt(NEEDS_INPUT, Scan.end);
}

// Comment ::= '<!--' ((Char - '-') | ('-' (Char - '-')))* '-->'
export function readComment(start: usize, body: usize): usize {
  const dashes = findPair(body, Scan.end, MINUS, MINUS);
  if (dashes + 2 >= Scan.end) return stopInside(COMMENT, body);
  if (byteAt(dashes + 2) !== GREATER) return stopAt(BAD_COMMENT, dashes);
  Scan.unfinished = 0;
  emitChild(COMMENT, start, dashes + 3);
  return dashes + 3;
}

// CDSect ::= '<![CDATA[' (Char* - (Char* ']]>' Char*)) ']]>'
export function readCdata(body: usize): usize {
  const end = findCloser(body, Scan.end, CLOSE_BRACKET);
  if (end >= Scan.end) return stopInside(CDATA, body);
  Scan.unfinished = 0;
  let lineEnd = hasOption(LITERAL) ? end : find(body, end, CR);
  if (lineEnd === end) {
    emitChild(CDATA, body, end);
    return end + 3;
  }
  beginDecoding(body, lineEnd);
  while (lineEnd < end) {
    addByte(LF);
    const line = skipLineEnd(lineEnd);
    lineEnd = find(line, end, CR);
    Decoded.end = copy(Decoded.end, line, lineEnd - line);
  }
  endDecoding();
  emitChild(CDATA, Decoded.start, Decoded.end);
  return end + 3;
}

/** Whatever starts with `<!`. */
export function readBang(start: usize): usize {
  const third = byteAt(start + 2);
  const opener = third === MINUS ? COMMENT_OPENER : third === OPEN_BRACKET ? CDATA_OPENER : DOCTYPE_OPENER;
  const body = skipWord(start, opener);
  if (body < start + opener.length) return refuse(BAD_MARKUP, body >= Scan.end ? body : start);
  if (third === MINUS) return readComment(start, body);
  if (third !== OPEN_BRACKET) return stopAt(AT_DOCTYPE, start);
  return Scan.depth === 0 ? stopAt(TEXT_OUTSIDE_ROOT, start) : readCdata(body);
}

// PI ::= '<?' PITarget (S (Char* - (Char* '?>' Char*)))? '?>'
export function readInstruction(start: usize): usize {
  const at = skipName(start + 2);
  if (at < Scan.end && spells(start + 2, at, "xml")) return stopAt(AT_DECLARATION, start);
  const target = lookUpName(start + 2, frameAt(0).path, INSTRUCTION_PATH);
  if (!target) return STOPPED;
  const end = findPair(at, Scan.end, QUESTION, GREATER);
  if (end >= Scan.end) return stopAt(NEEDS_INPUT, end);
  if (end !== at && !isBlank(byteAt(at))) return stopAt(BAD_MARKUP, at);
  emit(target.tokenBits | INSTRUCTION, start, end + 2, Scan.top.token);
  return end + 2;
}
