// SQLite's tables: their limits, and how they are found, created and indexed.

import { RunError, UsageError } from "../../core/base/index.ts";
import type { SinkColumn, SinkTable } from "../../core/ingest/index.ts";
import {
  checkAddable,
  checkDistinctNames,
  folded,
  type LoadRules,
  linkToIndex,
  notATable,
  quoted,
  quotedList,
  tableExists,
} from "../database/database.ts";
import { storageOf } from "./columns.ts";
import type { Database } from "./connection.ts";

const MAX_COLUMNS = 2000;

export function checkLimits(tables: readonly SinkTable[]): void {
  checkDistinctNames(tables, "SQLite");
  for (const { name, columns } of tables) {
    if (folded(name).startsWith("sqlite_")) {
      throw new UsageError(
        `SQLite keeps table names such as ${quoted(name)} for itself`,
        "give the table another name",
      );
    }
    if (columns.length > MAX_COLUMNS) {
      const message = `table ${quoted(name)} has ${columns.length} columns, and SQLite takes ${MAX_COLUMNS} at most`;
      throw new UsageError(message, "split the table, or write Parquet");
    }
  }
}

const commentOn = ({ comment }: { comment?: string }): string => (comment === undefined ? "" : `/* ${comment} */ `);

/** Between the name and the type, a comment is added, renamed and dropped with its column. */
const named = (column: SinkColumn): string => `${quoted(column.name)} ${commentOn(column)}`;

function createTable(db: Database, { name, columns, key, comment }: SinkTable, types: readonly string[]): void {
  const parts = columns.map(
    (column, index) => `${named(column)}${types[index]}${key.includes(column.name) ? " NOT NULL" : ""}`,
  );
  if (key.length > 0) parts.push(`PRIMARY KEY (${quotedList(key)})`);
  db.exec(`CREATE TABLE ${quoted(name)} (${commentOn({ comment })}${parts.join(", ")})`);
}

export const objectType = (db: Database, name: string): unknown =>
  db.get("SELECT type FROM sqlite_schema WHERE name = ? COLLATE NOCASE AND type <> 'trigger'", [name])?.type;

/** The declared type of each of the mapping's columns in an existing table, which gains those that it may. */
function declaredTypes(
  db: Database,
  table: SinkTable,
  rules: LoadRules,
  identity: readonly string[],
  newTypes: readonly string[],
): string[] {
  const present = db.all("SELECT name, type, hidden > 1 AS generated FROM pragma_table_xinfo(?)", [table.name]);
  const byName = new Map(present.map((column) => [folded(String(column.name)), column]));
  const strict = db.get("SELECT strict FROM pragma_table_list(?)", [table.name])?.strict === 1;
  const names = present.map((column) => String(column.name));
  return table.columns.map((column, index) => {
    const { name } = column;
    const found = byName.get(folded(name));
    if (found === undefined) {
      checkAddable(table, name, names, identity, rules);
      // A strict table takes only the plain names of types.
      const added = strict ? storageOf(column) : newTypes[index];
      db.exec(`ALTER TABLE ${quoted(table.name)} ADD COLUMN ${named(column)}${added}`);
      return added;
    }
    if (found.generated) {
      const message = `column ${quoted(name)} of table ${quoted(table.name)} is generated, so it takes no values`;
      throw new RunError("generated-column", message, "take it out of the mapping");
    }
    const type = String(found.type);
    // Only in a strict table does ANY leave values alone, as no type does elsewhere.
    return strict && type.toUpperCase() === "ANY" ? "" : type;
  });
}

/** Creates the table, or checks that the run may write to it. Gives its columns' declared types if it was there before. */
export function prepareTable(
  db: Database,
  table: SinkTable,
  rules: LoadRules,
  identity: readonly string[],
  newTypes: readonly string[] = table.columns.map(storageOf),
): string[] | undefined {
  const { ifExists, label } = rules;
  const kind = objectType(db, table.name);
  if (kind === undefined) {
    createTable(db, table, newTypes);
    return undefined;
  }
  if (kind !== "table") throw notATable(table, label);
  if (ifExists === "fail") throw tableExists(table, label);
  return declaredTypes(db, table, rules, identity, newTypes);
}

export const hasTriggers = (db: Database, { name }: SinkTable): boolean =>
  db.get("SELECT 1 FROM sqlite_schema WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE", [name]) !== undefined;

/** Whether rows may be skipped or replaced by the table itself, and by what its triggers reach. It errs towards yes. */
export function conflictClauses(db: Database, table: SinkTable): { inTable: boolean; inTriggers: boolean } {
  const lax = db
    .all("SELECT type = 'table' AND name = ? COLLATE NOCASE AS own, sql FROM sqlite_schema", [table.name])
    .filter(({ sql }) => /\b(IGNORE|REPLACE)\b/i.test(String(sql).replace(/\/\* xmlx draft .*?\*\//g, "")));
  return { inTable: lax.some(({ own }) => own), inTriggers: hasTriggers(db, table) && lax.some(({ own }) => !own) };
}

export const primaryKeyOf = (db: Database, table: string): string[] =>
  db.all("SELECT name FROM pragma_table_info(?) WHERE pk ORDER BY pk", [table]).map(({ name }) => String(name));

interface Index {
  readonly columns: string[];
  readonly collations: string[];
  readonly unique: boolean;
}

/** The columns of each index that covers all of a table's rows. The primary key may be the rowid, which has none. */
function indexesOf(db: Database, table: SinkTable): Index[] {
  const names = (sql: string, of: string): string[] => db.all(sql, [of]).map(({ name }) => folded(String(name)));
  const indexes = db.all('SELECT name, "unique" FROM pragma_index_list(?) WHERE NOT partial', [table.name]);
  return [
    ...indexes.map(({ name, unique }) => ({
      columns: names("SELECT name FROM pragma_index_info(?) ORDER BY seqno", String(name)),
      collations: names("SELECT coll AS name FROM pragma_index_xinfo(?) WHERE key ORDER BY seqno", String(name)),
      unique: unique === 1,
    })),
    {
      columns: primaryKeyOf(db, table.name).map(folded),
      collations: [],
      unique: true,
    },
  ];
}

function createIndex(db: Database, kind: string, table: SinkTable, columns: readonly string[]): string {
  const stem = ["idx", table.name, ...columns].join("_");
  let name = stem;
  for (let attempt = 2; objectType(db, name) !== undefined; attempt++) name = `${stem}${attempt}`;
  db.exec(`CREATE ${kind} ${quoted(name)} ON ${quoted(table.name)} (${quotedList(columns)})`);
  return name;
}

/** Indexes a child table's link to its parent, unless something does already. */
export function indexLink(db: Database, tables: readonly SinkTable[], table: SinkTable): void {
  const link = linkToIndex(tables, table);
  const leads = (columns: string[]): boolean => link.every((name, place) => columns[place] === folded(name));
  if (!indexesOf(db, table).some(({ columns }) => leads(columns))) createIndex(db, "INDEX", table, link);
}

function keyIndexOf(db: Database, table: SinkTable): Index | undefined {
  const isKey = (columns: string[]): boolean =>
    columns.length === table.key.length && table.key.every((name) => columns.includes(folded(name)));
  return indexesOf(db, table).find(({ columns, unique }) => unique && isKey(columns));
}

export const enforcesKey = (db: Database, table: SinkTable): boolean =>
  table.key.length === 0 || keyIndexOf(db, table) !== undefined;

/** The collation by which each column of the key is compared, in lower case. */
export function keyCollations(db: Database, table: SinkTable): string[] {
  const index = keyIndexOf(db, table);
  return table.key.map((name) => index?.collations[index.columns.indexOf(folded(name))] ?? "binary");
}

/** One spelling for all the texts that are equal under a collation. */
export function collated(text: string, collation: string | undefined): string {
  if (collation === "nocase") return folded(text);
  return collation === "rtrim" ? text.replace(/(?<! ) +$/, "") : text;
}

/** Gives the name of the new index. */
export const indexKey = (db: Database, table: SinkTable): string => createIndex(db, "UNIQUE INDEX", table, table.key);
