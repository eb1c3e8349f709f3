// A value as a cell of a worksheet (ECMA-376, part 1, section 18.3.1.4). What Excel would change stays text.
import type { SinkColumn } from "../../core/ingest/index.ts";
import { escapeText } from "../../core/xml/index.ts";

// The few styles that cells have, by their index in styles.xml.

export const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
export const SPREADSHEET = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";

/** The most places that a number format shows. */
const MOST_PLACES = 30;
/** The ids below this are those of Excel's own number formats. */
const FIRST_FORMAT_ID = 164;

const HEADER_STYLE = 1;
const DATE_STYLE = 2;
const SECOND_STYLE = 3;
const MILLISECOND_STYLE = 4;
/** Shows a number as it was written. The general style would show 19.90 as 19.9, and a barcode as 4.00638E+12. */
const placesStyle = (places: number): number => (places > MOST_PLACES ? 0 : MILLISECOND_STYLE + 1 + places);

/** From DATE_STYLE on. */
const NUMBER_FORMATS = [
  "yyyy\\-mm\\-dd",
  "yyyy\\-mm\\-dd\\ hh:mm:ss",
  "yyyy\\-mm\\-dd\\ hh:mm:ss.000",
  "0",
  ...Array.from({ length: MOST_PLACES }, (_, index) => `0.${"0".repeat(index + 1)}`),
];

const counted = (name: string, items: readonly string[]): string =>
  `<${name} count="${items.length}">${items.join("")}</${name}>`;
const font = (weight: string): string => `<font>${weight}<sz val="11"/><name val="Calibri"/></font>`;
const style = (format: number, fontId: number, more: string): string =>
  `<xf numFmtId="${format}" fontId="${fontId}" fillId="0" borderId="0"${more}/>`;

export const STYLES = [
  `${DECLARATION}<styleSheet xmlns="${SPREADSHEET}">`,
  counted(
    "numFmts",
    NUMBER_FORMATS.map((code, index) => `<numFmt numFmtId="${FIRST_FORMAT_ID + index}" formatCode="${code}"/>`),
  ),
  counted("fonts", [font(""), font("<b/>")]),
  // Excel expects these two, whether they are used or not.
  counted(
    "fills",
    ["none", "gray125"].map((pattern) => `<fill><patternFill patternType="${pattern}"/></fill>`),
  ),
  counted("borders", ["<border><left/><right/><top/><bottom/><diagonal/></border>"]),
  counted("cellStyleXfs", [style(0, 0, "")]),
  counted("cellXfs", [
    style(0, 0, ' xfId="0"'),
    style(0, 1, ' xfId="0" applyFont="1"'),
    ...NUMBER_FORMATS.map((_, index) => style(FIRST_FORMAT_ID + index, 0, ' xfId="0" applyNumberFormat="1"')),
  ]),
  counted("cellStyles", ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']),
  "</styleSheet>",
].join("");

/** Excel keeps so many digits of a number, between these sizes. */
const MOST_DIGITS = 15;
const [SMALLEST, LARGEST] = [2.2251e-308, 9.99999999999999e307];
const DAY_MS = 86_400_000;
/** Excel's day 0, for the dates after the 29th of February 1900 that it believes in. */
const EPOCH_MS = Date.UTC(1899, 11, 30);
const FIRST_DAY = "1900-03-01";
const FINER_THAN_MILLISECONDS = /\.\d{3}0*[1-9]/;
/** What XML cannot hold, and the underscore of a text that looks like the escape for it. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const NEEDS_ESCAPE = /[\0-\x08\v\f\x0e-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)/g;

export const withExcelEscapes = (text: string): string =>
  text.replace(NEEDS_ESCAPE, (unit) => `_x${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}_`);

/** Each of these gives what follows a cell's reference in its tag, up to the cell's end. */
export function textCell(text: string, style = ""): string {
  const space = /^\s|\s$|[\t\r\n]/.test(text) ? ' xml:space="preserve"' : "";
  return `${style} t="inlineStr"><is><t${space}>${escapeText(withExcelEscapes(text))}</t></is></c>`;
}

export const headerCell = (name: string): string => textCell(name, ` s="${HEADER_STYLE}"`);

const valueCell = (value: string | number, style: number): string => ` s="${style}"><v>${value}</v></c>`;

function isExact(text: string): boolean {
  if (text.length <= MOST_DIGITS && !text.includes("e")) return true;
  const [whole, fraction = ""] = text.replace(/e.*/, "").split(".");
  const digits = (whole + fraction.replace(/0+$/, "")).replace(/^-?0*/, "");
  const size = Math.abs(Number(text));
  return digits === "" || (digits.length <= MOST_DIGITS && size >= SMALLEST && size <= LARGEST);
}

function numberCell(text: string, style: number): string {
  return isExact(text) ? valueCell(text, style) : textCell(text);
}

function timeCell(text: string, style: number): string {
  if (text < FIRST_DAY || FINER_THAN_MILLISECONDS.test(text)) return textCell(text);
  const instant = Date.parse(style === DATE_STYLE || text.endsWith("Z") ? text : `${text}Z`);
  return valueCell((instant - EPOCH_MS) / DAY_MS, style);
}

/** The cell of a column that is no list or map, for a value's canonical text. */
export function scalarCell({ type }: SinkColumn, text: string): string {
  switch (type) {
    case "string":
    case "xml":
      return textCell(text);
    case "bool":
      return ` t="b"><v>${Number(text === "true")}</v></c>`;
    case "float":
      return numberCell(text, 0);
    case "int":
    case "bigint":
    case "decimal":
      return numberCell(text, placesStyle(text.includes(".") ? text.length - text.indexOf(".") - 1 : 0));
    case "date":
      return timeCell(text, DATE_STYLE);
    case "datetime":
    case "timestamp":
      return timeCell(text, text.includes(".") ? MILLISECOND_STYLE : SECOND_STYLE);
  }
}
