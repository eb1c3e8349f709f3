// The value of a term, and the conversions between values. They mirror those of a careful XPath expression.
import { ELEMENT } from "../../../layout";
import {
  A_BOOLEAN,
  A_NUMBER,
  A_QUOTIENT,
  A_TEXT,
  AN_INSTANT,
  NO_NODE,
  NOTHING,
  ONE_NODE,
  SEVERAL_NODES,
} from "../../../operations";
import { byteAt, copy, DOT, isBlank, isDigit, MINUS, PLUS, putByte, ZERO } from "../../bytes";
import { isText } from "../../pack";
import { Arena } from "../../storage";
import { tokenAt } from "../../tape";
import { DATE_LENGTH, SECONDS_END } from "../cells";
import { Term } from "../model";

export const MOST_DIGITS = 18;
const TRUE_TEXT = memory.data<u8>([0x74, 0x72, 0x75, 0x65]);
const FALSE_TEXT = memory.data<u8>([0x66, 0x61, 0x6c, 0x73, 0x65]);
/** A sign, a zero, a point and the digits. */
const NUMBER_ROOM: usize = 24;

/** The texts that are made for one cell. */
export const workspace = new Arena();

export class Evaluation {
  static isSure: bool = true;
}

/** Leaves the cell to the host. The evaluation still runs to its end, on values that mean nothing but are safe to read. */
export function giveUp(): void {
  Evaluation.isSure = false;
}

export function setText(term: Term, start: usize, end: usize): void {
  term.kind = A_TEXT;
  term.start = start;
  term.end = end;
}

/** For a text that was written where `workspace.reserve` said. */
export function setWritten(term: Term, end: usize): void {
  setText(term, workspace.free, end);
  workspace.free = end;
}

export function setNumber(term: Term, units: i64, places: i32): void {
  term.kind = A_NUMBER;
  term.units = units;
  term.places = places;
}

export function setBoolean(term: Term, holds: bool): void {
  term.kind = A_BOOLEAN;
  term.units = <i64>holds;
  term.places = 0;
}

export function setValue(term: Term, from: Term): void {
  term.kind = from.kind;
  term.token = from.token;
  term.start = from.start;
  term.end = from.end;
  term.units = from.units;
  term.places = from.places;
  term.divisor = from.divisor;
}

/** Sets the string value of an element or an attribute. */
export function setTextOf(term: Term, node: i32): void {
  const token = tokenAt(node);
  if (token.kind !== ELEMENT) {
    setText(term, token.start, token.end);
    return;
  }
  let length: usize = 0;
  let latest = token;
  for (let index = node + 1; index < token.link; index++) {
    if (!isText(tokenAt(index))) continue;
    latest = tokenAt(index);
    length += latest.length;
  }
  if (length === 0 || length === latest.length) {
    setText(term, latest.start, latest.start + length);
    return;
  }
  let to = workspace.reserve(length);
  for (let index = node + 1; index < token.link; index++)
    if (isText(tokenAt(index))) to = copy(to, tokenAt(index).start, tokenAt(index).length);
  setWritten(term, to);
}

/** Puts a node's text in its place, and says whether there is a value. */
export function toAtom(term: Term): bool {
  if (term.kind === SEVERAL_NODES) giveUp();
  if (term.kind === ONE_NODE || term.kind === SEVERAL_NODES) setTextOf(term, term.token);
  return term.kind > NO_NODE;
}

export function toBoolean(term: Term): bool {
  if (term.kind === A_TEXT) return term.end > term.start;
  return term.kind === A_NUMBER || term.kind === A_BOOLEAN ? term.units !== 0 : term.kind > NO_NODE;
}

/** Whether an instant was written without a time. */
export function isDay(instant: Term): bool {
  return instant.length < SECONDS_END;
}

/** With all its places. */
export function spellNumber(term: Term): void {
  const end = workspace.take(NUMBER_ROOM) + NUMBER_ROOM;
  let at = end;
  let rest = <u64>abs(term.units);
  for (let place = term.places; place >= 0 || rest > 0; place--) {
    putByte(--at, ZERO + <u32>(rest % 10));
    rest /= 10;
    if (place === 1) putByte(--at, DOT);
  }
  if (term.units < 0) putByte(--at, MINUS);
  setText(term, at, end);
}

/** Says whether there is a text. If not, it leaves an empty one. */
export function toText(term: Term): bool {
  const kind = term.kind;
  if (!toAtom(term)) {
    setText(term, TRUE_TEXT, TRUE_TEXT);
  } else if (kind === A_BOOLEAN) {
    if (term.units !== 0) setText(term, TRUE_TEXT, TRUE_TEXT + 4);
    else setText(term, FALSE_TEXT, FALSE_TEXT + 5);
  } else if (kind === A_NUMBER || kind === A_QUOTIENT) {
    if (kind === A_QUOTIENT) giveUp();
    for (; term.places > 0 && term.units % 10 === 0; term.places--) term.units /= 10;
    spellNumber(term);
  } else if (kind === AN_INSTANT) {
    // With an offset or a fraction, its spelling may not be the canonical one.
    if (term.length > (isDay(term) ? DATE_LENGTH : SECONDS_END) + 1) giveUp();
    term.kind = A_TEXT;
  }
  return kind !== NOTHING;
}

export function trim(term: Term): void {
  while (term.start < term.end && isBlank(byteAt(term.start))) term.start++;
  while (term.start < term.end && isBlank(byteAt(term.end - 1))) term.end--;
}

/** Makes a number of a text that is a plain one, and says whether it was. */
export function readNumber(term: Term): bool {
  trim(term);
  const sign = term.length > 0 ? byteAt(term.start) : 0;
  let units: i64 = 0;
  let digits = 0;
  let point = -1;
  for (let at = term.start + <usize>(sign === MINUS || sign === PLUS); at < term.end; at++) {
    const byte = byteAt(at);
    if (byte === DOT && point < 0) point = digits;
    else if (isDigit(byte) && ++digits <= MOST_DIGITS) units = units * 10 + <i64>(byte - ZERO);
    else return false;
  }
  if (digits > 0) setNumber(term, sign === MINUS ? -units : units, point < 0 ? 0 : digits - point);
  return digits > 0;
}

/** Says whether there is a number. */
export function toNumber(term: Term): bool {
  if (!toAtom(term)) return false;
  if (term.kind === A_NUMBER || (term.kind === A_TEXT && readNumber(term))) return true;
  giveUp();
  return false;
}
