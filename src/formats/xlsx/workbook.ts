// The parts of a workbook other than its sheets.
import { UsageError } from "../../core/base/index.ts";
import type { SinkTable } from "../../core/ingest/index.ts";
import { attributeMarkup } from "../../core/xml/index.ts";
import { withExcelEscapes } from "./cells.ts";
import { NAME_CHARACTERS, RESERVED_NAME } from "./limits.ts";
import { DECLARATION, SPREADSHEET, STYLES } from "./styles.ts";

const PACKAGE = "http://schemas.openxmlformats.org/package/2006";
const RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml";

export const sheetPath = (index: number): string => `xl/worksheets/sheet${index + 1}.xml`;

function brokenRule(name: string, earlier: ReadonlySet<string>): string | undefined {
  if (name === "" || name.length > NAME_CHARACTERS) return `takes 1 to ${NAME_CHARACTERS} characters`;
  if (/[[\]:*?/\\\p{Cc}]|^'|'$/u.test(name)) return "takes none of []:*?/\\, and no ' at either end";
  if (name.toLowerCase() === RESERVED_NAME) return "keeps that name for itself";
  return earlier.has(name.toLowerCase()) ? "ignores case, and so takes it for an earlier one" : undefined;
}

function nameAttributes(tables: readonly SinkTable[]): string[] {
  const earlier = new Set<string>();
  return tables.map(({ name }) => {
    const rule = brokenRule(name, earlier);
    if (rule !== undefined)
      throw new UsageError(`the table ${JSON.stringify(name)} cannot name a sheet: Excel ${rule}`, "rename the table");
    earlier.add(name.toLowerCase());
    return attributeMarkup("name", withExcelEscapes(name));
  });
}

function relationships(targets: readonly (readonly [type: string, path: string])[]): string {
  const items = targets.map(
    ([type, path], index) => `<Relationship Id="rId${index + 1}" Type="${RELATIONSHIPS}/${type}" Target="${path}"/>`,
  );
  return `${DECLARATION}<Relationships xmlns="${PACKAGE}/relationships">${items.join("")}</Relationships>`;
}

/** The text of each part, by its path in the archive. */
export function workbookParts(tables: readonly SinkTable[]): Record<string, string> {
  const paths = tables.map((_, index) => sheetPath(index));
  const typed = (path: string, type: string): string =>
    `<Override PartName="/${path}" ContentType="${MEDIA_TYPE}.${type}+xml"/>`;
  const sheets = nameAttributes(tables).map(
    (name, index) => `<sheet${name} sheetId="${index + 1}" r:id="rId${index + 1}"/>`,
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
