// Turns lists of names and values into columns where the names are few, and into a map where they are not.

import { utf8Bytes } from "../../base/index.ts";
import { kindOf } from "../../values/index.ts";
import { literalText } from "../../xpath/index.ts";
import type { Facts } from "../profile/facts.ts";
import { type FieldNotes, type ListNotes, OWN_TEXT } from "../profile/lists.ts";
import { labelRank, PLAIN_LABEL, wordsOf } from "../profile/name-hints.ts";
import { addValueNotes } from "../profile/value-notes.ts";
import { isData, isStructure } from "./shapes.ts";
import { Picked, stepOf } from "./steps.ts";

/** The value under one label. `wrap` makes the column's path from the path to it. */
export interface Labelled {
  readonly facts: Picked;
  readonly wrap?: (path: string) => string;
}

export type Pivot =
  | { readonly columns: readonly Labelled[] }
  /** `key` and `value` are paths from an item, and `values` stands for all the values. */
  | { readonly items: Facts; readonly key: string; readonly value: string; readonly values?: Facts };

/** Keys, each before its value. The values that are structures are no part of the pivot. */
export interface Pairs {
  readonly key: Facts;
  readonly pivot: Pivot | undefined;
  readonly structures: readonly Facts[];
}

const VALUE_WORDS = new Set(["value", "val", "v", "content", "text", "data"]);
/** Items whose name adds nothing to a label. */
const BARE_ITEM = /^(value|param(eter)?|prop(erty)?|attr(ibute)?|field|item|entry|meta|data)$/i;
const FEW_LABELS = 12;
/** Past the few, columns have to be this full. */
const LEAST_FILL = 0.3;
/** With one list to go by, nothing shows how full they would be. */
const MOST_LABELS_OF_ONE = 40;
const LONGEST_NAME = 40;
/** An `id` or a `code` is a label only beside a value that is called so. */
const WEAK_LABEL = 3;
const NEXT = "following-sibling::*[1]";
const TRUTH = kindOf(utf8Bytes("true"), 0, 4);

function areFew({ labels, items }: ListNotes, holders: number): boolean {
  if (labels === undefined) return false;
  if (![...labels.keys()].every((label) => label.length <= LONGEST_NAME && /^\P{C}*\p{L}\P{C}*$/u.test(label)))
    return false;
  if (holders === 1) return labels.size <= MOST_LABELS_OF_ONE;
  return labels.size <= FEW_LABELS || items >= LEAST_FILL * labels.size * holders;
}

function picked(name: string, parent: Facts, step: string, fields: readonly FieldNotes[]): Picked {
  const facts = new Picked(name.replace(/[^\p{L}\p{N}\p{M}]+/gu, " "), parent, step);
  for (const field of fields) {
    facts.count = facts.holders += field.count;
    facts.values += field.values;
    facts.kinds |= field.kinds;
    addValueNotes(facts.notes, field);
    if (field.sample !== "") facts.samples.push(field.sample);
  }
  return facts;
}

/** For items that hold their label and their value. With `areColumns`, an earlier draft has made columns of them. */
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
  // Labels that never come again name things, and not properties.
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

/** `<true/>` is its own value. */
const isFlag = ({ localName, values }: Facts): boolean => values === 0 && /^(true|false)$/i.test(localName);
const among = (kinds: readonly Facts[]): string => `[${kinds.map((kind) => `self::${stepOf(kind)}`).join(" or ")}]`;

/** From the path to an element of one of these kinds, its value. */
function valueReader(kinds: readonly Facts[]): Labelled["wrap"] {
  const flags = kinds.filter(isFlag);
  if (flags.length === 0) return undefined;
  if (flags.length === kinds.length) return (path) => `local-name(${path})`;
  return (path) => `concat(${path}, local-name(${path}${among(flags)}))`;
}

export function pairsOf(holder: Facts, areColumns = false): Pairs | undefined {
  const [key, ...kinds] = holder.elements;
  const list = key?.list;
  if (list?.label !== OWN_TEXT || list.items !== key.count || isStructure(key)) return undefined;
  // One pair alone looks like any record of two fields, unless a list of its name holds it.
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
    const items = new Picked("properties", holder, step);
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
        ? { ...field, values: field.count, kinds: TRUTH, spellings: [], sample: kind.localName }
        : field;
    });
    return [{ facts: picked(text, holder, step, fields), wrap: valueReader(seen) }];
  });
  return { key, structures, pivot: { columns } };
}

/** The label that all the elements of a kind come under, if it is one. */
export function soleLabel({ key }: Pairs, kind: Facts): string | undefined {
  const labels = [...(key.list?.labels ?? [])].filter(([, notes]) => notes.has(kind.name));
  return labels.length === 1 && /\p{L}/u.test(labels[0][0]) ? labels[0][0] : undefined;
}
