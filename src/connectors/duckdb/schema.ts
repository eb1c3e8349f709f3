// DuckDB's tables: how they are listed, found and created.
//
// A new table gets no index, and so no primary key. DuckDB joins without one, has to hold one in memory, and took 50 times
// as long to commit a sync with one. So a load checks the key itself, and notes it in a line of the table's comment:
//
//   xmlx keys 1: {"key":["order_id","position"],"link":["order_id"]}

import { RunError } from "../../core/base/index.ts";
import type { HeldTable, SinkColumn, SinkTable } from "../../core/ingest/index.ts";
import {
  checkAddable,
  describeKey,
  folded,
  type LoadRules,
  linkTo,
  literal,
  notATable,
  quoted,
  repeatedKey,
  tableExists,
} from "../database/database.ts";
import type { Target } from "../database/dialect.ts";
import { realTarget } from "../files/replace.ts";
import { statOf } from "../input/stored.ts";
import { Connection, worded } from "./connection.ts";
import { typeOf } from "./types.ts";

/** A table of the mapping, as the database has it. */
export interface DuckDbTarget extends Target {
  /** One for each of the mapping's columns. */
  readonly types: readonly string[];
  /** The key of the mapping that made the table, which no later one may break. */
  readonly notedKey: readonly string[];
}

type Index = HeldTable["indexes"][number];

/** Its `indexes` start with the key and the link from the line `xmlx keys`, and its `comment` lacks that line. */
export interface DuckDbTable extends HeldTable {
  readonly notedKey: readonly string[];
  readonly hasIndex: boolean;
}

export const tableName = ({ name }: Pick<SinkTable, "name">): string => `main.${quoted(name)}`;

const IN_MAIN = "database_name = current_database() AND schema_name = 'main'";

const TABLES = `SELECT table_name AS name, comment,
    (SELECT list({name: column_name, comment: part.comment} ORDER BY column_index)
     FROM duckdb_columns() AS part WHERE part.table_oid = held.table_oid AND ${IN_MAIN}) AS columns,
    (SELECT list({kind: constraint_type, columns: constraint_column_names} ORDER BY constraint_type)
     FROM duckdb_constraints() AS part WHERE part.table_oid = held.table_oid AND ${IN_MAIN}) AS constraints,
    (SELECT list({isUnique: is_unique, columns: expressions::VARCHAR[]})
     FROM duckdb_indexes() AS part WHERE part.table_oid = held.table_oid AND ${IN_MAIN}) AS indexes
  FROM duckdb_tables() AS held WHERE ${IN_MAIN} ORDER BY table_oid`;

interface ListedTable {
  readonly name: string;
  readonly comment: string | null;
  readonly columns: readonly { name: string; comment: string | null }[];
  readonly constraints: readonly { kind: string; columns: string[] }[] | null;
  /** Their columns are SQL, in quotes where it needs them. */
  readonly indexes: readonly { isUnique: boolean; columns: string[] }[] | null;
}

const unquoted = (sql: string): string => /^"(.*)"$/s.exec(sql)?.[1].replaceAll('""', '"') ?? sql;

const KEYS_NOTE = /\n?^xmlx keys 1: (.*)$/m;

function withKeysNote(tables: readonly SinkTable[], table: SinkTable): string | undefined {
  const { key, parent, comment } = table;
  const link = parent === undefined ? [] : linkTo(tables[parent], table);
  if (key.length + link.length === 0) return comment;
  const json = JSON.stringify({ key, link }).replaceAll("\u2028", "\\u2028").replaceAll("\u2029", "\\u2029");
  return `${comment === undefined ? "" : `${comment}\n`}xmlx keys 1: ${json}`;
}

/** The key and the link in a table's comment. They count only while the line is valid JSON and their columns still exist. */
function notedIndexes({ comment, columns }: ListedTable): Index[] {
  const isColumn = (name: string): boolean => columns.some((column) => column.name === name);
  try {
    const { key, link } = JSON.parse(KEYS_NOTE.exec(comment ?? "")?.[1] ?? "");
    const noted: Index[] = [
      { columns: key, isUnique: true },
      { columns: link, isUnique: false },
    ];
    return noted.filter((index) => index.columns.length > 0 && index.columns.every(isColumn));
  } catch {
    return [];
  }
}

function heldTable(listed: ListedTable): DuckDbTable {
  const { name, comment, columns, constraints } = listed;
  const noted = notedIndexes(listed);
  const indexes = [
    ...(constraints ?? [])
      .filter(({ kind }) => kind === "PRIMARY KEY" || kind === "UNIQUE")
      .map((key) => ({ columns: key.columns, isUnique: true })),
    ...(listed.indexes ?? []).map((index) => ({ ...index, columns: index.columns.map(unquoted) })),
  ];
  return {
    name,
    comment: comment?.replace(KEYS_NOTE, "") || undefined,
    columns: columns.map((column) => ({ name: column.name, comment: column.comment ?? undefined })),
    indexes: [...noted, ...indexes],
    hasForeignKey: constraints?.some(({ kind }) => kind === "FOREIGN KEY") ?? false,
    notedKey: noted.find(({ isUnique }) => isUnique)?.columns ?? [],
    hasIndex: indexes.length > 0,
  };
}

export async function heldTables(db: Connection): Promise<DuckDbTable[]> {
  return (await db.query<ListedTable>(TABLES)).map(heldTable);
}

export async function readDuckDb(label: string): Promise<HeldTable[]> {
  // The load creates it, or tells why it cannot.
  if (!statOf(label)?.isFile()) return [];
  const db = await Connection.open({ path: realTarget(label), settings: { access_mode: "READ_ONLY" } }, label);
  try {
    return await heldTables(db);
  } catch (error) {
    throw worded(error, label);
  } finally {
    await db.close();
  }
}

/** For a table or columns that have just been made. */
function comments(table: SinkTable, columns: readonly SinkColumn[], own?: string): string[] {
  const name = tableName(table);
  const subjects = [[`TABLE ${name}`, own], ...columns.map((it) => [`COLUMN ${name}.${quoted(it.name)}`, it.comment])];
  return subjects.flatMap(([subject, text]) => (text === undefined ? [] : `COMMENT ON ${subject} IS ${literal(text)}`));
}

const definitionOf = (column: SinkColumn): string => `${quoted(column.name)} ${typeOf(column)}`;

/** The type of each of the mapping's columns in an existing table, which gains those that it may. */
async function heldTypes(
  db: Connection,
  table: SinkTable,
  held: HeldTable,
  rules: LoadRules,
  identity: readonly string[],
): Promise<string[]> {
  const present = await db.query<{ name: string; type: string; isGenerated: boolean }>(
    `SELECT column_name AS name, data_type AS type, is_generated AS "isGenerated" FROM duckdb_columns()
     WHERE ${IN_MAIN} AND table_name = ${literal(held.name)}`,
  );
  const byName = new Map(present.map((column) => [folded(column.name), column]));
  const names = present.map(({ name }) => name);
  const missing = table.columns.filter(({ name }) => !byName.has(folded(name)));
  for (const { name } of missing) checkAddable(table, name, names, identity, rules);
  const additions = missing.map((column) => `ALTER TABLE ${tableName(table)} ADD COLUMN ${definitionOf(column)}`);
  if (missing.length > 0) await db.query([...additions, ...comments(table, missing)].join("; "));
  return table.columns.map((column) => {
    const found = byName.get(folded(column.name));
    if (!found?.isGenerated) return found?.type ?? typeOf(column);
    const message = `column ${quoted(column.name)} of table ${quoted(table.name)} is generated, so it takes no values`;
    throw new RunError("generated-column", message, "take it out of the mapping");
  });
}

/** The collations of a table's columns, by their folded names. The catalogue shows them only in the table's CREATE statement. */
async function collationsOf(db: Connection, held: HeldTable): Promise<Map<string, string>> {
  const [{ sql }] = await db.query<{ sql: string }>(
    `SELECT sql FROM duckdb_tables() WHERE ${IN_MAIN} AND table_name = ${literal(held.name)}`,
  );
  const found = sql.matchAll(/("(?:[^"]|"")*"|[^\s(,]+) VARCHAR( COLLATE [\w."]+)/g);
  return new Map(Array.from(found, ([, name, collation]) => [folded(unquoted(name)), collation]));
}

/** Creates the table at `index`, or checks that the run may write to it. `held` is the one that the database has by its name. */
export async function findTarget(
  db: Connection,
  tables: readonly SinkTable[],
  index: number,
  held: DuckDbTable | undefined,
  rules: LoadRules,
  identity: readonly string[],
): Promise<DuckDbTarget> {
  const table = tables[index];
  const name = tableName(table);
  if (held === undefined) {
    const views = await db.query<{ name: string }>(`SELECT view_name AS name FROM duckdb_views() WHERE ${IN_MAIN}`);
    if (views.some((view) => folded(view.name) === folded(table.name))) throw notATable(table, rules.label);
    const columns = table.columns.map((it) => definitionOf(it) + (table.key.includes(it.name) ? " NOT NULL" : ""));
    const notes = comments(table, table.columns, withKeysNote(tables, table));
    await db.query([`CREATE TABLE ${name} (${columns})`, ...notes].join("; "));
  } else if (rules.ifExists === "fail") throw tableExists(table, rules.label);
  const types = held ? await heldTypes(db, table, held, rules, identity) : table.columns.map(typeOf);
  const collations = held && (await collationsOf(db, held));
  return {
    table,
    index,
    name,
    types,
    isNew: held === undefined,
    values: table.columns.map((column, place) => `CAST(staged.${quoted(column.name)} AS ${types[place]})`),
    equalities: table.key.map((column) => collations?.get(folded(column)) ?? ""),
    notedKey: held?.notedKey ?? [],
  };
}

/** Fails if a table that was there before the run repeats a key. The rows of a new one were checked in their stage. */
export async function checkUnique(db: Connection, { table, name, isNew, notedKey }: DuckDbTarget): Promise<void> {
  const keys = isNew ? [] : String(notedKey) === String(table.key) ? [table.key] : [table.key, notedKey];
  for (const key of keys.filter(({ length }) => length > 0)) {
    const columns = key.map((column) => `held.${quoted(column)}`);
    const [repeat] = await db.query<{ key: string[] }>(
      `SELECT [${columns.map((column) => `${column}::VARCHAR`)}] AS key FROM ${name} AS held
       WHERE ${columns.map((column) => `${column} IS NOT NULL`).join(" AND ")} GROUP BY ${columns} HAVING count(*) > 1 LIMIT 1`,
    );
    if (repeat) throw repeatedKey(table, describeKey({ ...table, key }, repeat.key));
  }
}
