import { quote } from "../errors/excerpt.ts";
import { Fault } from "../errors/fault.ts";
import { nearest } from "../errors/nearest.ts";
import { offsetOfAbbreviation, zoneProblem } from "./abbreviations.ts";
import { clockSeconds, dayExists, dayText, type Moment, momentAt, timeExists, utcText } from "./calendar.ts";
import { parseIso } from "./iso.ts";
import { Misfit, type ValueReader } from "./misfit.ts";
import { parseRfc2822, parseUnix } from "./named-formats.ts";
import { compileDatePattern } from "./pattern.ts";
import type { ValueRules } from "./rules.ts";
import { offsetAtClock, UNKNOWN_ZONE_HINT, UTC, type Zone, zoneNamed } from "./zone.ts";

type DateOptions = Pick<ValueRules, "format" | "timezone">;
type Parser = (text: string) => Moment | Misfit;

const TIMEZONE_HINT = "give the column a timezone, such as timezone: UTC or timezone: Europe/Berlin";

function formatHint(text: string): string {
  if (/^\d{9,10}(\.\d+)?$/.test(text)) return "for seconds since 1970, add format: unix";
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

/** A parser of moments that exist. `unixZone` is where a count of seconds is looked at. */
function parserOf(format: string | undefined, unixZone: Zone, needsZone: boolean): Parser {
  let parse = isoParser;
  if (format === "rfc2822") parse = parseRfc2822;
  else if (format === "unix") parse = (text) => parseUnix(text, unixZone);
  else if (format !== undefined) {
    const pattern = compileDatePattern(format);
    if (needsZone && !pattern.zoned) {
      throw new Fault("bad-format", `the format ${quote(format)} has no offset`, { hint: TIMEZONE_HINT });
    }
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

export function dateReader({ format, timezone }: DateOptions): ValueReader {
  const parse = parserOf(format, timezone === undefined ? UTC : zoneOf(timezone), false);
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
    if (moment.zone === undefined) return new Misfit(text, "has no offset from UTC", TIMEZONE_HINT);
    return new Misfit(text, zoneProblem(moment.zone), UNKNOWN_ZONE_HINT);
  }
  const offset = offsetAtClock(zone, clockSeconds(moment));
  if (typeof offset === "number") return offset;
  const problem = offset === "skipped" ? "does not exist in its time zone" : "happens twice in its time zone";
  const hint = "if the source keeps one offset all year, give that as the timezone, such as +01:00";
  return new Misfit(text, `${problem}, as the clocks change then`, hint);
}

export function datetimeReader({ format, timezone }: DateOptions): ValueReader {
  const zone = timezone === undefined ? undefined : zoneOf(timezone);
  const parse = parserOf(format, UTC, zone === undefined);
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
