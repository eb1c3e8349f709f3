// DuckDB's tables: how they are listed, found, created and given their keys.

import { statSync } from "node:fs";
import { RunError } from "../../core/base/index.ts";
import type { HeldTable, SinkColumn, SinkTable } from "../../core/ingest/index.ts";
import {
  checkAddable,
  describeKey,
  folded,
  type LoadRules,
  linkToIndex,
  notATable,
  quoted,
  quotedList,
  repeatedKey,
  tableExists,
} from "../database/database.ts";
import type { Target } from "../database/dialect.ts";
import { realTarget } from "../files/replace.ts";
import { Session, worded } from "./session.ts";
import { literal, typeOf } from "./types.ts";

/** A table of the mapping, as the database has it. */
export interface DuckDbTarget extends Target {
  /** One for each of the mapping's columns. */
  readonly types: readonly string[];
  /** Whether the table itself refuses a repeated key. */
  readonly enforcesKey: boolean;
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

export async function heldTables(db: Session): Promise<HeldTable[]> {
  return (await db.query<ListedTable>(TABLES)).map(({ name, comment, columns, constraints, indexes }) => ({
    name,
    comment: comment ?? undefined,
    columns: columns.map((column) => ({ name: column.name, comment: column.comment ?? undefined })),
    indexes: [
      ...(constraints ?? [])
        .filter(({ kind }) => kind === "PRIMARY KEY" || kind === "UNIQUE")
        .map((key) => ({ columns: key.columns, isUnique: true })),
      ...(indexes ?? []).map((index) => ({ ...index, columns: index.columns.map(unquoted) })),
    ],
    hasForeignKey: constraints?.some(({ kind }) => kind === "FOREIGN KEY") ?? false,
  }));
}

export async function readDuckDb(label: string): Promise<HeldTable[]> {
  try {
    if (!statSync(label).isFile()) return [];
  } catch {
    // The load creates it, or tells why it cannot.
    return [];
  }
  const db = await Session.open({ path: realTarget(label), settings: { access_mode: "READ_ONLY" } }, label);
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
  db: Session,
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

/** By the folded names of their columns. The catalogue has them only in the statement that would make the table. */
async function collationsOf(db: Session, held: HeldTable): Promise<Map<string, string>> {
  const [{ sql }] = await db.query<{ sql: string }>(
    `SELECT sql FROM duckdb_tables() WHERE ${IN_MAIN} AND table_name = ${literal(held.name)}`,
  );
  const found = sql.matchAll(/("(?:[^"]|"")*"|[^\s(,]+) VARCHAR( COLLATE [\w."]+)/g);
  return new Map(Array.from(found, ([, name, collation]) => [folded(unquoted(name)), collation]));
}

/** Creates the table, or checks that the run may write to it. `tables` are those that the database has. */
export async function findTarget(
  db: Session,
  table: SinkTable,
  index: number,
  tables: readonly HeldTable[],
  rules: LoadRules,
  identity: readonly string[],
): Promise<DuckDbTarget> {
  const name = tableName(table);
  const held = tables.find((each) => folded(each.name) === folded(table.name));
  if (held === undefined) {
    const views = await db.query<{ name: string }>(`SELECT view_name AS name FROM duckdb_views() WHERE ${IN_MAIN}`);
    if (views.some((view) => folded(view.name) === folded(table.name))) throw notATable(table, rules.label);
    const key = table.key.length > 0 ? [`PRIMARY KEY (${quotedList(table.key)})`] : [];
    const creation = `CREATE TABLE ${name} (${[...table.columns.map(definitionOf), ...key]})`;
    await db.query([creation, ...comments(table, table.columns, table.comment)].join("; "));
  } else if (rules.ifExists === "fail") throw tableExists(table, rules.label);
  const types = held ? await heldTypes(db, table, held, rules, identity) : table.columns.map(typeOf);
  const collations = held && (await collationsOf(db, held));
  const key = table.key.map(folded);
  const isKey = ({ columns, isUnique }: HeldTable["indexes"][number]): boolean =>
    isUnique && columns.every((column) => key.includes(folded(column)));
  return {
    table,
    index,
    name,
    types,
    isNew: held === undefined,
    values: table.columns.map((column, place) => `CAST(staged.${quoted(column.name)} AS ${types[place]})`),
    equalities: key.map((column) => collations?.get(column) ?? ""),
    enforcesKey: held?.indexes.some(isKey) ?? true,
  };
}

/** Gives a new table the index on its link. An old one keeps what it has, and is checked if that is no key. */
export async function finishTarget(db: Session, tables: readonly SinkTable[], target: DuckDbTarget): Promise<void> {
  const { table, name, isNew, enforcesKey } = target;
  const link = isNew ? linkToIndex(tables, table) : [];
  if (link.length > 0) {
    const taken = await db.query<{ name: string }>(`SELECT index_name AS name FROM duckdb_indexes() WHERE ${IN_MAIN}`);
    let index = ["idx", table.name, ...link].join("_");
    while (taken.some((other) => folded(other.name) === folded(index))) index += "_";
    await db.query(`CREATE INDEX ${quoted(index)} ON ${name} (${quotedList(link)})`);
  }
  if (enforcesKey || table.key.length === 0) return;
  const key = table.key.map((column) => `held.${quoted(column)}`);
  const [repeat] = await db.query<{ key: string[] }>(
    `SELECT [${key.map((column) => `min(${column})::VARCHAR`)}] AS key FROM ${name} AS held
     WHERE ${key.map((column) => `${column} IS NOT NULL`).join(" AND ")} GROUP BY ${key} HAVING count(*) > 1 LIMIT 1`,
  );
  if (repeat) throw repeatedKey(table, describeKey(table, repeat.key));
}
