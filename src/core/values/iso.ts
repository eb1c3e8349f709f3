import { type Moment, offsetOf } from "./calendar.ts";

const EXTENDED = /^(\d{4})-(\d\d)-(\d\d)[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?$/i;
const BASIC = /^(\d{4})(\d\d)(\d\d)(?:T(\d\d)(\d\d)(?:(\d\d)(?:[.,](\d+))?)?(Z|[+-]\d\d(?::?\d\d)?)?)?$/i;
/** XML Schema lets a day have an offset. The empty groups keep the numbering of the other two. */
const DAY_ONLY = /^(\d{4})-(\d\d)-(\d\d)()()()()(Z|[+-]\d\d:\d\d)?$/;

function momentOf(match: RegExpExecArray | null): Moment | undefined {
  if (!match) return undefined;
  const zone: string | undefined = match[8];
  return {
    year: Number(match[1]),
    month: Number(match[2]),
    day: Number(match[3]),
    hour: Number(match[4] ?? 0),
    minute: Number(match[5] ?? 0),
    second: Number(match[6] ?? 0),
    fraction: match[7] ?? "",
    offset: zone === undefined ? undefined : zone[0] === "+" || zone[0] === "-" ? offsetOf(zone) : 0,
  };
}

/** Reads a calendar date of ISO 8601, with or without a time. */
export function parseIso(text: string): Moment | undefined {
  return momentOf(EXTENDED.exec(text) ?? DAY_ONLY.exec(text) ?? BASIC.exec(text));
}
