import { clockSeconds, MONTHS, type Moment, momentAt, offsetOf } from "./calendar.ts";
import { Misfit } from "./rules.ts";
import { offsetOfAbbreviation, UNKNOWN_ZONE_HINT, type Zone, zoneProblem } from "./zone.ts";

const WEEKDAYS = "sunday monday tuesday wednesday thursday friday saturday".split(" ");
/** RFC 2822 section 4.3 settles these, which are ambiguous elsewhere. */
const US_ZONES: Readonly<Record<string, string>> = { cdt: "-05", cst: "-06", pst: "-08" };
const RFC_2822 =
  /^(?:([a-z]{3,9})(?:,\s*|\s+))?(\d\d?)\s+([a-z]{3,9})\s+(\d{4}|\d\d)\s+(\d\d?):(\d\d)(?::(\d\d))?(?:\s*([+-]\d\d:?\d\d|[a-z]+))?(?:\s*\([^()]*\))?$/;

/** RFC 2822 section 3.3, and what feeds make of it: whole names, any case, `UTC`, a colon in the offset. */
export function parseRfc2822(text: string): Moment | Misfit {
  const match = RFC_2822.exec(text.toLowerCase());
  const month = match ? MONTHS.findIndex((name) => name.startsWith(match[3])) + 1 : 0;
  if (!match || month === 0) {
    return new Misfit(text, "is not an RFC 2822 date", "format: rfc2822 reads Fri, 01 Mar 2024 09:30:00 GMT");
  }
  const [, weekday, day, , year, hour, minute, second = "0", zone] = match;
  const century = year.length === 4 ? 0 : Number(year) < 50 ? 2000 : 1900;
  const moment: Moment = {
    year: century + Number(year),
    month,
    day: Number(day),
    hour: Number(hour),
    minute: Number(minute),
    second: Number(second),
    fraction: "",
    offset: undefined,
  };
  const midnight = new Date(clockSeconds({ ...moment, hour: 0, minute: 0, second: 0 }) * 1000);
  if (weekday && !WEEKDAYS[midnight.getUTCDay()].startsWith(weekday)) {
    return new Misfit(text, "names a day of the week that is not its date's");
  }
  if (zone === undefined) return moment;
  const written = Object.hasOwn(US_ZONES, zone) ? US_ZONES[zone] : zone;
  moment.offset = /^[+-]/.test(written) ? offsetOf(written) : offsetOfAbbreviation(written);
  return moment.offset === undefined ? new Misfit(text, zoneProblem(zone), UNKNOWN_ZONE_HINT) : moment;
}

export const countsFrom1970 = (format?: string): format is "unix" | "unix-ms" =>
  format === "unix" || format === "unix-ms";

const YEAR_10000 = 253_402_300_800;

/** Seconds since 1970, or thousandths of them, as the clocks of a zone show them. */
export function parseUnix(text: string, zone: Zone, unit: "seconds" | "milliseconds"): Moment | Misfit {
  const match = /^([+-]?)(\d+)(?:\.(\d+))?$/.exec(text);
  if (!match) return new Misfit(text, `is not a number of ${unit} since 1970`, "check the column's format");
  const [, sign, whole, places = ""] = match;
  const isSeconds = unit === "seconds";
  let seconds = Number(sign + (isSeconds ? whole : whole.slice(0, -3) || "0"));
  let fraction = isSeconds ? places : whole.slice(-3).padStart(3, "0") + places;
  if (Math.abs(seconds) >= YEAR_10000) {
    const hint = isSeconds ? "format: unix counts seconds; for milliseconds, write format: unix-ms" : undefined;
    return new Misfit(text, "is outside the years 0001 to 9999", hint);
  }
  if (text[0] === "-" && /[1-9]/.test(fraction)) {
    // A clock's fraction counts forward: -0.25 is 0.75 after the second before.
    seconds -= 1;
    fraction = String(10n ** BigInt(fraction.length) - BigInt(fraction)).padStart(fraction.length, "0");
  }
  return momentAt(seconds, fraction, zone(seconds));
}
