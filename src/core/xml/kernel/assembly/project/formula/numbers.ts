// Exact decimals of up to 18 digits. xpath/decimal.ts has those of any length, and decides how many places a result has.
import * as op from "../../../operations";
import { Term } from "../model";
import { giveUp, MOST_DIGITS, setNumber, toNumber } from "./values";

const TOO_LARGE: f64 = 1e18;
/** The host rounds a quotient's nearest double. With a dividend below this, that is on the same side of every half. */
const SAFE_DIVIDEND: f64 = 1e14;

function multiply(a: i64, b: i64): i64 {
  if (abs(<f64>a * <f64>b) < TOO_LARGE) return a * b;
  giveUp();
  return 1;
}

function shift(units: i64, places: i32): i64 {
  for (; places > 0; places--) units = multiply(units, 10);
  return units;
}

function unitsAt(number: Term, places: i32): i64 {
  return shift(number.units, places - number.places);
}

/** Negative, zero or positive. */
export function compareNumbers(a: Term, b: Term): i64 {
  const places = max(a.places, b.places);
  return unitsAt(a, places) - unitsAt(b, places);
}

export function add(sum: Term, a: Term, b: Term): void {
  const places = max(a.places, b.places);
  setNumber(sum, multiply(unitsAt(a, places) + unitsAt(b, places), 1), places);
}

/** Takes the fewest places from `fewest` on that make it exact. */
function divide(term: Term, dividend: i64, divisor: i64, fewest: i32): void {
  let scaled = shift(dividend, fewest);
  for (let places = fewest; places <= MOST_DIGITS; places++) {
    if (scaled % divisor === 0) {
      setNumber(term, scaled / divisor, places);
      return;
    }
    if (abs(<f64>scaled) >= SAFE_DIVIDEND) break;
    scaled *= 10;
  }
  setNumber(term, divisor < 0 ? -dividend : dividend, 0);
  term.kind = op.A_QUOTIENT;
  term.divisor = abs(divisor);
}

function floorOf(dividend: i64, divisor: i64): i64 {
  return dividend / divisor - <i64>(dividend % divisor < 0);
}

function round(term: Term, number: Term, places: i32): void {
  let dividend = number.units;
  let divisor = number.divisor;
  if (number.kind === op.A_QUOTIENT) {
    dividend = shift(dividend, places);
    if (abs(<f64>dividend) >= SAFE_DIVIDEND) giveUp();
  } else {
    places = min(places, number.places);
    divisor = shift(1, number.places - places);
  }
  if (term.op === op.ROUND) setNumber(term, floorOf(2 * dividend + divisor, 2 * divisor), places);
  else setNumber(term, term.op === op.FLOOR ? floorOf(dividend, divisor) : -floorOf(-dividend, divisor), 0);
}

function applyOperator(term: Term, a: Term, b: Term): void {
  if (term.op === op.SUBTRACT) b.units = -b.units;
  const places = max(a.places, b.places);
  if (term.op === op.ADD || term.op === op.SUBTRACT) {
    add(term, a, b);
  } else if (term.op === op.MULTIPLY) {
    if (a.places + b.places > MOST_DIGITS) giveUp();
    else setNumber(term, multiply(a.units, b.units), a.places + b.places);
  } else if (b.units === 0) {
    giveUp();
  } else if (term.op === op.DIVIDE) {
    divide(term, unitsAt(a, places), unitsAt(b, places), places - b.places);
  } else if (term.op === op.DIVIDE_WHOLE) {
    setNumber(term, unitsAt(a, places) / unitsAt(b, places), 0);
  } else {
    setNumber(term, unitsAt(a, places) % unitsAt(b, places), places);
  }
}

/** For a term whose one or two arguments have their values. */
export function calculate(term: Term, a: Term): void {
  const b = a.next;
  const rounds = term.op >= op.FLOOR && term.op <= op.ROUND;
  const hasFirst = (rounds && a.kind === op.A_QUOTIENT) || toNumber(a);
  term.kind = op.NOTHING;
  if ((b && !toNumber(b)) || !hasFirst) return;
  if (rounds) {
    if (b && (b.places > 0 || <u64>b.units > <u64>MOST_DIGITS)) giveUp();
    else round(term, a, b ? <i32>b.units : 0);
  } else if (b) {
    applyOperator(term, a, b);
  } else {
    setNumber(term, term.op === op.NEGATE ? -a.units : term.op === op.ABS ? abs(a.units) : a.units, a.places);
  }
}
