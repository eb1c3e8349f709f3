// What an output cannot hold, although the column's type can. Such a value fails in the worker, where its place is known.
import { Misfit, type ValueReader } from "./misfit.ts";
import type { ValueRules } from "./rules.ts";

export interface Capacity {
  /** The most digits of a decimal, and its places where the column has no `scale`. */
  readonly decimal?: { readonly digits: number; readonly places: number };
  /** The most digits in the fraction of a second. */
  readonly fractionDigits?: number;
  /** The most UTF-16 units in a text. */
  readonly textLength?: number;
}

/** What typed columns hold, as in Parquet: a decimal in 16 bytes, and a time in microseconds. */
export const COLUMN_CAPACITY = { decimal: { digits: 38, places: 9 }, fractionDigits: 6 } satisfies Capacity;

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
  return (text) =>
    /[1-9]/.test(excess.exec(text)?.[0] ?? "")
      ? new Misfit(text, "is finer than the microseconds that the output holds", "make the column a string")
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
  const hasTime = type === "datetime" || type === "timestamp";
  return hasTime && fractionDigits !== undefined ? datetimeCheck(fractionDigits) : undefined;
}
