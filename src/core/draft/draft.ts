// Drafts a mapping that reads everything in the records: it ingests its own input under --strict.

import { prefixOf, XSI_NAMESPACE } from "../kernel/namespaces.ts";
import type { ColumnMapping, Mapping } from "../mapping/mapping.ts";
import { latin1Text, utf8Bytes } from "../platform/bytes.ts";
import { Facts, pathsBelow } from "../profile/facts.ts";
import type { Survey } from "../profile/profile.ts";
import { isQualifiedName, mergedRecord, splitRecord } from "../profile/records.ts";
import { COLUMN_CAPACITY } from "../values/capacity.ts";
import { MAIL_TIME, placesOf, typeOf } from "../values/value-kinds.ts";
import { choicesFor, sqlName, uniqueNames } from "./names.ts";

/** Why a branch stays markup. */
export type Markup = "mixed" | "recursive" | "repeated" | "deep";

export interface DraftColumn {
  name: string;
  readonly mapping: ColumnMapping;
  readonly facts: Facts;
  /** From below the row's element. */
  readonly steps: readonly Facts[];
  readonly markup?: Markup;
}

export interface DraftTable {
  name: string;
  readonly rows: string;
  readonly facts: Facts;
  readonly steps: readonly Facts[];
  readonly columns: DraftColumn[];
  readonly tables: DraftTable[];
}

export interface Draft extends DraftTable {
  readonly split?: string;
  /** Values outside the records, which the user may want in each row. */
  readonly offers: readonly DraftColumn[];
}

export interface DraftOptions {
  name?: string;
  split?: string;
  /** For an output that holds one table: a repeated structure is a list of markup, and no child table. */
  isFlat?: boolean;
}

const DEEPEST = 32;
const MOST_OFFERS = 30;

const shared = new WeakMap<Facts, Set<string>>();

/** The names without a prefix that would also match a child that has one. */
function sharedNames(parent: Facts): Set<string> {
  let names = shared.get(parent);
  if (names === undefined) {
    const prefixed = parent.elements.filter(({ isBare, name, localName }) => isBare && name !== localName);
    names = new Set(prefixed.map(({ localName }) => localName));
    shared.set(parent, names);
  }
  return names;
}

/** An XPath step that matches this name as written, and none of its siblings. */
function stepOf({ name, isAttribute, parent }: Facts): string {
  if (isAttribute) return isQualifiedName(name.slice(1)) ? name : `@*[name() = '${name.slice(1)}']`;
  if (!isQualifiedName(name)) return `*[name() = '${name}']`;
  return parent !== undefined && sharedNames(parent).has(name) ? `${name}[name() = '${name}']` : name;
}

function xpathOf(steps: readonly Facts[]): string {
  return steps.map(stepOf).join("/") || ".";
}

/** `xsi:nil` makes a null, and the schema's address is no data. */
function isData({ name, localName, namespaces }: Facts): boolean {
  const isXsi = namespaces.length === 0 ? prefixOf(name) === "@xsi" : namespaces.every((uri) => uri === XSI_NAMESPACE);
  return !isXsi || localName === "type";
}

function typeOptions({ kinds }: Facts): Omit<ColumnMapping, "path"> {
  const type = typeOf(kinds);
  if (type === "string") return {};
  if (kinds === MAIL_TIME) return { type, format: "rfc2822" };
  const places = placesOf(kinds);
  return places > COLUMN_CAPACITY.decimal.places ? { type, scale: places } : { type };
}

function columnOf(facts: Facts, steps: readonly Facts[], markup?: Markup, path = xpathOf(steps)): DraftColumn {
  const type = markup === undefined ? typeOptions(facts) : { type: "xml" as const };
  const many = facts.repeats && steps.length > 0 && { many: "list" as const };
  return { name: "", mapping: { path, ...type, ...many }, facts, steps, markup };
}

/** Text beside child elements, in one element or only at one path. */
function hasTextAndElements(facts: Facts): boolean {
  return facts.isMixed || (facts.values > 0 && facts.elements.length > 0);
}

function isStructure(facts: Facts): boolean {
  return facts.elements.length > 0 || facts.attributes.some(isData);
}

function markupReason(facts: Facts, isFlat: boolean): Markup | undefined {
  if (hasTextAndElements(facts)) return "mixed";
  if (!isStructure(facts)) return undefined;
  if (facts.isRecursive) return "recursive";
  if (facts.line.length > DEEPEST) return "deep";
  return isFlat && facts.repeats ? "repeated" : undefined;
}

function addColumns(table: DraftTable, facts: Facts, steps: readonly Facts[], isFlat: boolean): void {
  const isRow = steps.length === 0;
  const isMixed = hasTextAndElements(facts);
  const hasText = !isMixed && (facts.values > 0 || !isStructure(facts));
  if (hasText && !isRow) table.columns.push(columnOf(facts, steps));
  for (const attribute of facts.attributes.filter(isData))
    table.columns.push(columnOf(attribute, [...steps, attribute]));
  if (isRow && (hasText || isMixed)) table.columns.push(columnOf(facts, steps, isMixed ? "mixed" : undefined));
  if (isMixed) return;
  for (const child of facts.elements) {
    const below = [...steps, child];
    const markup = markupReason(child, isFlat);
    if (markup !== undefined) table.columns.push(columnOf(child, below, markup));
    else if (child.repeats && isStructure(child)) table.tables.push(tableOf(child, xpathOf(below), below, isFlat));
    else addColumns(table, child, below, isFlat);
  }
}

function tableOf(facts: Facts, rows: string, steps: readonly Facts[], isFlat: boolean): DraftTable {
  const table: DraftTable = { name: "", rows, facts, steps, columns: [], tables: [] };
  addColumns(table, facts, [], isFlat);
  return table;
}

/** `tags/tag` is best called `tags`. */
function withoutItemStep(steps: readonly Facts[]): readonly Facts[] {
  const item = steps[steps.length - 1];
  return item.repeats && steps.length > 1 && item.parent?.children.size === 1 ? steps.slice(0, -1) : steps;
}

function columnChoices({ facts, steps }: DraftColumn): string[] {
  if (steps.length > 0) return choicesFor(withoutItemStep(steps));
  return [facts.localName, "text", `${facts.localName} text`].map(sqlName);
}

/** It leaves a name to its parent's column, and may borrow those of the steps that lead to the parent. */
function tableChoices(table: DraftTable, parent: DraftTable, wanted: ReadonlySet<string>): string[] {
  const steps = withoutItemStep(table.steps);
  const own = choicesFor(steps);
  const choices = [...own, ...choicesFor([parent.facts, ...steps]).slice(0, steps.length + 1)];
  const free = choices.filter((choice) => !wanted.has(choice));
  return free.length > 0 ? free : [`${own[0]}_rows`];
}

/** Table names are unique in a mapping. A child table is also a key in its parent's JSON, and is led by links. */
function nameAll(top: DraftTable): void {
  const families = [{ table: top, ancestors: [] as DraftTable[] }];
  for (const { table, ancestors } of families) {
    for (const child of table.tables) families.push({ table: child, ancestors: [...ancestors, table] });
  }
  const children = families.slice(1);
  const wishes = families.flatMap(({ table: parent }) => {
    const wanted = new Set(parent.columns.map((column) => columnChoices(column)[0]));
    return parent.tables.map((table) => tableChoices(table, parent, wanted));
  });
  for (const [i, name] of uniqueNames(wishes, [top.name.toLowerCase()]).entries()) children[i].table.name = name;
  for (const { table, ancestors } of families) {
    const links = [...ancestors, ...(table.tables.length > 0 ? [table] : [])].map(({ name }) =>
      `${name}_key`.toLowerCase(),
    );
    const names = uniqueNames(table.columns.map(columnChoices), [...links, ...table.tables.map(({ name }) => name)]);
    for (const [i, name] of names.entries()) table.columns[i].name = name;
  }
}

/** The attributes of the record's ancestors, and the single values among their earlier children. */
function offersFor(record: Facts): DraftColumn[] {
  const { line } = record;
  const isAbsolute = line.slice(1, -1).every(({ repeats }) => !repeats);
  const isSingle = (facts: Facts): boolean => !facts.repeats && !facts.isMixed;
  return line.slice(0, -1).flatMap((ancestor, depth) => {
    const earlier = ancestor.elements.slice(0, ancestor.elements.indexOf(line[depth + 1])).filter(isSingle);
    const values = [...ancestor.attributes, ...earlier.flatMap((child) => [child, ...pathsBelow(child, isSingle)])]
      .filter((facts) => facts.values > 0 && isSingle(facts) && isData(facts))
      .slice(0, MOST_OFFERS);
    return values.map((facts) => {
      const up = "../".repeat(line.length - 1 - depth);
      const path = isAbsolute ? `/${xpathOf(facts.line)}` : up + xpathOf(facts.line.slice(depth + 1));
      return columnOf(facts, facts.line.slice(depth), undefined, path);
    });
  });
}

/** Tells records of several names apart. */
function nameColumn(records: readonly Facts[]): DraftColumn {
  const facts = new Facts("element");
  facts.values = records.length;
  for (const name of new Set(records.map((record) => record.name))) facts.samples.push(latin1Text(utf8Bytes(name)));
  return columnOf(facts, [], undefined, "name()");
}

export function draftOf({ rows, records }: Survey, { name, split, isFlat = false }: DraftOptions = {}): Draft {
  const record = split === undefined ? mergedRecord(records) : splitRecord(mergedRecord(records), split);
  const table = tableOf(record, rows, [], isFlat);
  const hasOneName = records.every((other) => other.name === record.name);
  table.name = name ?? (hasOneName ? sqlName(record.localName) : "records");
  if (!hasOneName) table.columns.unshift(nameColumn(records));
  nameAll(table);
  const mayOffer = records.length === 1 && records[0].line.length <= DEEPEST && split === undefined;
  const offers = mayOffer ? offersFor(records[0]).slice(0, MOST_OFFERS) : [];
  const taken = [...table.columns, ...table.tables].map((named) => named.name);
  for (const [i, offer] of uniqueNames(offers.map(columnChoices), taken).entries()) offers[i].name = offer;
  return { ...table, split, offers };
}

function tableMapping({ rows, columns, tables }: DraftTable): Mapping {
  return {
    rows,
    ...(columns.length > 0 && { columns: Object.fromEntries(columns.map(({ name, mapping }) => [name, mapping])) }),
    ...(tables.length > 0 && { tables: Object.fromEntries(tables.map((table) => [table.name, tableMapping(table)])) }),
  };
}

export function mappingOf(draft: Draft): Mapping {
  return { name: draft.name, ...(draft.split !== undefined && { split: draft.split }), ...tableMapping(draft) };
}
