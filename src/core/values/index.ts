// The types of columns: which texts fit each, and what they are written as.

export {
  clockSeconds,
  clockText,
  DAY,
  dayExists,
  dayText,
  isDay,
  type Moment,
  momentAt,
  timeExists,
} from "./calendar.ts";
export {
  type Capacity,
  COLUMN_CAPACITY,
  capacityCheck,
  DOUBLE_DIGITS,
  givesBack,
  SORTABLE_CAPACITY,
} from "./capacity.ts";
export { defaultOf, formatsOf, readerOf, recoded, recoderOf, trimmed } from "./converter.ts";
export { parseIso } from "./iso.ts";
export { countsFrom1970 } from "./named-formats.ts";
export { numberSpellingsOf } from "./numbers.ts";
export { COLUMN_TYPES, type ColumnType, Misfit, type ValueReader, type ValueRules } from "./rules.ts";
export { EVERY_OFFER, NO_SPELLINGS, OFFER, offersOf, type Spelling, spellingsOf } from "./spellings.ts";
export {
  DATE,
  INSTANT,
  LOCAL_TIME,
  MAIL_TIME,
  PLAIN,
  placesOf,
  typeOf,
  type ValueType,
  valueKindOf,
} from "./value-kinds.ts";
