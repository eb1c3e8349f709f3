// What a thorough survey notes of the values at one place, beyond their kinds. It is plain data.
import { latin1Text } from "../../base/index.ts";
import {
  DATE,
  EVERY_OFFER,
  INSTANT,
  LOCAL_TIME,
  NO_SPELLINGS,
  offersOf,
  type Spelling,
  spellingsOf,
  valueKindOf,
} from "../../values/index.ts";

export interface ValueNotes {
  /** In bytes. */
  shortest: number;
  longest: number;
  /** The date and time spellings that fit every value. Undefined before the first value. */
  spellings: readonly Spelling[] | undefined;
  /** The bits of `OFFER` that fit every value. */
  offers: number;
  /** Whether one was a day with an offset, as `2024-03-01+02:00`. */
  hasZonedDay: boolean;
}

const [DAY_LENGTH, LONGEST_ZONED_DAY] = ["2024-03-01".length, "2024-03-01+02:00".length];
const ZONE_STARTS = [..."-+Zz"].map((mark) => mark.charCodeAt(0));
const [HYPHEN] = ZONE_STARTS;
const LONGEST_MOMENT = 48;
/** The ISO 8601 spellings follow from a value's kind, which saves making a string of it. */
const BY_KIND = new Map([
  [DATE, ["date"]],
  [INSTANT, ["datetime"]],
  [LOCAL_TIME, ["timestamp"]],
]);

export function noValueNotes(): ValueNotes {
  return {
    shortest: Number.MAX_SAFE_INTEGER,
    longest: 0,
    spellings: undefined,
    hasZonedDay: false,
    offers: EVERY_OFFER,
  };
}

function narrow(notes: ValueNotes, spellings: readonly Spelling[] | undefined): void {
  if (spellings === undefined || notes.spellings === spellings) return;
  if (notes.spellings?.every((spelling) => spellings.includes(spelling))) return;
  notes.spellings = notes.spellings?.filter((spelling) => spellings.includes(spelling)) ?? spellings;
}

export function noteValue(notes: ValueNotes, bytes: Uint8Array, start: number, end: number): void {
  const length = end - start;
  if (length < notes.shortest) notes.shortest = length;
  if (length > notes.longest) notes.longest = length;
  if (notes.offers !== 0) notes.offers &= offersOf(bytes, start, end);
  if (length > DAY_LENGTH && length <= LONGEST_ZONED_DAY)
    notes.hasZonedDay ||= ZONE_STARTS.includes(bytes[start + DAY_LENGTH]) && bytes[start + 4] === HYPHEN;
  if (notes.spellings?.length === 0) return;
  if (length > LONGEST_MOMENT) notes.spellings = NO_SPELLINGS;
  else narrow(notes, BY_KIND.get(valueKindOf(bytes, start, end)) ?? spellingsOf(latin1Text(bytes, start, end)));
}

export function addValueNotes(notes: ValueNotes, more: ValueNotes): void {
  notes.shortest = Math.min(notes.shortest, more.shortest);
  notes.longest = Math.max(notes.longest, more.longest);
  notes.offers &= more.offers;
  notes.hasZonedDay ||= more.hasZonedDay;
  narrow(notes, more.spellings);
}
