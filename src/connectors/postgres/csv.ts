// Reads and mends the CSV that COPY takes.

import { type RowReader, withoutEndZeros } from "../database/latest.ts";

const LF = 0x0a;
const CR = 0x0d;
const QUOTE = 0x22;
const COMMA = 0x2c;
const END_MARK = Buffer.from("\\.\n");
const QUOTED_END_MARK = Buffer.from('"\\."\n');

/** A line end closes a row unless an odd number of quotes comes before it. */
function rowEnds(bytes: Buffer): number[] {
  const ends: number[] = [];
  let inQuotes = false;
  let quote = bytes.indexOf(QUOTE);
  for (let at = bytes.indexOf(LF); at >= 0; at = bytes.indexOf(LF, at + 1)) {
    for (; quote >= 0 && quote < at; quote = bytes.indexOf(QUOTE, quote + 1)) inQuotes = !inQuotes;
    if (!inQuotes) ends.push(at + 1);
  }
  return ends;
}

/** The row that ends on a line, or -1. In the first row COPY does not know yet how lines end, and counts CR. */
export function rowAtLine(bytes: Buffer, line: number): number {
  let [at, lines] = [0, 0];
  return rowEnds(bytes).findIndex((end, row) => {
    for (lines++; at < end - 1; at++) if (bytes[at] === (row === 0 ? CR : LF)) lines++;
    at = end;
    return lines === line;
  });
}

function cells(bytes: Buffer, start: number, end: number, count: number): (string | null)[] {
  const found: (string | null)[] = [];
  let inQuotes = false;
  let from = start;
  for (let at = start; at < end && found.length < count; at++) {
    if (bytes[at] === QUOTE) inQuotes = !inQuotes;
    if (inQuotes || (bytes[at] !== COMMA && bytes[at] !== LF)) continue;
    const margin = bytes[from] === QUOTE ? 1 : 0;
    found.push(at === from ? null : bytes.toString("latin1", from + margin, at - margin));
    from = at + 1;
  }
  return found;
}

export const CSV_READER: RowReader = { rowEnds, cells, canonical: withoutEndZeros };

/** COPY takes a row that is just `\.` for the end of its data, and drops the rest, unless the row is quoted. */
export function quoteEndMarks(bytes: Buffer): Buffer {
  if (!bytes.includes(END_MARK)) return bytes;
  const rows = rowEnds(bytes).map((end, row, ends) => bytes.subarray(row === 0 ? 0 : ends[row - 1], end));
  return Buffer.concat(rows.map((row) => (row.equals(END_MARK) ? QUOTED_END_MARK : row)));
}

/** Starts each row with one more cell. */
export function numbered(bytes: Buffer, numbers: readonly number[]): Buffer {
  const rows = rowEnds(bytes).flatMap((end, row, ends) => [
    Buffer.from(`${numbers[row]},`),
    bytes.subarray(row === 0 ? 0 : ends[row - 1], end),
  ]);
  return Buffer.concat(rows);
}
