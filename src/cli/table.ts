// Rows as a table for a person to read.

import { destinationOf } from "../connectors/index.ts";
import { figure, plural, utf8Text, widthOf } from "../core/base/index.ts";
import { escapeUnsafe, listed } from "../core/discover/index.ts";
import type { Destination, RowValue, SinkColumn } from "../core/ingest/index.ts";
import type { IngestOptions } from "../run/index.ts";
import { type Canvas, cut, painted, stdoutCanvas } from "./canvas.ts";
import { print } from "./surveying.ts";

/** So many rows are shown whole. Of more, the start is shown. */
const MOST_ROWS = 100;
const START_ROWS = 40;
/** A text is cut no shorter than this. Then columns are left out. */
const NARROWEST = 12;
const GAP = "  ";
const NULL = "NULL";
const NUMBERS = ["int", "bigint", "decimal", "float"];
const LF = 0x0a;
const ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

export interface TableRows {
  columns: readonly SinkColumn[];
  /** The first of the rows. */
  readonly start: (readonly RowValue[])[];
  count: number;
}

const shown = (text: string): string => escapeUnsafe(text.replace(/[\n\r\t]/g, (control) => ESCAPES[control]));

/** A text is put in quotes where it would pass for null, or its blanks could not be seen. */
function cellText(value: RowValue, most: number): string {
  if (value === null) return NULL;
  const text = typeof value === "object" ? JSON.stringify(value) : String(value);
  const isQuoted = text === "" || text === NULL || text === '""' || text !== text.trim();
  // However many of its characters have no width, more than this cannot be shown.
  const start = text.length > 8 * most ? `${text.slice(0, 8 * most).toWellFormed()}…` : text;
  return shown(isQuoted ? `"${start}"` : start);
}

/** The widths of the columns that fit. The longest texts are cut first, and a number or a time never is. */
function fitted(needs: readonly { full: number; least: number }[], room: number): number[] {
  const total = (widths: readonly number[]): number =>
    widths.reduce((sum, width) => sum + width + GAP.length, -GAP.length);
  let count = 1;
  while (count < needs.length && total(needs.slice(0, count + 1).map(({ least }) => least)) <= room) count++;
  const under = (most: number): number[] =>
    needs.slice(0, count).map(({ full, least }) => Math.min(room, Math.max(least, Math.min(full, most))));
  let most = room;
  while (most > 0 && total(under(most)) > room) most--;
  return under(most);
}

export function tableText({ columns, start, count }: TableRows, canvas: Canvas): string {
  const rows = count > MOST_ROWS ? start.slice(0, START_ROWS) : start;
  const names = columns.map(({ name }) => shown(name));
  const texts = rows.map((row) => row.map((value) => cellText(value, canvas.width)));
  const needs = columns.map(({ type, list, map }, index) => {
    const values = Math.max(0, ...texts.map((row) => widthOf(row[index])));
    const full = Math.max(values, widthOf(names[index]));
    const isText = list || map || type === "string" || type === "xml";
    return { full, least: Math.min(full, Math.max(NARROWEST, isText ? 0 : values)) };
  });
  const widths = fitted(needs, canvas.width);
  const line = (cells: readonly string[], styleOf: (index: number) => "bold" | "dim" | undefined): string =>
    widths
      .map((width, index) => {
        const text = cut(cells[index], width);
        const [colour, blanks] = [painted(text, styleOf(index), canvas), " ".repeat(width - widthOf(text))];
        const { type, list, map } = columns[index];
        return NUMBERS.includes(type) && !list && !map ? blanks + colour : colour + blanks;
      })
      .join(GAP)
      .trimEnd();
  const hidden = names.slice(widths.length);
  const footer = [
    rows.length < count ? `${figure(rows.length)} of ${plural(count, "row")}` : plural(count, "row"),
    ...(hidden.length > 0 ? [`${plural(hidden.length, "more column")}: ${listed(hidden)}`] : []),
    ...(rows.length < count || hidden.length > 0 ? ["--to csv prints it all"] : []),
  ];
  const oneLine = footer.join("; ");
  const rules = widths.map((width) => "─".repeat(width));
  const lines = [
    line(names, () => "bold"),
    line(rules, () => "dim"),
    ...texts.map((cells, row) => line(cells, (index) => (rows[row][index] === null ? "dim" : undefined))),
    ...(widthOf(oneLine) <= canvas.width ? [oneLine] : footer).map((text) =>
      painted(cut(text, canvas.width), "dim", canvas),
    ),
  ];
  return `${lines.join("\n")}\n`;
}

/** Takes the rows of a job. It is printed once the job is over, and its progress bar gone. */
export interface TerminalTable {
  readonly destination: Destination;
  print(): Promise<void>;
}

/** There is none unless standard output is a terminal, and the user has asked for no other output. */
export function terminalTable(options: IngestOptions): TerminalTable | undefined {
  if (!process.stdout.isTTY || (options.out ?? options.to) !== undefined) return undefined;
  // It refuses the flags that are for a database or for CSV.
  destinationOf(options);
  const table: TableRows = { columns: [], start: [], count: 0 };
  const destination: Destination = {
    encoding: "values",
    capacity: {},
    holds: "one",
    keyed: false,
    label: "the terminal",
    files: () => [],
    async open([{ columns }]) {
      table.columns = columns;
      return {
        async write([{ bytes, count }]) {
          table.count += count;
          for (let at = 0; at < bytes.length && table.start.length < MOST_ROWS; ) {
            const end = bytes.indexOf(LF, at);
            table.start.push(JSON.parse(utf8Text(bytes, at, end)));
            at = end + 1;
          }
        },
        commit: async () => {},
        abort: async () => {},
      };
    },
  };
  return { destination, print: () => print(tableText(table, stdoutCanvas())) };
}
