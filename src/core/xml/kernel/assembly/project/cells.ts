// Writes the cell of a column whose path was matched on the tape, bytes to bytes.
import {
  ATTRIBUTE,
  ELEMENT,
  HAS_DEFAULT,
  IS_NIL,
  LAST_MATCH,
  LIST_OF_MATCHES,
  LOOKS_UP,
  LOOKUP_IS_NULL,
  LOOKUP_ROOM,
  ONLY_MATCH,
  PADDING,
  REQUIRED,
  STRING_TYPE,
  TRIMS,
} from "../../layout";
import { byteAt, isBlank, SPACE, sameBytes, spells } from "../bytes";
import { lookUp } from "../host";
import { isText } from "../pack";
import { Growable } from "../storage";
import { tokenAt } from "../tape";
import { beginList, Encoder, endList, writeNull, writeValue } from "./encode";
import { Column, Reader } from "./model";
import { writeTyped } from "./values";

// What became of a match.
const WRITTEN = 0;
const IS_NULL = 1;
const FOR_HOST = 2;

const joined = new Growable();
const LOOKED_UP = memory.data(LOOKUP_ROOM + <i32>PADDING);

function isListedNull(column: Column, start: usize, end: usize): bool {
  let text = column.nulls;
  while (text) {
    if (text.length === end - start && sameBytes(start, text.start, text.length)) return true;
    text = text.next;
  }
  return false;
}

// @inline
function writeText(out: Growable, column: Column, start: usize, end: usize): i32 {
  if (column.flags & (TRIMS | LOOKS_UP)) {
    while (start < end && byteAt(start) <= SPACE && isBlank(byteAt(start))) start++;
    while (start < end && byteAt(end - 1) <= SPACE && isBlank(byteAt(end - 1))) end--;
  }
  if (column.flags & LOOKS_UP) {
    const length = lookUp(column.id, column.first, start, end, LOOKED_UP);
    if (length < 0) return length === LOOKUP_IS_NULL ? IS_NULL : FOR_HOST;
    start = LOOKED_UP;
    end = start + length;
  }
  if (column.nulls && isListedNull(column, start, end)) return IS_NULL;
  if (column.type !== STRING_TYPE)
    return start === end ? IS_NULL : writeTyped(out, column, start, end) ? WRITTEN : FOR_HOST;
  if ((start === end && column.flags & REQUIRED) || end - start > Encoder.longestText) return FOR_HOST;
  writeValue(out, STRING_TYPE, start, end);
  return WRITTEN;
}

function writeMatch(out: Growable, column: Column, index: i32): i32 {
  let token = tokenAt(index);
  let start = token.start;
  let end = token.end;
  if (token.kind === ELEMENT) {
    const last = token.link;
    for (token = tokenAt(++index); token.kind === ATTRIBUTE; token = tokenAt(++index)) {
      if (token.path.flags & IS_NIL) return spells(token.start, token.end, "true") ? IS_NULL : FOR_HOST;
    }
    if (index + 1 === last && isText(token)) {
      start = token.start;
      end = token.end;
    } else {
      joined.clear();
      for (; index < last; index++)
        if (isText(tokenAt(index))) joined.append(tokenAt(index).start, tokenAt(index).length);
      start = joined.start;
      end = joined.end;
    }
  }
  return writeText(out, column, start, end);
}

/** The column's next match after one of its matches. */
export function nextMatch(column: Column, index: i32): i32 {
  while (++index < column.last) {
    const token = tokenAt(index);
    if (token.kind > ATTRIBUTE) continue;
    let reader = changetype<Reader | null>(token.path.readers);
    while (reader) {
      if (reader.column === column) return index;
      reader = reader.next;
    }
  }
  return index;
}

function writeList(out: Growable, column: Column): bool {
  if (column.matches === 0 && column.flags & (REQUIRED | HAS_DEFAULT)) return false;
  const before = out.length;
  beginList(out);
  for (let left = column.matches, index = column.first; left > 0; left--, index = nextMatch(column, index)) {
    if (writeMatch(out, column, index) === WRITTEN) continue;
    Encoder.list = -1;
    out.end = out.start + before;
    return false;
  }
  endList(out);
  column.isFilled = column.matches > 0;
  return true;
}

/** Says whether it wrote the cell. If not, it wrote nothing, and the host has to. */
// @inline
export function writeMatched(out: Growable, column: Column): bool {
  if (column.many === LIST_OF_MATCHES) return writeList(out, column);
  if (column.matches > 1 && column.many === ONLY_MATCH) return false;
  const match = column.many === LAST_MATCH ? column.last : column.first;
  const outcome = column.matches === 0 ? IS_NULL : writeMatch(out, column, match);
  column.isFilled = outcome === WRITTEN;
  if (outcome !== IS_NULL) return outcome === WRITTEN;
  if (column.flags & (REQUIRED | HAS_DEFAULT)) return false;
  writeNull(out);
  return true;
}
