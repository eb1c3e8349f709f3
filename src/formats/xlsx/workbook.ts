// All of a workbook but the zip around it, so that a browser can write one too.

import type { SinkTable } from "../../core/ingest/index.ts";
import { attributeMarkup } from "../../core/xml/index.ts";
import { DECLARATION, SPREADSHEET, STYLES, withExcelEscapes } from "./cells.ts";
import { sheetNames } from "./limits.ts";

export { WORKBOOK_ROWS } from "./limits.ts";
export { SHEET_END, Sheet } from "./sheet.ts";

const PACKAGE = "http://schemas.openxmlformats.org/package/2006";
const RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml";

export const sheetPath = (index: number): string => `xl/worksheets/sheet${index + 1}.xml`;

function relationships(targets: readonly (readonly [type: string, path: string])[]): string {
  const items = targets.map(
    ([type, path], index) => `<Relationship Id="rId${index + 1}" Type="${RELATIONSHIPS}/${type}" Target="${path}"/>`,
  );
  return `${DECLARATION}<Relationships xmlns="${PACKAGE}/relationships">${items.join("")}</Relationships>`;
}

/** The text of each part other than the sheets, by its path in the archive. */
export function workbookParts(tables: readonly SinkTable[]): Record<string, string> {
  const paths = tables.map((_, index) => sheetPath(index));
  const typed = (path: string, type: string): string =>
    `<Override PartName="/${path}" ContentType="${MEDIA_TYPE}.${type}+xml"/>`;
  const sheets = sheetNames(tables.map(({ name }) => name)).map(
    (name, index) =>
      `<sheet${attributeMarkup("name", withExcelEscapes(name))} sheetId="${index + 1}" r:id="rId${index + 1}"/>`,
  );
  return {
    "[Content_Types].xml": [
      `${DECLARATION}<Types xmlns="${PACKAGE}/content-types">`,
      '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>',
      '<Default Extension="xml" ContentType="application/xml"/>',
      typed("xl/workbook.xml", "sheet.main"),
      typed("xl/styles.xml", "styles"),
      ...paths.map((path) => typed(path, "worksheet")),
      "</Types>",
    ].join(""),
    "_rels/.rels": relationships([["officeDocument", "xl/workbook.xml"]]),
    "xl/workbook.xml": [
      `${DECLARATION}<workbook xmlns="${SPREADSHEET}" xmlns:r="${RELATIONSHIPS}">`,
      `<bookViews><workbookView/></bookViews><sheets>${sheets.join("")}</sheets></workbook>`,
    ].join(""),
    "xl/_rels/workbook.xml.rels": relationships([
      ...paths.map((path) => ["worksheet", path.slice("xl/".length)] as const),
      ["styles", "styles.xml"],
    ]),
    "xl/styles.xml": STYLES,
  };
}
