// Builds rows from the encoding `objects`. It is that of `cells`, with a brace before each row, and with brackets and
// commas for child rows. So `{ id: 7, tags: [{ tag: "ab" }, { tag: null }] }` is, with each length word in parentheses:
//
//     {(1)7[{(2)ab,{(-1)]

import { latin1Text, ObjectLayout, utf8Text } from "../base/index.ts";
import { NULL_CELL } from "../xml/kernel/layout.ts";
import { allTables } from "./mapping/model.ts";
import type { LaidColumn, LaidTable } from "./plan/layout.ts";
import type { IngestParams } from "./plan/params.ts";
import type { Row } from "./row-types.ts";

const [COMMA, CLOSE_BRACKET, OPEN_BRACE, LOWER_T] = [0x2c, 0x5d, 0x7b, 0x74];
const WORD = 4;
/** V8 copies a slice up to this length. A longer one would keep alive all that it was cut from. */
const LONGEST_COPIED = 12;
/** The bytes that are made into a string at once, for short texts to be cut from. */
const STRETCH = 8192;

const [TEXT, NUMBER, BOOLEAN] = [0, 1, 2];

interface Field {
  readonly kind: number;
  readonly many: LaidColumn["options"]["many"];
}

interface RowShape {
  readonly layout: ObjectLayout;
  readonly fields: readonly Field[];
  readonly children: readonly RowShape[];
  readonly isOne: boolean;
}

function shapeOf({ columns, children, isOne }: LaidTable): RowShape {
  const nested = children.filter(({ isNested }) => isNested);
  return {
    layout: new ObjectLayout([...columns, ...nested].map(({ name }) => name)),
    fields: columns.map(({ options: { type, many } }) => ({
      kind: type === "int" || type === "float" ? NUMBER : type === "bool" ? BOOLEAN : TEXT,
      many,
    })),
    children: nested.map(shapeOf),
    isOne: Boolean(isOne),
  };
}

class RowReader implements IterableIterator<Row> {
  readonly #shape: RowShape;
  readonly #bytes: Uint8Array;
  #at = 0;
  #stretch = "";
  #stretchStart = 0;

  constructor(shape: RowShape, bytes: Uint8Array) {
    this.#shape = shape;
    this.#bytes = bytes;
  }

  [Symbol.iterator](): this {
    return this;
  }

  next(): IteratorResult<Row> {
    if (this.#at >= this.#bytes.length) return { done: true, value: undefined };
    return { done: false, value: this.#row(this.#shape) };
  }

  #row({ layout, fields, children }: RowShape): Row {
    const { keys } = layout;
    const row = layout.start();
    this.#at++;
    for (let i = 0; i < fields.length; i++) {
      const { kind, many } = fields[i];
      row[keys[i]] = many === "list" ? this.#list(kind) : many === "map" ? this.#map(kind) : this.#value(kind);
    }
    for (let i = 0; i < children.length; i++) row[keys[fields.length + i]] = this.#childRows(children[i]);
    return row as Row;
  }

  #childRows(shape: RowShape): unknown {
    const bytes = this.#bytes;
    if (shape.isOne) return bytes[this.#at] === OPEN_BRACE ? this.#row(shape) : this.#value(TEXT);
    const rows: Row[] = [];
    for (this.#at++; bytes[this.#at] !== CLOSE_BRACKET; ) {
      if (bytes[this.#at] === COMMA) this.#at++;
      rows.push(this.#row(shape));
    }
    this.#at++;
    return rows;
  }

  #length(): number {
    const bytes = this.#bytes;
    const at = this.#at;
    this.#at = at + WORD;
    return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
  }

  #list(kind: number): unknown {
    const length = this.#length();
    if (length === NULL_CELL) return null;
    const items: unknown[] = [];
    for (const end = this.#at + length; this.#at < end; ) items.push(this.#value(kind));
    return items;
  }

  #map(kind: number): unknown {
    const length = this.#length();
    if (length === NULL_CELL) return null;
    const entries: unknown[][] = [];
    for (const end = this.#at + length; this.#at < end; ) entries.push([this.#value(TEXT), this.#value(kind)]);
    return Object.fromEntries(entries);
  }

  #value(kind: number): unknown {
    const length = this.#length();
    if (length === NULL_CELL) return null;
    const start = this.#at;
    this.#at = start + length;
    if (kind === BOOLEAN) return this.#bytes[start] === LOWER_T;
    const text = this.#text(start, start + length);
    return kind === NUMBER ? Number(text) : text;
  }

  #text(start: number, end: number): string {
    const bytes = this.#bytes;
    if (end - start > LONGEST_COPIED) return utf8Text(bytes, start, end);
    for (let at = start; at < end; at++) if (bytes[at] >= 0x80) return utf8Text(bytes, start, end);
    if (end > this.#stretchStart + this.#stretch.length) {
      this.#stretch = latin1Text(bytes, start, start + STRETCH);
      this.#stretchStart = start;
    }
    return this.#stretch.substring(start - this.#stretchStart, end - this.#stretchStart);
  }
}

/** Gives the function that reads the bytes of a run's one output. They must stay as they are until the last row is taken. */
export function objectReader({ tops }: IngestParams): (bytes: Uint8Array) => Iterable<Row> {
  const written = allTables(tops.map(({ table }) => table)).find(({ output }) => output === 0);
  const shape = shapeOf(written as LaidTable);
  return (bytes) => new RowReader(shape, bytes);
}
