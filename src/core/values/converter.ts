import { isBlankCode } from "../xml/index.ts";
import { dateReader, datetimeReader, timestampReader } from "./dates.ts";
import { bigintReader, decimalReader, floatReader, intReader } from "./numbers.ts";
import type { ColumnType, ValueRules } from "./rules.ts";
import { Misfit, type ValueReader } from "./rules.ts";

const TRUTHS = new Map(
  Object.entries({ true: "true", 1: "true", yes: "true", false: "false", 0: "false", no: "false" }),
);
const BOOL_HINT =
  "a bool is true, false, 1, 0, yes or no; for other letters, map each in the path: translate(flag, 'JN', '10')";

const readBool: ValueReader = (text) => TRUTHS.get(text.toLowerCase()) ?? new Misfit(text, "is not a bool", BOOL_HINT);

const READERS: Record<Exclude<ColumnType, "string" | "xml">, (column: ValueRules) => ValueReader> = {
  int: intReader,
  bigint: bigintReader,
  decimal: decimalReader,
  float: floatReader,
  bool: () => readBool,
  date: dateReader,
  datetime: datetimeReader,
  timestamp: timestampReader,
};

export function trimmed(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isBlankCode(text.charCodeAt(start))) start++;
  while (start < end && isBlankCode(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

/** Turns the text of a match into the canonical text of the column's type, or into a Misfit. */
export function readerOf(column: ValueRules): ValueReader {
  const { type = "string" } = column;
  if (type === "string" || type === "xml") return (text) => text;
  const read = READERS[type](column);
  return (text) => read(trimmed(text));
}

/**
 * The canonical text of the column's default, if it has one. It may be written as the input writes its values
 * or as the output does. Throws a Fault if it does not fit.
 */
export function defaultOf(column: ValueRules): string | undefined {
  const { type, scale, timezone, default: given } = column;
  if (given === undefined || given === null) return undefined;
  const text = String(given);
  if (type === "bigint" && typeof given === "number" && Math.abs(given) > Number.MAX_SAFE_INTEGER) {
    throw new Misfit(text, "has lost digits as a JavaScript number", "write it as a string").toFault();
  }
  const asInput = readerOf(column)(text);
  const asOutput = readerOf({ type, scale, timezone })(text);
  if (typeof asInput !== "string") {
    if (typeof asOutput === "string") return asOutput;
    throw asInput.toFault(asInput.hint ?? "write a value of the column's type, or leave default out");
  }
  if (typeof asOutput !== "string" || asOutput === asInput || column.groupMark === undefined) return asInput;
  if (typeof given === "number") return asOutput;
  throw new Misfit(text, `may be ${asInput} or ${asOutput}`, "write it without the group mark").toFault();
}
