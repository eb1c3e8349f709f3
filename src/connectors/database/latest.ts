import { RunError } from "../../core/errors/run-error.ts";
import type { Rows, SinkColumn, SinkTable } from "../../core/table/sink.ts";
import { asBuffer } from "../../node/as-buffer.ts";
import { keyIndexes, quoted } from "./database.ts";

/** How to find rows and cells in one encoding. */
export interface RowReader {
  /** Where each row ends, past its LF. */
  rowEnds(bytes: Buffer): number[];
  /** At least the first `count` cells of a row. */
  cells(bytes: Buffer, start: number, end: number, count: number): readonly unknown[];
  /** One spelling for all the cells of a key column that the database takes for equal. */
  canonical(cell: string, table: SinkTable, column: SinkColumn): string;
}

/** Adds to `dropped` each row whose key comes again in a later row that stays. */
function dropRepeats(table: SinkTable, bytes: Buffer, reader: RowReader, dropped: Set<number>): void {
  const indexes = keyIndexes(table);
  const count = Math.max(...indexes) + 1;
  const ends = reader.rowEnds(bytes);
  const seen = new Set<unknown>();
  for (let row = ends.length - 1; row >= 0; row--) {
    if (dropped.has(row)) continue;
    const cells = reader.cells(bytes, row === 0 ? 0 : ends[row - 1], ends[row], count);
    const key = JSON.stringify(
      indexes.map((index) => {
        const cell = cells[index];
        return typeof cell === "string" ? reader.canonical(cell, table, table.columns[index]) : cell;
      }),
    );
    if (seen.has(key)) dropped.add(row);
    else seen.add(key);
  }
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

/** The rows of one `write`, less each row whose key comes again there, and all the rows below it. */
export function latestRows(tables: readonly SinkTable[], batch: readonly Rows[], reader: RowReader): Rows[] {
  const droppedOf: Set<number>[] = [];
  return tables.map((table, index) => {
    const rows = batch[index];
    const bytes = asBuffer(rows.bytes);
    const dropped = table.parent === undefined ? new Set<number>() : orphans(table, rows, droppedOf[table.parent]);
    if (table.key.length > 0) dropRepeats(table, bytes, reader, dropped);
    droppedOf.push(dropped);
    return dropped.size === 0 ? rows : without(bytes, reader.rowEnds(bytes), dropped);
  });
}
