// Merges staged rows into their tables. In the SQL, `held` is a table, `staged` its stage, and `latest` the keys of the run.

import { RunError } from "../../core/base/index.ts";
import { describeKey, keyIndexes, quoted } from "../database/database.ts";
import type { Connection } from "./connection.ts";
import type { Target } from "./schema.ts";
import { BATCH, insertFrom, ROW, stagedRows, stagedValues, stageOf } from "./staging.ts";

/** A table in an upsert, with the outermost table above it, or itself. */
export interface Upsert {
  readonly target: Target;
  readonly index: number;
  readonly root: Target;
  readonly rootIndex: number;
}

export const latestOf = (index: number): string => `pg_temp.xmlx_latest_${index}`;

/** The key of a staged row, as its table compares it. */
export function stagedKey(target: Target): string[] {
  const values = stagedValues(target);
  return keyIndexes(target.table).map((column) => values[column] + target.held[column].equality);
}

/**
 * Notes the last row of each key of an outermost table. Its column says which keys are equal, as `a` and `A` may be.
 * `key` is the value there. `spelling` and `batch` find the row and those below it, since a batch has a spelling once.
 */
export async function findLatest(db: Connection, target: Target, index: number): Promise<void> {
  const key = stagedKey(target);
  const columns = target.table.key.map(
    (name, place) => `${key[place]} AS key${place}, staged.${quoted(name)} AS spelling${place}`,
  );
  await db.query(`CREATE TEMP TABLE ${latestOf(index)} ON COMMIT DROP AS
    SELECT DISTINCT ON (${key}) ${columns}, ${BATCH} AS batch, ${ROW} AS place
    FROM ${stagedRows(target, index)} staged ORDER BY ${key}, ${ROW} DESC`);
  await db.query(`ANALYZE ${latestOf(index)}`);
}

/** The columns of the table that hold the outermost key. */
const rootKeyColumns = ({ target, root }: Upsert): string[] =>
  (target === root ? root.table.key : root.table.key.map((_, place) => target.table.columns[place].name)).map(quoted);

/** The outermost key of a held row, as the outermost table compares it. */
export function heldKey(upsert: Upsert): string[] {
  const { table, held } = upsert.root;
  const equalities = keyIndexes(table).map((column) => held[column].equality);
  return rootKeyColumns(upsert).map((name, place) => `held.${name}${equalities[place]}`);
}

export const heldIsLatest = (upsert: Upsert): string =>
  heldKey(upsert)
    .map((column, place) => `${column} = latest.key${place}`)
    .join(" AND ");

function latestStaged(upsert: Upsert): string {
  const sameKey = rootKeyColumns(upsert).map((name, place) => `staged.${name} = latest.spelling${place}`);
  return `${stagedRows(upsert.target, upsert.index)} staged JOIN ${latestOf(upsert.rootIndex)} latest
    ON ${sameKey.join(" AND ")} AND staged.${BATCH} = latest.batch`;
}

/** Words for the outermost key of some row that the run is to replace, and for which `condition` holds. */
async function findHeld(db: Connection, upsert: Upsert, from: string, condition: string): Promise<string | undefined> {
  const key = rootKeyColumns(upsert).map((name) => `held.${name}::text`);
  const [found] = await db.query<{ key: string[] }>(
    `SELECT ARRAY[${key}] AS key FROM ${upsert.target.name} held, ${from}
     WHERE ${heldIsLatest(upsert)} AND ${condition} LIMIT 1`,
  );
  return found && describeKey(upsert.root.table, found.key);
}

/** Where no policy allows it, a statement passes over a row without a word. */
function noPolicy({ table }: Target, command: string, rows: string): RunError {
  return new RunError(
    "row-security",
    `row-level security on table ${quoted(table.name)} does not let this user ${command.toLowerCase()} ${rows}`,
    `the run needs a policy FOR ${command}`,
  );
}

/** A user who sees no rows would take every key for new. */
export async function checkVisible(db: Connection, target: Target): Promise<void> {
  if (!target.isGuarded) return;
  const policies = await db.query(
    `SELECT FROM pg_policy, unnest(polroles) grantee
     WHERE polrelid = $1::regclass AND polpermissive AND polcmd IN ('r', '*') AND polqual IS NOT NULL
       AND CASE grantee WHEN 0 THEN true ELSE pg_has_role(grantee, 'USAGE') END`,
    [target.name],
  );
  if (policies.length === 0) throw noPolicy(target, "SELECT", "any row");
}

/** Deletes the rows that have, or are below, any outermost key in the table `keys`. */
export async function deleteKeys(db: Connection, upsert: Upsert, keys: string): Promise<void> {
  const { target, root } = upsert;
  const latest = `${keys} latest`;
  await db.query(`DELETE FROM ${target.name} held USING ${latest} WHERE ${heldIsLatest(upsert)}`);
  const kept = target.isGuarded && (await findHeld(db, upsert, latest, "true"));
  if (kept) throw noPolicy(target, "DELETE", `${target === root ? "the row" : "the rows below"} ${kept}`);
}

/** FOR UPDATE yields the rows that the policies would let an UPDATE reach. */
async function checkUpdatable(db: Connection, upsert: Upsert): Promise<void> {
  const { target, index } = upsert;
  const latest = `${latestOf(index)} latest`;
  const reached = `SELECT held.tableoid AS part, held.ctid AS place FROM ${target.name} held, ${latest}
    WHERE ${heldIsLatest(upsert)} FOR UPDATE OF held`;
  const isMissed = `NOT EXISTS (SELECT FROM (${reached}) reached WHERE (part, place) = (held.tableoid, held.ctid))`;
  const missed = await findHeld(db, upsert, latest, isMissed);
  if (missed) throw noPolicy(target, "UPDATE", `the row ${missed}`);
}

async function checkIdentity(db: Connection, upsert: Upsert, column: string, value: string): Promise<void> {
  const key = await findHeld(db, upsert, latestStaged(upsert), `held.${column} IS DISTINCT FROM ${value}`);
  if (key === undefined) return;
  throw new RunError(
    "generated-column",
    `column ${column} of table ${quoted(upsert.target.table.name)} is GENERATED ALWAYS, and the row ${key} would change it`,
    "take the column out of the mapping, or make it GENERATED BY DEFAULT",
  );
}

/** An outermost row is updated where it stands, so that its other columns, and references to it, survive. */
export async function mergeStaged(db: Connection, upsert: Upsert): Promise<void> {
  const { target, root, index } = upsert;
  await db.query(`ANALYZE ${stageOf(index)}`);
  const from = latestStaged(upsert);
  if (target !== root || target.isNew) return insertFrom(db, target, from);
  const { columns, key } = target.table;
  const changes: string[] = [];
  for (const [place, value] of stagedValues(target).entries()) {
    const { name } = columns[place];
    if (key.includes(name)) continue;
    if (target.held[place].isIdentity) await checkIdentity(db, upsert, quoted(name), value);
    else changes.push(`${quoted(name)} = ${value}`);
  }
  const same = heldIsLatest(upsert);
  if (changes.length > 0) {
    if (target.isGuarded) await checkUpdatable(db, upsert);
    await db.query(`UPDATE ${target.name} held SET ${changes} FROM ${from} WHERE ${same}`);
  }
  await insertFrom(db, target, `${from} WHERE NOT EXISTS (SELECT FROM ${target.name} held WHERE ${same})`);
}
