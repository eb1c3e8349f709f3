// Lookups in CSV and TSV, as spreadsheets save them. It is loaded only for a mapping that has one.

import papa from "papaparse";
import { isUtf8, nearest, placeInText, plural, quote, utf8Bytes, utf16EncodingOf, XmlError } from "../../base/index.ts";
import { decoderFor, type Encoding, encodingNamed } from "../../xml/index.ts";
import type { SheetModel } from "../mapping/model.ts";
import { HashTableBuilder, NO_ENTRY } from "./hash-table.ts";

const SEPARATORS = [",", ";", "\t", "|"];
/** The header is looked for among so many rows, as a title and notes may stand above it. */
const MOST_TITLE_ROWS = 100;
const MOST_HEADERS_NAMED = 12;

/** What is neither UTF-16 nor UTF-8 is what Excel writes on Windows. */
function encodingOf(bytes: Uint8Array): string {
  const hasUtf8Mark = bytes[0] === 0xef && bytes[1] === 0xbb;
  return utf16EncodingOf(bytes) ?? (hasUtf8Mark || isUtf8(bytes) ? "utf-8" : "windows-1252");
}

/** Excel keeps leading zeros by `="040"`, and after `a, "b"` the parser takes the quotes for text. */
const unwrapped = (cell = ""): string => cell.replace(/^(?:\s+|=)"([^"]*)"\s*$/, "$1").trim();
const folded = (header: string): string => unwrapped(header).normalize().toLowerCase();

interface Row {
  readonly cells: readonly string[];
  /** The indexes in the text where it starts and ends. */
  readonly start: number;
  readonly end: number;
  readonly hasBadQuote: boolean;
}

interface Header extends Row {
  readonly separator: string;
}

class Sheet {
  readonly #file: string;
  readonly #text: string;

  constructor(bytes: Uint8Array, file: string) {
    const encoding = encodingOf(bytes);
    const text = decoderFor(encodingNamed(encoding) as Encoding)(bytes, true);
    this.#file = file;
    this.#text = text.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n");
    const bad = encoding === "utf-8" && isUtf8(bytes) ? this.#text.indexOf("\0") : this.#text.search(/[\0\ufffd]/);
    if (bad >= 0) throw this.#error(`found bytes that are not text in ${encoding}`, bad, "save it as CSV in UTF-8");
  }

  table({ name, written: { key = "", value = "" } }: SheetModel): Uint8Array {
    const header = this.#header(name, [key, value]);
    const [keyAt, valueAt] = [key, value].map((column) => this.#indexOf(column, header));
    const width = header.cells.findLastIndex((cell) => cell.trim() !== "") + 1;
    const table = new HashTableBuilder();
    this.#eachRow(header.separator, header.end, ({ cells, start, hasBadQuote }) => {
      if (hasBadQuote) {
        const hint = 'close the quote, and write one inside a quoted cell twice: "5"" nail"';
        throw this.#error(`lookup ${name}: a quoted cell of this row does not end as it should`, start, hint);
      }
      if (cells.length > header.cells.length && cells.slice(width).some((cell) => cell.trim() !== "")) {
        const reason = `lookup ${name}: this row has ${plural(cells.length, "cell")}, and the header has ${header.cells.length}`;
        throw this.#error(reason, start, `put a cell that holds ${quote(header.separator)} in double quotes`);
      }
      const [ownKey, ownValue] = [unwrapped(cells[keyAt]), unwrapped(cells[valueAt])];
      if (ownKey === "") return;
      const [bytes, keyEnd] = [utf8Bytes(ownKey + ownValue), utf8Bytes(ownKey).length];
      const other = table.add(bytes, 0, keyEnd, ownValue === "" ? -1 : keyEnd, bytes.length);
      if (other === NO_ENTRY) return;
      const both = [table.valueText(other) ?? "", ownValue].map((text) => quote(text)).join(" and ");
      const reason = `lookup ${name}: the key ${quote(ownKey)} has two values, ${both}`;
      throw this.#error(reason, start, "remove one of the rows", "repeated-key");
    });
    return table.seal();
  }

  #error(reason: string, index: number, hint: string, code = "bad-lookup"): XmlError {
    return new XmlError(code, reason, { ...placeInText(this.#text, index), file: this.#file, hint });
  }

  #eachRow(separator: string, from: number, use: (row: Row) => void, most = 0): void {
    let start = from;
    papa.parse<string[]>(this.#text.slice(from), {
      delimiter: separator,
      newline: "\n",
      preview: most,
      step: ({ data, errors, meta }) => {
        const end = from + meta.cursor;
        use({ cells: data, start, end, hasBadQuote: errors.length > 0 });
        start = end;
      },
    });
  }

  /** The first row that has both names, under whichever separator makes cells of them. */
  #header(lookup: string, columns: readonly string[]): Header {
    const rows: Header[] = [];
    for (const separator of SEPARATORS)
      this.#eachRow(separator, 0, (row) => rows.push({ ...row, separator }), MOST_TITLE_ROWS);
    const lacking = ({ cells }: Row): string[] =>
      columns.filter((column) => !cells.map(folded).includes(folded(column)));
    const [best] = rows.sort(
      (a, b) =>
        lacking(a).length - lacking(b).length ||
        Number(a.cells.length < 2) - Number(b.cells.length < 2) ||
        a.start - b.start,
    );
    if (best === undefined) throw this.#error(`lookup ${lookup}: the file is empty`, 0, "it needs a row of headers");
    const [missing] = lacking(best);
    if (missing === undefined) return best;
    const names = best.cells.map((cell) => cell.trim());
    const near = nearest(missing, names);
    const meant = near === undefined ? "" : `; did you mean ${near}?`;
    const hint =
      names.length < 2
        ? "key and value name headers, in a row whose cells are separated by commas, semicolons, tabs or |"
        : `the headers are ${names
            .slice(0, MOST_HEADERS_NAMED)
            .map((name) => quote(name))
            .join(", ")}${meant}`;
    throw this.#error(`lookup ${lookup}: no column has the header ${quote(missing)}`, best.start, hint);
  }

  #indexOf(column: string, { cells, start }: Header): number {
    const names = cells.map(folded);
    const index = names.indexOf(folded(column));
    if (index === names.lastIndexOf(folded(column))) return index;
    throw this.#error(`two columns have the header ${quote(column)}`, start, "rename one of them");
  }
}

/** The sealed hash table of each lookup in one file. Throws an XmlError with the line of a row that is in doubt. */
export function readSheet(bytes: Uint8Array, file: string, lookups: readonly SheetModel[]): [string, Uint8Array][] {
  const sheet = new Sheet(bytes, file);
  return lookups.map((lookup) => [lookup.name, sheet.table(lookup)]);
}
