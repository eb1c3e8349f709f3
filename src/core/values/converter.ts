import { quote } from "../base/index.ts";
import { isBlankCode } from "../xml/index.ts";
import { dateReader, datetimeReader, timestampReader } from "./dates.ts";
import { bigintReader, decimalReader, floatReader, intReader } from "./numbers.ts";
import type { ColumnType, ValueRules } from "./rules.ts";
import { Misfit, type ValueReader } from "./rules.ts";

const TRUTHS = new Map(
  Object.entries({ true: "true", 1: "true", yes: "true", false: "false", 0: "false", no: "false" }),
);
const BOOL_HINT = "a bool is true, false, 1, 0, yes or no; list any other texts, as in values: { J: true, N: false }";

const readBool: ValueReader = (text) => TRUTHS.get(text.toLowerCase()) ?? new Misfit(text, "is not a bool", BOOL_HINT);

const READERS: Record<
  Exclude<ColumnType, "string" | "xml">,
  (column: ValueRules & { format?: string }) => ValueReader
> = {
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

export const formatsOf = ({ format = [] }: ValueRules): readonly string[] => [format].flat();

/** The order of the formats decides nothing: `01/02/2024` by `dd/MM/yyyy` and `MM/dd/yyyy` does not fit. */
function readerOfAny(formats: readonly string[], readers: readonly ValueReader[]): ValueReader {
  return (text) => {
    const results = readers.map((read) => read(text));
    const first = results.findIndex((result) => typeof result === "string");
    if (first < 0) {
      const problems = [...new Set(results.map((misfit) => (misfit as Misfit).problem))];
      return new Misfit(text, "fits none of the formats", `it ${problems.join("; it ")}`);
    }
    const other = results.findIndex((result) => typeof result === "string" && result !== results[first]);
    if (other < 0) return results[first];
    const [a, b] = [first, other].map((i) => `${results[i]} by the format ${quote(formats[i])}`);
    return new Misfit(text, `is ${a}, and ${b}`, "list only formats that no text fits in two ways");
  };
}

/** Turns the text of a match into the canonical text of the column's type, or into a Misfit. */
export function readerOf(column: ValueRules): ValueReader {
  const { type = "string" } = column;
  if (type === "string" || type === "xml") return (text) => text;
  const formats = formatsOf(column);
  const readerBy = (format: string | undefined): ValueReader => READERS[type]({ ...column, format });
  const read = formats.length > 1 ? readerOfAny(formats, formats.map(readerBy)) : readerBy(formats[0]);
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

/** The canonical text for one of the column's `values`. It is read as a default is, and throws a Fault if it does not fit. */
export function recoded(column: ValueRules, value: ValueRules["default"]): string | null {
  const isEmpty = value === "" && (column.type ?? "string") !== "string";
  return isEmpty ? null : (defaultOf({ ...column, default: value }) ?? null);
}

const MOST_LISTED = 8;

/**
 * What each text stands for by the column's `values`, if it has them. It gives undefined for a text that is read as
 * usual: one that is empty, or that `otherValues` keeps.
 */
export function recoderOf(column: ValueRules): ((text: string) => string | null | Misfit | undefined) | undefined {
  if (column.values === undefined) return undefined;
  const known = new Map(Object.entries(column.values).map(([text, value]) => [text, recoded(column, value)]));
  const listed = [...known.keys()].slice(0, MOST_LISTED).map((text) => quote(text));
  const problem = `is not among the values ${listed.join(", ")}${known.size > MOST_LISTED ? ", …" : ""}`;
  const hint = "add it to values, or let other texts pass with otherValues: keep";
  return (text) => {
    if (known.has(text) || column.otherValues === "keep" || trimmed(text) === "") return known.get(text);
    return new Misfit(text, problem, hint);
  };
}
