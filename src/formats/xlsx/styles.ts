// The few styles that cells have, by their index in styles.xml.

export const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
export const SPREADSHEET = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";

/** The most places that a number format shows. */
const MOST_PLACES = 30;
/** The ids below this are those of Excel's own number formats. */
const FIRST_FORMAT_ID = 164;

export const HEADER_STYLE = 1;
export const DATE_STYLE = 2;
export const SECOND_STYLE = 3;
export const MILLISECOND_STYLE = 4;
/** Shows a number as it was written. The general style would show 19.90 as 19.9, and a barcode as 4.00638E+12. */
export const placesStyle = (places: number): number => (places > MOST_PLACES ? 0 : MILLISECOND_STYLE + 1 + places);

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
