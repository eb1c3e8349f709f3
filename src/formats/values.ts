// Rows that the kernel did not write, such as the answer of a query, in the encodings that the kernel has.

import { RunError } from "../core/base/index.ts";
import type { Destination, RowValue, SinkColumn, SinkTable } from "../core/ingest/index.ts";
import { capacityCheck } from "../core/values/index.ts";
import { NULL_CELL } from "../core/xml/kernel/layout.ts";
import type { BatchEncoder } from "./encoder.ts";
import { delimitedCell, looksLikeFormula } from "./text.ts";

/** The values of each row, in column order and as NDJSON spells them. */
export type ValueRows = readonly (readonly RowValue[])[];

export interface ValueEncoder {
  /** What the destination's sink takes. It is good until the next call. */
  encode(rows: ValueRows): Uint8Array;
  /** How many cells have got a `'` because they looked like formulas. */
  readonly guarded: number;
}

const textOf = (value: RowValue): string => (typeof value === "object" ? JSON.stringify(value) : String(value));

/** SQL has values that no column of ours has: infinity, NaN, and days outside the years 0001 to 9999. */
function isOrdinary({ type }: SinkColumn, text: string): boolean {
  if (type === "float") return Number.isFinite(Number(text));
  return !["date", "datetime", "timestamp"].includes(type) || /^\d{4}-\d\d-\d\d(T[\d:.]+Z?)?$/.test(text);
}

/** The `cells` encoding: each text after its length, and a list or a map as the cells of its items. */
function cellsEncoder({ columns }: SinkTable, { capacity, label }: Destination): (rows: ValueRows) => Uint8Array {
  const checks = columns.map((column) => capacityCheck(column, capacity));
  let room = Buffer.alloc(0);
  let end = 0;

  function add(text: string | null): void {
    const needed = end + 4 + 3 * (text?.length ?? 0);
    if (room.length < needed) room = Buffer.concat([room], 2 * needed);
    const length = text === null ? 0 : room.write(text, end + 4);
    end = room.writeInt32LE(text === null ? NULL_CELL : length, end) + length;
  }

  function fitted(value: RowValue, index: number): string | null {
    if (value === null) return null;
    const text = textOf(value);
    const fit = isOrdinary(columns[index], text) ? (checks[index]?.(text) ?? text) : undefined;
    if (typeof fit === "string") return fit;
    const message = `cannot write the column ${columns[index].name} to ${label}: ${fit?.reason ?? `it has ${text}`}`;
    throw new RunError("does-not-fit", message, "write CSV or JSON, or change the value in the query");
  }

  function addCell(value: RowValue, index: number): void {
    const { list, map } = columns[index];
    if (value === null || !(list || map)) {
      add(fitted(value, index));
      return;
    }
    const start = end;
    add("");
    for (const [key, item] of Object.entries(value)) {
      if (map) add(key);
      add(fitted(item, index));
    }
    room.writeInt32LE(end - start - 4, start);
  }

  return (rows) => {
    end = 0;
    for (const row of rows) row.forEach(addCell);
    return room.subarray(0, end);
  };
}

/** What the workers of an ingest do after the kernel, for the formats that have a `task`. */
async function batchEncoderOf(table: SinkTable, { task }: Destination): Promise<BatchEncoder> {
  if (task?.name === "parquet") return (await import("./parquet/parts.ts")).batchEncoder([table]);
  if (task?.name === "arrow") return (await import("./arrow/batch.ts")).batchEncoder([table]);
  return (batch) => [...batch];
}

export async function valueEncoder(table: SinkTable, to: Destination, rawCells = false): Promise<ValueEncoder> {
  if (to.encoding === "cells") {
    const [cells, finish] = [cellsEncoder(table, to), await batchEncoderOf(table, to)];
    return { encode: (rows) => finish([cells(rows)])[0], guarded: 0 };
  }
  const delimiter = to.encoding === "tsv" ? "\t" : (to.delimiter ?? ",");
  const keys = table.columns.map(({ name }) => `${JSON.stringify(name)}:`);
  let guarded = 0;

  function delimited(value: RowValue, index: number): string {
    if (value === null) return "";
    const text = textOf(value);
    const isGuarded = !rawCells && table.columns[index].type === "string" && looksLikeFormula(text);
    if (isGuarded) guarded++;
    return delimitedCell(isGuarded ? `'${text}` : text, delimiter);
  }

  function lineOf(row: readonly RowValue[]): string {
    if (to.encoding === "values") return `${JSON.stringify(row)}\n`;
    // By hand, as an object would move a column named 2024 to the front.
    if (to.encoding === "json") return `{${row.map((value, index) => keys[index] + JSON.stringify(value))}}\n`;
    return `${row.map(delimited).join(delimiter)}\n`;
  }

  return {
    encode: (rows) => Buffer.from(rows.map(lineOf).join("")),
    get guarded() {
      return guarded;
    },
  };
}
