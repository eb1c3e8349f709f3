// Which tables a run writes, and with which columns: nested in one, or flat and linked by keys.

import { nearest, option, quote, UsageError } from "../../base/index.ts";
import type { ColumnType } from "../../values/index.ts";
import { parseXPath, wholeVariable } from "../../xpath/index.ts";
import { allTables, areAlike, type ColumnModel, type TableModel } from "../mapping/model.ts";

export interface SinkColumn {
  readonly name: string;
  readonly type: ColumnType;
  readonly list: boolean;
  /** Each cell has unique string keys, and `type` is that of their values. */
  readonly map?: boolean;
  /** The places of a decimal, where the mapping fixes them. */
  readonly scale?: number;
  /** The mapping says `compare: false`. */
  readonly isUncompared?: boolean;
  /** Its whole path is a variable, so it has one value in a run. */
  readonly isVariable?: boolean;
  /** For a database to store with the column, if it creates it. It is one line, and cannot end a comment of SQL. */
  readonly comment?: string;
}

export interface SinkTable {
  readonly name: string;
  /** A child table's columns start with the keys of all its ancestors, outermost first. */
  readonly columns: readonly SinkColumn[];
  /** The primary key, the ancestors' keys included. Empty where the table has no key of its own. */
  readonly key: readonly string[];
  /** Whether the key is the `_key` that a parent gains when the mapping gives it none. */
  readonly keyIsGenerated: boolean;
  /** The index of the parent table, which comes earlier. The columns that lead this table are that one's `key`. */
  readonly parent?: number;
  /** Set where the rows are not stored, but are markers: keys to delete from the table of this index. These come last. */
  readonly deletesFrom?: number;
  /** For a database to store with the table, under the same rules as a column's. */
  readonly comment?: string;
}

export interface LaidColumn extends ColumnModel {
  /** Null is an error, because other rows or a database depend on it. */
  readonly isKey: boolean;
  /** Where it repeats a key of the parent table, the index of that column. */
  readonly copies?: number;
}

export interface LaidTable extends Omit<TableModel, "columns" | "children"> {
  /** Its number among all the tables of the run, parents first. */
  readonly id: number;
  /** The index of the output that its rows go to. A table that is there only for its keys has none. */
  readonly output: number | undefined;
  readonly isNested: boolean;
  readonly columns: readonly LaidColumn[];
  readonly children: readonly LaidTable[];
}

export interface TableLayout {
  readonly tops: LaidTable[];
  /** One for each output. */
  readonly outputs: SinkTable[];
}

/** The names of some columns, by the names of their tables. */
export type Wanted = ReadonlyMap<string, ReadonlySet<string>>;

/** What an output can hold. */
export interface TableSpace {
  /** `nested`: one table, whose child tables are arrays in its rows. `one`: one flat table. `many`: flat tables. */
  readonly holds: "nested" | "one" | "many";
  /** Whether it enforces keys, as a database does. */
  readonly keyed: boolean;
  /** For messages: it holds no password. */
  readonly label: string;
  /** Of flat tables, it takes only these, with the tables above them and the keys that link them. */
  readonly wanted?: Wanted;
}

const GENERATED_KEY = "_key";

function generatedKey(): ColumnModel {
  const path = "concat($file, '#', $offset)";
  return { name: GENERATED_KEY, options: { path, trim: false }, expression: parseXPath(path, ["file", "offset"]) };
}

function sinkColumn({ name, expression, options }: ColumnModel): SinkColumn {
  const { type = "string", many, scale, compare, path } = options;
  const isVariable = expression.type === "string" && wholeVariable(path) !== undefined;
  return { name, type, list: many === "list", map: many === "map", scale, isUncompared: compare === false, isVariable };
}

/** A key column of an ancestor, under the name that it has in the tables below: `id` of `order` becomes `order_id`. */
interface Link {
  readonly name: string;
  readonly index: number;
  readonly column: ColumnModel;
}

class LayoutBuilder {
  readonly outputs: SinkTable[] = [];
  readonly #space: TableSpace;
  readonly #only: TableModel | undefined;
  /** By output, the first table that writes to it. */
  readonly #written: TableModel[] = [];
  #count = 0;

  constructor(space: TableSpace, only: TableModel | undefined) {
    this.#space = space;
    this.#only = only;
  }

  /** The variants of a table write to one output. */
  #outputOf(table: TableModel, output: SinkTable): number {
    const known = this.#written.findIndex((other) => areAlike(other, table));
    if (known >= 0) return known;
    this.#written.push(table);
    return this.outputs.push(output) - 1;
  }

  nested(table: TableModel, isNested = false): LaidTable {
    const id = this.#count++;
    if (!isNested)
      this.#outputOf(table, {
        name: table.name,
        columns: table.columns.map(sinkColumn),
        key: [],
        keyIsGenerated: false,
      });
    const columns = table.columns.map((column) => ({ ...column, isKey: false }));
    return {
      ...table,
      id,
      output: 0,
      isNested,
      columns,
      children: table.children.map((child) => this.nested(child, true)),
    };
  }

  #isWanted(table: TableModel): boolean {
    const { wanted } = this.#space;
    return wanted === undefined || allTables([table]).some(({ name }) => wanted.has(name));
  }

  #wantedOf(table: TableModel, columns: ColumnModel[], key: readonly string[]): ColumnModel[] {
    const { wanted } = this.#space;
    if (wanted === undefined) return columns;
    const links = table.children.some((child) => this.#isWanted(child)) ? key : [];
    const kept = columns.filter(({ name }) => wanted.get(table.name)?.has(name) || links.includes(name));
    // Rows that are only counted still need a column.
    return kept.length > 0 ? kept : [table.columns[0] ?? columns[0]];
  }

  flat(table: TableModel, links: readonly Link[] = [], parent?: number): LaidTable[] {
    const only = this.#only;
    const isWritten = only === undefined || areAlike(table, only) || table.deletesFrom === only.name;
    if (!isWritten && !allTables([table]).some((each) => areAlike(each, only))) return [];
    if (!this.#isWanted(table)) return [];
    const keyIsGenerated = table.key.length === 0 && table.children.length > 0;
    const key = keyIsGenerated ? [GENERATED_KEY] : table.key;
    const own = this.#wantedOf(table, [...(keyIsGenerated ? [generatedKey()] : []), ...table.columns], key).filter(
      ({ name }) => isWritten || key.includes(name),
    );
    const enforcesKey = this.#space.keyed || table.children.length > 0;
    const columns: LaidColumn[] = [
      ...links.map(({ name, index, column }) => ({ ...column, name, isKey: true, copies: index })),
      ...own.map((column) => ({ ...column, isKey: enforcesKey && key.includes(column.name) })),
    ];
    const names = columns.map(({ name }) => name);
    const clash = names.find((name, index) => names.indexOf(name) !== index);
    if (clash !== undefined) {
      throw new UsageError(
        `the table ${table.name} has a column ${quote(clash)}, and so does the key that links it`,
        "rename the column",
      );
    }
    const id = this.#count++;
    const wholeKey = key.length === 0 ? [] : [...links.map(({ name }) => name), ...key];
    const deletesFrom =
      table.deletesFrom === undefined ? undefined : this.outputs.findIndex(({ name }) => name === table.deletesFrom);
    const sink = {
      name: table.name,
      columns: columns.map(sinkColumn),
      key: wholeKey,
      keyIsGenerated,
      parent,
      deletesFrom,
    };
    const output = isWritten ? this.#outputOf(table, sink) : undefined;
    const inner = wholeKey.map((name, i): Link => {
      const index = names.indexOf(name);
      const linked = i < links.length ? name : `${table.name}${keyIsGenerated ? "" : "_"}${name}`;
      return { name: linked, index, column: columns[index] };
    });
    const children = table.children.flatMap((child) => this.flat(child, inner, output));
    return [{ ...table, id, output, isNested: false, columns, children }];
  }
}

function tableNamed(name: string, tables: readonly TableModel[]): TableModel {
  const table = tables.find((each) => each.name === name);
  if (table !== undefined) return table;
  const names = tables.map((each) => each.name);
  const meant = nearest(name, names);
  throw new UsageError(
    `the mapping has no table ${quote(name)}`,
    meant ? `did you mean ${meant}?` : `it has ${names.join(", ")}`,
  );
}

export function layOut(tops: readonly TableModel[], space: TableSpace, only?: string): TableLayout {
  const firsts = tops.filter((top) => tops.find((other) => areAlike(other, top)) === top);
  const all = allTables(firsts).filter(({ deletesFrom }) => deletesFrom === undefined);
  const builder = new LayoutBuilder(space, only === undefined ? undefined : tableNamed(only, all));
  const { outputs } = builder;
  if (only === undefined && space.holds === "nested" && firsts.length === 1)
    return { tops: tops.map((top) => builder.nested(top)), outputs };
  if (only === undefined && space.holds !== "many" && all.length > 1) {
    throw new UsageError(
      `the mapping has ${all.length} tables (${all.map(({ name }) => name).join(", ")}), and ${space.label} holds one`,
      `pick one with ${option("table", "NAME")}, or write them all with ${option("out", "DIR/")} or to a database`,
    );
  }
  return { tops: tops.flatMap((top) => builder.flat(top)), outputs };
}
