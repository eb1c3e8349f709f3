import { quote } from "../../core/base/index.ts";
import { doesNotFit, quoted, quotedList } from "../database/database.ts";
import type { Connection } from "./connection.ts";
import { converted, isChanged } from "./fit.ts";
import { reasonOf } from "./login.ts";
import { columnDefinitions, MAX_COLUMNS, type Target, typeOf } from "./schema.ts";

// Rows that cannot go straight into their table wait in a temporary one, with the mapping's own types.

/** Holds the number of the `write` that brought a row. */
export const BATCH = quoted("xmlx batch");
/** Counts the rows of a stage in the order of the input, from 1. */
export const ROW = quoted("xmlx row");
/** In a stage of markers, how many rows of their table came before each. */
export const AFTER = quoted("xmlx after");
/** The SQLSTATE classes of a value that a type refuses, and the code of a cast that does not exist. */
const REFUSED_CAST = /^(22|23|42846)/;

export const stageOf = (index: number): string => `pg_temp.xmlx_stage_${index}`;

const orderOf = (index: number): string => `pg_temp.xmlx_order_${index}`;

/** The widest tables leave no room for BATCH and ROW. A trigger then keeps those beside the stage, by each row's place. */
const isTooWide = ({ table }: Target): boolean => table.columns.length + 2 > MAX_COLUMNS;

/** The staged rows with their BATCH and ROW, for a FROM list. A query may have more columns than a table. */
export function stagedRows(target: Target, index: number): string {
  if (!isTooWide(target)) return stageOf(index);
  return `(SELECT wide.*, beside.${BATCH}, beside.${ROW} FROM ${stageOf(index)} wide
    JOIN ${orderOf(index)} beside ON beside.place = wide.ctid)`;
}

/** A column of another type might round, cut or rewrite a value, as COPY would do without a word. */
export const needsStage = ({ table, held, takesCopy }: Target): boolean =>
  !takesCopy || table.columns.some((column, index) => typeOf(column) !== held[index].type);

export async function createStage(db: Connection, target: Target, index: number): Promise<void> {
  const { table } = target;
  const batch = `${BATCH} integer DEFAULT current_setting('xmlx.batch')::integer`;
  const row = `${ROW} bigint GENERATED ALWAYS AS IDENTITY (CACHE 10000)`;
  const order = table.deletesFrom === undefined ? [batch, row] : [`${AFTER} bigint`];
  const create = (name: string, columns: string): string => `CREATE TEMP TABLE ${name} (${columns}) ON COMMIT DROP`;
  if (!isTooWide(target)) return void (await db.query(create(stageOf(index), `${columnDefinitions(table)}, ${order}`)));
  await db.query(`${create(stageOf(index), `${columnDefinitions(table)}`)}; ${create(orderOf(index), `place tid, ${order}`)};
    CREATE OR REPLACE FUNCTION ${orderOf(index)}() RETURNS trigger LANGUAGE plpgsql
      AS 'BEGIN INSERT INTO ${orderOf(index)} (place) VALUES (NEW.ctid); RETURN NULL; END';
    CREATE TRIGGER keep_order AFTER INSERT ON ${stageOf(index)} FOR EACH ROW EXECUTE FUNCTION ${orderOf(index)}()`);
}

export async function startBatch(db: Connection, batch: number): Promise<void> {
  await db.query(`SET LOCAL xmlx.batch = ${batch}`);
}

/** Fails unless each staged value comes back the same from its column's type. */
export async function checkFit(db: Connection, { table, held }: Target, index: number): Promise<void> {
  for (const [place, column] of table.columns.entries()) {
    const [ours, theirs, value] = [typeOf(column), held[place].type, quoted(column.name)];
    if (ours === theirs) continue;
    const sql = `SELECT ${value}::text AS value FROM ${stageOf(index)}
      WHERE ${isChanged(value, column, held[place])} LIMIT 1`;
    const [changed] = await db.query<{ value: string }>(sql).catch((error) => {
      if (!REFUSED_CAST.test(error.code)) throw error;
      const refusal = doesNotFit(table, column.name, theirs, `the mapping's ${ours}`);
      refusal.message += `: ${reasonOf(error)}`;
      throw refusal;
    });
    if (changed) throw doesNotFit(table, column.name, theirs, quote(changed.value));
  }
}

export const stagedValues = ({ table, held }: Target): string[] =>
  table.columns.map((column, place) => converted(`staged.${quoted(column.name)}`, column, held[place]));

/** Copies the staged rows that `from`, a FROM list with `staged` in it, yields. */
export async function insertFrom(db: Connection, target: Target, from: string): Promise<void> {
  const columns = quotedList(target.table.columns.map(({ name }) => name));
  // COPY, too, fills an identity column with what it is given.
  await db.query(
    `INSERT INTO ${target.name} (${columns}) OVERRIDING SYSTEM VALUE SELECT ${stagedValues(target)} FROM ${from}`,
  );
}

export function insertStaged(db: Connection, target: Target, index: number): Promise<void> {
  return insertFrom(db, target, `${stageOf(index)} staged`);
}
