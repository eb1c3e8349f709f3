// DuckDB's bulk path. Rows gather in a file as lines of JSON, which DuckDB reads into a temporary table. That has the
// mapping's own types, so that a value can be checked before its column changes it.

import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { quote, RunError } from "../../core/base/index.ts";
import type { Rows, SinkColumn } from "../../core/ingest/index.ts";
import { asBuffer, writing } from "../../node/index.ts";
import { describeKey, doesNotFit, literal, quoted } from "../database/database.ts";
import { BATCH, ROW } from "../database/dialect.ts";
import { stagedKey } from "../database/merge.ts";
import { lineEnds } from "../database/values.ts";
import type { Connection } from "./connection.ts";
import type { DuckDbTarget } from "./schema.ts";
import { typeOf } from "./types.ts";

/** A statement takes some milliseconds, which a batch from one small file would not repay. */
const BYTES_IN_STATEMENT = 8 << 20;
/** For `[`, two numbers and their commas. */
const LONGEST_PREFIX = 36;

const placesOf = (index: number): string => quoted(`xmlx places ${index}`);

/** Whether it is a single decimal with no `scale`, which DuckDB pads with zeros to the places of its column. */
const isFilled = ({ type, scale, list, map }: SinkColumn): boolean =>
  type === "decimal" && scale === undefined && !list && !map;

/** Starts each row with its BATCH and ROW: `["a",1]` becomes `[0,7,"a",1]`. */
function numbered(bytes: Buffer, count: number, batch: number, rowOf: (index: number) => number): Buffer {
  const lines = Buffer.allocUnsafe(bytes.length + count * LONGEST_PREFIX);
  let [from, to] = [0, 0];
  for (const [index, end] of lineEnds(bytes).entries()) {
    to += lines.write(`[${batch},${rowOf(index)},`, to, "latin1");
    to += bytes.copy(lines, to, from + 1, end);
    from = end;
  }
  return lines.subarray(0, to);
}

/** SQL that is true where a column of the type `theirs` would refuse or change `value`. */
function isChanged(value: string, column: SinkColumn, theirs: string): string {
  const stored = `TRY_CAST(${value} AS ${theirs})`;
  // It would be taken for a time in the session's zone.
  if (column.type === "timestamp" && theirs.includes("TIME ZONE")) return `${value} IS NOT NULL`;
  if (theirs === "UUID") return `${stored} IS NULL AND ${value} IS NOT NULL`;
  // No float is exactly 19.9, but one is shown as that, and so it is what a reader gets back.
  const shown = theirs === "FLOAT" || theirs === "DOUBLE" ? `${stored}::VARCHAR` : stored;
  return `TRY_CAST(${shown} AS ${typeOf(column)}) IS DISTINCT FROM ${value}`;
}

export class Stage {
  readonly name: string;
  rows = 0;
  /** After `findPlaces`: by column, the most places that the input has in a decimal with no `scale`. */
  readonly places: number[] = [];
  readonly #db: Connection;
  readonly #target: DuckDbTarget;
  readonly #path: string;
  /** The indexes of those columns. The stage has one more column for each, with the places of its value. */
  readonly #unscaled: readonly number[];
  /** How many bytes wait in the file. */
  #waiting = 0;

  constructor(db: Connection, target: DuckDbTarget, name: string) {
    this.name = name;
    this.#db = db;
    this.#target = target;
    this.#unscaled = target.table.columns.flatMap((column, index) => (isFilled(column) ? index : []));
    this.#path = join(db.folder, `${target.index}.json`);
  }

  async create(): Promise<void> {
    const columns = this.#target.table.columns.map((column) => `${quoted(column.name)} ${typeOf(column)}`);
    columns.push(...this.#unscaled.map((index) => `${placesOf(index)} TINYINT`));
    await this.#db.query(`CREATE TEMP TABLE ${this.name} (${BATCH} INTEGER, ${ROW} BIGINT, ${columns})`);
  }

  /** For markers, `rowsBefore` has the ROW of each. */
  async add({ bytes, count }: Rows, batch: number, rowsBefore?: readonly number[]): Promise<void> {
    const lines = numbered(asBuffer(bytes), count, batch, (index) => rowsBefore?.[index] ?? this.rows + index + 1);
    writing(this.#path, () => appendFileSync(this.#path, lines));
    this.rows += count;
    this.#waiting += lines.length;
    if (this.#waiting >= BYTES_IN_STATEMENT) await this.flush();
  }

  async flush(): Promise<void> {
    if (this.#waiting === 0) return;
    // Each cell is read as text, so that no number passes through a double.
    const values = this.#target.table.columns.map(
      (column, index) => `cells[${index + 3}]${column.list || column.map ? "::JSON" : ""}::${typeOf(column)}`,
    );
    values.push(...this.#unscaled.map((index) => `length(split_part(cells[${index + 3}], '.', 2))`));
    await this.#db.query(
      `INSERT INTO ${this.name} SELECT cells[1], cells[2], ${values} FROM read_json(${literal(this.#path)},
         format = 'newline_delimited', records = false, columns = {cells: 'VARCHAR[]'}, hive_partitioning = false,
         maximum_object_size = ${this.#waiting + 1})`,
    );
    rmSync(this.#path);
    this.#waiting = 0;
  }

  async findPlaces(): Promise<void> {
    for (const index of this.#unscaled) {
      const [{ most }] = await this.#db.query(`SELECT max(${placesOf(index)}) AS most FROM ${this.name}`);
      this.places[index] = Number(most);
    }
  }

  /** Fails unless the table would hold each value unchanged. */
  async checkFit(): Promise<void> {
    const { table, types } = this.#target;
    for (const [place, column] of table.columns.entries()) {
      const value = quoted(column.name);
      const tests = [
        ...(table.key.includes(column.name) ? [`${value} IS NULL`] : []),
        ...(typeOf(column) === types[place] ? [] : [isChanged(value, column, types[place])]),
      ];
      if (tests.length === 0) continue;
      const [found] = await this.#db.query<{ text: string | null }>(
        `SELECT ${textOf(value, column)} AS text FROM ${this.name} WHERE ${tests.join(" OR ")} LIMIT 1`,
      );
      if (found === undefined) continue;
      if (found.text !== null) throw doesNotFit(table, column.name, types[place], quote(found.text));
      throw new RunError("null-key", `the key column ${value} of table ${quoted(table.name)} is null`);
    }
  }

  /** The first row whose key an earlier one has, or the table had. Rows count from 0. */
  async firstRepeat(): Promise<{ key: string; row: number } | undefined> {
    const { table, name, isNew } = this.#target;
    if (table.key.length === 0) return undefined;
    const key = stagedKey(this.#target);
    const isHeld = table.key.map((column, place) => `held.${quoted(column)} = ${key[place]}`).join(" AND ");
    const repeats = [
      `SELECT min(${ROW}, 2)[2] FROM ${this.name} AS staged GROUP BY ${key} HAVING count(*) > 1`,
      ...(isNew ? [] : [`SELECT staged.${ROW} FROM ${this.name} AS staged SEMI JOIN ${name} AS held ON ${isHeld}`]),
    ];
    const texts = table.key.map((own) =>
      textOf(quoted(own), table.columns.find((it) => it.name === own) as SinkColumn),
    );
    const [found] = await this.#db.query<{ place: string; key: string[] }>(
      `SELECT ${ROW} AS place, [${texts}] AS key FROM ${this.name}
       WHERE ${ROW} = (SELECT min(place) FROM (${repeats.join(" UNION ALL ")}) AS repeats(place))`,
    );
    return found && { key: describeKey(table, found.key), row: Number(found.place) - 1 };
  }
}

/** SQL for a value in a message. A decimal loses the zeros that only fill its places. */
function textOf(value: string, column: SinkColumn): string {
  return isFilled(column) ? `rtrim(rtrim(${value}::VARCHAR, '0'), '.')` : `${value}::VARCHAR`;
}
