// A workbook is a zip, whose members follow one another. So the first sheet is written as its rows come, and the
// others wait for their turn in temporary files.

import { PassThrough, type Readable } from "node:stream";
import { ZipFile } from "yazl";
import { UsageError } from "../../core/base/index.ts";
import type { Output, Sink, SinkTable } from "../../core/ingest/index.ts";
import { attributeMarkup } from "../../core/xml/index.ts";
import { TemporaryFile } from "../../node/index.ts";
import { through } from "../gzip.ts";
import { DECLARATION, SPREADSHEET, STYLES, withExcelEscapes } from "./cells.ts";
import { NAME_CHARACTERS, RESERVED_NAME } from "./limits.ts";
import { SHEET_END, Sheet } from "./sheet.ts";

// The parts of a workbook other than its sheets.

const PACKAGE = "http://schemas.openxmlformats.org/package/2006";
const RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml";

const sheetPath = (index: number): string => `xl/worksheets/sheet${index + 1}.xml`;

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
function workbookParts(tables: readonly SinkTable[]): Record<string, string> {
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

/** The earliest time that a zip holds, so that the same rows make the same file. */
const MEMBER = { mtime: new Date(1980, 0, 1), forceDosTimestamp: true, compressionLevel: 4 };

export function xlsxSink(tables: readonly SinkTable[], output: Output): Sink {
  const sheets = tables.map((table) => new Sheet(table));
  const zip = new ZipFile();
  for (const [path, text] of Object.entries(workbookParts(tables))) zip.addBuffer(Buffer.from(text), path, MEMBER);
  const members = sheets.map(() => new PassThrough());
  for (const [index, member] of members.entries()) zip.addReadStream(member, sheetPath(index), MEMBER);
  zip.end();
  const archive = zip.outputStream as Readable;
  zip.on("error", (error) => archive.destroy(error));
  const { write, drained } = through(archive, output);
  const waiting: (TemporaryFile | undefined)[] = [];
  const removeWaiting = (): void => {
    for (const file of waiting) file?.remove();
  };
  // It waits for the first rows, which go with it.
  let firstStart = sheets[0].start();

  async function append(index: number, text: string): Promise<void> {
    if (index === 0) {
      await write(members[0], firstStart + text);
      firstStart = "";
    } else {
      waiting[index] ??= new TemporaryFile("a sheet");
      waiting[index].append(Buffer.from(text));
    }
  }

  return {
    async write(batch) {
      for (const [index, rows] of batch.entries()) if (rows.count > 0) await append(index, sheets[index].add(rows));
    },
    async commit() {
      for (const [index, member] of members.entries()) {
        await write(member, index === 0 ? firstStart : sheets[index].start());
        // The archive may keep a piece for longer than the file leaves it alone.
        for await (const piece of waiting[index] ?? []) await write(member, Buffer.from(piece));
        member.end(SHEET_END);
      }
      removeWaiting();
      await drained;
      await output.commit();
    },
    async abort() {
      archive.destroy();
      removeWaiting();
      await output.abort();
    },
  };
}
