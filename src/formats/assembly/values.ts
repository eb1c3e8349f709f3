// From the canonical text of a value to its number. The text has been checked, and fits COLUMN_CAPACITY.
import { byteAt, DOT, isDigit, MINUS, ZERO } from "../../core/xml/kernel/assembly/bytes";
import { parseDouble } from "./host";

/** An integer of this many digits, and ten to such a power, are exact as doubles. So their quotient is rounded once. */
const EXACT_LENGTH: usize = 15;
const SECONDS_END: usize = 19;
const MICROSECOND_PLACES = 6;
/** From 0000-03-01 to 1970-01-01. */
const DAYS_TO_EPOCH = 719468;
const DAYS_IN_400_YEARS = 146097;
const LOW_HALF: u64 = 0xffffffff;

export function integerOf(at: usize, end: usize): i64 {
  const isNegative = byteAt(at) === MINUS;
  let value: i64 = 0;
  for (at += <usize>isNegative; at < end; at++) value = value * 10 + <i64>(byteAt(at) - ZERO);
  return isNegative ? -value : value;
}

export function doubleOf(start: usize, end: usize): f64 {
  if (end - start > EXACT_LENGTH) return parseDouble(start, end);
  const isNegative = byteAt(start) === MINUS;
  let digits: f64 = 0;
  let divisor: f64 = 1;
  let isFraction = false;
  for (let at = start + <usize>isNegative; at < end; at++) {
    if (byteAt(at) === DOT) {
      isFraction = true;
      continue;
    }
    if (!isDigit(byteAt(at))) return parseDouble(start, end);
    digits = digits * 10 + <f64>(byteAt(at) - ZERO);
    if (isFraction) divisor *= 10;
  }
  return (isNegative ? -digits : digits) / divisor;
}

/** Stores the number times ten to the `scale` in 128 bits, the low half first. */
export function storeDecimal(to: usize, at: usize, end: usize, scale: i32): void {
  const isNegative = byteAt(at) === MINUS;
  let low: u64 = 0;
  let high: u64 = 0;
  let isFraction = false;
  at += <usize>isNegative;
  for (let places = 0; at < end || places < scale; at++) {
    if (at < end && byteAt(at) === DOT) {
      isFraction = true;
      continue;
    }
    if (isFraction || at >= end) places++;
    const bottom = (low & LOW_HALF) * 10 + (at < end ? <u64>(byteAt(at) - ZERO) : 0);
    const middle = (low >> 32) * 10 + (bottom >> 32);
    low = (middle << 32) | (bottom & LOW_HALF);
    high = high * 10 + (middle >> 32);
  }
  store<u64>(to, isNegative ? ~low + 1 : low);
  store<u64>(to, isNegative ? ~high + <u64>(low === 0) : high, 8);
}

function twoDigits(at: usize): i32 {
  return <i32>((byteAt(at) - ZERO) * 10 + byteAt(at + 1) - ZERO);
}

/** Of `YYYY-MM-DD`. Years are taken to start in March, which puts the leap day last, and 400 later, to be positive. */
export function daysOf(at: usize): i32 {
  const month = twoDigits(at + 5);
  const year = twoDigits(at) * 100 + twoDigits(at + 2) - <i32>(month < 3) + 400;
  const dayOfYear = (153 * (month < 3 ? month + 9 : month - 3) + 2) / 5 + twoDigits(at + 8) - 1;
  return year * 365 + year / 4 - year / 100 + year / 400 + dayOfYear - DAYS_IN_400_YEARS - DAYS_TO_EPOCH;
}

/** Of `YYYY-MM-DDThh:mm:ss(.f+)?Z?`. */
export function microsecondsOf(at: usize, end: usize): i64 {
  const seconds = twoDigits(at + 11) * 3600 + twoDigits(at + 14) * 60 + twoDigits(at + 17);
  let value = <i64>daysOf(at) * 86400 + seconds;
  at += SECONDS_END + 1;
  for (let place = 0; place < MICROSECOND_PLACES; place++, at++)
    value = value * 10 + (at < end && isDigit(byteAt(at)) ? <i64>(byteAt(at) - ZERO) : 0);
  return value;
}
