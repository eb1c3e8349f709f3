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
