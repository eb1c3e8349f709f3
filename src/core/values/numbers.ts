import { quote } from "../base/index.ts";
import { Misfit, type ValueReader, type ValueRules } from "./rules.ts";

type Marks = Pick<ValueRules, "decimalMark" | "groupMark">;

/** A number as written, less its marks and leading zeros. */
interface Numeral {
  negative: boolean;
  whole: string;
  /** Undefined where there is no decimal mark. */
  fraction: string | undefined;
  exponent: string | undefined;
}

/** Keeps `1e999999999` from becoming a gigabyte of zeros. */
const MAX_EXPONENT = 1000;
const SPACES = " \u00a0\u2009\u202f";
const APOSTROPHES = "'\u2019";
const NON_ZERO = /[1-9]/;

/** The characters that pass for a mark. */
export function numberSpellingsOf(mark: string): string {
  return [SPACES, APOSTROPHES].find((family) => family.includes(mark)) ?? mark;
}

function markPattern(mark: string): string {
  return `[${[...numberSpellingsOf(mark)].map((character) => `\\u{${character.codePointAt(0)?.toString(16)}}`).join("")}]`;
}

function withoutLeadingZeros(digits: string): string {
  return digits.replace(/^0+/, "") || "0";
}

function numeralReader({ decimalMark = ".", groupMark }: Marks): (text: string) => Numeral | undefined {
  const group = groupMark === undefined ? undefined : markPattern(groupMark);
  // Groups of three, or of two before the last three as in India. The first never starts with 0: 0.125 is a fraction.
  const grouped = group ? `[1-9]\\d{0,2}(?:${group}\\d{3})+|[1-9]\\d?(?:${group}\\d\\d)+${group}\\d{3}|` : "";
  const pattern = new RegExp(
    `^([+-]?)(${grouped}\\d*)(?:${markPattern(decimalMark)}(\\d*))?(?:[eE]([+-]?\\d+))?$`,
    "u",
  );
  return (text) => {
    const match = pattern.exec(text);
    if (!match || !(match[2] || match[3])) return undefined;
    const whole = withoutLeadingZeros(group ? match[2].replace(/\D/g, "") : match[2]);
    return { negative: match[1] === "-", whole, fraction: match[3], exponent: match[4] };
  };
}

function marksHint(text: string, { decimalMark = ".", groupMark }: Marks): string | undefined {
  if (/^\p{L}[^\d\s]*$/u.test(text))
    return `if it is a code, give its number or null, as in values: { ${quote(text)}: null }, otherValues: keep`;
  if (!/^[+-]?[.,]?\d[\d.,'\u2019\s]*$/.test(text)) return undefined;
  if (groupMark === undefined && decimalMark === ".") {
    return 'say which marks the numbers use: decimalMark: "," reads 1,5 and groupMark: "," reads 1,000';
  }
  const group = groupMark === undefined ? "no groupMark" : `groupMark "${groupMark}", which stands between groups of 3`;
  return `check the marks: the column has decimalMark "${decimalMark}" and ${group}`;
}

/** `largest` and `smallest` are the digits of the ends of the range, and equally long. */
function integerReader(marks: Marks, largest: string, smallest: string, range: string, wider: string): ValueReader {
  const read = numeralReader(marks);
  return (text) => {
    const numeral = read(text);
    if (!numeral) return new Misfit(text, "is not an integer", marksHint(text, marks));
    const { negative, whole, fraction, exponent } = numeral;
    if (fraction !== undefined || exponent !== undefined) {
      return new Misfit(text, "is not an integer", "use type: decimal, or groupMark if the mark groups thousands");
    }
    if (whole.length > largest.length || (whole.length === largest.length && whole > (negative ? smallest : largest))) {
      return new Misfit(text, `is outside the range of ${range}`, `use type: ${wider}`);
    }
    return negative && whole !== "0" ? `-${whole}` : whole;
  };
}

export function intReader(marks: Marks): ValueReader {
  const largest = String(Number.MAX_SAFE_INTEGER);
  return integerReader(marks, largest, largest, "an int", "bigint");
}

export function bigintReader(marks: Marks): ValueReader {
  return integerReader(marks, String(2n ** 63n - 1n), String(2n ** 63n), "a 64-bit bigint", "decimal");
}

/** The digits on each side of the point, once it has moved `places` to the right. */
function shift(whole: string, fraction: string, places: number): [string, string] {
  const point = whole.length + places;
  const digits = whole + fraction;
  if (point <= 0) return ["0", "0".repeat(-point) + digits];
  return [withoutLeadingZeros(digits.slice(0, point).padEnd(point, "0")), digits.slice(point)];
}

export function decimalReader(column: Marks & Pick<ValueRules, "scale">): ValueReader {
  const read = numeralReader(column);
  const { scale } = column;
  return (text) => {
    const numeral = read(text);
    if (!numeral) return new Misfit(text, "is not a decimal number", marksHint(text, column));
    let { whole, fraction = "" } = numeral;
    if (numeral.exponent !== undefined) {
      const places = Number(numeral.exponent);
      if (Math.abs(places) > MAX_EXPONENT) return new Misfit(text, `has an exponent beyond ${MAX_EXPONENT}`);
      [whole, fraction] = shift(whole, fraction, places);
    }
    if (scale !== undefined) {
      if (fraction.length > scale && NON_ZERO.test(fraction.slice(scale))) {
        return new Misfit(text, `has more decimal places than scale: ${scale}`, "raise scale, or leave it out");
      }
      fraction = fraction.slice(0, scale).padEnd(scale, "0");
    }
    const digits = fraction ? `${whole}.${fraction}` : whole;
    return numeral.negative && NON_ZERO.test(digits) ? `-${digits}` : digits;
  };
}

export function floatReader(marks: Marks): ValueReader {
  const read = numeralReader(marks);
  return (text) => {
    const numeral = read(text);
    if (!numeral) {
      const hint = /^[+-]?(nan|inf|infinity)$/i.test(text) ? "list it under nulls" : marksHint(text, marks);
      return new Misfit(text, "is not a finite number", hint);
    }
    const { negative, whole, fraction = "", exponent = "0" } = numeral;
    const size = Number(`${whole}.${fraction}e${exponent}`);
    if (size === Number.POSITIVE_INFINITY || (size === 0 && NON_ZERO.test(whole + fraction))) {
      return new Misfit(text, `is too ${size === 0 ? "small" : "large"} for a float`, "use type: decimal");
    }
    return String(negative ? -size : size);
  };
}
