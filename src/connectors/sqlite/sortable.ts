// --sortable. As text, 9.50 comes after 10.00, and 17:54:48Z after 17:54:48.5Z. A column's declared type tells later runs
// that it holds numbers, or times with a fraction of one length.

import { figure, option } from "../../core/base/index.ts";
import type { Rows, SinkColumn, SinkTable } from "../../core/ingest/index.ts";
import { SORTABLE_CAPACITY } from "../../core/values/index.ts";
import { folded, keyIndexes, quoted, type Remarks, rootOf } from "../database/database.ts";
import { Cells } from "../database/values.ts";
import { affinityOf, SORTABLE_DECIMAL, SORTABLE_TIME, storageOf } from "./columns.ts";
import type { Database } from "./connection.ts";
import { withPlaces } from "./fractions.ts";

const MOST_NAMED = 3;
/** A cell that is a time, as it need not be once a mapping has given the column another type. */
const TIME = /^"[-+\d]+T\d\d:\d\d:\d\d(\.\d+)?Z?"$/;

/** The declared type of each of the mapping's columns, where the database has it. */
export type HeldTypes = readonly (string | undefined)[];

/** Only the types that have one sort wrongly without it. */
export function sortableTypeOf({ type, list, map }: SinkColumn): string | undefined {
  if (list || map) return undefined;
  if (type === "decimal") return SORTABLE_DECIMAL;
  return type === "datetime" || type === "timestamp" ? SORTABLE_TIME : undefined;
}

const isSortable = (declared: unknown): boolean => declared === SORTABLE_DECIMAL || declared === SORTABLE_TIME;

const columnsIn = (db: Database, { name }: SinkTable) => db.all("SELECT name, type FROM pragma_table_xinfo(?)", [name]);

export function heldTypes(db: Database, table: SinkTable): HeldTypes {
  const types = new Map(columnsIn(db, table).map(({ name, type }) => [folded(String(name)), String(type)]));
  return table.columns.map(({ name }) => types.get(folded(name)));
}

/** By the index of an outermost table, whether it or a table below it was made sortable. */
export function sortableFamilies(db: Database, tables: readonly SinkTable[]): Set<number> {
  const isMade = (table: SinkTable): boolean => columnsIn(db, table).some(({ type }) => isSortable(type));
  return new Set(tables.flatMap((table, index) => (isMade(table) ? rootOf(tables, index) : [])));
}

/** The types with which a table's columns are created. Its link takes the form of its parent's key, or no join would hold. */
export function newTypes(db: Database, table: SinkTable, parent: SinkTable | undefined, sorts: boolean): string[] {
  const ofParent = parent === undefined ? [] : heldTypes(db, parent);
  const link = parent === undefined ? [] : keyIndexes(parent).map((index) => isSortable(ofParent[index]));
  return table.columns.map((column, at) => ((link[at] ?? sorts) && sortableTypeOf(column)) || storageOf(column));
}

/** Gives the times of sortable columns their one length. `types` is in the order of the cells. */
export function withFixedTimes(rows: Rows, types: HeldTypes): Rows {
  const indexes = types.flatMap((type, index) => (type === SORTABLE_TIME ? index : []));
  if (indexes.length === 0 || rows.count === 0) return rows;
  const cells = new Cells(rows, Math.max(...indexes) + 1);
  for (let row = 0; row < rows.count; row++) {
    for (const index of indexes) {
      const cell = cells.get(row, index);
      if (TIME.test(cell)) cells.set(row, index, withPlaces(cell, SORTABLE_CAPACITY.fractionDigits));
    }
  }
  return cells.toRows();
}

/** The decimals and times that are text now. With `wereThere`, those that were before the run; without, those that it made. */
function textColumns(
  tables: readonly SinkTable[],
  before: readonly HeldTypes[],
  now: readonly HeldTypes[],
  wereThere: boolean,
): string | undefined {
  const names = tables.flatMap((table, id) =>
    table.columns.flatMap((column, index) => {
      const type = now[id][index] ?? "";
      const isText = !isSortable(type) && ["TEXT", "BLOB"].includes(affinityOf(type));
      const isMeant = sortableTypeOf(column) !== undefined && (before[id][index] !== undefined) === wereThere;
      return isText && isMeant ? `${tables.length > 1 ? `${quoted(table.name)}.` : ""}${quoted(column.name)}` : [];
    }),
  );
  const rest = names.length > MOST_NAMED ? ` and ${figure(names.length - MOST_NAMED)} more` : "";
  return names.length === 0 ? undefined : names.slice(0, MOST_NAMED).join(", ") + rest;
}

/** What a run has to say of the columns that do not sort rightly. */
export function remarksOnOrder(
  tables: readonly SinkTable[],
  before: readonly HeldTypes[],
  now: readonly HeldTypes[],
  isAsked: boolean,
): Remarks {
  const names = textColumns(tables, before, now, isAsked);
  if (names === undefined) return {};
  return isAsked
    ? { warnings: [`${option("sortable")} changes no column that exists, so SQLite still orders ${names} as text`] }
    : {
        notes: [
          `SQLite orders ${names} as text, so max() and ORDER BY can be wrong; ${option("sortable")} makes a new table that sorts by value`,
        ],
      };
}
