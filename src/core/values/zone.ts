// Time zones: their offsets at a moment, and their abbreviations.
import { loadLuxon } from "../base/platform/libraries.ts";
import { DAY, offsetOf } from "./calendar.ts";

/** Gives the seconds east of UTC at a number of seconds since 1970. */
export type Zone = (seconds: number) => number;

/** A stretch of time so short that no zone changes its clocks twice in it. */
interface Period {
  before: number;
  changeAt: number;
  after: number;
}

const STRETCH = 2 * DAY;
const MAX_STRETCHES = 100_000;
const FIXED = /^(?:UTC|GMT)?([+-])(\d\d?)(?::?(\d\d))?$/i;
/**
 * Intl takes BST for Bangladesh and EST for a zone with no summer time, which is not what people mean.
 * CET, EET and WET are IANA zones with summer time, and that is what a column's `timezone` means by them.
 */
const ABBREVIATION = /^(?![CEW]ET)[A-Z]{3}$/i;

export const UTC: Zone = () => 0;
export const UNKNOWN_ZONE_HINT = "put an offset in its place with replace() in the path";

function stretchFrom(start: number, zone: Zone): Period {
  const before = zone(start);
  const after = zone(start + STRETCH);
  let [low, high] = [start, start + STRETCH];
  while (before !== after && high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (zone(middle) === before) low = middle;
    else high = middle;
  }
  return { before, changeAt: high, after };
}

/** Asking Intl for an offset costs many times what the rest of a conversion does. */
function cached(zone: Zone): Zone {
  const stretches = new Map<number, Period>();
  return (seconds) => {
    const index = Math.floor(seconds / STRETCH);
    let stretch = stretches.get(index);
    if (!stretch) {
      if (stretches.size === MAX_STRETCHES) stretches.clear();
      stretch = stretchFrom(index * STRETCH, zone);
      stretches.set(index, stretch);
    }
    return seconds < stretch.changeAt ? stretch.before : stretch.after;
  };
}

const namedZones = new Map<string, Zone>();

/** The zone of an IANA name or a fixed offset. Never the machine's own. */
export function zoneNamed(name: string): Zone | undefined {
  const key = name.toLowerCase();
  if (key === "utc" || key === "gmt" || key === "z") return UTC;
  const known = namedZones.get(key);
  if (known) return known;
  const fixed = FIXED.exec(name);
  if (fixed) {
    const offset = offsetOf(`${fixed[1]}${fixed[2].padStart(2, "0")}${fixed[3] ?? ""}`);
    return Number.isNaN(offset) ? undefined : () => offset;
  }
  if (ABBREVIATION.test(name)) return undefined;
  const iana = loadLuxon().IANAZone.create(name);
  if (!iana.isValid) return undefined;
  const zone = cached((seconds) => Math.round(iana.offset(seconds * 1000) * 60));
  namedZones.set(key, zone);
  return zone;
}

/** The offset in force when the zone's clocks show `clock`, unless a change of the clocks skips or repeats it. */
export function offsetAtClock(zone: Zone, clock: number): number | "skipped" | "repeated" {
  const early = zone(clock - DAY);
  const late = zone(clock + DAY);
  if (early === late) return early;
  const earlyFits = zone(clock - early) === early;
  const lateFits = zone(clock - late) === late;
  if (earlyFits === lateFits) return earlyFits ? "repeated" : "skipped";
  return earlyFits ? early : late;
}

/** Hours east of UTC. Each stands for one offset all year: CET is +01:00 in July too, when clocks show CEST. */
const HOURS = new Map(
  Object.entries({
    ...{ z: 0, ut: 0, utc: 0, gmt: 0 },
    ...{ wet: 0, west: 1, cet: 1, cest: 2, met: 1, mest: 2, mez: 1, mesz: 2, eet: 2, eest: 3, msk: 3 },
    ...{ wat: 1, cat: 2, sast: 2, eat: 3 },
    ...{ pkt: 5, wib: 7, wita: 8, hkt: 8, sgt: 8, wit: 9, jst: 9, kst: 9 },
    ...{ awst: 8, acst: 9.5, acdt: 10.5, aest: 10, aedt: 11, nzst: 12, nzdt: 13 },
    ...{ nst: -3.5, ndt: -2.5, est: -5, edt: -4, mst: -7, mdt: -6, pdt: -7, akst: -9, akdt: -8, hst: -10 },
  }),
);

/** Each of these has several offsets: IST is India, Ireland and Israel, and CST is Chicago, China and Cuba. */
const AMBIGUOUS = new Set("act adt amt ast bst cdt cst ect gst ist pst sst".split(" "));

/** The seconds east of UTC that an abbreviation stands for, where it stands for one offset only. */
export function offsetOfAbbreviation(name: string): number | undefined {
  const hours = HOURS.get(name.toLowerCase());
  return hours === undefined ? undefined : hours * 3600;
}

/** Why a text's zone gives no offset, as the rest of a sentence about that text. */
export function zoneProblem(name: string): string {
  return AMBIGUOUS.has(name.toLowerCase())
    ? `has the time zone ${name.toUpperCase()}, which is ambiguous: its offset differs by country`
    : "has an unknown time zone";
}
