import { Decimal, NUMERAL } from "./decimal.ts";

/** A double is a count, a position, a quotient that does not terminate, an infinity or NaN. */
export type Numeric = Decimal | number;

export type ArithmeticOperator = "+" | "-" | "*" | "div" | "mod";

export function numberOfText(text: string): Numeric {
  return Decimal.parse(text) ?? (NUMERAL.test(text) ? Number(text) : Number.NaN);
}

/** Never with an exponent. */
export function textOfNumber(value: Numeric): string {
  if (typeof value !== "number" || Number.isSafeInteger(value) || !Number.isFinite(value)) return value.toString();
  return Decimal.of(value).toString();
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
