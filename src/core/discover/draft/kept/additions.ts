// Finds what tonight's input holds that a stored draft does not read, and drafts it into the stored tables.
//
// It does not compare the stored draft with tonight's, whose shape may be another: where each order has one `line`,
// a new draft has the column `line/@sku`, though the table `line` reads that already. It marks the paths that the
// stored draft reads, and hands only the others to the builder.
import { grouped } from "../../../base/index.ts";
import type { ColumnMapping } from "../../../ingest/index.ts";
import { PLAIN } from "../../../values/index.ts";
import { type Facts, pathsBelow } from "../../profile/facts.ts";
import { type Joined, joinPrefixes } from "../../profile/prefixes.ts";
import { mergedRecord, pathsMatching, splitRecord } from "../../profile/records.ts";
import type { Survey } from "../../profile/survey.ts";
import { Builder, type TablePosition } from "../builder.ts";
import { pairsOf, pivotOf } from "../pivots.ts";
import { isData } from "../shapes.ts";
import { selectorOf, xpathOf } from "../steps.ts";
import { computedColumn, type Draft, type DraftColumn, type DraftTable, emptyTable } from "../tables.ts";
import type { KeptDraft, KeptTable } from "./comments.ts";
import { type PathEnd, pathEnds, type Walk } from "./path-ends.ts";

/** A stored table that has rows in tonight's input. */
interface GrowingTable {
  readonly kept: KeptTable;
  /** Collects the new columns and child tables. Its `facts` are those of the rows. */
  readonly gains: DraftTable;
  /** Holds its stored columns, each with the path that it reads tonight. */
  readonly reads: DraftTable;
  readonly builder: Builder;
}

/** What the stored draft does with a path. */
interface PathUse {
  /** The first table that reads it, or something below it. */
  readonly by: GrowingTable;
  isRow?: boolean;
  /** Whether a column keeps it as markup, so that all below it is read too. */
  isWhole?: boolean;
  isList?: boolean;
  hasOwnTextRead?: boolean;
  /** Whether columns pick its elements by label, as `param[@name = 'Size']` does. */
  isPickedFrom?: boolean;
  /** The labels under which its value is read. `undefined` stands for any. */
  readonly labels: Set<string | undefined>;
}

export interface Additions {
  readonly gains: ReadonlyMap<KeptTable, DraftTable>;
  readonly tops: readonly DraftTable[];
  /** The bindings of the prefixes in their paths. */
  readonly namespaces: ReadonlyMap<string, string>;
  /**
   * The stored columns that match something tonight, and the elements to be read whole. Both are for `preventLosses`.
   */
  readonly reads: readonly DraftTable[];
  readonly roots: readonly Facts[];
  readonly warnings: readonly string[];
}

const LEAF = "[not(*)]";
const leavesOf = (path: string): string => (path === "." ? "self::*" : path) + LEAF;

/** Whether the draft is for all of the input, and not just for its records. */
const isWhole = ({ origin }: KeptDraft): boolean => origin.all === true && origin.rows === undefined;

/** The paths of tonight's input that are rows of a top table. */
export function recordsOf(draft: KeptDraft, { rows }: KeptTable, top: Facts, onPass?: Walk["onPass"]): Facts[] {
  const isDrafted = isWhole(draft) || Object.keys(draft.tables).length > 1;
  return isDrafted
    ? pathEnds(rows, top, { namespaces: draft.namespaces, isSelector: true, onPass }).map(({ facts }) => facts)
    : pathsMatching(top, rows);
}

/**
 * Whether it can gain a child table. That needs a key or a position to link to, since `_key` cannot be added to old
 * rows.
 */
function takesChildren(kept: KeptTable): boolean {
  return kept.key.length > 0 || Object.keys(kept.tables).length > 0 || positionOf(kept) !== undefined;
}

export const positionOf = ({ columns }: KeptTable): string | undefined =>
  Object.keys(columns).find((name) => columns[name].path === "position()");

/** The stored path, changed for this run if it would silently misread values that have changed their form. */
function guardedPath({ path, type = "string", many }: ColumnMapping, ends: readonly PathEnd[]): string {
  if (type === "xml" || many === "map" || path.endsWith(")") || ends.some(({ isText }) => isText)) return path;
  // A value has become a structure: the text of `<name><first>A</first><last>B</last></name>` is not "AB".
  const hasGrown = ends.some(({ facts }) => facts.elements.length > 0 && !facts.isMixed);
  const own = hasGrown && !path.endsWith(LEAF) ? leavesOf(path) : path;
  // A number column now meets 007 or +44. Adding " (a code)" makes that a bad record, so that it cannot overwrite row
  // 7.
  const mayBeCode = ["int", "bigint", "decimal"].includes(type) && ends.some(({ facts }) => facts.kinds & PLAIN);
  return mayBeCode ? `${own}/replace(., '^\\s*((\\+|-?0\\d)\\S*)', '$1 (a code)')` : own;
}

class AdditionFinder {
  readonly #draft: KeptDraft;
  readonly #tonight: Draft;
  readonly #joined: Joined;
  readonly #uses = new Map<Facts, PathUse>();
  /** The elements that the selectors of top tables lead through, whether or not they hold rows tonight. */
  readonly #containers = new Set<Facts>();
  readonly #growing: GrowingTable[] = [];
  readonly #tops: DraftTable[] = [];
  readonly #warnings: string[] = [];

  constructor(draft: KeptDraft, tonight: Draft, joined: Joined) {
    this.#draft = draft;
    this.#tonight = tonight;
    this.#joined = joined;
  }

  find(records: readonly Facts[]): Additions {
    const draft = this.#draft;
    const { top, namespaces } = this.#joined;
    for (const [name, kept] of Object.entries(draft.tables)) {
      const rows = recordsOf(draft, kept, top, (facts) => this.#containers.add(facts));
      if (rows.length > 0) this.#markTable(name, kept, rows, draft.origin.split);
    }
    for (const growing of this.#growing) {
      const { kept, gains } = growing;
      if (!kept.ignore?.includes("."))
        this.#addBelow(growing, { table: gains, steps: [], pathOf: xpathOf }, gains.facts);
    }
    // A root that the draft does not know, such as an error page's, adds nothing. The run reports it.
    if (isWhole(draft)) for (const root of top.elements) this.#addAround(root);
    else if (draft.origin.rows !== undefined) {
      const unread = records.filter((facts) => !this.#uses.has(facts));
      for (const paths of grouped(unread, ({ name }) => name).values())
        this.#addTop(mergedRecord(paths), paths.map(selectorOf).join(" | "));
    }
    const gains = new Map(this.#growing.map(({ kept, gains }) => [kept, gains]));
    const reads = this.#growing.map((growing) => growing.reads);
    const tops = reads.filter(({ name }) => Object.hasOwn(draft.tables, name));
    const roots = isWhole(draft) ? top.elements : [...tops, ...this.#tops].map(({ facts }) => facts);
    return { gains, tops: this.#tops, reads, roots, namespaces, warnings: this.#warnings };
  }

  /** Marks a path and its ancestors as used. */
  #use(facts: Facts, by: GrowingTable): PathUse {
    for (let at: Facts | undefined = facts; at !== undefined && !this.#uses.has(at); at = at.parent)
      this.#uses.set(at, { by, labels: new Set() });
    return this.#uses.get(facts) as PathUse;
  }

  #markTable(name: string, kept: KeptTable, rows: readonly Facts[], split?: string): void {
    const isOne = rows.length === 1 && split === undefined;
    const facts = isOne ? rows[0] : splitRecord(mergedRecord(rows), split ?? "");
    const builder = new Builder({ all: this.#tonight.all, isFlat: !takesChildren(kept) });
    const growing = {
      kept,
      gains: emptyTable(facts, kept.rows),
      reads: { ...emptyTable(facts, kept.rows), name },
      builder,
    };
    this.#growing.push(growing);
    for (const row of new Set([facts, ...rows])) {
      this.#use(row, growing).isRow ||= !kept.ignore?.includes(".");
    }
    for (const [name, column] of Object.entries(kept.columns))
      this.#markColumn(name, column, [...new Set([facts, ...rows])], growing);
    for (const path of kept.ignore ?? [])
      for (const end of this.#endsOf(path, facts, growing)) this.#use(end.facts, growing).hasOwnTextRead ||= end.isText;
    for (const [name, child] of Object.entries(kept.tables)) {
      const inner = this.#endsOf(child.rows, facts, growing).map((end) => end.facts);
      if (inner.length > 0) this.#markTable(name, child, inner);
    }
  }

  #endsOf(path: string, from: Facts, by: GrowingTable): PathEnd[] {
    return pathEnds(path, from, { namespaces: this.#draft.namespaces, onPass: (facts) => this.#use(facts, by) });
  }

  #markColumn(name: string, column: ColumnMapping, rows: readonly Facts[], by: GrowingTable): void {
    const { path, type, many, value } = column;
    const ends = rows.flatMap((row) => this.#endsOf(path, row, by));
    for (const { facts, label, list, isText } of ends) {
      const use = this.#use(facts, by);
      if (isText) use.hasOwnTextRead = true;
      else use.labels.add(label);
      by.reads.columns.push({ name, mapping: column, facts, steps: [], markup: type === "xml" ? "mixed" : undefined });
      use.isWhole ||= type === "xml";
      use.isList ||= many === "list";
      if (list !== undefined) this.#use(list, by).isPickedFrom = true;
      const entry = many === "map" ? [column.key ?? ".", value ?? "."] : [];
      for (const end of entry.flatMap((each) => this.#endsOf(each, facts, by)))
        this.#use(end.facts, by).labels.add(undefined);
    }
    column.path = guardedPath(column, ends);
  }

  #isRead({ mapping }: DraftColumn, row: Facts): boolean {
    const ends = pathEnds(mapping.path, row, { namespaces: Object.fromEntries(this.#joined.namespaces) });
    return ends.some(({ facts, label }) => [label, undefined].some((it) => this.#uses.get(facts)?.labels.has(it)));
  }

  /** Drafts what is still unread at and below `facts`, a path that the stored draft uses. `spot` leads to it. */
  #addBelow(growing: GrowingTable, spot: TablePosition, facts: Facts): void {
    const { builder, gains } = growing;
    const use = this.#uses.get(facts) as PathUse;
    const isRead = use.labels.has(undefined);
    const isProse = use.isWhole || (isRead && facts.isMixed && !use.hasOwnTextRead);
    const first = gains.columns.length;
    if (facts.values > 0 && !isRead) {
      const path = spot.pathOf(spot.steps);
      const own = facts.elements.length === 0 ? path : leavesOf(path);
      gains.columns.push(builder.column(facts, spot, undefined, own));
    }
    // The text has gained markup, which the stored column drops. So a new column keeps it.
    if (isProse && !use.isWhole) gains.columns.push(builder.column(facts, spot, "mixed"));
    if (facts.isMixed && !isProse && !use.hasOwnTextRead) builder.addStrayText(spot, facts);
    const attributes = use.isWhole ? [] : facts.attributes.filter(isData);
    const elements = isProse || this.#addPairs(growing, spot, facts) ? [] : facts.elements;
    for (const child of [...attributes, ...elements]) this.#addChild(growing, spot, child);
    if (!use.isList) return;
    for (const { mapping } of gains.columns.slice(first)) mapping.many ??= "list";
  }

  #addChild(growing: GrowingTable, parent: TablePosition, child: Facts): void {
    const use = this.#uses.get(child);
    if (use === undefined) growing.builder.addChild(parent, child);
    else if (use.isPickedFrom) this.#addLabels(growing, parent, child);
    else if (!use.isRow) this.#addBelow(growing, { ...parent, steps: [...parent.steps, child] }, child);
  }

  /** Adds a column for each new label. Labels that were stored as columns never turn into a map. */
  #addLabels({ builder, gains }: GrowingTable, parent: TablePosition, item: Facts): void {
    const pivot = pivotOf(item, true);
    if (pivot === undefined || !("columns" in pivot)) this.#warnOfLabels(item);
    else this.#addUnread(gains, (table) => builder.addPivot({ ...parent, table }, pivot));
  }

  /**
   * Adds the new keys of a list of keys and values. False if the stored draft does not read `holder` as such a list.
   */
  #addPairs({ builder, gains }: GrowingTable, spot: TablePosition, holder: Facts): boolean {
    const key = holder.elements.find((child) => this.#uses.get(child)?.isPickedFrom && child.children.size === 0);
    if (key === undefined || this.#uses.get(key)?.labels.size) return false;
    const pairs = pairsOf(holder, true);
    if (pairs === undefined || (pairs.pivot && !("columns" in pairs.pivot))) this.#warnOfLabels(key);
    else {
      const structures = pairs.structures.filter((kind) => !this.#uses.has(kind));
      this.#addUnread(gains, (table) => builder.addPairs({ ...spot, table }, { ...pairs, structures }));
    }
    return true;
  }

  #addUnread(gains: DraftTable, add: (table: DraftTable) => void): void {
    const all = emptyTable(gains.facts, gains.rows);
    add(all);
    gains.columns.push(...all.columns.filter((column) => !this.#isRead(column, gains.facts)));
    gains.tables.push(...all.tables);
  }

  #warnOfLabels({ name }: Facts): void {
    this.#warnings.push(`the names of ${name} are too many or too irregular for columns: any new ones are left out`);
  }

  #addTop(facts: Facts, rows: string): void {
    const drafted = this.#tonight.tops.find((table) => table.rows === rows && !table.subject);
    this.#tops.push(drafted ?? new Builder({ all: this.#tonight.all }).topTable(facts, rows));
  }

  /** Adds a link to the tables inside a container that occurred once when they were drafted, and now repeats. */
  #link(container: Facts): void {
    const depth = container.line.length;
    const inside = this.#growing
      .filter(({ reads }) => Object.hasOwn(this.#draft.tables, reads.name))
      .filter(({ gains: { facts } }) => facts.parent !== undefined && facts.line.slice(0, -1).includes(container))
      .map((growing) => ({
        ...growing,
        up: Array(growing.gains.facts.line.length - depth)
          .fill("..")
          .join("/"),
      }));
    const isLinked = ({ kept, gains, up }: (typeof inside)[number]): boolean =>
      !gains.facts.repeats || Object.values(kept.columns).some(({ path }) => path.match(/\.\.(\/\.\.)*/)?.[0] === up);
    if (inside.every(isLinked)) return;
    for (const { kept, gains, up } of inside) {
      const path = `concat($file, '#', offset(${up}))`;
      if (Object.values(kept.columns).every((column) => column.path !== path))
        gains.columns.push(computedColumn([`${container.localName} link`], { path }));
    }
  }

  /** What is new around the records goes into a table whose rows can see it, or else gets its own. */
  #addAround(container: Facts): void {
    const held = this.#uses.get(container);
    if (!this.#containers.has(container) || held?.isRow) return;
    if (container.repeats && container.line.length > 1) this.#link(container);
    const { elements } = container;
    for (const child of [...container.attributes.filter(isData), ...elements]) {
      const use = this.#uses.get(child);
      const host = (use ?? held)?.by;
      const line = host?.gains.facts.line ?? [];
      const depth = container.line.length;
      const isBefore = elements.indexOf(child) < elements.indexOf(line[depth]);
      const isSingle = [child, ...pathsBelow(child)].every(({ repeats }) => !repeats);
      const isRecord = this.#tonight.tops.some(({ rows, subject }) => !subject && rows === selectorOf(child));
      if (use?.isRow || this.#containers.has(child)) this.#addAround(child);
      else if (host && line[depth - 1] === container && (use || (isBefore && isSingle && !isRecord))) {
        const pathOf = (steps: readonly Facts[]): string => "../".repeat(line.length - depth) + xpathOf(steps);
        this.#addChild(host, { table: host.gains, steps: [], pathOf }, child);
      } else if (child.isAttribute) this.#warnings.push(`${child.path} is new, and left out: no table has room for it`);
      else if (use === undefined) this.#addTop(child, selectorOf(child));
    }
  }
}

/** Also changes paths in `draft` by `guardedPath`. Those changes are not stored. */
export function additionsTo(draft: KeptDraft, tonight: Draft, survey: Survey): Additions {
  const joined = joinPrefixes(survey.top);
  const records = new Set(survey.records.map((record) => joined.paths.get(record) as Facts));
  return new AdditionFinder(draft, tonight, joined).find([...records]);
}
