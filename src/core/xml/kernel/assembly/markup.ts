// Comments, CDATA sections and processing instructions. The declaration and the DOCTYPE are left to the host.
import {
  AT_DECLARATION,
  AT_DOCTYPE,
  BAD_COMMENT,
  BAD_MARKUP,
  CDATA,
  COMMENT,
  INSTRUCTION,
  INSTRUCTION_PATH,
  LITERAL,
  NEEDS_INPUT,
  PIECEMEAL,
  TEXT_OUTSIDE_ROOT,
} from "../layout";
import {
  byteAt,
  CLOSE_BRACKET,
  CR,
  copy,
  find,
  findCloser,
  findPair,
  GREATER,
  isBlank,
  LF,
  MINUS,
  OPEN_BRACKET,
  QUESTION,
  skipName,
  skipWord,
  spells,
} from "./bytes";
import { addByte, beginDecoding, Decoded, endDecoding, skipLineEnd } from "./decode";
import { lookUpName } from "./names";
import { frameAt, hasOption, refuse, Scan, STOPPED, stopAt } from "./state";
import { emit } from "./tape";
import { emitChild } from "./text";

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
