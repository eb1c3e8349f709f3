// What an output cannot hold, although the column's type can. Such a value fails in the worker, where its place is known.
import { option } from "../base/index.ts";
import type { ValueRules } from "./rules.ts";
import { Misfit, type ValueReader } from "./rules.ts";

export interface Capacity {
  /** The most digits of a decimal, and its places where the column has no `scale`. */
  readonly decimal?: { readonly digits: number; readonly places: number };
  /** A decimal is held as a double, which has to give it back. */
  readonly isDouble?: boolean;
  /** The most digits in the fraction of a second. */
  readonly fractionDigits?: number;
  /** The most UTF-16 units in a text. */
  readonly textLength?: number;
}

/** What typed columns hold, as in Parquet: a decimal in 16 bytes, and a time in microseconds. */
export const COLUMN_CAPACITY = { decimal: { digits: 38, places: 9 }, fractionDigits: 6 } satisfies Capacity;

/** What SQLite holds under `--sortable`. */
export const SORTABLE_CAPACITY = { isDouble: true, fractionDigits: 9 } satisfies Capacity;
/** A double gives back any decimal of this many digits. */
export const DOUBLE_DIGITS = 15;

/** Whether the shortest spelling of the nearest double is the same number as the decimal. */
export function givesBack(decimal: string, double = Number(decimal)): boolean {
  const digitsOf = (text: string): string => /[1-9](?:\d*[1-9])?/.exec(text.replace(/e.*|\./g, ""))?.[0] ?? "";
  return Number.isFinite(double) && digitsOf(double.toExponential()) === digitsOf(decimal);
}

const doubleCheck: ValueReader = (text) =>
  text.length <= DOUBLE_DIGITS || givesBack(text)
    ? text
    : new Misfit(
        text,
        "has more digits than a sortable number holds",
        `make the column a string, or leave out ${option("sortable")}`,
      );

function decimalCheck(digits: number, places: number): ValueReader {
  return (text) => {
    const [whole, fraction = ""] = text.replace(/^-?0?/, "").split(".");
    if (fraction.length > places && /[1-9]/.test(fraction.slice(places))) {
      const problem = `has more than the ${places} places that the output holds`;
      return new Misfit(text, problem, "set scale to the places that it needs");
    }
    if (whole.length > digits - places) {
      const problem = `has more than the ${digits - places} digits that the output holds before the point`;
      return new Misfit(text, problem, "set a smaller scale");
    }
    return fraction.length > places ? text.slice(0, places - fraction.length) : text;
  };
}

function datetimeCheck(fractionDigits: number): ValueReader {
  const excess = new RegExp(`(?<=\\.\\d{${fractionDigits}})\\d+`);
  const unit = fractionDigits > 6 ? "nanoseconds" : "microseconds";
  return (text) =>
    /[1-9]/.test(excess.exec(text)?.[0] ?? "")
      ? new Misfit(text, `is finer than the ${unit} that the output holds`, "make the column a string")
      : text.replace(excess, "");
}

function textCheck(most: number): ValueReader {
  const hint = `write CSV, Parquet or a database, which hold it whole; or cut it in a mapping: substring(…, 1, ${most})`;
  return (text) =>
    text.length > most ? new Misfit(text, `has ${text.length} characters, and the output holds ${most}`, hint) : text;
}

/** Refuses a canonical text that the output would round or overflow, and drops the zeros that it has no room for. */
export function capacityCheck({ type = "string", scale }: ValueRules, capacity: Capacity): ValueReader | undefined {
  const { decimal, fractionDigits, textLength } = capacity;
  if (type === "string" || type === "xml") return textLength === undefined ? undefined : textCheck(textLength);
  if (type === "decimal" && decimal !== undefined) return decimalCheck(decimal.digits, scale ?? decimal.places);
  if (type === "decimal" && capacity.isDouble) return doubleCheck;
  const hasTime = type === "datetime" || type === "timestamp";
  return hasTime && fractionDigits !== undefined ? datetimeCheck(fractionDigits) : undefined;
}
