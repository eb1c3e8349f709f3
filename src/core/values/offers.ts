// Types that a draft only offers in a comment. To give them would change the tables that programs rely on, or be a guess.
import { latin1Text } from "../base/index.ts";
import { dayExists, timeExists } from "./calendar.ts";
import { parseIso } from "./iso.ts";
import { DATE, INSTANT, INT, LOCAL_TIME, valueKindOf } from "./value-kinds.ts";

/** Each is a bit, so that the offers for a column are those that all its values share. */
export const OFFER = { datetime: 1, timestamp: 2, zonedDatetime: 4, seconds: 8, milliseconds: 16, bool: 32 } as const;
export const EVERY_OFFER = -1;

const WITH_OFFSET = OFFER.datetime | OFFER.zonedDatetime;
const WITHOUT_OFFSET = OFFER.timestamp | OFFER.zonedDatetime;
const LONGEST = 48;
const MOST_SECOND_PLACES = 9;
const [ONE, TWO] = [0x31, 0x32];

/** The offers that fit a trimmed text. */
export function offersOf(bytes: Uint8Array, start: number, end: number): number {
  const length = end - start;
  if (length > LONGEST) return 0;
  const kind = valueKindOf(bytes, start, end);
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
  if (moment.second === 60 || moment.fraction.length > MOST_SECOND_PLACES) return 0;
  return moment.offset === undefined ? WITHOUT_OFFSET : WITH_OFFSET;
}
