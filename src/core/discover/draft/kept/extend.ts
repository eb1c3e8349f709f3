import type { HeldTable } from "../../../ingest/index.ts";
import { mappingOf } from "../draft.ts";
import { columnChoices, givePlainNames, sqlName, uniqueNames } from "../names.ts";
import { giveShortNames } from "../short-names.ts";
import type { Draft, DraftTable } from "../tables.ts";
import { type Additions, positionOf } from "./additions.ts";
import { type KeptDraft, type KeptTable, keptTableOf, namedTables, PREFIXES } from "./comments.ts";

/** A new column or table: the table that it changes, and its description for a message. */
interface Gain {
  readonly table: string;
  readonly words: string;
}

const lowerNames = (named: readonly { name: string }[]): string[] => named.map(({ name }) => name.toLowerCase());

/**
 * Gives a function that binds a path's prefixes in the stored draft. If that has `g` for another URI, `g:id` becomes
 * `g2:id`.
 */
function respeller({ namespaces }: KeptDraft, tonight: ReadonlyMap<string, string>): (path: string) => string {
  return (path) =>
    path.replace(PREFIXES, (text, prefix?: string) => {
      const uri = tonight.get(prefix ?? "");
      if (uri === undefined) return text;
      let free = text;
      for (let number = 2; Object.hasOwn(namespaces, free) && namespaces[free] !== uri; number++) free = text + number;
      namespaces[free] = uri;
      return free;
    });
}

class DraftExtender {
  readonly gains: Gain[] = [];
  readonly #tonight: Draft;
  readonly #additions: Additions;
  readonly #held: readonly HeldTable[];
  readonly #tableNames: string[];
  readonly #respell: (path: string) => string;

  constructor(draft: KeptDraft, tonight: Draft, additions: Additions, held: readonly HeldTable[]) {
    this.#tonight = tonight;
    this.#additions = additions;
    this.#held = held;
    this.#tableNames = lowerNames(held);
    this.#respell = respeller(draft, additions.namespaces);
  }

  /** `links` are the columns that tie the table to those above it. */
  grow(name: string, kept: KeptTable, links: readonly string[]): void {
    const gains = this.#additions.gains.get(kept);
    const children = Object.entries(kept.tables);
    const position = positionOf(kept);
    const isParent = children.length > 0 || (gains?.tables.length ?? 0) > 0;
    const present = lowerNames(this.#held.find((table) => table.name === name)?.columns ?? []);
    if (isParent && kept.key.length === 0 && position && !present.includes("_key")) kept.key = [position];
    const inner = [...links, ...linksTo(name, kept.key)];
    for (const [childName, child] of children) this.grow(childName, child, inner);
    if (gains === undefined) return;
    this.#draftNames(gains, name);
    this.#nameColumns(gains, [...present, ...Object.keys(kept.tables)]);
    for (const child of gains.tables) this.#nameTable(child, name, [...present, ...lowerNames(gains.columns)], inner);
    const { columns, tables, ignore = [] } = this.#keptOf(gains);
    for (const [column, mapping] of Object.entries(columns)) {
      kept.columns[column] = Object.assign(mapping, { optional: true });
      this.gains.push({ table: name, words: `${mapping.path} (column ${column} of ${name})` });
    }
    this.#enter(kept.tables, tables);
    if (ignore.length > 0) kept.ignore = [...(kept.ignore ?? []), ...ignore];
  }

  addTop(tables: KeptDraft["tables"], top: DraftTable): void {
    if (top.name === "") this.#draftNames(top, "");
    this.#nameTable(top, "", [], []);
    this.#enter(tables, { [top.name]: this.#keptOf(top) });
  }

  #enter(into: KeptDraft["tables"], tables: KeptDraft["tables"]): void {
    for (const [name, table] of Object.entries(tables)) into[name] = { ...table, optional: true };
    for (const [name, { rows }] of namedTables(tables))
      this.gains.push({ table: name, words: `${rows} (table ${name})` });
  }

  #draftNames(table: DraftTable, name: string): void {
    table.name = name;
    if (this.#tonight.all) giveShortNames([table], name);
    else givePlainNames(table);
  }

  #nameColumns(table: DraftTable, taken: readonly string[]): void {
    const { columns } = table;
    const key = columns.find(({ name }) => name === table.key);
    // Each keeps its drafted name unless that is taken: `depot/city` beside a stored `city` becomes `depot_city`.
    const names = [...taken, ...lowerNames(columns)];
    for (const column of columns.filter(({ name }) => taken.includes(name))) {
      [column.name] = uniqueNames([columnChoices(column)], names);
      names.push(column.name);
    }
    table.key = key?.name;
  }

  #nameTable(table: DraftTable, parent: string, columnsAbove: readonly string[], links: readonly string[]): void {
    const wishes = [table.name, sqlName(`${parent} ${table.name}`)];
    [table.name] = uniqueNames([wishes], [...this.#tableNames, ...columnsAbove]);
    this.#tableNames.push(table.name);
    this.#nameColumns(table, links);
    const inner = [...links, ...linksTo(table.name, [table.key ?? []].flat())];
    for (const child of table.tables) this.#nameTable(child, table.name, lowerNames(table.columns), inner);
  }

  #keptOf(table: DraftTable): KeptTable {
    const kept = keptTableOf(mappingOf({ ...this.#tonight, tops: [table], split: undefined }));
    for (const [, each] of namedTables({ kept })) {
      each.rows = this.#respell(each.rows);
      each.ignore &&= each.ignore.map(this.#respell);
      for (const column of Object.values(each.columns))
        for (const field of ["path", "key", "value"] as const) column[field] &&= this.#respell(column[field]);
    }
    return kept;
  }
}

const linksTo = (table: string, key: readonly string[]): string[] =>
  (key.length === 0 ? ["key"] : key).map((column) => `${table}_${column}`);

/** Changes `draft`, and gives what it has gained. */
export function extendDraft(
  draft: KeptDraft,
  tonight: Draft,
  additions: Additions,
  held: readonly HeldTable[],
): Gain[] {
  const extender = new DraftExtender(draft, tonight, additions, held);
  for (const [name, table] of Object.entries(draft.tables)) extender.grow(name, table, []);
  for (const top of additions.tops) extender.addTop(draft.tables, top);
  return extender.gains;
}
