import { XmlError } from "../../core/errors/located-error.ts";
import { nearest } from "../../core/errors/nearest.ts";
import { RunError, UsageError } from "../../core/errors/run-error.ts";
import type { IfExists, RowPlaces, SinkTable } from "../../core/table/sink.ts";

/** A name as SQL has it, in statements and in messages alike. */
export const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;
export const quotedList = (names: readonly string[]): string => names.map(quoted).join(", ");

/** The indexes of a table's key columns, in the key's order. */
export const keyIndexes = ({ key, columns }: SinkTable): number[] =>
  key.map((name) => columns.findIndex((column) => column.name === name));

/** The index of the outermost table above a table, or its own. */
export function rootOf(tables: readonly SinkTable[], index: number): number {
  let root = index;
  for (let above = tables[root].parent; above !== undefined; above = tables[root].parent) root = above;
  return root;
}

/** The columns of `table` that hold the key of a table above it. */
export const linkTo = (ancestor: SinkTable, table: SinkTable): string[] =>
  table.columns.slice(0, ancestor.key.length).map(({ name }) => name);

/** The link columns of a child table, unless its primary key starts with them and is their index already. */
export function linkToIndex(tables: readonly SinkTable[], table: SinkTable): string[] {
  const link = table.parent === undefined ? [] : linkTo(tables[table.parent], table);
  return link.every((name, place) => table.key[place] === name) ? [] : link;
}

/** A generated key tells rows apart within one run only, so rows that join those of other runs need a real one. */
export function checkKeys(tables: readonly SinkTable[], ifExists: IfExists): void {
  for (const [index, { name, key, keyIsGenerated, parent }] of tables.entries()) {
    if (parent !== undefined || (key.length > 0 && !keyIsGenerated)) continue;
    const hasChildren = tables.some((table) => table.parent === index);
    if (ifExists === "upsert" || (ifExists === "append" && hasChildren)) {
      const mode = ifExists === "append" ? "append with child tables" : ifExists;
      throw new UsageError(
        `--if-exists ${mode} needs a key, and table ${quoted(name)} has none`,
        "add `key: COLUMN` to that table in the mapping",
      );
    }
  }
}

export function tableExists(table: SinkTable, label: string): RunError {
  const message = `table ${quoted(table.name)} already exists in ${label}`;
  return new RunError("table-exists", message, "say what to do with it: --if-exists append, replace or upsert");
}

export function notATable(table: SinkTable, label: string): RunError {
  return new RunError("not-a-table", `${quoted(table.name)} in ${label} is not a table`, "give the table another name");
}

export function missingColumn(table: SinkTable, column: string, present: Iterable<string>): RunError {
  const unused = [...present].filter((name) => !table.columns.some((each) => each.name === name));
  const near = nearest(column, unused);
  return new RunError(
    "missing-column",
    `table ${quoted(table.name)} has no column ${quoted(column)}`,
    near === undefined ? "add it with ALTER TABLE, or take it out of the mapping" : `did you mean ${quoted(near)}?`,
  );
}

/** A fault of one row as an error at its place in the input, if that is known. Rows count from 0. */
export function atRow(error: RunError, places: RowPlaces | undefined, row: number): RunError | XmlError {
  if (places === undefined) return error;
  const [line, column, offset] = places.positions.subarray(3 * row);
  return new XmlError(error.code, error.message, { file: places.file, line, column, offset, hint: error.hint });
}

/** `key` says which, as in `(id)=(7)`. */
export function repeatedKey(table: SinkTable, key: string): RunError {
  const hint = table.keyIsGenerated
    ? "name each input once, or give the table a `key`"
    : "choose a `key` that is unique, or let the last row win with --if-exists upsert";
  return new RunError("repeated-key", `the key ${key} is repeated in table ${quoted(table.name)}`, hint);
}

export const describeKey = (table: SinkTable, values: readonly unknown[]): string =>
  `(${table.key.join(", ")})=(${values.join(", ")})`;

/** `what` is the value, quoted, or words for it. */
export function doesNotFit(table: SinkTable, column: string, type: string, what: string): RunError {
  return new RunError(
    "does-not-fit",
    `column ${quoted(column)} of table ${quoted(table.name)} is ${type}, which cannot hold ${what} unchanged`,
    "change the column's type, in the table or in the mapping",
  );
}
