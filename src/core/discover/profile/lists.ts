// Finds lists of names and values among the children of an element. There are two forms: items that hold both, as
// `<param name="Size">L</param>` does, and a key before each value, as in `<key>Size</key><string>L</string>`.
import { latin1Text, NO_BYTES, utf8Text } from "../../base/index.ts";
import { valueKindOf } from "../../values/index.ts";
import { labelRank, PLAIN_LABEL } from "./name-hints.ts";
import { addValueNotes, noteValue, noValueNotes, type ValueNotes } from "./value-notes.ts";

/** An attribute or a child of an element, as far as a list needs it. */
export interface ChildValue {
  readonly name: string;
  /** The `labelRank` of its name. */
  readonly rank: number;
  /** Its trimmed text. */
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly end: number;
  /** Whether trimming took anything. */
  readonly isPadded: boolean;
  readonly hasElements: boolean;
  /** Its attributes and children, if it may be an item. */
  readonly fields: readonly ChildValue[] | undefined;
}

/** The attributes and children of an element, or of a piece of one. */
export interface Children {
  readonly count: number;
  /** All of them, or only the items if the others cannot matter: they are no keys and values, and too many for fields. */
  readonly values: readonly ChildValue[];
}

/** The values that one field has had under one label. */
export interface FieldNotes extends ValueNotes {
  count: number;
  values: number;
  kinds: number;
  /** The first value, as undecoded UTF-8: one character for each byte. */
  sample: string;
}

/** What is known of the items, or the keys, at one path. It is plain data. */
export interface ListNotes {
  /** The field that names an item, or OWN_TEXT for a key. */
  readonly label: string;
  /** How many items had a usable label. The path is a list only if all did. */
  items: number;
  /**
   * The values by label, and then by field; a key's field is the element after it. Undefined if the labels cannot be
   * columns.
   */
  labels: Map<string, Map<string, FieldNotes>> | undefined;
}

export const OWN_TEXT = ".";
/** With more children than this, an element holds records and not properties. */
export const LONGEST_LIST = 2000;
/** An item has a label, a value, and at most a few more fields, such as a unit of measure. */
export const MOST_FIELDS = 4;
const MOST_LABELS = 100;
/** In bytes. Values are cut to this length too, since a longer one is neither a number nor a date. */
export const LONGEST_LABEL = 200;

const isAttribute = ({ name }: ChildValue): boolean => name.startsWith("@");

export function joinedChildren(before: Children, after: Children): Children {
  const count = before.count + after.count;
  return { count, values: count > LONGEST_LIST ? [] : [...before.values, ...after.values] };
}

/** An element with children. It may be an item if they are few and flat, and one is a label. */
export function branchChild(name: string, { count, values }: Children): ChildValue {
  const isItem =
    count <= MOST_FIELDS && values.some(({ rank }) => rank > 0) && !values.some(({ hasElements }) => hasElements);
  const [rank, fields] = [labelRank(name), isItem ? values : undefined];
  return { name, rank, bytes: NO_BYTES, start: 0, end: 0, isPadded: false, hasElements: true, fields };
}

const noFieldNotes = (): FieldNotes => Object.assign(noValueNotes(), { count: 0, values: 0, kinds: 0, sample: "" });
const newLabels = (): Set<string> => new Set();
const newFields = (): Map<string, FieldNotes> => new Map();

function at<Value>(map: Map<string, Value>, key: string, make: () => Value): Value {
  let value = map.get(key);
  if (value === undefined) {
    value = make();
    map.set(key, value);
  }
  return value;
}

function noteField(fields: Map<string, FieldNotes>, name: string, { bytes, start, end }: ChildValue): void {
  const notes = at(fields, name, noFieldNotes);
  notes.count++;
  if (start === end) return;
  notes.values++;
  const kind = valueKindOf(bytes, start, end);
  notes.kinds |= kind;
  notes.sample ||= latin1Text(bytes, start, Math.min(end, start + LONGEST_LABEL));
  noteValue(notes, bytes, start, end, kind);
}

/**
 * Counts an item, unless its label is empty, too long or already `seen` in this list. Gives the notes of its fields.
 */
function noteLabel(list: ListNotes, label: ChildValue, seen?: Set<string>): Map<string, FieldNotes> | undefined {
  const { bytes, start, end, isPadded } = label;
  if (start === end || end - start >= LONGEST_LABEL) return undefined;
  const text = (seen ?? list.labels) ? utf8Text(bytes, start, end) : "";
  if (seen !== undefined && seen.size === seen.add(text).size) return undefined;
  list.items++;
  if (isPadded || (list.labels?.size === MOST_LABELS && !list.labels.has(text))) list.labels = undefined;
  return list.labels && at(list.labels, text, newFields);
}

const newList = (label: string): ListNotes => ({ label, items: 0, labels: new Map() });

/** What a thread starts its next unit with: no counts, but the knowledge of which labels cannot be columns. */
export function restartedLists(lists: ReadonlyMap<string, ListNotes>): Map<string, ListNotes> {
  const restarted = new Map<string, ListNotes>();
  for (const [name, list] of lists) if (list.labels === undefined) restarted.set(name, { ...list, items: 0 });
  return restarted;
}

function noteKeys(elements: readonly ChildValue[], lists: Map<string, ListNotes>): void {
  const { name } = elements[0];
  const alternates = elements.every((entry, i) => (entry.name === name) === (i % 2 === 0));
  if (!alternates || elements.length % 2 !== 0) return;
  const list = at(lists, name, () => newList(OWN_TEXT));
  const seen = new Set<string>();
  for (let i = 0; i < elements.length && list.label === OWN_TEXT; i += 2) {
    const fields = noteLabel(list, elements[i], seen);
    if (fields) noteField(fields, elements[i + 1].name, elements[i + 1]);
  }
}

function noteItem(
  item: ChildValue,
  fields: readonly ChildValue[],
  lists: Map<string, ListNotes>,
  seen: Set<string> | undefined,
): void {
  const label = fields.reduce((best, field) => (field.rank > 0 && field.rank < (best.rank || 9) ? field : best));
  const list = at(lists, item.name, () => newList(label.name));
  const noted = list.label === label.name ? noteLabel(list, label, seen) : undefined;
  if (noted === undefined) return;
  if (!item.hasElements) noteField(noted, OWN_TEXT, item);
  for (const field of fields) if (field !== label) noteField(noted, field.name, field);
}

/** Notes the lists among the children of one element in `lists`, under the name of the item or the key. */
export function noteLists({ count, values }: Children, lists: Map<string, ListNotes>): void {
  const first = values.length === count ? values.findIndex((entry) => !isAttribute(entry)) : -1;
  if (first >= 0 && values[first].rank === PLAIN_LABEL && !values[first].hasElements)
    noteKeys(values.slice(first), lists);
  const seen = values.length > 1 ? new Map<string, Set<string>>() : undefined;
  for (const entry of values)
    if (entry.fields !== undefined) noteItem(entry, entry.fields, lists, seen && at(seen, entry.name, newLabels));
}

/** Adds `more` to `list`, or to a new list. `more` is not changed. */
export function joinedLists(list: ListNotes | undefined, more: ListNotes): ListNotes {
  const joined = list ?? newList(more.label);
  if (joined.label !== more.label) return joined;
  joined.items += more.items;
  for (const [label, fields] of (joined.labels && more.labels) ?? []) {
    const own = at(joined.labels as NonNullable<ListNotes["labels"]>, label, newFields);
    for (const [name, field] of fields) {
      const notes = at(own, name, noFieldNotes);
      notes.count += field.count;
      notes.values += field.values;
      notes.kinds |= field.kinds;
      notes.sample ||= field.sample;
      addValueNotes(notes, field);
    }
  }
  if (more.labels === undefined || (joined.labels?.size ?? 0) > MOST_LABELS) joined.labels = undefined;
  return joined;
}
