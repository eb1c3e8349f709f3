// The terms of a load into any database: its rules, how its tables relate, and the errors that it may end in.

import { nearest, option, RunError, UsageError, XmlError } from "../../core/base/index.ts";
import {
  type HeldTable,
  type IfExists,
  type LoadCounts,
  type RowPlaces,
  type Sink,
  type SinkTable,
  upserts,
} from "../../core/ingest/index.ts";

/** So many rows of a table, or so many in a hundred. */
export interface DeleteLimit {
  readonly amount: number;
  readonly isShare: boolean;
}

/** What a load may do to the tables that are there already. */
export interface LoadRules {
  /** The database, for messages. */
  readonly label: string;
  readonly ifExists: IfExists;
  readonly deleteLimit?: DeleteLimit;
  readonly addColumns?: boolean;
  readonly newFiles?: boolean;
  readonly sortable?: boolean;
  readonly skipUnchanged?: boolean;
  readonly dryRun?: boolean;
  /** Columns of every top table. */
  readonly scope?: readonly string[];
}

export interface LoadedFile {
  readonly name: string;
  /** Of its content after decompression, in hexadecimal. */
  readonly sha256: string;
}

export interface ListedFile extends LoadedFile {
  readonly table: string;
}

/** What is known only once all the input has been read. */
export interface Ending {
  /** The tables of which the input had every row. Only from these does `sync` delete. */
  readonly whole: readonly string[];
  /** To be listed as loaded. */
  readonly files: readonly LoadedFile[];
  /** Takes the lines of `changes`, a few at a time. */
  readonly writeChanges?: (lines: string) => Promise<void>;
}

export interface Settled {
  /** By the name of a top table. */
  readonly counts: ReadonlyMap<string, LoadCounts>;
  readonly warnings: readonly string[];
}

/** What a load has to tell the user about its tables. */
export interface Remarks {
  readonly notes?: readonly string[];
  readonly warnings?: readonly string[];
}

export interface DatabaseSink extends Sink {
  readonly remarks?: Remarks;
  /** The tables that the database had before the run, if the run may write to such. */
  readonly held: readonly HeldTable[];
  /** Under `newFiles`, what the tables have loaded. No other run adds to it until this one ends. */
  readonly listed: readonly ListedFile[];
  /** Does all but commit. After a commit without this call, `sync` has deleted nothing. */
  settle(ending: Ending): Promise<Settled>;
}

/** A name as SQL has it, in statements and in messages alike. */
export const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;
export const quotedList = (names: readonly string[]): string => names.map(quoted).join(", ");

/** A text in standard SQL, as SQLite and DuckDB read it. */
export const literal = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** SQLite and DuckDB ignore the case of ASCII letters in names, and of no others. */
export const folded = (name: string): string => name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

/** For a database that takes names as `folded`. */
export function checkDistinctNames(tables: readonly SinkTable[], database: string): void {
  const check = (named: readonly { name: string }[], what: string): void => {
    const seen = new Map<string, string>();
    for (const { name } of named) {
      const twin = seen.get(folded(name));
      if (twin !== undefined) {
        const message = `the ${what} ${quoted(twin)} and ${quoted(name)} have one name in ${database}, which ignores case`;
        throw new UsageError(message, "rename one of them");
      }
      seen.set(folded(name), name);
    }
  };
  check(tables, "tables");
  for (const { columns } of tables) check(columns, "columns");
}

/** The indexes of a table's key columns, in the key's order. */
export const keyIndexes = ({ key, columns }: SinkTable): number[] =>
  key.map((name) => columns.findIndex((column) => column.name === name));

/** The index of the top table above a table, or its own. */
export function rootOf(tables: readonly SinkTable[], index: number): number {
  let root = index;
  for (let above = tables[root].parent; above !== undefined; above = tables[root].parent) root = above;
  return root;
}

/** The index of the markers that delete from a table, or -1. */
export const markersOf = (tables: readonly SinkTable[], index: number): number =>
  tables.findIndex(({ deletesFrom }) => deletesFrom === index);

/** The tables without the markers of `deletes`, which are not stored. Markers come last, so no index changes. */
export const storedTables = (tables: readonly SinkTable[]): SinkTable[] =>
  tables.filter(({ deletesFrom }) => deletesFrom === undefined);

/** The columns of `table` that hold the key of a table above it. */
export const linkTo = (ancestor: SinkTable, table: SinkTable): string[] =>
  table.columns.slice(0, ancestor.key.length).map(({ name }) => name);

/** The link columns of a child table, unless its primary key starts with them and is their index already. */
export function linkToIndex(tables: readonly SinkTable[], table: SinkTable): string[] {
  const link = table.parent === undefined ? [] : linkTo(tables[table.parent], table);
  return link.every((name, place) => table.key[place] === name) ? [] : link;
}

/** The columns that tell which row is which: its key, and its link to the table above. */
export const identifying = (tables: readonly SinkTable[], table: SinkTable): string[] => [
  ...table.key,
  ...(table.parent === undefined ? [] : linkTo(tables[table.parent], table)),
];

/** A generated key tells rows apart within one run only, so rows that join those of other runs need a real one. */
export function checkKeys(tables: readonly SinkTable[], ifExists: IfExists): void {
  for (const [index, { name, key, keyIsGenerated, parent }] of tables.entries()) {
    if (parent !== undefined || (key.length > 0 && !keyIsGenerated)) continue;
    const hasChildren = tables.some((table) => table.parent === index);
    if (upserts(ifExists) || (ifExists === "append" && hasChildren)) {
      const mode = ifExists === "append" ? "append with child tables" : ifExists;
      throw new UsageError(
        `${option("ifExists", mode)} needs a key, and table ${quoted(name)} has none`,
        "add `key: COLUMN` to that table in a mapping, or let xmlx convert --all --rows NAME find one",
      );
    }
  }
}

/** A top table that lacked a column of the scope would lose the rows of every other feed. */
export function checkScope(table: SinkTable, scope: readonly string[]): void {
  const names = table.columns.flatMap(({ name, list, map }) => (list || map ? [] : name));
  const missing = scope.find((name) => !names.includes(name));
  if (missing === undefined) return;
  const near = nearest(missing, names);
  throw new UsageError(
    `${option("scope")} is ${quoted(missing)}, and table ${quoted(table.name)} has no such column of single values`,
    near === undefined ? "every top table of the mapping needs it" : `did you mean ${near}?`,
  );
}

export function tableExists(table: SinkTable, label: string): RunError {
  const message = `table ${quoted(table.name)} already exists in ${label}`;
  return new RunError(
    "table-exists",
    message,
    `say what to do with it: ${option("ifExists", "append")}, replace, upsert or sync`,
  );
}

export function notATable(table: SinkTable, label: string): RunError {
  return new RunError("not-a-table", `${quoted(table.name)} in ${label} is not a table`, "give the table another name");
}

/** Throws unless a column that the table lacks may be added. One of `identity` would be null in the old rows. */
export function checkAddable(
  table: SinkTable,
  column: string,
  present: readonly string[],
  identity: readonly string[],
  { addColumns }: LoadRules,
): void {
  const identifies = identity.includes(column);
  if (addColumns && !identifies) return;
  const unused = present.filter((name) => !table.columns.some((each) => each.name === name));
  const near = nearest(column, unused);
  const remedy = identifies
    ? `${option("addColumns")} adds no key and no link to a parent: add it with ALTER TABLE, and fill it`
    : `${option("addColumns")} adds it`;
  throw new RunError(
    "missing-column",
    `table ${quoted(table.name)} has no column ${quoted(column)}`,
    near === undefined ? remedy : `did you mean ${quoted(near)}? If not, ${remedy}`,
  );
}

/** A fault of one row as an error at its place in the input, if that is known. Rows count from 0. */
export function atRow(error: RunError, places: RowPlaces | undefined, row: number): RunError | XmlError {
  if (places === undefined) return error;
  const [line, column, offset] = places.positions.subarray(3 * row);
  return new XmlError(error.code, error.message, { file: places.file, line, column, offset, hint: error.hint });
}

/** `key` says which, as in `(id)=(7)`. */
export function repeatedKey(table: SinkTable, key: string): RunError {
  const hint = table.keyIsGenerated
    ? "name each input once, or give the table a `key`"
    : `choose a \`key\` that is unique, or let the last row win with ${option("ifExists", "upsert")}`;
  return new RunError("repeated-key", `the key ${key} is repeated in table ${quoted(table.name)}`, hint);
}

export const describeKey = (table: SinkTable, values: readonly unknown[]): string =>
  `(${table.key.join(", ")})=(${values.join(", ")})`;

/** `what` is the value, quoted, or words for it. */
export function doesNotFit(table: SinkTable, column: string, type: string, what: string): RunError {
  return new RunError(
    "does-not-fit",
    `column ${quoted(column)} of table ${quoted(table.name)} is ${type}, which cannot hold ${what} unchanged`,
    "change the column's type, in the table or in the mapping",
  );
}
