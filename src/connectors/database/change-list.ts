// The lines of --changes: what a load does to each top row, read from the database just before it does so.

import type { SinkColumn } from "../../core/ingest/index.ts";
import { readerOf } from "../../core/values/index.ts";
import { differencesOf, heldValue } from "./comparison.ts";
import { keyIndexes } from "./database.ts";
import type { Dialect, Target } from "./dialect.ts";
import { type Family, heldIsLatest, keyColumns, stagedOfKeys } from "./merge.ts";

/** Two more values of `part`, for a row as it is held and as it is staged. They sort after the index of any table. */
const [BEFORE, AFTER] = [1e9, 1e9 + 1];

/** A row's values, each as JSON. */
type Cells = readonly string[];

/**
 * From a database's text of a value to NDJSON's: the time `2024-03-01 09:30:00+00` is `"2024-03-01T09:30:00Z"`, and the
 * bool `1` is `true`. What someone has stored that does not fit the type stays as it is, in a string.
 */
function speller({ type, scale, list, map }: SinkColumn): (stored: unknown) => string {
  const read = readerOf({ type, scale });
  const isBare = type === "int" || type === "float" || type === "bool";
  const one = (stored: unknown): string => {
    if (stored === null) return "null";
    const text = typeof stored === "object" ? JSON.stringify(stored) : String(stored);
    const value = read(text);
    return typeof value === "string" && isBare ? value : JSON.stringify(typeof value === "string" ? value : text);
  };
  if (!list && !map) return one;
  return (stored) => {
    const items = stored === null ? null : parsed(String(stored));
    if (Array.isArray(items)) return `[${items.map(one)}]`;
    if (items === null || typeof items !== "object") return JSON.stringify(stored);
    return `{${Object.entries(items).map(([key, item]) => `${JSON.stringify(key)}:${one(item)}`)}}`;
  };
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

export class ChangeList {
  readonly #db: Dialect<Target>;
  readonly #family: Family<Target>;
  readonly #write: (lines: string) => Promise<void>;
  readonly #spellers: readonly ((stored: unknown) => string)[];
  readonly #names: readonly string[];
  readonly #key: readonly number[];
  readonly #others: readonly number[];

  constructor(db: Dialect<Target>, family: Family<Target>, write: (lines: string) => Promise<void>) {
    const { table } = family.top;
    this.#db = db;
    this.#family = family;
    this.#write = write;
    this.#spellers = table.columns.map(speller);
    this.#names = table.columns.map(({ name }) => JSON.stringify(name));
    this.#key = keyIndexes(table);
    this.#others = [...table.columns.keys()].filter((column) => !this.#key.includes(column));
  }

  /** Lists the rows of the keys in the table `gone`, in the order of the keys. */
  async deleted(gone: string): Promise<void> {
    const order = keyColumns(this.#family.top).map((column) => `latest.${column}`);
    for await (const rows of this.#db.pages(`SELECT ${this.#heldRows(gone)} ORDER BY ${order}`)) {
      const lines = rows.map((row) => {
        const before = this.#spelled(row);
        return this.#line("deleted", before, `"before":${this.#object(before, this.#others)}`);
      });
      await this.#write(lines.join(""));
    }
  }

  /** Lists the rows of the keys in the table `changed`, in the order of the input. */
  async written(changed: string): Promise<void> {
    const [db, { top, members }] = [this.#db, this.#family];
    const children = new Map(members.slice(1).map(({ target }) => [target.index, target.table.name]));
    const staged = this.#texts((column) => top.values[column]);
    // For each key: a row for each child table that differs, then the held row if there is one, then the staged one.
    const select = `SELECT latest.place AS place, ${BEFORE} AS part, ${this.#heldRows(changed)}
      UNION ALL SELECT latest.place, ${AFTER}, ${staged} FROM ${stagedOfKeys(db, members[0], changed)}
      UNION ALL SELECT place, part, ${staged.map(() => "NULL")} FROM ${differencesOf(db, top)} WHERE part > ${top.index}
      ORDER BY place, part`;
    let before: Cells | undefined;
    let tables: string[] = [];
    for await (const rows of db.pages(select)) {
      let lines = "";
      for (const [, given, ...row] of rows) {
        const part = Number(given);
        if (part === BEFORE) before = this.#spelled(row);
        else if (part !== AFTER) tables.push(children.get(part) as string);
        else {
          lines += this.#change(before, this.#spelled(row), tables);
          [before, tables] = [undefined, []];
        }
      }
      await this.#write(lines);
    }
  }

  #change(before: Cells | undefined, after: Cells, tables: readonly string[]): string {
    if (before === undefined) return this.#line("added", after, `"after":${this.#object(after, this.#others)}`);
    const differing = this.#others.filter((column) => before[column] !== after[column]);
    const sides = `"before":${this.#object(before, differing)},"after":${this.#object(after, differing)}`;
    return this.#line("updated", before, tables.length > 0 ? `${sides},"tables":${JSON.stringify(tables)}` : sides);
  }

  #line(change: string, cells: Cells, rest: string): string {
    const table = JSON.stringify(this.#family.top.table.name);
    return `{"table":${table},"change":"${change}","key":${this.#object(cells, this.#key)},${rest}}\n`;
  }

  #object(cells: Cells, columns: readonly number[]): string {
    return `{${columns.map((column) => `${this.#names[column]}:${cells[column]}`)}}`;
  }

  #spelled(row: readonly unknown[]): Cells {
    return this.#spellers.map((spell, column) => spell(row[column]));
  }

  #texts(sqlOf: (column: number) => string): string[] {
    return this.#names.map(
      (_, column) => `${this.#db.asText(this.#family.top, column, sqlOf(column))} AS cell${column}`,
    );
  }

  /** What follows SELECT to give the held rows of a table of keys. */
  #heldRows(keys: string): string {
    const { top, members } = this.#family;
    return `${this.#texts((column) => heldValue(top, column))}
      FROM ${keys} AS latest JOIN ${top.name} AS held ON ${heldIsLatest(members[0])}`;
  }
}
