import { Fault, nearest, quote } from "../base/index.ts";
import { clockSeconds, clockText, dayExists, dayText, type Moment, momentAt, timeExists, utcText } from "./calendar.ts";
import { parseIso } from "./iso.ts";
import { countsFrom1970, parseRfc2822, parseUnix } from "./named-formats.ts";
import { compileDatePattern } from "./pattern.ts";
import type { ValueRules } from "./rules.ts";
import { Misfit, type ValueReader } from "./rules.ts";
import {
  offsetAtClock,
  offsetOfAbbreviation,
  UNKNOWN_ZONE_HINT,
  UTC,
  type Zone,
  zoneNamed,
  zoneProblem,
} from "./zone.ts";

type DateOptions = Pick<ValueRules, "locale" | "timezone"> & { format?: string };
type Parser = (text: string) => Moment | Misfit;

const TIMEZONE_HINT = "give the column a timezone, such as timezone: UTC or timezone: Europe/Berlin";
const NO_ZONE_HINT = `${TIMEZONE_HINT}; or keep the time as written, with type: timestamp`;
const INSTANT_HINT = "that is an instant: set type to datetime";

function formatHint(text: string): string {
  if (/^\d{9,10}(\.\d+)?$/.test(text)) return "for seconds since 1970, add format: unix";
  if (/^\d{12,13}$/.test(text)) return "for milliseconds since 1970, add format: unix-ms";
  if (/^(\w+, )?\d\d? [a-z]{3} \d+ \d+:/i.test(text)) return "add format: rfc2822";
  return "say how it is written with format, such as format: dd.MM.yyyy or format: M/d/yyyy h:mm a";
}

const isoParser: Parser = (text) => parseIso(text) ?? new Misfit(text, "is not an ISO 8601 date", formatHint(text));

function zoneOf(name: string): Zone {
  const zone = zoneNamed(name);
  if (zone) return zone;
  const names = Intl.supportedValuesOf("timeZone");
  const city = `/${name.toLowerCase().replaceAll(" ", "_")}`;
  const meant = names.find((other) => other.toLowerCase().endsWith(city)) ?? nearest(name, names, 0.25);
  const hint = meant
    ? `did you mean ${meant}?`
    : "write a name such as Europe/Berlin, UTC, or an offset such as +01:00";
  throw new Fault("bad-timezone", `unknown time zone ${quote(name)}`, { hint });
}

function zonedFormat(format: string): Fault {
  const reason = `the format ${quote(format)} gives a time with a zone, and a timestamp has none`;
  return new Fault("bad-format", reason, { hint: INSTANT_HINT });
}

/** A parser of moments that exist. `unixZone` is where a count of seconds is looked at. */
function parserOf({ format, locale }: DateOptions, unixZone: Zone, zoneIs: "needed" | "allowed" | "refused"): Parser {
  if (zoneIs === "refused" && countsFrom1970(format)) throw zonedFormat(format);
  let parse = isoParser;
  if (format === "rfc2822") parse = parseRfc2822;
  else if (countsFrom1970(format))
    parse = (text) => parseUnix(text, unixZone, format === "unix" ? "seconds" : "milliseconds");
  else if (format !== undefined) {
    const pattern = compileDatePattern(format, locale);
    if (zoneIs === "needed" && !pattern.zoned) {
      throw new Fault("bad-format", `the format ${quote(format)} has no offset`, { hint: NO_ZONE_HINT });
    }
    if (zoneIs === "refused" && pattern.zoned) throw zonedFormat(format);
    parse = pattern.parse;
  }
  return (text) => {
    const moment = parse(text);
    if (moment instanceof Misfit) return moment;
    if (!dayExists(moment)) {
      return new Misfit(text, "is not a day of the calendar", "if it stands for no date, list it under nulls");
    }
    return timeExists(moment) ? moment : new Misfit(text, "has a time or an offset that does not exist");
  };
}

export function dateReader(options: DateOptions): ValueReader {
  const parse = parserOf(options, options.timezone === undefined ? UTC : zoneOf(options.timezone), "allowed");
  return (text) => {
    const moment = parse(text);
    return moment instanceof Misfit ? moment : dayText(moment);
  };
}

function localOffset(text: string, moment: Moment, columnZone: Zone | undefined): number | Misfit {
  const fixed = moment.zone === undefined ? undefined : offsetOfAbbreviation(moment.zone);
  if (fixed !== undefined) return fixed;
  const zone = moment.zone === undefined ? columnZone : zoneNamed(moment.zone);
  if (!zone) {
    if (moment.zone === undefined) return new Misfit(text, "has no offset from UTC", NO_ZONE_HINT);
    return new Misfit(text, zoneProblem(moment.zone), UNKNOWN_ZONE_HINT);
  }
  const offset = offsetAtClock(zone, clockSeconds(moment));
  if (typeof offset === "number") return offset;
  const problem = offset === "skipped" ? "does not exist in its time zone" : "happens twice in its time zone";
  const hint = "if the source keeps one offset all year, give that as the timezone, such as +01:00";
  return new Misfit(text, `${problem}, as the clocks change then`, hint);
}

/** What a clock showed, wherever it was. So no change of the clocks skips or repeats one. */
export function timestampReader(options: DateOptions): ValueReader {
  const parse = parserOf(options, UTC, "refused");
  return (text) => {
    const moment = parse(text);
    if (moment instanceof Misfit) return moment;
    if (moment.offset !== undefined) return new Misfit(text, "has an offset, and a timestamp has none", INSTANT_HINT);
    if (moment.second === 60) return new Misfit(text, "is a leap second, which a timestamp cannot hold");
    const clock = moment.hour < 24 ? moment : momentAt(clockSeconds(moment), moment.fraction);
    return dayExists(clock) ? clockText(clock) : new Misfit(text, "is outside the years 0001 to 9999");
  };
}

export function datetimeReader(options: DateOptions): ValueReader {
  const zone = options.timezone === undefined ? undefined : zoneOf(options.timezone);
  const parse = parserOf(options, UTC, zone === undefined ? "needed" : "allowed");
  return (text) => {
    const moment = parse(text);
    if (moment instanceof Misfit) return moment;
    if (moment.second === 60) return new Misfit(text, "is a leap second, which a datetime cannot hold");
    const offset = moment.offset ?? localOffset(text, moment, zone);
    if (offset instanceof Misfit) return offset;
    if (offset === 0 && moment.hour < 24) return utcText(moment);
    const utc = momentAt(clockSeconds(moment) - offset, moment.fraction);
    return dayExists(utc) ? utcText(utc) : new Misfit(text, "is outside the years 0001 to 9999 in UTC");
  };
}
