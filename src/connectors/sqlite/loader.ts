import { quote, RunError } from "../../core/base/index.ts";
import type { Rows, SinkTable } from "../../core/ingest/index.ts";
import { asBuffer } from "../../node/index.ts";
import {
  atRow,
  describeKey,
  doesNotFit,
  keyIndexes,
  linkTo,
  quoted,
  quotedList,
  repeatedKey,
} from "../database/database.ts";
import { changedBy, valueIn } from "./columns.ts";
import { type Database, GIVEN } from "./connection.ts";
import { conflictClauses, keyCollations } from "./schema.ts";
import { lineEnds, parseRow } from "./values.ts";

// SQLite takes a whole batch as one JSON array and picks it apart itself, so no table is too wide for the limit on
// variables, and no statement is left to hold a lock. Nothing else is faster: with ten columns, binding ready values for
// 50 rows to a statement took 1.2 times as long, literal SQL 1.6 times, and JSONB or a changeset about as long.
export const BATCH = `jsonb_each(${GIVEN}) AS batch`;
export const ROW = "batch.value";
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

export const collating = (column: string, collation: string): string =>
  collation === "binary" ? column : `${column} COLLATE ${quoted(collation)}`;

/** A statement that deletes the rows of `table` below any row in a batch of `root`, whose key has `collations`. */
export function deleteBelow(root: SinkTable, table: SinkTable, collations: readonly string[]): string {
  const key = keyIndexes(root).map((index) => valueIn(ROW, root.columns[index], index));
  const link = linkTo(root, table).map((name, place) => collating(quoted(name), collations[place]));
  return `DELETE FROM ${quoted(table.name)} WHERE (${link}) IN (SELECT ${key} FROM ${BATCH})`;
}

function onConflictUpdate({ columns, key }: SinkTable): string {
  const changes = columns.map(({ name }) => `${quoted(name)} = excluded.${quoted(name)}`);
  return `ON CONFLICT (${quotedList(key)}) DO UPDATE SET ${changes}`;
}

// Without the alias, a table named "excluded" would be updated from itself.
const into = ({ name, columns }: SinkTable, values: readonly string[]): string =>
  `INTO ${quoted(name)} AS held (${quotedList(columns.map((column) => column.name))}) SELECT ${values} FROM ${BATCH}`;

/**
 * Writes one row, and leaves triggers their own conflict clauses: a statement's OR FAIL overrides those, and so does
 * an upsert's DO UPDATE. If the table itself has such a clause (`isLax`), it still may not drop a row.
 */
function rowWriter(db: Database, table: SinkTable, values: readonly string[], updates: boolean, isLax: boolean) {
  const collations = keyCollations(db, table);
  const hasKey = keyIndexes(table)
    .map((index, place) => `${collating(`held.${quoted(table.key[place])}`, collations[place])} = ${values[index]}`)
    .join(" AND ");
  const held = `${quoted(table.name)} AS held`;
  const changes = table.columns.map(({ name }, index) => `${quoted(name)} = ${values[index]}`);
  const isNew = updates ? `NOT EXISTS (SELECT 1 FROM ${held} WHERE ${hasKey})` : "true";
  const update = `UPDATE ${isLax ? "OR FAIL" : ""} ${held} SET ${changes} FROM ${BATCH} WHERE ${hasKey}`;
  const target = `${into(table, values)} WHERE ${isNew}`;
  const insert = `INSERT ${target} ${isLax ? "ON CONFLICT DO NOTHING" : ""}`;
  return (row: string): void => {
    if ((updates && db.run(update, row) > 0) || db.run(insert, row) > 0 || !isLax) return;
    // This throws what kept the row out, unless a trigger did that on purpose.
    db.exec("SAVEPOINT trial");
    db.run(`INSERT OR ABORT ${target}`, row);
    db.exec("ROLLBACK TO trial; RELEASE trial");
  };
}

export interface LoaderOptions {
  /** Tells this table's SQL function from those of the others. */
  readonly id: number;
  /** The declared type of each column. */
  readonly declared: readonly string[];
  /** Whether a row updates the one that has its key. */
  readonly updates: boolean;
}

/** Inserts batches into one table, and words what goes wrong. */
export class Loader {
  readonly #db: Database;
  readonly #table: SinkTable;
  readonly #statement: string;
  /** Takes the statement's place where triggers need it. */
  readonly #writeRow: ((row: string) => void) | undefined;
  #refusal: { error: RunError; row: number } | undefined;

  constructor(db: Database, table: SinkTable, { id, declared, updates }: LoaderOptions) {
    this.#db = db;
    this.#table = table;
    db.function(`xmlx_refuse_${id}`, (row, index, value) => {
      const { name } = table.columns[Number(index)];
      const error =
        value === null
          ? new RunError("null-key", `the key column ${quoted(name)} of table ${quoted(table.name)} is null`)
          : doesNotFit(table, name, declared[Number(index)], quote(String(value)));
      this.#refusal = { error, row: Number(row) };
      throw error;
    });
    const values = table.columns.map((column, index) => {
      const refuse = (value: string): string => `xmlx_refuse_${id}(batch.key, ${index}, CAST(${value} AS TEXT))`;
      const value = valueIn(ROW, column, index);
      const changed = changedBy(declared[index], column, value);
      const checked = changed ? `iif(${changed}, ${refuse(value)}, ${value})` : value;
      // NOT NULL is not enough: SQLite makes up a number for a null INTEGER PRIMARY KEY.
      return table.key.includes(column.name) ? `coalesce(${checked}, ${refuse("NULL")})` : checked;
    });
    // OR FAIL overrides a table's own wish to skip or replace rows, and keeps the count of those that went in.
    this.#statement = `INSERT OR FAIL ${into(table, values)} WHERE true ${updates ? onConflictUpdate(table) : ""}`;
    const { inTable, inTriggers } = conflictClauses(db, table);
    this.#writeRow = inTriggers ? rowWriter(db, table, values, updates, inTable) : undefined;
  }

  /** `array` is the `jsonArrayOf` the rows. */
  insert(rows: Rows, array: JsonArray): void {
    const bytes = asBuffer(rows.bytes);
    let row = 0;
    try {
      if (this.#writeRow === undefined) this.#db.run(this.#statement, array);
      else {
        for (const ends = [0, ...lineEnds(bytes)]; row < rows.count; row++) {
          this.#writeRow(`[${bytes.toString("utf8", ends[row], ends[row + 1])}]`);
        }
      }
    } catch (error) {
      if (this.#refusal) throw atRow(this.#refusal.error, rows.places, row + this.#refusal.row);
      if (!this.#isRepeatedKey(error)) throw error;
      if (this.#writeRow === undefined) row = this.#db.changes();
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
