// The ways in which a text could be read as a day or a time. A column has a type if one way fits all its values.

import { latin1Text } from "../base/index.ts";
import { dayExists, MONTHS, type Moment, offsetOf, timeExists } from "./calendar.ts";
import { parseIso } from "./iso.ts";
import { parseRfc2822 } from "./named-formats.ts";
import { Misfit } from "./rules.ts";
import { DATE, INSTANT, INT, LOCAL_TIME } from "./value-kinds.ts";

/** A type, then a blank and the format unless it is ISO 8601: `timestamp`, `date d.M.yyyy`. */
export type Spelling = string;

export const NO_SPELLINGS: readonly Spelling[] = [];

/** PostgreSQL and Parquet hold microseconds. */
const MOST_SECOND_PLACES = 6;
/** Digits alone are a date only in these years. */
const PLAUSIBLE_YEAR = /^(1[89]|2[01])/;
const DIGITS = /^(\d{4})(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d)?([+-]\d{4})?)?$/;
const DAY = /^(\d{1,4}|[a-z]{3,9})(\. |[./ -])(\d\d?|[a-z]{3,9})(, |[./ -])(\d{1,4})(?!\d)/i;
const TIME = /^(,? |T)(\d\d?):(\d\d)(?::(\d\d)(?:\.(\d{1,6}))?)?( [AP]M)?(?:( ?)([+-]\d\d:?\d\d))?$/;
const MIDNIGHT = { hour: 0, minute: 0, second: 0, fraction: "", offset: undefined };

/** In the first and the last year, an offset may lead off the calendar. */
function fitsEverywhere(moment: Moment): boolean {
  const { year, hour, second, fraction } = moment;
  const isPlain = year > 1 && year < 9999 && hour < 24 && second < 60 && fraction.length <= MOST_SECOND_PLACES;
  return isPlain && dayExists(moment) && timeExists(moment);
}

function spelled(moment: Moment, hasTime: boolean, format?: string): Spelling[] {
  if (!fitsEverywhere(moment)) return [];
  const type = !hasTime ? "date" : moment.offset === undefined ? "timestamp" : "datetime";
  return [format === undefined ? type : `${type} ${format}`];
}

function digitSpellings([text, year, month, day, hour, minute, second, zone]: RegExpExecArray): Spelling[] {
  if (!PLAUSIBLE_YEAR.test(text)) return [];
  const time = { hour: Number(hour ?? 0), minute: Number(minute ?? 0), second: Number(second ?? 0), fraction: "" };
  const offset = zone === undefined ? undefined : offsetOf(zone);
  const format = `yyyyMMdd${hour ? "HHmm" : ""}${second ? "ss" : ""}${zone ? "ZZZ" : ""}`;
  return spelled({ year: +year, month: +month, day: +day, ...time, offset }, hour !== undefined, format);
}

function timeOf(text: string): { format: string; clock: Omit<Moment, "year" | "month" | "day"> } | undefined {
  if (text === "") return { format: "", clock: MIDNIGHT };
  const match = TIME.exec(text);
  if (match === null) return undefined;
  const [, gap, hour, minute, second, fraction = "", half, space, zone] = match;
  if (half && (+hour < 1 || +hour > 12)) return undefined;
  const format = [
    gap === "T" ? "'T'" : gap,
    half ? "h:mm" : "H:mm",
    second && ":ss",
    fraction && ".u",
    half && " a",
    zone && space + (zone.includes(":") ? "ZZ" : "ZZZ"),
  ];
  const offset = zone === undefined ? undefined : offsetOf(zone);
  return {
    format: format.join(""),
    clock: { hour: +hour, minute: +minute, second: Number(second ?? 0), fraction, offset },
  };
}

/** The month that a text may be, under each pattern that reads it. */
function monthsOf(text: string): [pattern: string, month: number][] {
  if (/^\d\d?$/.test(text)) return [["M", +text]];
  const word = text.toLowerCase();
  const months: [string, number][] = [
    ["MMMM", MONTHS.indexOf(word) + 1],
    ["MMM", MONTHS.findIndex((name) => name.slice(0, 3) === word) + 1],
  ];
  return months.filter(([, month]) => month > 0);
}

function patternSpellings(text: string): Spelling[] {
  const match = DAY.exec(text);
  const time = match && timeOf(text.slice(match[0].length));
  if (!match || !time) return [];
  const [, first, mark, second, nextMark, third] = match;
  const hasWord = /[a-z]/i.test(first + second);
  if (!hasWord && (mark !== nextMark || mark === " ")) return [];
  const read = (year: string, month: string, day: string, layout: string[]): Spelling[] => {
    if (!/^[12]\d{3}$/.test(year) || !/^\d\d?$/.test(day)) return [];
    return monthsOf(month).flatMap(([pattern, number]) => {
      const format = (layout[0] + mark + layout[1] + nextMark + layout[2]).replace("M", pattern) + time.format;
      return spelled({ year: +year, month: number, day: +day, ...time.clock }, time.format !== "", format);
    });
  };
  return [
    ...read(first, second, third, ["yyyy", "M", "d"]),
    ...read(third, second, first, ["d", "M", "yyyy"]),
    // With points, the day comes first wherever dates are written so.
    ...(mark === "." ? [] : read(third, first, second, ["M", "d", "yyyy"])),
  ];
}

/** `text` is trimmed. */
export function spellingsOf(text: string): readonly Spelling[] {
  const digits = DIGITS.exec(text);
  if (digits) return digitSpellings(digits);
  const iso = parseIso(text);
  if (iso) return spelled(iso, /\d[T ]\d/i.test(text));
  const mail = parseRfc2822(text);
  const isMail = !(mail instanceof Misfit) && mail.offset !== undefined && /[a-z]\s+\d{4}\s/i.test(text);
  return isMail ? spelled(mail, true, "rfc2822") : patternSpellings(text);
}

// Types that a draft only offers in a comment. To give them would change the tables that programs rely on, or be a guess.

/** Each is a bit, so that the offers for a column are those that all its values share. */
export const OFFER = { datetime: 1, timestamp: 2, zonedDatetime: 4, seconds: 8, milliseconds: 16, bool: 32 } as const;
export const EVERY_OFFER = -1;

const WITH_OFFSET = OFFER.datetime | OFFER.zonedDatetime;
const WITHOUT_OFFSET = OFFER.timestamp | OFFER.zonedDatetime;
const LONGEST = 48;
const MOST_OFFERED_PLACES = 9;
const [ONE, TWO] = [0x31, 0x32];

/** The offers that fit a trimmed text of some kind. */
export function offersOf(bytes: Uint8Array, start: number, end: number, kind: number): number {
  const length = end - start;
  if (length > LONGEST) return 0;
  if (kind === INSTANT) return WITH_OFFSET;
  if (kind === DATE || kind === LOCAL_TIME) return WITHOUT_OFFSET;
  if (kind === INT) {
    // From 2001 to 2065, a count of seconds has ten digits and starts so.
    if (bytes[start] !== ONE && bytes[start] !== TWO) return 0;
    return length === 10 ? OFFER.seconds : length === 13 ? OFFER.milliseconds : 0;
  }
  const text = latin1Text(bytes, start, end);
  if (/^(yes|no|true|false)$/i.test(text)) return OFFER.bool;
  const moment = text[4] === "-" ? parseIso(text) : undefined;
  if (moment === undefined || !dayExists(moment) || !timeExists(moment)) return 0;
  if (moment.second === 60 || moment.fraction.length > MOST_OFFERED_PLACES) return 0;
  return moment.offset === undefined ? WITHOUT_OFFSET : WITH_OFFSET;
}
