import { Fault, quote } from "../base/index.ts";
import { loadLuxon } from "../base/platform/libraries.ts";
import type { Moment } from "./calendar.ts";
import { Misfit } from "./rules.ts";

type Field =
  "year" | "month" | "day" | "ordinal" | "weekYear" | "weekNumber" | "weekday" | "hour" | "minute" | "second";

/**
 * The parser behind Luxon's `fromFormatExplain`, which its types leave opaque. Its fields are taken before they
 * become a DateTime, which would cut the fraction to milliseconds and pick a side at a change of the clocks.
 */
interface TokenParser {
  tokens: { literal: boolean; val: string }[];
  explainFromTokens(text: string): {
    matches?: { u?: string; S?: number; h?: number; a?: number; z?: string; Z?: number };
    rawMatches?: (string | undefined)[] | null;
    result?: Partial<Record<Field, number>> | null;
  };
}

/** The letters that Luxon can read, by what they give. It would take any others for literal text. */
const PARTS = Object.entries({
  era: /^G{1,2}$/,
  year: /^(y{1,2}|y{4,6})$/,
  "week year": /^(kk|kkkk)$/,
  month: /^(M{1,4}|L{1,4}|q{1,2})$/,
  week: /^W{1,2}$/,
  day: /^d{1,2}$/,
  "day of the year": /^(o|ooo)$/,
  weekday: /^(E|E{3,4}|c|c{3,4})$/,
  hour: /^(h{1,2}|H{1,2})$/,
  minute: /^m{1,2}$/,
  second: /^s{1,2}$/,
  fraction: /^(S|SSS|u{1,2})$/,
  meridiem: /^a$/,
  offset: /^Z{1,3}$/,
  zone: /^z$/,
});

/** Luxon fills in a missing larger unit, from today's date if need be. */
const NEEDS = new Map([
  ["month", "year"],
  ["day", "month"],
  ["day of the year", "year"],
  ["week", "week year"],
  ["week year", "week"],
  ["minute", "hour"],
  ["second", "minute"],
  ["fraction", "second"],
  ["meridiem", "hour"],
]);

/** Luxon would carry the minutes of +05:75 into the hour. */
const OVERFULL_OFFSET = /^[+-]\d\d?:?[6-9]\d$/;

const LETTERS_HINT =
  "in a pattern, yyyy is the year, MM the month, dd the day, HH:mm:ss the time, u a fraction and ZZ the offset; " +
  "other letters go in single quotes, as in yyyy-MM-dd'T'HH:mm. The named formats are rfc2822 and unix";

/** The letters that a pattern has for each part. Throws unless they name one day. */
function partsOf(format: string, { tokens }: TokenParser): Map<string, string> {
  const refuse = (problem: string, hint = LETTERS_HINT) =>
    new Fault("bad-format", `the format ${quote(format)} ${problem}`, { hint });
  if (/^iso/i.test(format)) throw refuse("is not a pattern", "ISO 8601 needs no format: leave it out");
  const parts = new Map<string, string>();
  for (const { literal, val } of tokens) {
    if (literal || !/[a-z]/i.test(val)) continue;
    const part = PARTS.find(([, letters]) => letters.test(val))?.[0];
    if (!part) throw refuse(`has ${quote(val)}, which reads no part of a date`);
    if (parts.has(part)) throw refuse(`has the ${part} twice`);
    parts.set(part, val);
  }
  if (!parts.has("year") && !parts.has("week year")) {
    throw refuse("has no year", "add yyyy; where the text has no year, supply one in the path: concat(., ' 2024')");
  }
  for (const [part, needed] of NEEDS) {
    if (parts.has(part) && !parts.has(needed)) throw refuse(`has the ${part} but no ${needed}`);
  }
  const ways = ["month", "day of the year", "week"].filter((part) => parts.has(part));
  if (ways.length > 1) throw refuse(`has both the ${ways[0]} and the ${ways[1]}`);
  if (parts.has("week") && parts.has("year")) throw refuse("has both the year and the week year");
  if (parts.has("weekday") && !parts.has("day") && !parts.has("week")) throw refuse("has the weekday but no day");
  if (parts.has("meridiem") && parts.get("hour")?.[0] === "H") {
    throw refuse("has AM or PM with a 24-hour clock", "write h or hh for the hour");
  }
  return parts;
}

/** The day that the fields name, where a week, a weekday or a day of the year has a say. */
function calendarDay({ year, month, day, ordinal, weekYear, weekNumber, weekday }: Partial<Record<Field, number>>) {
  const fields = { year, month, day, ordinal, weekYear, weekNumber, weekday } as import("luxon").DateObjectUnits;
  try {
    const date = loadLuxon().DateTime.fromObject(fields, { zone: "utc", locale: "en-US" });
    return date.isValid ? date : undefined;
  } catch {
    // The program around us may have set Luxon to throw on invalid dates.
    return undefined;
  }
}

/** Intl would fall back on the machine's own language, and for some languages names the months of another calendar. */
function gregorianLocale(name: string): string {
  try {
    if (Intl.DateTimeFormat.supportedLocalesOf(name).length > 0)
      return `${new Intl.Locale(name).baseName}-u-ca-gregory`;
  } catch {
    // It is no language tag at all.
  }
  throw new Fault("bad-locale", `unknown locale ${quote(name)}`, { hint: "write a language tag, such as it or pt-BR" });
}

export interface DatePattern {
  /** Whether texts of this pattern say their own offset or zone. */
  zoned: boolean;
  parse(text: string): Moment | Misfit;
}

/** Compiles a Luxon pattern. Throws a Fault for one that would leave part of the date to a guess. */
export function compileDatePattern(format: string, locale?: string): DatePattern {
  const options = {
    locale: locale === undefined ? "en-US" : gregorianLocale(locale),
    numberingSystem: "latn",
  } as const;
  const parser = loadLuxon().DateTime.buildFormatParser(format, options) as unknown as TokenParser;
  const parts = partsOf(format, parser);
  const needsCalendar = ["week", "weekday", "day of the year"].some((part) => parts.has(part));
  const takesShortYears = parts.get("year") === "y" || parts.get("year") === "yy";
  const hasOffset = parts.has("offset");
  const mismatch = `does not match the format ${quote(format)}`;
  const isEnglish = locale === undefined && /[MLEc]{3}/.test(format);
  const hint = `check the column's format${isEnglish ? "; for names that are not English, add a locale, such as locale: it" : ""}`;

  function parse(text: string): Moment | Misfit {
    const withOffset = hasOffset ? text.replace(/(?<=\d ?)Z$/, "+00") : text;
    const { matches = {}, rawMatches, result } = parser.explainFromTokens(withOffset);
    if (!result || Object.keys(result).length === 0) return new Misfit(text, mismatch, hint);
    const date = needsCalendar ? calendarDay(result) : result;
    if (!date) return new Misfit(text, "is not a day of the calendar, or names the wrong day of the week");
    const { year = 0, month = 1, day = 1 } = date;
    const { hour = 0, minute = 0, second = 0 } = result;
    if (takesShortYears && year < 1000) {
      return new Misfit(
        text,
        "has a year with no century",
        "in format, yy reads 00 to 60 as 20xx and 61 to 99 as 19xx",
      );
    }
    if (matches.a === 0 && hour > 12) return new Misfit(text, "has an hour past 12 with AM");
    if (parts.get("fraction") === "S" && matches.S && matches.S < 100) {
      return new Misfit(text, "has a fraction that S leaves in doubt", "in format, write u or SSS for the fraction");
    }
    const fraction = matches.u ?? matches.S?.toString().padStart(3, "0") ?? "";
    let offset = matches.Z === undefined ? undefined : matches.Z * 60;
    if (hasOffset && rawMatches?.some((part = "") => OVERFULL_OFFSET.test(part))) offset = Number.NaN;
    return { year, month, day, hour, minute, second, fraction, offset, zone: matches.z };
  }

  return { zoned: hasOffset || parts.has("zone"), parse };
}
