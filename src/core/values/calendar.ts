export const MONTHS = "january february march april may june july august september october november december".split(
  " ",
);

/** A day and a time as a text gives them, not yet known to exist. */
export interface Moment {
  year: number;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  /** The digits after the seconds, as written. */
  fraction: string;
  /** Seconds east of UTC, where the text gives them. NaN for an offset that cannot be. */
  offset: number | undefined;
  /** The name of a time zone, where the text gives one. */
  zone?: string;
}

export const DAY = 86_400;
const MONTH_LENGTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
/** The calendar repeats every 400 years. */
const CYCLE = 146_097 * DAY;
const MAX_OFFSET = 18 * 3600;
const TWO_DIGITS = Array.from({ length: 100 }, (_, n) => String(n).padStart(2, "0"));

export const dayExists = ({ year, month, day }: Moment): boolean => isDay(year, month, day);

export function isDay(year: number, month: number, day: number): boolean {
  const leapDay = month === 2 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  return year >= 1 && year <= 9999 && day >= 1 && day <= MONTH_LENGTHS[month - 1] + leapDay;
}

/** 24:00:00 is the end of the day, and a 60th second is a leap second. */
export function timeExists({ hour, minute, second, fraction, offset = 0 }: Moment): boolean {
  if (!(Math.abs(offset) <= MAX_OFFSET)) return false;
  if (hour === 24) return minute === 0 && second === 0 && !/[1-9]/.test(fraction);
  return hour < 24 && minute < 60 && second <= (minute === 59 ? 60 : 59);
}

/** The seconds east of UTC of `+01`, `+0100` or `+01:00`; NaN if there is no such offset. */
export function offsetOf(text: string): number {
  const minutes = text.length > 3 ? Number(text.slice(-2)) : 0;
  const seconds = Number(text.slice(1, 3)) * 3600 + minutes * 60;
  if (minutes > 59 || seconds > MAX_OFFSET) return Number.NaN;
  return text[0] === "-" ? -seconds : seconds;
}

/** Seconds since 1970, were the moment's clock in UTC. */
export function clockSeconds({ year, month, day, hour, minute, second }: Moment): number {
  // Date.UTC takes the years below 100 for 19xx, so ask one cycle later.
  return Date.UTC(year + 400, month - 1, day, hour, minute, second) / 1000 - CYCLE;
}

/** What a clock that is `offset` seconds east of UTC shows at `seconds` since 1970. */
export function momentAt(seconds: number, fraction: string, offset = 0): Moment {
  const date = new Date((seconds + offset) * 1000);
  return {
    year: date.getUTCFullYear(),
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
    fraction,
    offset,
  };
}

export function dayText({ year, month, day }: Moment): string {
  return `${String(year).padStart(4, "0")}-${TWO_DIGITS[month]}-${TWO_DIGITS[day]}`;
}

export function clockText(moment: Moment): string {
  const time = `${TWO_DIGITS[moment.hour]}:${TWO_DIGITS[moment.minute]}:${TWO_DIGITS[moment.second]}`;
  return `${dayText(moment)}T${time}${moment.fraction && `.${moment.fraction}`}`;
}

export const utcText = (moment: Moment): string => `${clockText(moment)}Z`;
