// Numbers: exact decimals, and the arithmetic that mixes them with doubles.
import type { ArithmeticOperator } from "./syntax.ts";

/** A number while that is a safe integer, which is many times faster, and a bigint only beyond. */
type Units = number | bigint;

/** Beyond this no double reaches either, and `1e999999999` must not be written out. */
const MAX_EXPONENT = 400;
const SAFE_DIGITS = 15;
const POWERS = Array.from({ length: SAFE_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const NUMERAL = /^[ \t\r\n]*([-+]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([-+]?\d+))?[ \t\r\n]*$/;

const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;

function narrow(units: bigint): Units {
  return units >= Number.MIN_SAFE_INTEGER && units <= Number.MAX_SAFE_INTEGER ? Number(units) : units;
}

// A double result that is a safe integer was not rounded: rounding never brings a larger one back into that range.
function add(a: Units, b: Units): Units {
  if (typeof a === "number" && typeof b === "number" && Math.abs(a + b) <= Number.MAX_SAFE_INTEGER) return a + b;
  return narrow(BigInt(a) + BigInt(b));
}

function multiply(a: Units, b: Units): Units {
  if (typeof a === "number" && typeof b === "number" && Math.abs(a * b) <= Number.MAX_SAFE_INTEGER) return a * b;
  return narrow(BigInt(a) * BigInt(b));
}

function remainder(a: Units, b: Units): Units {
  return typeof a === "number" && typeof b === "number" ? a % b : narrow(BigInt(a) % BigInt(b));
}

/** Rounds towards zero. */
function quotient(a: Units, b: Units): Units {
  return typeof a === "number" && typeof b === "number" ? (a - (a % b)) / b : narrow(BigInt(a) / BigInt(b));
}

function shift(units: Units, places: number): Units {
  if (places === 0) return units;
  return multiply(units, places <= SAFE_DIGITS ? POWERS[places] : 10n ** BigInt(places));
}

/** Without its factors 2 and 5. A quotient terminates if this much of the divisor goes into the dividend. */
function withoutTens(divisor: number): number {
  while (divisor % 2 === 0) divisor /= 2;
  while (divisor % 5 === 0) divisor /= 5;
  return divisor;
}

function trailingZeros(digits: string, most: number): number {
  let count = 0;
  while (count < most && digits.charCodeAt(digits.length - 1 - count) === ZERO) count++;
  return count;
}

/** An exact decimal that remembers how many places it was written with. */
export class Decimal {
  /** The value times ten to the power of `places`. */
  readonly units: Units;
  readonly places: number;

  private constructor(units: Units, places: number) {
    this.units = units;
    this.places = places;
  }

  /** The shortest decimal that reads back as this finite double. */
  static of(value: number): Decimal {
    return Number.isSafeInteger(value) ? new Decimal(value, 0) : (Decimal.parse(String(value)) as Decimal);
  }

  /** Takes blanks around the number, a sign and an exponent. */
  static parse(text: string): Decimal | undefined {
    // Up to fifteen plain digits, as nearly all amounts are, need neither a regular expression nor a bigint.
    if (text.length > SAFE_DIGITS) return Decimal.#parseAny(text);
    const start = text.charCodeAt(0) === MINUS ? 1 : 0;
    let units = 0;
    let point = -1;
    for (let i = start; i < text.length; i++) {
      const digit = text.charCodeAt(i) - ZERO;
      if (digit >= 0 && digit <= 9) units = units * 10 + digit;
      else if (digit === POINT - ZERO && point < 0) point = i;
      else return Decimal.#parseAny(text);
    }
    if (text.length - start === (point < 0 ? 0 : 1)) return undefined;
    return new Decimal(start === 0 ? units : -units, point < 0 ? 0 : text.length - point - 1);
  }

  static #parseAny(text: string): Decimal | undefined {
    const match = NUMERAL.exec(text);
    if (!match) return undefined;
    const [, sign, whole, fraction = "", exponent = "0"] = match;
    if (Math.abs(Number(exponent)) > MAX_EXPONENT) return undefined;
    const magnitude = narrow(BigInt(whole + fraction));
    const units = sign === "-" ? -magnitude : magnitude;
    const places = fraction.length - Number(exponent);
    return places < 0 ? new Decimal(shift(units, -places), 0) : new Decimal(units, places);
  }

  #at(places: number): Units {
    return shift(this.units, places - this.places);
  }

  isZero(): boolean {
    return this.units === 0;
  }

  negate(): Decimal {
    return new Decimal(-this.units, this.places);
  }

  add(other: Decimal): Decimal {
    const places = Math.max(this.places, other.places);
    return new Decimal(add(this.#at(places), other.#at(places)), places);
  }

  subtract(other: Decimal): Decimal {
    return this.add(other.negate());
  }

  multiply(other: Decimal): Decimal {
    return new Decimal(multiply(this.units, other.units), this.places + other.places);
  }

  /** Has the sign of the dividend. */
  mod(other: Decimal): Decimal | number {
    if (other.isZero()) return Number.NaN;
    const places = Math.max(this.places, other.places);
    return new Decimal(remainder(this.#at(places), other.#at(places)), places);
  }

  /** Exact where the quotient terminates, else a double. */
  divide(other: Decimal): Decimal | number {
    if (other.isZero()) return Math.sign(Number(this.units)) / Number(other.units);
    const places = Math.max(this.places, other.places);
    const dividend = this.#at(places);
    const divisor = other.#at(places);
    const fewest = Math.max(this.places - other.places, 0);
    for (let needed = fewest; needed <= fewest + 2; needed++) {
      const scaled = shift(dividend, needed);
      if (remainder(scaled, divisor) === 0) return new Decimal(quotient(scaled, divisor), needed);
    }
    if (typeof dividend === "number" && typeof divisor === "number" && dividend % withoutTens(divisor) !== 0)
      return dividend / divisor;
    // A quotient that terminates has no more places than its divisor has bits. Twenty more fill a double.
    const most = fewest + 4 * String(divisor).length + 20;
    const scaled = shift(dividend, most);
    const digits = String(quotient(scaled, divisor));
    if (remainder(scaled, divisor) !== 0) return Number(`${digits}e-${most}`);
    const zeros = trailingZeros(digits, most - fewest);
    return new Decimal(narrow(BigInt(digits.slice(0, digits.length - zeros))), most - zeros);
  }

  /** Rounds towards zero. The divisor is not zero. */
  wholeQuotient(other: Decimal): Decimal {
    const places = Math.max(this.places, other.places);
    return new Decimal(quotient(this.#at(places), other.#at(places)), 0);
  }

  /** For a quotient that does not terminate. */
  roundedQuotient(other: Decimal, places: number): Decimal {
    const { units } = new Decimal(shift(this.units, places + 1), this.places).wholeQuotient(other);
    return new Decimal(units, places + 1).roundTo(places);
  }

  /** To at most so many places; with -2, to hundreds. A half goes towards positive infinity, or to the even neighbour. */
  roundTo(places: number, toEven = false): Decimal {
    if (places >= this.places) return this;
    if (this.places - places > String(this.units).length) return new Decimal(0, Math.max(places, 0));
    const scaled = new Decimal(this.units, this.places - places);
    let whole = scaled.round();
    const isOddAfterHalf =
      toEven && remainder(whole.units, 2) !== 0 && whole.subtract(scaled).compare(new Decimal(5, 1)) === 0;
    if (isOddAfterHalf) whole = scaled.floor();
    return places < 0 ? new Decimal(shift(whole.units, -places), 0) : new Decimal(whole.units, places);
  }

  floor(): Decimal {
    if (this.places === 0) return this;
    const one = shift(1, this.places);
    const whole = quotient(this.units, one);
    return new Decimal(remainder(this.units, one) < 0 ? add(whole, -1) : whole, 0);
  }

  ceiling(): Decimal {
    return this.negate().floor().negate();
  }

  /** A half goes up, towards positive infinity. */
  round(): Decimal {
    return this.add(new Decimal(5, 1)).floor();
  }

  /** Negative, zero or positive, as this is less than, equal to or greater than the other. */
  compare(other: Decimal): number {
    const places = Math.max(this.places, other.places);
    const a = this.#at(places);
    const b = other.#at(places);
    return a < b ? -1 : a > b ? 1 : 0;
  }

  /** The nearest double. */
  toNumber(): number {
    const { units, places } = this;
    return typeof units === "number" && places <= SAFE_DIGITS ? units / POWERS[places] : Number(`${units}e-${places}`);
  }

  /** With all its places, as in `-0.10`. Zero has no sign. */
  toFixed(): string {
    const { units, places } = this;
    if (places === 0) return String(units);
    const digits = String(units < 0 ? -units : units).padStart(places + 1, "0");
    return `${units < 0 ? "-" : ""}${digits.slice(0, -places)}.${digits.slice(-places)}`;
  }

  /** Without trailing zeros. */
  toString(): string {
    const text = this.toFixed();
    const zeros = trailingZeros(text, this.places);
    return zeros === 0 ? text : text.slice(0, zeros === this.places ? -zeros - 1 : -zeros);
  }
}

/** A double is a count, a position, a quotient that does not terminate, an infinity or NaN. */
export type Numeric = Decimal | number;

export function numberOfText(text: string): Numeric {
  return Decimal.parse(text) ?? (NUMERAL.test(text) ? Number(text) : Number.NaN);
}

/** Never with an exponent. */
export function textOfNumber(value: Numeric): string {
  const text = value.toString();
  return typeof value === "number" && text.includes("e") ? Decimal.of(value).toString() : text;
}

export function toDouble(value: Numeric): number {
  return typeof value === "number" ? value : value.toNumber();
}

export function isFiniteNumber(value: Numeric): boolean {
  return typeof value !== "number" || Number.isFinite(value);
}

/** A whole double is as exact as a decimal, so that `count(a) * 0.1` is. */
export function exactly(value: Numeric): Decimal | undefined {
  if (typeof value !== "number") return value;
  return Number.isSafeInteger(value) ? Decimal.of(value) : undefined;
}

function operation(
  exact: (a: Decimal, b: Decimal) => Numeric,
  rounded: (a: number, b: number) => number,
): (a: Numeric, b: Numeric) => Numeric {
  return (a, b) => {
    const left = exactly(a);
    const right = exactly(b);
    return left && right ? exact(left, right) : rounded(toDouble(a), toDouble(b));
  };
}

// biome-ignore format: a table
export const ARITHMETIC: Readonly<Record<ArithmeticOperator, (a: Numeric, b: Numeric) => Numeric>> = {
  "+": operation((a, b) => a.add(b), (a, b) => a + b),
  "-": operation((a, b) => a.subtract(b), (a, b) => a - b),
  "*": operation((a, b) => a.multiply(b), (a, b) => a * b),
  div: operation((a, b) => a.divide(b), (a, b) => a / b),
  idiv: operation((a, b) => (b.isZero() ? a.divide(b) : a.wholeQuotient(b)), (a, b) => Math.trunc(a / b)),
  mod: operation((a, b) => a.mod(b), (a, b) => a % b),
};

/** Negative, zero or positive; NaN where either is. */
export function compareNumbers(a: Numeric, b: Numeric): number {
  if (typeof a !== "number" || typeof b !== "number") {
    const left = exactly(a);
    const right = exactly(b);
    if (left && right) return left.compare(right);
  }
  const x = toDouble(a);
  const y = toDouble(b);
  return x === y ? 0 : x - y;
}
