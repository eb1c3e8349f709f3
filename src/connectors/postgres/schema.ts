// PostgreSQL's tables: their types and limits, and how they are found, created and given their keys.

import { RunError, UsageError } from "../../core/base/index.ts";
import type { SinkColumn, SinkTable } from "../../core/ingest/index.ts";
import type { ColumnType } from "../../core/values/index.ts";
import {
  checkAddable,
  describeKey,
  keyIndexes,
  type LoadRules,
  linkToIndex,
  notATable,
  quoted,
  quotedList,
  repeatedKey,
  tableExists,
} from "../database/database.ts";
import type { Target } from "../database/dialect.ts";
import type { Connection } from "./connection.ts";

const MAX_NAME_BYTES = 63;
export const MAX_COLUMNS = 1600;
const SYSTEM_COLUMNS = ["tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"];

/** As `format_type` spells them. */
const TYPES: Record<ColumnType, string> = {
  string: "text",
  xml: "text",
  int: "bigint",
  bigint: "bigint",
  decimal: "numeric",
  float: "double precision",
  bool: "boolean",
  date: "date",
  datetime: "timestamp with time zone",
  timestamp: "timestamp without time zone",
};

export const typeOf = ({ type, list, map }: SinkColumn): string => (map ? "jsonb" : TYPES[type] + (list ? "[]" : ""));

/** A column of the mapping, as the database has it. */
export interface HeldColumn {
  readonly type: string;
  /** The type below any domains and arrays, without a length or a precision. */
  readonly base: string;
  /** A cast and a collation, after which values are equal where they are in this column. */
  readonly equality: string;
  /** GENERATED ALWAYS AS IDENTITY, which no UPDATE may set. */
  readonly isIdentity: boolean;
}

/** SQL for `value` in the column's type. */
export function converted(value: string, column: SinkColumn, held: HeldColumn): string {
  // The direct cast keeps 15 digits of 17.
  const viaText = column.type === "float" && held.base === "numeric";
  return `${value}${viaText ? "::text" : ""}::${held.type}`;
}

/** A table of the mapping, as the database has it. */
export interface PostgresTarget extends Target {
  readonly schema: string;
  /** One for each of the mapping's columns. */
  readonly held: readonly HeldColumn[];
  /** Whether row-level security applies to this session. */
  readonly isGuarded: boolean;
  /** Not if COPY would let a null or a repeat into the key, nor under row-level security, which it refuses. */
  readonly takesCopy: boolean;
}

export function checkLimits(tables: readonly SinkTable[]): void {
  for (const { name, columns } of tables) {
    if (columns.length > MAX_COLUMNS) {
      const message = `table ${quoted(name)} has ${columns.length} columns, and PostgreSQL takes ${MAX_COLUMNS} at most`;
      throw new UsageError(message, "split the table, or write Parquet");
    }
    const taken = columns.find((column) => SYSTEM_COLUMNS.includes(column.name));
    if (taken) {
      const message = `PostgreSQL keeps the column name ${quoted(taken.name)} for itself`;
      throw new UsageError(message, `rename that column of table ${quoted(name)} in the mapping`);
    }
  }
  // The server would cut a long name short, with no more than a notice.
  for (const { name } of tables.flatMap((table) => [table, ...table.columns])) {
    const bytes = Buffer.byteLength(name);
    if (bytes > MAX_NAME_BYTES) {
      throw new UsageError(
        `the name ${quoted(name)} has ${bytes} bytes, and PostgreSQL takes ${MAX_NAME_BYTES} at most`,
        "shorten it in the mapping; a link column is named after its parent table and that one's key",
      );
    }
  }
}

export function columnDefinitions({ columns, key }: SinkTable): string[] {
  return columns.map(
    (column) => `${quoted(column.name)} ${typeOf(column)}${key.includes(column.name) ? " NOT NULL" : ""}`,
  );
}

/** Where tables are, and what to do with those that are there already. */
export interface Placement extends LoadRules {
  /** Without it, the search path. */
  readonly schema?: string;
}

/** The schemas to look for a table in, never the system's own. A new table goes in the first. */
export async function schemasOf(db: Connection, { schema, label }: Placement): Promise<string[]> {
  const found = await (schema === undefined
    ? db.query<{ name: string }>("SELECT unnest(current_schemas(false)) AS name")
    : db.query<{ name: string }>("SELECT nspname AS name FROM pg_namespace WHERE nspname::text = $1", [schema]));
  if (found.length > 0) return found.map(({ name }) => name);
  const what = schema === undefined ? "on the search path of" : `${quoted(schema)} in`;
  throw new RunError("no-schema", `there is no schema ${what} ${label}`, "create the schema first");
}

const COLUMNS = `SELECT attname AS name, format_type(atttypid, atttypmod) AS type, attnotnull AS required,
    row_security_active(attrelid) AS guarded, attidentity = 'a' AS "isIdentity",
    '::' || format_type(atttypid, -1) || coalesce((
      SELECT format(' COLLATE %s.%I', collnamespace::regnamespace, collname) FROM pg_collation WHERE oid = attcollation
    ), '') AS equality,
    (WITH RECURSIVE layers(id, depth) AS (
      SELECT atttypid, 0 UNION ALL
      SELECT CASE typtype WHEN 'd' THEN typbasetype ELSE typelem END, depth + 1
      FROM layers JOIN pg_type ON oid = id WHERE typtype = 'd' OR typcategory = 'A'
    ) SELECT format_type(id, NULL) FROM layers ORDER BY depth DESC LIMIT 1) AS base
  FROM pg_attribute WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped`;

type PresentColumn = HeldColumn & { name: string; required: boolean; guarded: boolean };

/** For a table or columns that have just been made. `name` is the table's, with its schema. */
async function addComments(db: Connection, name: string, columns: readonly SinkColumn[], own?: string): Promise<void> {
  const subjects = [[`TABLE ${name}`, own], ...columns.map((it) => [`COLUMN ${name}.${quoted(it.name)}`, it.comment])];
  const statements = subjects.flatMap(([subject, comment]) =>
    comment === undefined ? [] : `COMMENT ON ${subject} IS E'${comment.replace(/['\\]/g, "$&$&")}'`,
  );
  if (statements.length > 0) await db.query(statements.join("; "));
}

/** The columns of a table, once it has gained those of the mapping that it lacks and may gain. */
async function columnsOf(
  db: Connection,
  table: SinkTable,
  name: string,
  rules: LoadRules,
  identity: readonly string[],
): Promise<PresentColumn[]> {
  const present = await db.query<PresentColumn>(COLUMNS, [name]);
  const names = present.map((column) => column.name);
  const missing = table.columns.filter((column) => !names.includes(column.name));
  if (missing.length === 0) return present;
  for (const column of missing) checkAddable(table, column.name, names, identity, rules);
  const additions = columnDefinitions({ ...table, columns: missing }).map((column) => `ADD COLUMN ${column}`);
  await db.query(`ALTER TABLE ${name} ${additions}`);
  await addComments(db, name, missing);
  return db.query<PresentColumn>(COLUMNS, [name]);
}

async function describe(
  db: Connection,
  found: Pick<PostgresTarget, "table" | "index" | "schema" | "name" | "isNew">,
  present: readonly PresentColumn[],
): Promise<PostgresTarget> {
  const { table, isNew } = found;
  const declared = new Map(present.map((column) => [column.name, column]));
  const held = table.columns.map((column) => declared.get(column.name) as HeldColumn);
  const isGuarded = present.some((column) => column.guarded);
  const takesCopy = !isGuarded && present.every((column) => column.required || !table.key.includes(column.name));
  const values = table.columns.map((column, place) => converted(`staged.${quoted(column.name)}`, column, held[place]));
  const equalities = keyIndexes(table).map((column) => held[column].equality);
  const target = { ...found, held, values, equalities, isGuarded, takesCopy };
  if (isNew || !takesCopy || table.key.length === 0 || (await enforcesKey(db, target))) return target;
  // The stage tells which row repeats a key. A user who may not have one learns only the key.
  const stages = await db.query("SELECT WHERE has_database_privilege(current_database(), 'TEMP')");
  return { ...target, takesCopy: stages.length === 0 };
}

/** Finds the table in the first of the schemas that has it, or else creates it. */
export async function findTarget(
  db: Connection,
  table: SinkTable,
  index: number,
  schemas: readonly string[],
  rules: LoadRules,
  identity: readonly string[],
): Promise<PostgresTarget> {
  const { ifExists, label } = rules;
  const [found] = await db.query<{ schema: string; kind: string }>(
    `SELECT nspname AS schema, relkind AS kind FROM pg_class JOIN pg_namespace space ON space.oid = relnamespace
     WHERE relname = $1 AND nspname = ANY ($2::name[]) ORDER BY array_position($2::name[], nspname) LIMIT 1`,
    [table.name, schemas],
  );
  const schema = found?.schema ?? schemas[0];
  const name = `${quoted(schema)}.${quoted(table.name)}`;
  if (found === undefined) await db.query(`CREATE TABLE ${name} (${columnDefinitions(table)})`);
  // An ordinary, a partitioned or a foreign table.
  else if (!"rpf".includes(found.kind)) throw notATable(table, label);
  else if (ifExists === "fail") throw tableExists(table, label);
  if (found === undefined) await addComments(db, name, table.columns, table.comment);
  return describe(
    db,
    { table, index, schema, name, isNew: found === undefined },
    await columnsOf(db, table, name, rules, identity),
  );
}

async function enforcesKey(db: Connection, { table, name }: PostgresTarget): Promise<boolean> {
  const indexes = await db.query(
    `SELECT FROM pg_index, LATERAL (
       SELECT array_agg(attname::text) AS names FROM pg_attribute
       WHERE attrelid = indrelid AND attnum = ANY (indkey[0:indnkeyatts - 1])
     ) indexed
     WHERE indrelid = $1::regclass AND indisunique AND indimmediate AND indisvalid AND indpred IS NULL AND indexprs IS NULL
       AND names <@ $2::text[]`,
    [name, table.key],
  );
  return indexes.length > 0;
}

async function checkUnique(db: Connection, { table, name }: PostgresTarget): Promise<void> {
  const key = table.key.map((column) => `held.${quoted(column)}`);
  const [repeat] = await db.query<{ key: string[] }>(
    `SELECT ARRAY[${key.map((column) => `${column}::text`)}] AS key FROM ${name} held
     GROUP BY ${key} HAVING count(*) > 1 LIMIT 1`,
  );
  if (repeat) throw repeatedKey(table, describeKey(table, repeat.key));
}

/** Gives a new table its key and index, which are quicker to build once it is full. An old one keeps what it has. */
export async function finishTarget(
  db: Connection,
  tables: readonly SinkTable[],
  target: PostgresTarget,
): Promise<void> {
  const { table, name, isNew } = target;
  if (!isNew) {
    if (table.key.length > 0 && !(await enforcesKey(db, target))) await checkUnique(db, target);
    return;
  }
  if (table.key.length > 0) await db.query(`ALTER TABLE ${name} ADD PRIMARY KEY (${quotedList(table.key)})`);
  const link = linkToIndex(tables, table);
  if (link.length > 0) await db.query(`CREATE INDEX ON ${name} (${quotedList(link)})`);
}
