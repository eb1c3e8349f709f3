// What "Make it the record" does to a mapping: it drafts that record, and carries over what the user has written.
import { Document, isMap, isScalar, YAMLMap } from "yaml";
import { type Facts, pathsSelected, uniqueNames } from "../../core/discover/index.ts";
import { type Expression, type Namespaces, operands } from "../../core/xpath/index.ts";
import { commentsIn, type Entry, entriesOf, entryIn, MappingDocument } from "./document.ts";
import { bind, editable, reaches, tableFor } from "./edits.ts";
import {
  dataOf,
  expressionOf,
  outlineOf,
  outputsOf,
  soundMapping,
  type TableOutline,
  topOf,
  type Workplace,
} from "./outline.ts";

export interface RecordOrder {
  readonly mapping: string;
  readonly path: string;
  /** The last draft that the user was given. Whatever else the mapping has is their own. */
  readonly draft: string;
  readonly command: string;
}

export interface NewRecord {
  readonly mapping: string;
  readonly draft: string;
  /** The names of the user's own columns. Those that are left out remain as comments. */
  readonly kept: readonly string[];
  readonly leftOut: readonly string[];
}

interface Column {
  readonly table: TableOutline;
  readonly entry: Entry;
}

/** The keys that say nothing of the record, and that columns may depend on. */
const SHARED_KEYS = ["vars", "lookups", "nulls"];

const textOf = (entry: Entry): string =>
  new Document(Object.assign(new YAMLMap(), { items: [entry] }), { schema: "failsafe" }).toString({ lineWidth: 0 });
const signatureOf = ({ key, value }: Entry): string => `${key.value} ${String(value)}`;
const optionOf = ({ value }: Entry, name: string): unknown => entryIn(value, name)?.value?.toJSON();
const pathOf = (entry: Entry): unknown => (isScalar(entry.value) ? entry.value.value : optionOf(entry, "path"));

function columnsOf(document: MappingDocument, tables: readonly TableOutline[]): Column[] {
  return tables.flatMap((table) =>
    entriesOf(document.entryAt([...table.keys, "columns"])?.value).map((entry) => ({ table, entry })),
  );
}

const outerPaths = (expression: Expression): Expression[] =>
  expression.type === "path" ? [expression] : operands(expression).flatMap(outerPaths);

/** A fresh draft, which takes in the user's columns one by one. */
class Merger {
  readonly document: MappingDocument;
  readonly #workplace: Workplace;
  readonly #tables: readonly TableOutline[];
  readonly #own = new Set<Entry>();

  constructor(workplace: Workplace, draft: string, old: MappingDocument) {
    this.#workplace = workplace;
    this.document = new MappingDocument(draft);
    const shared = SHARED_KEYS.flatMap((key) => old.entryAt([key])?.clone() ?? []);
    this.document.mapAt([]).items.splice(1, 0, ...shared);
    const own = { ...dataOf(dataOf(old.data).namespaces), ...dataOf(dataOf(this.document.data).namespaces) };
    bind(this.document, undefined, own as Namespaces);
    this.#tables = outlineOf(this.document.data, workplace.picker.top);
  }

  /** As it is written, if that reads something in the new tables, or else with a new path to the same value. */
  add({ table: from, entry: given }: Column): boolean {
    const entry = given.clone();
    const expression = expressionOf(pathOf(entry));
    if (expression === undefined) return false;
    const same = this.#tables.find(({ rows }) => rows.some((row) => from.rows.includes(row)));
    const table = same ?? (from.parent === undefined ? this.#tables[0] : undefined);
    const before = pathsSelected(expression, from.rows, from.namespaces);
    if (table !== undefined && this.#fits(entry, expression, table, before, !same)) return this.#put(table, entry);
    const isPlain = expression.type === "path" && expression.steps.every(isPlainStep);
    const { picker } = this.#workplace;
    const place = isPlain && before.length === 1 ? tableFor(picker, this.#tables, before[0]) : undefined;
    if (place === undefined) return false;
    const { mapping, namespaces } = picker.column(place.row, before[0]);
    if (mapping.many !== undefined && optionOf(entry, "many") === undefined) return false;
    const holder = entryIn(entry.value, "path") ?? entry;
    holder.value = Object.assign(this.document.entry("path", mapping.path).value ?? {}, {
      comment: holder.value?.comment,
    }) as Entry["value"];
    bind(this.document, place.table, namespaces);
    return this.#put(place.table, entry);
  }

  /** `before` is what it read in its old table. */
  #fits(
    entry: Entry,
    expression: Expression,
    table: TableOutline,
    before: readonly Facts[],
    isMoved: boolean,
  ): boolean {
    const { picker } = this.#workplace;
    const found = outerPaths(expression).map((path) => pathsSelected(path, table.rows, table.namespaces));
    if (!found.flat().every((facts) => reaches(picker, topOf(table), facts, this.#tables))) return false;
    if (!isMoved) return before.length === 0 || found.flat().length > 0;
    if (found.some((paths) => paths.length === 0)) return false;
    if (expression.type !== "path" || before.includes(found[0][0])) return true;
    const { type, many } = picker.column(table.rows[0], found[0][0]).mapping;
    const hasItsType =
      before.length === 0 || [undefined, "string", "xml", type].includes(optionOf(entry, "type") as string);
    return hasItsType && (many === undefined || optionOf(entry, "many") !== undefined);
  }

  /** It takes the place of a drafted column with the same path, and the name of any other. */
  #put({ keys, names }: TableOutline, entry: Entry): true {
    const map = this.document.mapAt([...keys, "columns"]);
    const entries = entriesOf(map);
    const rename = (column: Entry, name: string): void => {
      if (!this.#own.has(column) && String(this.document.entryAt([...keys, "key"])?.value) === column.key.value)
        this.document.set([...keys, "key"], name);
      column.key = Object.assign(this.document.entry(name, "").key, { commentBefore: column.key.commentBefore });
    };
    const twin = entries.find((other) => !this.#own.has(other) && pathOf(other) === pathOf(entry));
    const rival = entries.find((other) => other !== twin && other.key.value === entry.key.value);
    const [freeName] = uniqueNames([[entry.key.value]], [...names, ...entries.map(({ key }) => key.value)]);
    this.#own.add(entry);
    if (rival !== undefined) rename(this.#own.has(rival) ? entry : rival, freeName);
    if (twin === undefined) map.items.push(entry);
    else {
      rename(twin, entry.key.value);
      map.items[map.items.indexOf(twin)] = entry;
    }
    return true;
  }
}

/** It picks by names alone, so that the core's path to the same element means the same. */
function isPlainStep({ test, predicates }: Extract<Expression, { type: "path" }>["steps"][number]): boolean {
  return predicates.length === 0 && (test.type === "name" || test.type === "node");
}

/** The drafts that the mapping may have come from. */
function draftsBehind(
  { picker }: Workplace,
  tables: readonly TableOutline[],
  { draft, command }: RecordOrder,
): string[] {
  const [record] = tables[0]?.rows ?? [];
  return [draft, picker.draft(command), picker.draft(command, record)];
}

function withComments(text: string, before: readonly string[], after: readonly string[]): string {
  const document = new MappingDocument(text);
  const [first] = entriesOf(document.yaml.contents);
  first.key.commentBefore = [first.key.commentBefore, ...before].filter((line) => line !== undefined).join("\n");
  if (after.length > 0) document.yaml.comment = [" These do not fit the new record:", ...after].join("\n");
  return String(document);
}

export async function makeRecord(workplace: Workplace, order: RecordOrder): Promise<NewRecord> {
  const { picker } = workplace;
  const old = editable(order.mapping);
  const draft = picker.draft(order.command, picker.factsAt(order.path));
  // So that columns under a `rows` that is missing have a table too.
  const tables = outlineOf(
    { ...(isMap(old.entryAt(["columns"])?.value) && { rows: "" }), ...dataOf(old.data) },
    picker.top,
  );
  const drafts = draftsBehind(workplace, tables, order);
  const draftedComments = new Set(drafts.flatMap(commentsIn));
  const draftedColumns = new Set(
    drafts
      .map((text) => new MappingDocument(text))
      .flatMap((document) => columnsOf(document, outlineOf(document.data, picker.top)))
      .map(({ entry }) => signatureOf(entry)),
  );
  const isOwnComment = (comment: string): boolean => !draftedComments.has(comment);
  old.inlineAliases();
  const own = columnsOf(old, tables).filter(
    ({ entry }) => !draftedColumns.has(signatureOf(entry)) || commentsIn(textOf(entry)).some(isOwnComment),
  );

  const merge = (columns: readonly Column[]): { text: string; kept: Column[] } => {
    const merger = new Merger(workplace, draft, old);
    const kept = columns.filter((column) => merger.add(column));
    return { text: String(merger.document), kept };
  };
  const runs = async ({ text }: { text: string }): Promise<boolean> =>
    outputsOf(await soundMapping(workplace, text)) !== undefined;
  let merged = merge(own);
  if (!(await runs(merged))) {
    // Some column cannot stand in its new place, such as one with $parent in a top table.
    const candidates = merged.kept;
    merged = merge([]);
    for (const column of candidates) {
      const tried = merge([...merged.kept, column]);
      if (await runs(tried)) merged = tried;
    }
  }

  const leftOut = own.filter((column) => !merged.kept.includes(column));
  const lines = leftOut.flatMap(({ entry }) =>
    textOf(entry)
      .trimEnd()
      .split("\n")
      .map((line) => `   ${line}`),
  );
  const carried = new Set([merged.text, ...leftOut.map(({ entry }) => textOf(entry))].flatMap(commentsIn));
  const comments = commentsIn(order.mapping).filter((comment) => isOwnComment(comment) && !carried.has(comment));
  const namesOf = (columns: readonly Column[]): string[] => columns.map(({ entry }) => entry.key.value);
  return {
    mapping: withComments(merged.text, comments, lines),
    draft,
    kept: namesOf(merged.kept),
    leftOut: namesOf(leftOut),
  };
}
