// Foreign keys are checked at the end instead of being enforced, or emptying a table would cascade into tables that
// are not ours. Rows that broke one before the run are not its fault, so the check compares before and after.
import { RunError } from "../../core/base/index.ts";
import type { SinkTable } from "../../core/ingest/index.ts";
import { folded, quoted } from "../database/database.ts";
import type { Database } from "./connection.ts";
import { hasTriggers, primaryKeyOf } from "./schema.ts";

/** Rows that refer to a row that is not there, by the words that name them, and how many there are of each. */
export type Dangling = Map<string, number>;

/** The foreign keys of a table that some row breaks. One that SQLite cannot check is not among them. */
function brokenKeys(db: Database, child: string): string[] {
  try {
    return db.all("SELECT DISTINCT fkid FROM pragma_foreign_key_check(?)", [child]).map(({ fkid }) => String(fkid));
  } catch (error) {
    if ((error as Error).message.startsWith("foreign key mismatch")) return [];
    throw error;
  }
}

/** A rowid does not name a row, as `replace` gives the old ones out again: its primary key and its reference do. */
function addDangling(db: Database, child: string, id: string, dangling: Dangling): void {
  const parts = db.all("SELECT * FROM pragma_foreign_key_list(?) WHERE id = CAST(? AS INT) ORDER BY seq", [child, id]);
  const parent = String(parts[0].table);
  const from = parts.map((part) => String(part.from));
  const to = parts[0].to === null ? primaryKeyOf(db, parent) : parts.map((part) => String(part.to));
  const own = (name: string): string => `child.${quoted(name)}`;
  const conditions = from.map((name) => `${own(name)} IS NOT NULL`);
  if (db.get("SELECT 1 FROM pragma_table_list(?)", [parent])) {
    // The plus leaves the comparison to the parent's affinity, as a foreign key does.
    const matches = to.map((name, place) => `parent.${quoted(name)} = +${own(from[place])}`);
    conditions.push(`NOT EXISTS (SELECT 1 FROM ${quoted(parent)} AS parent WHERE ${matches.join(" AND ")})`);
  }
  const names = [...new Set([...primaryKeyOf(db, child), ...from])];
  const rows = db.all(`SELECT ${names.map((name) => `quote(${own(name)})`).join(" || ', ' || ")} AS cells,
    count(*) AS count FROM ${quoted(child)} AS child WHERE ${conditions.join(" AND ")} GROUP BY 1`);
  for (const { cells, count } of rows) {
    const row = `(${names.join(", ")})=(${cells}) in table ${quoted(child)} refers to no row of ${quoted(parent)}`;
    dangling.set(row, (dangling.get(row) ?? 0) + Number(count));
  }
}

/** Looks only where a load of `tables` can make a difference, which with triggers is anywhere. */
export function danglingRows(db: Database, tables: readonly SinkTable[]): Dangling {
  const ours = new Set(tables.map(({ name }) => folded(name)));
  const reachesAll = tables.some((table) => hasTriggers(db, table));
  const links = db.all(`SELECT s.name AS child, k."table" AS parent
    FROM sqlite_schema AS s, pragma_foreign_key_list(s.name) AS k WHERE s.type = 'table'`);
  const near = links.filter((link) => reachesAll || Object.values(link).some((name) => ours.has(folded(String(name)))));
  const dangling: Dangling = new Map();
  for (const child of new Set(near.map((link) => String(link.child)))) {
    for (const id of brokenKeys(db, child)) addDangling(db, child, id, dangling);
  }
  return dangling;
}

export function checkForeignKeys(before: Dangling, after: Dangling, label: string): void {
  for (const [row, count] of after) {
    if (count <= (before.get(row) ?? 0)) continue;
    throw new RunError("foreign-key", `cannot write ${label}: the load would break a foreign key, as ${row}`);
  }
}
