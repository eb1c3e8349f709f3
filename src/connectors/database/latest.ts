// Sifts a batch for an upsert, so that it has each key once.

import { RunError } from "../../core/base/index.ts";
import type { Rows, SinkColumn, SinkTable } from "../../core/ingest/index.ts";
import { asBuffer } from "../../node/index.ts";
import { keyIndexes, markersOf, quoted } from "./database.ts";

/** How to find rows and cells in one encoding. */
export interface RowReader {
  /** Where each row ends, past its LF. */
  rowEnds(bytes: Buffer): number[];
  /** At least the first `count` cells of a row. */
  cells(bytes: Buffer, start: number, end: number, count: number): readonly unknown[];
  /** One spelling for all the cells of a key column that the database takes for equal. */
  canonical(cell: string, table: SinkTable, column: SinkColumn): string;
}

/** Zeros at the end of a fraction are kept as written, and do not count in a comparison. */
export function withoutEndZeros(cell: string, _: SinkTable, { type }: SinkColumn): string {
  if (!["decimal", "datetime", "timestamp"].includes(type) || !cell.includes(".")) return cell;
  let end = cell.endsWith("Z") ? cell.length - 1 : cell.length;
  const zone = cell.slice(end);
  while (cell[end - 1] === "0") end--;
  return cell.slice(0, cell[end - 1] === "." ? end - 1 : end) + zone;
}

/** One spelling of each row's key, which is in the cells at `indexes`. */
function keysOf(table: SinkTable, rows: Rows, indexes: readonly number[], reader: RowReader): unknown[] {
  const bytes = asBuffer(rows.bytes);
  const columns = keyIndexes(table).map((index) => table.columns[index]);
  const count = Math.max(...indexes) + 1;
  return reader.rowEnds(bytes).map((end, row, ends) => {
    const cells = reader.cells(bytes, row === 0 ? 0 : ends[row - 1], end, count);
    const key = indexes.map((index, place) => {
      const cell = cells[index];
      return typeof cell === "string" ? reader.canonical(cell, table, columns[place]) : cell;
    });
    return key.length === 1 ? key[0] : JSON.stringify(key);
  });
}

/** Adds to `dropped` each row whose key comes again, in a later row that stays or in a later marker. */
function dropOutdated(
  table: SinkTable,
  rows: Rows,
  markers: Rows | undefined,
  reader: RowReader,
  dropped: Set<number>,
): void {
  const keys = keysOf(table, rows, keyIndexes(table), reader);
  const marked = markers === undefined ? [] : keysOf(table, markers, [...table.key.keys()], reader);
  const lastRows = markers?.parents ?? [];
  const seen = new Set<unknown>();
  for (let row = keys.length - 1, marker = marked.length - 1; row >= 0; row--) {
    for (; marker >= 0 && lastRows[marker] >= row; marker--) seen.add(marked[marker]);
    if (dropped.has(row)) continue;
    if (seen.has(keys[row])) dropped.add(row);
    else seen.add(keys[row]);
  }
}

/** The markers, with their places among the rows that stay. */
function renumbered(markers: Rows, dropped: Set<number>): Rows {
  let [row, kept] = [0, 0];
  const parents = Array.from(markers.parents ?? [], (last) => {
    for (; row <= last; row++) if (!dropped.has(row)) kept++;
    return kept - 1;
  });
  return { ...markers, parents };
}

function orphans(table: SinkTable, { count, parents }: Rows, droppedParents: Set<number>): Set<number> {
  const dropped = new Set<number>();
  if (droppedParents.size === 0 || count === 0) return dropped;
  if (parents === undefined) {
    const message = `cannot tell which rows of table ${quoted(table.name)} belong to the last row of a repeated key`;
    throw new RunError("repeated-key", message);
  }
  for (let row = 0; row < count; row++) if (droppedParents.has(parents[row])) dropped.add(row);
  return dropped;
}

function without(bytes: Buffer, ends: readonly number[], dropped: Set<number>): Rows {
  const kept = ends.flatMap((end, row) => (dropped.has(row) ? [] : bytes.subarray(row === 0 ? 0 : ends[row - 1], end)));
  return { bytes: Buffer.concat(kept), count: kept.length };
}

/** The rows of one `write`, less each row whose key comes again or is deleted later there, and all the rows below it. */
export function latestRows(tables: readonly SinkTable[], batch: readonly Rows[], reader: RowReader): Rows[] {
  const droppedOf: Set<number>[] = [];
  return tables.map((table, index) => {
    const rows = batch[index];
    if (table.deletesFrom !== undefined) return renumbered(rows, droppedOf[table.deletesFrom]);
    const bytes = asBuffer(rows.bytes);
    const dropped = table.parent === undefined ? new Set<number>() : orphans(table, rows, droppedOf[table.parent]);
    if (table.key.length > 0) dropOutdated(table, rows, batch[markersOf(tables, index)], reader, dropped);
    droppedOf.push(dropped);
    return dropped.size === 0 ? rows : without(bytes, reader.rowEnds(bytes), dropped);
  });
}
