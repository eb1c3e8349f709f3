// Reads the `values` encoding, in which SQLite and DuckDB get their rows: each is a JSON array on a line of its own.

import type { Rows } from "../../core/ingest/index.ts";
import { asBuffer } from "../../node/index.ts";

export type Scalar = string | number | boolean;
export type Value = Scalar | null | (Scalar | null)[];

const LF = 0x0a;

/** Where each row of the `values` encoding ends, past its LF. */
export function lineEnds(bytes: Buffer): number[] {
  const ends: number[] = [];
  for (let at = bytes.indexOf(LF); at >= 0; at = bytes.indexOf(LF, at + 1)) ends.push(at + 1);
  return ends;
}

/** Reads one row of the `values` encoding. */
export const parseRow = (bytes: Buffer, start: number, end: number): Value[] =>
  JSON.parse(bytes.toString("utf8", start, end));

const [QUOTE, COMMA, BACKSLASH] = [0x22, 0x2c, 0x5c];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

/** The index of the comma or the bracket that ends the cell at `start`. */
function cellEnd(bytes: Buffer, start: number): number {
  let at = start;
  for (let depth = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
    } else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) depth++;
    else if (depth === 0 && (byte === COMMA || byte === CLOSE_ARRAY)) break;
    else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) depth--;
  }
  return at;
}

/** Reads the first `count` cells of a row, which is much quicker than all where the key comes first. */
export function firstCells(bytes: Buffer, start: number, _end: number, count: number): Value[] {
  let end = start;
  for (let cell = 0; cell < count; cell++) end = cellEnd(bytes, end + 1);
  return JSON.parse(`${bytes.toString("utf8", start, end)}]`);
}

/** Reads and replaces the first cells of rows, and leaves every other byte. A cell is JSON, a character for each byte. */
export class Cells {
  readonly #rows: Rows;
  readonly #bytes: Buffer;
  readonly #stride: number;
  /** For each row, where each of those cells starts, and the one after them. */
  readonly #starts: Uint32Array;
  /** By the same index. */
  readonly #replaced: (string | undefined)[];

  constructor(rows: Rows, count: number) {
    const bytes = asBuffer(rows.bytes);
    this.#rows = rows;
    this.#bytes = bytes;
    this.#stride = count + 1;
    this.#starts = new Uint32Array(rows.count * this.#stride);
    this.#replaced = new Array(this.#starts.length);
    for (let row = 0, next = 0, at = 0; row < rows.count; row++) {
      this.#starts[next++] = ++at;
      for (let cell = 0; cell < count; cell++) this.#starts[next++] = at = cellEnd(bytes, at) + 1;
      at = bytes.indexOf(LF, at) + 1;
    }
  }

  get count(): number {
    return this.#rows.count;
  }

  get(row: number, cell: number): string {
    const at = row * this.#stride + cell;
    return this.#replaced[at] ?? this.#bytes.toString("latin1", this.#starts[at], this.#starts[at + 1] - 1);
  }

  set(row: number, cell: number, json: string): void {
    this.#replaced[row * this.#stride + cell] = json;
  }

  toRows(): Rows {
    const room = this.#replaced.reduce((sum: number, json) => sum + (json?.length ?? 0), 0);
    if (room === 0) return this.#rows;
    const bytes = Buffer.allocUnsafe(this.#bytes.length + room);
    let [from, to] = [0, 0];
    this.#replaced.forEach((json = "", at) => {
      to += this.#bytes.copy(bytes, to, from, this.#starts[at]);
      to += bytes.write(json, to, "latin1");
      from = this.#starts[at + 1] - 1;
    });
    to += this.#bytes.copy(bytes, to, from);
    return { ...this.#rows, bytes: bytes.subarray(0, to) };
  }
}
