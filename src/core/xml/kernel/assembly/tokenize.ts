import { CDATA, COMMENT } from "../layout";
import { BANG, byteAt, LESS, QUESTION, SLASH } from "./bytes";
import { readBang, readCdata, readComment, readInstruction } from "./markup";
import { Scan, STOPPED } from "./state";
import { readEndTag, readStartTag } from "./tags";
import { makeRoom } from "./tape";
import { readOuterText, readText } from "./text";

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
