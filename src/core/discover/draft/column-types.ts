// The type of a column, from what its values looked like.

import type { ColumnType, ValueRules } from "../../values/index.ts";
import { COLUMN_CAPACITY, EVERY_OFFER, LOCAL_TIME, MAIL_TIME, OFFER, placesOf, typeOf } from "../../values/index.ts";
import type { Declared, Facts } from "../profile/facts.ts";
import { wordsOf } from "../profile/name-hints.ts";

export interface Typing {
  readonly rules: ValueRules;
  readonly note?: string;
}

const words = (text: string): Set<string> => new Set(text.split(" "));
/** As the last word of a name, these make it a code. */
const CODES = words(
  "code cd barcode ean gtin upc isbn issn sku zip zipcode postcode plz phone telephone tel fax mobile iban account acct version",
);
/** These make a code when a word of NUMBERS follows them, as in `tax_id` or `card/number`. */
const CODE_OWNERS = new Set([
  ...CODES,
  ...words("postal card vat tax bank serial passport tracking routing house building"),
]);
const NUMBERS = words("id number num no nr nb value");
const MOMENTS = words("date time datetime timestamp day dt created updated modified published issued dob birthdate");
const MEASURES = new Set([...MOMENTS, ...words("amount total size bytes length count at ms millis ts")]);
/** Numbers that all have the same length, and at least this one, are codes unless their name has a word of MEASURES. */
const CODE_LENGTH = 11;
/** How many ancestors are searched for a word of CODE_OWNERS. */
const NEAR_ANCESTORS = 3;

/** The type without `--all`, from the kinds of the values alone. */
export function plainTyping({ kinds }: Facts): Typing {
  const type = typeOf(kinds);
  if (kinds === LOCAL_TIME) return { rules: {}, note: "a datetime once you give its timezone" };
  if (type === "string") return { rules: {} };
  if (kinds === MAIL_TIME) return { rules: { type, format: "rfc2822" } };
  const places = placesOf(kinds);
  return { rules: places > COLUMN_CAPACITY.decimal.places ? { type, scale: places } : { type } };
}

/** The words of its name, less final digits. An element called just `value` takes its parent's. */
function nameWords({ name, parent }: Facts): string[] {
  const own = wordsOf(name)
    .map((word) => word.replace(/\d+$/, ""))
    .filter(Boolean);
  return own.length === 1 && own[0] === "value" && parent ? wordsOf(parent.name) : own;
}

/** Whether values that look like numbers are codes, such as postcodes, which stay text. */
function isCode(facts: Facts): boolean {
  const own = nameWords(facts);
  const last = own.at(-1) ?? "";
  const isWhole = typeOf(facts.kinds) !== "decimal";
  // A version is a code where 1.10 is not 1.1.
  if (last === "version") return !isWhole;
  if (CODES.has(last)) return isWhole || !["account", "acct"].includes(last);
  if (!isWhole) return false;
  const before =
    own.length > 1 ? own.slice(0, -1) : facts.line.slice(-1 - NEAR_ANCESTORS, -1).flatMap(({ name }) => wordsOf(name));
  if (NUMBERS.has(last) && last !== "value" && before.some((word) => word !== "version" && CODE_OWNERS.has(word)))
    return true;
  const { shortest, longest } = facts.notes;
  return shortest === longest && longest >= CODE_LENGTH && !own.some((word) => MEASURES.has(word));
}

/** The type and format of a date or time, if one spelling fits all the values. */
function momentTyping(facts: Facts): Typing | undefined {
  const readings = (facts.notes.spellings ?? []).map((spelling) => {
    const [, type, format] = /^(\w+) ?(.*)$/.exec(spelling) as string[];
    return { type: type as ColumnType, ...(format !== "" && { format }) };
  });
  if (readings.length === 0) return undefined;
  const [{ type, format = "" }] = readings;
  if (/^yyyyMMdd(HHmm(ss)?)?$/.test(format) && !nameWords(facts).some((word) => MOMENTS.has(word))) return undefined;
  // "1 May 2024" fits both MMM and MMMM, which read it alike. Only the order of day and month can be ambiguous.
  if (readings.length === 1 || format.includes("MMM")) return { rules: readings[0] };
  const formats = readings.map((reading) => reading.format).join(" or ");
  return { rules: {}, note: `day and month are ambiguous: add type: ${type}, and format: ${formats}` };
}

/** Samples add what the schema leaves open: whether times have an offset, and how many places a decimal has. */
function declaredTyping(facts: Facts, { rules, note }: Declared): Typing {
  const seen = facts.notes.spellings?.join();
  if (rules.type === "datetime" && (seen === "datetime" || seen === "timestamp")) return { rules: { type: seen } };
  const scale = rules.type === "decimal" ? (rules.scale ?? plainTyping(facts).rules.scale) : undefined;
  return { rules: scale === undefined ? rules : { ...rules, scale }, note };
}

/** For names that cannot be split into words, such as `EFFECTIVEDATE`. */
const RUN_TOGETHER_MOMENT = /(date|time|timestamp)$|^(date|time)/;

/** A note that suggests a better type, where to apply it would be a guess. */
function offerFor(facts: Facts): string | undefined {
  const { offers, spellings = [] } = facts.notes;
  if (offers === EVERY_OFFER) return undefined;
  const own = nameWords(facts);
  if (own.some((word) => MOMENTS.has(word) || RUN_TOGETHER_MOMENT.test(word)) || /^(at|ts)$/.test(own.at(-1) ?? "")) {
    if (offers & OFFER.seconds) return "if it counts seconds since 1970, set type: datetime, format: unix";
    if (offers & OFFER.milliseconds) return "if it counts milliseconds since 1970, set type: datetime, format: unix-ms";
    if (spellings.length === 1) return `also fits type: ${spellings[0].replace(" ", ", format: ")}`;
  }
  if (typeOf(facts.kinds) !== "string") return undefined;
  if (offers & OFFER.datetime) return "also fits type: datetime";
  if (offers & OFFER.timestamp) return "also fits type: timestamp";
  if (offers & OFFER.zonedDatetime) return "also fits type: datetime, once you give its timezone";
  return offers & OFFER.bool ? "also fits type: bool" : undefined;
}

/** The type under `--all`. The facts must come from a thorough survey or a schema. */
export function fullTyping(facts: Facts): Typing {
  if (facts.declared !== undefined) return declaredTyping(facts, facts.declared);
  const moment = momentTyping(facts);
  if (moment !== undefined) return moment;
  const plain = plainTyping(facts);
  const isNumber = ["int", "bigint", "decimal"].includes(typeOf(facts.kinds));
  return { rules: isNumber && isCode(facts) ? {} : plain.rules, note: offerFor(facts) ?? plain.note };
}
