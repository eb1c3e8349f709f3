// The column type for a simple type of XML Schema.

import type { ColumnType, ValueRules } from "../values/index.ts";
import { COLUMN_CAPACITY } from "../values/index.ts";
import type { Components, Part } from "./components.ts";
import { XSD_NAMESPACE } from "./files.ts";

export interface SimpleType {
  readonly rules: ValueRules;
  readonly note?: string;
  /** Whether it is `xs:ID`, of which a document has no two alike. */
  readonly isId?: boolean;
}

export const TEXT: SimpleType = { rules: {} };
const SAFE_DIGITS = 15;
const MOST_CHOICES_NAMED = 8;
const NUMBERS: readonly (ColumnType | undefined)[] = ["int", "bigint", "decimal"];

const each = (names: string, type: SimpleType): [string, SimpleType][] => names.split(" ").map((name) => [name, type]);
/** All others are text: a time, a duration or a year and month has no column type of its own. */
const BUILT_IN = new Map([
  ...each("int short byte unsignedInt unsignedShort unsignedByte", { rules: { type: "int" } }),
  ...each("integer long positiveInteger negativeInteger nonNegativeInteger nonPositiveInteger", {
    rules: { type: "bigint" },
  }),
  ...each("decimal unsignedLong", { rules: { type: "decimal" } }),
  ...each("float double", { rules: { type: "float", lenient: true }, note: "INF and NaN become null, with a warning" }),
  ...each("boolean", { rules: { type: "bool" } }),
  ...each("date", { rules: { type: "date" } }),
  ...each("dateTime dateTimeStamp", {
    rules: { type: "datetime", timezone: "UTC" },
    note: "a time with no offset is taken for UTC",
  }),
  ...each("ID", { rules: {}, isId: true }),
]);

/** A type that holds the values of all these. */
export function commonType(types: readonly SimpleType[]): SimpleType {
  const [first] = types;
  if (types.every(({ rules }) => JSON.stringify(rules) === JSON.stringify(first.rules))) {
    const note = types.every((type) => type.note === first.note) ? first.note : undefined;
    return { rules: first.rules, note, isId: types.every(({ isId }) => isId) };
  }
  const ranks = types.map(({ rules }) => NUMBERS.indexOf(rules.type));
  return ranks.includes(-1) ? TEXT : { rules: { type: NUMBERS[Math.max(...ranks)] } };
}

/** What the facets of a restriction make of its base. */
export function restricted(base: SimpleType, restriction: Part): SimpleType {
  const facet = (...kinds: string[]): number => Number(restriction.child(...kinds)?.attribute("value"));
  const choices = restriction.parts.filter(({ kind }) => kind === "enumeration").map((part) => part.attribute("value"));
  const isListed = choices.length > 0 && choices.length <= MOST_CHOICES_NAMED;
  const narrowed = { ...base, ...(isListed && { note: `one of ${choices.join(", ")}` }) };
  const { type } = base.rules;
  const isSmall =
    facet("totalDigits") <= SAFE_DIGITS ||
    Math.abs(facet("maxInclusive", "maxExclusive")) < 10 ** SAFE_DIGITS ||
    (choices.length > 0 && choices.every((choice = "") => choice.length <= SAFE_DIGITS));
  if (type === "bigint" && isSmall) return { ...narrowed, rules: { type: "int" } };
  const scale = facet("fractionDigits");
  const { places, digits } = COLUMN_CAPACITY.decimal;
  if (type !== "decimal" || Number.isNaN(scale)) return narrowed;
  return { ...narrowed, rules: scale > places && scale <= digits ? { type, scale } : { type } };
}

/** A type that is built in has no definition. */
export function builtIn(from: Part, written: string): { localName: string; simple: SimpleType } | undefined {
  const { namespace, localName } = from.resolve(written);
  return namespace === XSD_NAMESPACE ? { localName, simple: BUILT_IN.get(localName) ?? TEXT } : undefined;
}

export function namedSimpleType(
  components: Components,
  from: Part,
  written: string,
  above: readonly Part[] = [],
): SimpleType {
  return builtIn(from, written)?.simple ?? simpleTypeOf(components, components.find("type", from, written), above);
}

/** `definition` is an `xs:simpleType`. */
export function simpleTypeOf(components: Components, definition: Part, above: readonly Part[] = []): SimpleType {
  if (above.includes(definition)) throw definition.mistake("this type is derived from itself");
  const way = definition.child("restriction", "list", "union");
  if (way === undefined) return TEXT;
  if (way.kind === "list") return { rules: {}, note: "a list, with blanks between its items" };
  const line = [...above, definition];
  const names = way.attribute(way.kind === "union" ? "memberTypes" : "base")?.match(/\S+/g) ?? [];
  const bases = [
    ...names.map((name) => namedSimpleType(components, way, name, line)),
    ...way.parts.filter(({ kind }) => kind === "simpleType").map((part) => simpleTypeOf(components, part, line)),
  ];
  if (bases.length === 0) return TEXT;
  return way.kind === "union" ? commonType(bases) : restricted(bases[0], way);
}
