// How two single values compare: as texts, as numbers or as instants.
import { IS_EQUAL, IS_GREATER, IS_LESS } from "../../../layout";
import * as op from "../../../operations";
import { byteAt, COLON, MINUS, PLUS, ZERO } from "../../bytes";
import { DATE_LENGTH, isDate, isTimestamp, SECONDS_END, twoDigits, UPPER_Z } from "../cells";
import { Term } from "../model";
import { compareNumbers } from "./numbers";
import { giveUp, readNumber, trim } from "./values";

/** `+hh:mm` */
const ZONE_LENGTH: usize = 6;
const MICRO_PLACES = 6;

/** Days since some day long ago. Its years start in March, so that a leap day comes last. */
function dayNumber(at: usize): i64 {
  const month = twoDigits(at + 5);
  const year = twoDigits(at) * 100 + twoDigits(at + 2) - <u32>(month < 3);
  const sinceMarch = (153 * ((month + 9) % 12) + 2) / 5 + twoDigits(at + 8);
  return <i64>(365 * year + year / 4 - year / 100 + year / 400 + sinceMarch);
}

function minutesAt(at: usize): i64 {
  return <i64>(twoDigits(at) * 60 + twoDigits(at + 3));
}

/** Makes an instant, in microseconds, of a day or a day with a time in the usual spelling, and says whether it was one. */
export function readInstant(term: Term): bool {
  trim(term);
  const start = term.start;
  let end = term.end;
  if (term.length < DATE_LENGTH || !isDate(start)) return false;
  let minutes = dayNumber(start) * 24 * 60;
  let units: i64 = 0;
  const zone = end - ZONE_LENGTH;
  if (byteAt(end - 1) === UPPER_Z) {
    end--;
  } else if (zone >= start + DATE_LENGTH && (byteAt(zone) === PLUS || byteAt(zone) === MINUS)) {
    if (twoDigits(zone + 1) > 13 || byteAt(zone + 3) !== COLON || twoDigits(zone + 4) > 59) return false;
    minutes += byteAt(zone) === PLUS ? -minutesAt(zone + 1) : minutesAt(zone + 1);
    end = zone;
  }
  if (end > start + DATE_LENGTH) {
    if (!isTimestamp(start, end, MICRO_PLACES)) return false;
    minutes += minutesAt(start + 11);
    units = <i64>twoDigits(start + 17);
    for (let at = start + SECONDS_END + 1; at <= start + SECONDS_END + MICRO_PLACES; at++)
      units = units * 10 + <i64>(at < end ? byteAt(at) - ZERO : 0);
  }
  term.kind = op.AN_INSTANT;
  term.units = minutes * 60_000_000 + units;
  term.places = 0;
  return true;
}

/** Makes a number or an instant of a text, and gives up on any other value. */
export function toQuantity(term: Term): bool {
  if (term.kind === op.A_NUMBER || term.kind === op.AN_INSTANT) return true;
  if (term.kind === op.A_TEXT && (readNumber(term) || readInstant(term))) return true;
  giveUp();
  return false;
}

function compareTexts(a: Term, b: Term): i64 {
  const length = min(a.length, b.length);
  let same: usize = 0;
  while (same < length && byteAt(a.start + same) === byteAt(b.start + same)) same++;
  return same < length ? <i64>byteAt(a.start + same) - <i64>byteAt(b.start + same) : <i64>a.length - <i64>b.length;
}

/** IS_LESS, IS_EQUAL or IS_GREATER. `takesTexts`: two texts compare as such, and not by what they spell. */
export function outcomeOf(a: Term, b: Term, takesTexts: bool): i32 {
  let order: i64 = 0;
  if (takesTexts && a.kind === op.A_TEXT && b.kind === op.A_TEXT) order = compareTexts(a, b);
  else if (toQuantity(a) && toQuantity(b) && a.kind === b.kind) order = compareNumbers(a, b);
  else giveUp();
  return order < 0 ? IS_LESS : order === 0 ? IS_EQUAL : IS_GREATER;
}
