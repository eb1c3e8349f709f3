// PostgreSQL's stages. They have the mapping's own types, so that a value can be checked before its column changes it.

import { quote } from "../../core/base/index.ts";
import type { SinkColumn } from "../../core/ingest/index.ts";
import { doesNotFit, quoted } from "../database/database.ts";
import { BATCH, ROW } from "../database/dialect.ts";
import type { Connection } from "./connection.ts";
import { reasonOf } from "./login.ts";
import { columnDefinitions, converted, type HeldColumn, MAX_COLUMNS, type PostgresTarget, typeOf } from "./schema.ts";

/** The SQLSTATE classes of a value that a type refuses, and the code of a cast that does not exist. */
const REFUSED_CAST = /^(22|23|42846)/;
const FLOATS = ["real", "double precision"];
/** They refuse whatever they cannot hold, and rewrite only the spelling. */
const RESPELLING = ["uuid", "inet", "macaddr", "macaddr8"];

/** Two values of these types are equal only if they are the same. */
const EXACT = ["bigint", "boolean", "date", "timestamp with time zone", "timestamp without time zone"];

export const temporary = (role: string, index: number): string => `pg_temp.xmlx_${role}_${index}`;
const stageOf = (index: number): string => temporary("stage", index);
const orderOf = (index: number): string => temporary("order", index);

/** The widest tables leave no room for BATCH and ROW. A trigger then keeps those beside the stage, by each row's place. */
const isTooWide = ({ table }: PostgresTarget): boolean => table.columns.length + 2 > MAX_COLUMNS;

/** The staged rows with their BATCH and ROW, for a FROM list. A query may have more columns than a table. */
export function stagedRows(target: PostgresTarget): string {
  const { index } = target;
  if (!isTooWide(target)) return stageOf(index);
  return `(SELECT wide.*, beside.${BATCH}, beside.${ROW} FROM ${stageOf(index)} wide
    JOIN ${orderOf(index)} beside ON beside.place = wide.ctid)`;
}

/** A column of another type might round, cut or rewrite a value, as COPY would do without a word. */
export const needsStage = ({ table, held, takesCopy }: PostgresTarget): boolean =>
  !takesCopy || table.columns.some((column, index) => typeOf(column) !== held[index].type);

export async function createStage(db: Connection, target: PostgresTarget): Promise<void> {
  const { table, index } = target;
  const batch = `${BATCH} integer DEFAULT current_setting('xmlx.batch')::integer`;
  const row = `${ROW} bigint GENERATED ALWAYS AS IDENTITY (CACHE 10000)`;
  const order = [batch, table.deletesFrom === undefined ? row : `${ROW} bigint`];
  const create = (name: string, columns: string): string => `CREATE TEMP TABLE ${name} (${columns}) ON COMMIT DROP`;
  if (!isTooWide(target)) return void (await db.query(create(stageOf(index), `${columnDefinitions(table)}, ${order}`)));
  await db.query(`${create(stageOf(index), `${columnDefinitions(table)}`)}; ${create(orderOf(index), `place tid, ${order}`)};
    CREATE OR REPLACE FUNCTION ${orderOf(index)}() RETURNS trigger LANGUAGE plpgsql
      AS 'BEGIN INSERT INTO ${orderOf(index)} (place) VALUES (NEW.ctid); RETURN NULL; END';
    CREATE TRIGGER keep_order AFTER INSERT ON ${stageOf(index)} FOR EACH ROW EXECUTE FUNCTION ${orderOf(index)}()`);
}

/** To the server `1.0` is `1.00`, and `a` may be `A`, and some types have no equality at all. */
export const exact = ({ held }: PostgresTarget, column: number, value: string): string =>
  EXACT.includes(held[column].type) ? value : `(${value}::text COLLATE "C")`;

export const asText = ({ held }: PostgresTarget, column: number, value: string): string =>
  held[column].type.endsWith("[]") ? `to_json(${value}::text[])::text` : `${value}::text`;

/** The colons outside strings: one for each member of each object. */
function jsonColons(value: string, isList: boolean): string {
  const text = isList ? `array_to_string(${value}, ' ')` : `${value}::text`;
  return String.raw`regexp_replace(${text}, $$"(?:[^"\\]|\\.)*"|[^:"]+$$, '', 'g')`;
}

/** SQL that is true where the column would change `value`, and fails where its type refuses it. */
function isChanged(value: string, column: SinkColumn, held: HeldColumn): string {
  const ours = typeOf(column);
  const stored = converted(value, column, held);
  // The server would take it for a time in the session's zone.
  if (column.type === "timestamp" && held.base === "timestamp with time zone") return `${value} IS NOT NULL`;
  if (!column.map && (column.type === "string" || column.type === "xml")) {
    if (RESPELLING.includes(held.base)) return `(${stored} IS NULL) <> (${value} IS NULL)`;
    // Of a key that is repeated in an object, jsonb keeps only the last.
    if (held.base === "jsonb") return `${jsonColons(stored, column.list)} <> ${jsonColons(value, column.list)}`;
  }
  const differs = `${stored}::${ours} IS DISTINCT FROM ${value}`;
  if (!FLOATS.includes(held.base) || !["float", "decimal", "int", "bigint"].includes(column.type)) return differs;
  // No float is exactly 19.9, but one is shown as that, and so it is what a reader gets back.
  const exact = column.type === "float" ? ours : typeOf({ ...column, type: "decimal" });
  return `${stored}::text::${exact} IS DISTINCT FROM ${value}::${exact} AND ${differs}`;
}

/** Fails unless each staged value comes back the same from its column's type. */
export async function checkFit(db: Connection, { table, held, index }: PostgresTarget): Promise<void> {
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
