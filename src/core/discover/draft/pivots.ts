// Turns lists of names and values into columns where the names are few, and into a map where they are not.

import { utf8Bytes } from "../../base/index.ts";
import { valueKindOf } from "../../values/index.ts";
import { literalText } from "../../xpath/index.ts";
import type { Facts } from "../profile/facts.ts";
import { type FieldNotes, type ListNotes, OWN_TEXT } from "../profile/lists.ts";
import { labelRank, PLAIN_LABEL, wordsOf } from "../profile/name-hints.ts";
import { addValueNotes } from "../profile/value-notes.ts";
import { isData, isStructure } from "./shapes.ts";
import { PickedPath, stepOf } from "./steps.ts";

/** The column for one label. `wrap` turns the path to the element into the expression for its value. */
export interface Labelled {
  readonly facts: PickedPath;
  readonly wrap?: (path: string) => string;
}

/** A column for each label, or one map of them all. `<param name="Size">L</param>` has the label `Size`. */
export type Pivot =
  | { readonly columns: readonly Labelled[] }
  /** `key` and `value` are paths from an item, and `values` stands for all the values. */
  | { readonly items: Facts; readonly key: string; readonly value: string; readonly values?: Facts };

/** A list such as `<key>Size</key><string>L</string>`. Plain values go into the pivot, and `structures` get tables. */
export interface Pairs {
  readonly key: Facts;
  readonly pivot: Pivot | undefined;
  readonly structures: readonly Facts[];
}

const VALUE_WORDS = new Set(["value", "val", "v", "content", "text", "data"]);
/**
 * Item names that are left out of a column's name: `<param type="size">` gives `size`, but `<phone type="home">` gives
 * `phone_home`.
 */
const BARE_ITEM = /^(value|param(eter)?|prop(erty)?|attr(ibute)?|field|item|entry|meta|data)$/i;
const FEW_LABELS = 12;
/** With more than FEW_LABELS labels, they become columns only if this share of the cells would have a value. */
const LEAST_FILL = 0.3;
/** The limit where the input has only one list, which cannot show how full the columns would be. */
const MOST_LABELS_OF_ONE = 40;
const LONGEST_NAME = 40;
/** The rank of `id` and `code`. They are labels only beside a field such as `value`: `<a id="1">x</a>` is no pair. */
const WEAK_LABEL = 3;
const NEXT = "following-sibling::*[1]";
const BOOL_KIND = valueKindOf(utf8Bytes("true"), 0, 4);

/** Whether the labels are few enough, and enough like names, to be columns. `holders` is the number of lists. */
function areFew({ labels, items }: ListNotes, holders: number): boolean {
  if (labels === undefined) return false;
  if (![...labels.keys()].every((label) => label.length <= LONGEST_NAME && /^\P{C}*\p{L}\P{C}*$/u.test(label)))
    return false;
  if (holders === 1) return labels.size <= MOST_LABELS_OF_ONE;
  return labels.size <= FEW_LABELS || items >= LEAST_FILL * labels.size * holders;
}

function picked(name: string, parent: Facts, step: string, fields: readonly FieldNotes[]): PickedPath {
  const facts = new PickedPath(name.replace(/[^\p{L}\p{N}\p{M}]+/gu, " "), parent, step);
  for (const field of fields) {
    facts.count = facts.holders += field.count;
    facts.values += field.values;
    facts.kinds |= field.kinds;
    addValueNotes(facts.notes, field);
    if (field.sample !== "") facts.samples.push(field.sample);
  }
  return facts;
}

/**
 * The pivot for items such as `<param name="Size">L</param>`, if they are such. With `areColumns`, a stored draft has
 * made columns of their labels, so the thresholds do not apply.
 */
export function pivotOf(item: Facts, areColumns = false): Pivot | undefined {
  const { list, parent } = item;
  const label = list && item.children.get(list.label);
  if (!list || !label || !parent || list.items !== item.count || item.isMixed) return undefined;
  const fields = [...item.children.values()].filter((field) => field !== label && isData(field));
  if ([label, ...fields].some((field) => field.repeats || field.isJoined || isStructure(field))) return undefined;
  const named = fields.find(({ name }) => VALUE_WORDS.has(wordsOf(name).at(-1) ?? ""));
  const value = item.values > 0 ? item : named;
  const rank = labelRank(label.name);
  if (value === undefined || (value === item && item.elements.length > 0)) return undefined;
  if (rank === WEAK_LABEL && value === item) return undefined;
  const labelCount = list.labels?.size ?? item.count;
  if (!areColumns && !item.repeats && (value === item || item.count < 5 * labelCount)) return undefined;
  const others = fields.filter((field) => field !== value);
  // A label that occurs only once in all the lists, such as a person's name, is data and makes no column.
  const comeAgain = item.holders === 1 ? value !== item || rank === PLAIN_LABEL : item.count > labelCount;
  const key = stepOf(label);
  if (areColumns ? list.labels === undefined : !comeAgain || !areFew(list, item.holders)) {
    const isMap = others.length === 0 && (rank === PLAIN_LABEL || value !== item);
    return isMap ? { items: item, key, value: value === item ? "." : stepOf(value), values: value } : undefined;
  }
  const columns = [...(list.labels ?? [])].flatMap(([text, notes]) => {
    const step = `${stepOf(item)}[${key} = ${literalText(text)}]`;
    const name = rank === PLAIN_LABEL || BARE_ITEM.test(item.localName) ? text : `${item.localName} ${text}`;
    return [value, ...others].flatMap((field) => {
      const noted = notes.get(field === item ? OWN_TEXT : field.name);
      if (noted === undefined && field !== value) return [];
      const path = field === item ? step : `${step}/${stepOf(field)}`;
      return [
        { facts: picked(field === value ? name : `${name} ${field.localName}`, parent, path, noted ? [noted] : []) },
      ];
    });
  });
  return { columns };
}

/** `<true/>` and `<false/>`, whose name is the value. */
const isFlag = ({ localName, values }: Facts): boolean => values === 0 && /^(true|false)$/i.test(localName);
const among = (kinds: readonly Facts[]): string => `[${kinds.map((kind) => `self::${stepOf(kind)}`).join(" or ")}]`;

/** Where some of these elements are flags, wraps a path so that it gives a flag's name as its value. */
function valueReader(kinds: readonly Facts[]): Labelled["wrap"] {
  const flags = kinds.filter(isFlag);
  if (flags.length === 0) return undefined;
  if (flags.length === kinds.length) return (path) => `local-name(${path})`;
  return (path) => `concat(${path}, local-name(${path}${among(flags)}))`;
}

/**
 * The pairs among the children of `holder`, if they alternate between a key and a value. See `pivotOf` for
 * `areColumns`.
 */
export function pairsOf(holder: Facts, areColumns = false): Pairs | undefined {
  const [key, ...kinds] = holder.elements;
  const list = key?.list;
  if (list?.label !== OWN_TEXT || list.items !== key.count || isStructure(key)) return undefined;
  // A single pair looks like any record of two fields. It counts only inside a longer list of the same name.
  const isInList = holder.line
    .slice(0, -1)
    .some(({ name, children }) => name === holder.name && children.get(key.name)?.repeats);
  if (!key.repeats && !isInList && !areColumns) return undefined;
  if (kinds.reduce((sum, { count }) => sum + count, 0) !== key.count) return undefined;
  if (holder.elements.some(({ isJoined }) => isJoined)) return undefined;
  const structures = kinds.filter(isStructure);
  const scalars = kinds.filter((kind) => !isStructure(kind));
  if (scalars.length === 0) return { key, structures, pivot: undefined };
  if (areColumns ? list.labels === undefined : !areFew(list, key.holders)) {
    const step = stepOf(key) + (structures.length > 0 ? `[${NEXT}${among(scalars)}]` : "");
    const items = new PickedPath("properties", holder, step);
    items.holders = structures.length > 0 ? Math.min(...scalars.map(({ holders }) => holders)) : key.holders;
    const values = scalars.length === 1 && !isFlag(scalars[0]) ? scalars[0] : undefined;
    return { key, structures, pivot: { items, key: ".", value: valueReader(scalars)?.(NEXT) ?? NEXT, values } };
  }
  const columns = [...(list.labels ?? [])].flatMap(([text, notes]) => {
    const seen = scalars.filter(({ name }) => notes.has(name));
    if (seen.length === 0) return [];
    const step = `${stepOf(key)}[. = ${literalText(text)}]/${NEXT}${seen.length < notes.size ? among(seen) : ""}`;
    const fields = seen.map((kind) => {
      const field = notes.get(kind.name) as FieldNotes;
      return isFlag(kind)
        ? { ...field, values: field.count, kinds: BOOL_KIND, spellings: [], sample: kind.localName }
        : field;
    });
    return [{ facts: picked(text, holder, step, fields), wrap: valueReader(seen) }];
  });
  return { key, structures, pivot: { columns } };
}

/** The key before every element of `kind`, if it is always the same: `Tracks`, for `<key>Tracks</key><dict>`. */
export function soleLabel({ key }: Pairs, kind: Facts): string | undefined {
  const labels = [...(key.list?.labels ?? [])].filter(([, notes]) => notes.has(kind.name));
  return labels.length === 1 && /\p{L}/u.test(labels[0][0]) ? labels[0][0] : undefined;
}
