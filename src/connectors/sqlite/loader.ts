// SQLite's bulk path: the statements that take a batch into a table or into its stage.

import { quote, RunError } from "../../core/base/index.ts";
import type { Rows, SinkTable } from "../../core/ingest/index.ts";
import { asBuffer } from "../../node/index.ts";
import { atRow, describeKey, doesNotFit, keyIndexes, quoted, quotedList, repeatedKey } from "../database/database.ts";
import { BATCH, ROW, type Target } from "../database/dialect.ts";
import { keyColumns } from "../database/merge.ts";
import { lineEnds, parseRow } from "../database/values.ts";
import { changedBy, valueIn } from "./columns.ts";
import { type Database, GIVEN } from "./connection.ts";
import { conflictClauses } from "./schema.ts";

// SQLite takes a whole batch as one JSON array and picks it apart itself, so no table is too wide for the limit on
// variables, and no statement is left to hold a lock. Nothing else is faster: with ten columns, binding ready values for
// 50 rows to a statement took 1.2 times as long, literal SQL 1.6 times, and JSONB or a changeset about as long.
export const BATCH_ROWS = `jsonb_each(${GIVEN}) AS batch`;
export const BATCH_ROW = "batch.value";
const COMMA = 0x2c;

export type JsonArray = Buffer | string;

/** Rows of the `values` encoding as one JSON array. SQLite reads bytes in the database's own encoding. */
export function jsonArrayOf(rows: Uint8Array, isUtf8: boolean): JsonArray {
  const array = Buffer.allocUnsafe(rows.length + 1);
  array.write("[");
  array.set(rows, 1);
  for (const end of lineEnds(array)) array[end - 1] = COMMA;
  array.write("]", rows.length);
  return isUtf8 ? array : array.toString();
}

export const collating = (collation: string): string => (collation === "binary" ? "" : ` COLLATE ${quoted(collation)}`);

/** A SELECT of the keys in a batch of a table's rows. */
export const keysInBatch = (table: SinkTable): string =>
  `SELECT ${keyIndexes(table).map((index) => valueIn(BATCH_ROW, table.columns[index], index))} FROM ${BATCH_ROWS}`;

function onConflictUpdate({ columns, key }: SinkTable): string {
  const changes = columns.map(({ name }) => `${quoted(name)} = excluded.${quoted(name)}`);
  return `ON CONFLICT (${quotedList(key)}) DO UPDATE SET ${changes}`;
}

// Without the alias, a table named "excluded" would be updated from itself.
const into = ({ name, columns }: SinkTable, values: readonly string[], from: string): string =>
  `INTO ${quoted(name)} AS held (${quotedList(columns.map((column) => column.name))}) SELECT ${values} FROM ${from}`;

/**
 * Writes one row, and leaves triggers their own conflict clauses: a statement's OR FAIL overrides those, and so does
 * an upsert's DO UPDATE. If the table itself has such a clause (`isLax`), it still may not drop a row.
 */
function rowWriter(
  db: Database,
  target: Target,
  values: readonly string[],
  from: string,
  updates: boolean,
  isLax: boolean,
) {
  const { table, equalities } = target;
  const hasKey = keyIndexes(table)
    .map((index, place) => `held.${quoted(table.key[place])}${equalities[place]} = ${values[index]}`)
    .join(" AND ");
  const held = `${quoted(table.name)} AS held`;
  const changes = table.columns.map(({ name }, index) => `${quoted(name)} = ${values[index]}`);
  const isNew = updates ? `NOT EXISTS (SELECT 1 FROM ${held} WHERE ${hasKey})` : "true";
  const update = `UPDATE ${isLax ? "OR FAIL" : ""} ${held} SET ${changes} FROM ${from} WHERE ${hasKey}`;
  const rest = `${into(table, values, from)} WHERE ${isNew}`;
  const insert = `INSERT ${rest} ${isLax ? "ON CONFLICT DO NOTHING" : ""}`;
  return (row: string): void => {
    if ((updates && db.run(update, row) > 0) || db.run(insert, row) > 0 || !isLax) return;
    // This throws what kept the row out, unless a trigger did that on purpose.
    db.exec("SAVEPOINT trial");
    db.run(`INSERT OR ABORT ${rest}`, row);
    db.exec("ROLLBACK TO trial; RELEASE trial");
  };
}

export interface SqliteTarget extends Target {
  /** The declared type of each column. */
  readonly declared: readonly string[];
  /** The index that enforces the key during the run, if the table has none for it. */
  readonly scaffold?: string;
}

/** Writes the rows of one table, into it or into its stage, and words what goes wrong. */
export class Loader {
  readonly #db: Database;
  readonly #target: SqliteTarget;
  readonly #table: SinkTable;
  /** Whether a row updates the one that has its key. */
  readonly #updates: boolean;
  /** SQL for each value of a row in a batch. It fails on one that its column would change. */
  readonly #values: readonly string[];
  readonly #clauses: { inTable: boolean; inTriggers: boolean };
  #refusal: { error: RunError; row: number } | undefined;

  constructor(db: Database, target: SqliteTarget, updates: boolean) {
    const { table, declared, index: id } = target;
    this.#db = db;
    this.#target = target;
    this.#table = table;
    this.#updates = updates;
    this.#clauses = conflictClauses(db, table);
    db.function(`xmlx_refuse_${id}`, (row, index, value) => {
      const { name } = table.columns[Number(index)];
      const error =
        value === null
          ? new RunError("null-key", `the key column ${quoted(name)} of table ${quoted(table.name)} is null`)
          : doesNotFit(table, name, declared[Number(index)], quote(String(value)));
      this.#refusal = { error, row: Number(row) };
      throw error;
    });
    this.#values = table.columns.map((column, index) => {
      const refuse = (value: string): string => `xmlx_refuse_${id}(batch.key, ${index}, CAST(${value} AS TEXT))`;
      const value = valueIn(BATCH_ROW, column, index);
      const changed = changedBy(declared[index], column, value);
      const checked = changed ? `iif(${changed}, ${refuse(value)}, ${value})` : value;
      // NOT NULL is not enough: SQLite makes up a number for a null INTEGER PRIMARY KEY.
      return table.key.includes(column.name) ? `coalesce(${checked}, ${refuse("NULL")})` : checked;
    });
  }

  /** The stage has no types, so that values stay as they came. */
  createStage(stage: string): void {
    const columns = quotedList(this.#table.columns.map(({ name }) => name));
    this.#db.exec(`CREATE TABLE ${stage} (${columns}, ${BATCH}, ${ROW} INTEGER PRIMARY KEY)`);
  }

  /** Its keys compare as those of the table do. A direct `sync` needs no more than the keys. */
  createLatest(latest: string, isStaged: boolean): void {
    const { declared, equalities } = this.#target;
    const columns = keyIndexes(this.#table).map(
      (index, at) =>
        `key${at} ${quoted(declared[index] || "BLOB")}${equalities[at]}${isStaged ? `, spelling${at}` : ""}`,
    );
    this.#db.exec(`CREATE TABLE ${latest} (${columns}${isStaged ? ", batch, place" : ""},
      PRIMARY KEY (${keyColumns(this.#target)})) WITHOUT ROWID`);
  }

  /** Adds a batch to the stage, and for a top table its keys to `latest`. */
  stage(stage: string, latest: string | undefined, rows: Rows, array: JsonArray, batch: number): void {
    const insert = `INSERT INTO ${stage} SELECT ${this.#values}, ${batch}, NULL FROM ${BATCH_ROWS}`;
    const count = this.#run(insert, array, rows.places);
    if (latest === undefined) return;
    const key = this.#table.key.map((name) => `${quoted(name)}, ${quoted(name)}`);
    this.#db.exec(`INSERT OR REPLACE INTO ${latest} SELECT ${key}, ${batch}, ${ROW} FROM ${stage}
      WHERE ${ROW} > (SELECT max(${ROW}) - ${count} FROM ${stage}) ORDER BY ${ROW}`);
  }

  /** Markers need no stage: `latest` has all that counts of them. */
  mark(latest: string, array: JsonArray, rowsBefore: readonly number[]): void {
    this.#db.function("xmlx_rows_before", (marker) => rowsBefore[Number(marker)]);
    const key = this.#values.map((value) => `${value}, NULL`);
    this.#run(
      `INSERT OR REPLACE INTO ${latest} SELECT ${key}, NULL, xmlx_rows_before(batch.key) FROM ${BATCH_ROWS}`,
      array,
    );
  }

  #run(sql: string, array: JsonArray, places?: Rows["places"]): number {
    try {
      return this.#db.run(sql, array);
    } catch (error) {
      throw this.#refusal ? atRow(this.#refusal.error, places, this.#refusal.row) : error;
    }
  }

  /** Writes the rows of `stage` that `from` yields, in the order of the input. */
  insertStaged(stage: string, from: string): void {
    const db = this.#db;
    const { values } = this.#target;
    const inOrder = `${from} ORDER BY staged.${ROW}`;
    if (!this.#clauses.inTriggers) {
      db.exec(this.#statement(values, inOrder));
      return;
    }
    const one = `(SELECT * FROM ${stage} WHERE ${ROW} = CAST(${GIVEN} AS INTEGER)) AS staged`;
    const writeRow = rowWriter(db, this.#target, values, one, this.#updates, this.#clauses.inTable);
    for (const { place } of db.all(`SELECT staged.${ROW} AS place FROM ${inOrder}`)) writeRow(String(place));
  }

  /** OR FAIL overrides a table's own wish to skip or replace rows, and keeps the count of those that went in. */
  #statement(values: readonly string[], from: string): string {
    return `INSERT OR FAIL ${into(this.#table, values, from)} ${this.#updates ? onConflictUpdate(this.#table) : ""}`;
  }

  /** Writes a batch straight into the table. `array` is the `jsonArrayOf` the rows. */
  insert(rows: Rows, array: JsonArray): void {
    const bytes = asBuffer(rows.bytes);
    const { inTable, inTriggers } = this.#clauses;
    let row = 0;
    try {
      if (!inTriggers) this.#db.run(this.#statement(this.#values, `${BATCH_ROWS} WHERE true`), array);
      else {
        const writeRow = rowWriter(this.#db, this.#target, this.#values, BATCH_ROWS, this.#updates, inTable);
        for (const ends = [0, ...lineEnds(bytes)]; row < rows.count; row++) {
          writeRow(`[${bytes.toString("utf8", ends[row], ends[row + 1])}]`);
        }
      }
    } catch (error) {
      if (this.#refusal) throw atRow(this.#refusal.error, rows.places, row + this.#refusal.row);
      if (!this.#isRepeatedKey(error)) throw error;
      if (!inTriggers) row = this.#db.changes();
      const ends = [0, ...lineEnds(bytes)];
      const cells = parseRow(bytes, ends[row], ends[row + 1]);
      const key = keyIndexes(this.#table).map((index) => cells[index]);
      throw atRow(repeatedKey(this.#table, describeKey(this.#table, key)), rows.places, row);
    }
  }

  #isRepeatedKey(error: unknown): boolean {
    const table = this.#table;
    const columns = /^UNIQUE constraint failed: (.*)/s.exec((error as Error).message)?.[1].toLowerCase();
    const key = table.key.map((name) => `${table.name}.${name}`.toLowerCase());
    return columns?.length === key.join(", ").length && key.every((name) => columns.includes(name));
  }
}
