// Writes the rows of a table as a worksheet.

import { option, RunError, UsageError, utf8Text } from "../../core/base/index.ts";
import type { Rows, SinkColumn, SinkTable } from "../../core/ingest/index.ts";
import { NULL_CELL } from "../../core/xml/kernel/layout.ts";
import { DECLARATION, headerCell, SPREADSHEET, scalarCell, textCell } from "./cells.ts";
import { CELL_CHARACTERS, SHEET_COLUMNS, SHEET_ROWS } from "./limits.ts";

const BARE_IN_JSON: readonly SinkColumn["type"][] = ["int", "float", "bool"];

/** Reads the `cells` encoding, one cell after another. */
class CellCursor {
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  #at = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** A value's canonical text, or the JSON of a list or a map. */
  next({ type, list, map }: SinkColumn): string | null {
    if (!list && !map) return this.#text();
    const length = this.#length();
    if (length === NULL_CELL) return null;
    const items: string[] = [];
    for (const end = this.#at + length; this.#at < end; ) {
      const key = map ? `${JSON.stringify(this.#text())}:` : "";
      const text = this.#text();
      items.push(key + (BARE_IN_JSON.includes(type) ? text : JSON.stringify(text)));
    }
    return map ? `{${items}}` : `[${items}]`;
  }

  #length(): number {
    this.#at += 4;
    return this.#view.getInt32(this.#at - 4, true);
  }

  #text(): string | null {
    const length = this.#length();
    if (length === NULL_CELL) return null;
    this.#at += length;
    return utf8Text(this.#bytes, this.#at - length, this.#at);
  }
}

const FROZEN_HEADER =
  '<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>';
/** In characters. Excel shows #### for a number or a date that is wider than its column. */
const WIDTHS = { least: 12, most: 50, number: 18, time: 24 };

export const SHEET_END = "</sheetData></worksheet>";

/** A, B, …, Z, AA, AB, … */
const lettersOf = (index: number): string =>
  index < 0 ? "" : lettersOf(Math.floor(index / 26) - 1) + String.fromCharCode(65 + (index % 26));

function widthOf({ name, type }: SinkColumn): number {
  const isTime = type === "datetime" || type === "timestamp";
  const ofValues = isTime ? WIDTHS.time : type === "date" || type === "bool" ? WIDTHS.least : WIDTHS.number;
  return Math.min(Math.max(ofValues, name.length + 2), WIDTHS.most);
}

/** The XML of one table's worksheet, in pieces. */
export class Sheet {
  readonly #table: SinkTable;
  readonly #letters: readonly string[];
  /** The header is the first. */
  #rows = 1;

  constructor(table: SinkTable) {
    const { name, columns } = table;
    if (columns.length > SHEET_COLUMNS)
      throw new UsageError(
        `the table ${name} has ${columns.length} columns, and a sheet of Excel holds ${SHEET_COLUMNS}`,
      );
    this.#table = table;
    this.#letters = columns.map((_, index) => lettersOf(index));
  }

  start(): string {
    const { columns } = this.#table;
    const widths = columns.map(
      (column, index) => `<col min="${index + 1}" max="${index + 1}" width="${widthOf(column)}" customWidth="1"/>`,
    );
    const header = columns.map(({ name }, index) => `<c r="${this.#letters[index]}1"${headerCell(name)}`);
    const head = `${DECLARATION}<worksheet xmlns="${SPREADSHEET}">${FROZEN_HEADER}<cols>${widths.join("")}</cols>`;
    return `${head}<sheetData><row r="1">${header.join("")}</row>`;
  }

  /** Takes rows of the `cells` encoding. */
  add(rows: Rows): string {
    if (this.#rows + rows.count > SHEET_ROWS) {
      const message = `the table ${this.#table.name} has more than the ${SHEET_ROWS - 1} rows that a sheet of Excel holds`;
      throw new RunError("does-not-fit", message, `write CSV or Parquet, or take fewer rows with ${option("limit")}`);
    }
    const reader = new CellCursor(rows.bytes);
    const { columns } = this.#table;
    let xml = "";
    for (let left = rows.count; left > 0; left--) {
      const row = ++this.#rows;
      xml += `<row r="${row}">`;
      for (const [index, column] of columns.entries()) {
        const text = reader.next(column);
        if (text !== null) xml += `<c r="${this.#letters[index]}${row}"${this.#cell(column, text)}`;
      }
      xml += "</row>";
    }
    return xml;
  }

  #cell(column: SinkColumn, text: string): string {
    // A long text has failed in its worker. What is left is a list or a map, which is only now one text.
    if (text.length > CELL_CHARACTERS) {
      const place = `column ${column.name} of ${this.#table.name}, in row ${this.#rows} of its sheet,`;
      const message = `${place} has ${text.length} characters, and a cell of Excel holds ${CELL_CHARACTERS}`;
      throw new RunError(
        "does-not-fit",
        message,
        "write CSV, Parquet or a database, or make its items a child table in a mapping",
      );
    }
    return column.list || column.map ? textCell(text) : scalarCell(column, text);
  }
}
