// A workbook is a zip, whose members follow one another. So the first sheet is written as its rows come, and the
// others wait for their turn in temporary files.

import { PassThrough, type Readable } from "node:stream";
import { ZipFile } from "yazl";
import type { Output, Sink, SinkTable } from "../../core/ingest/index.ts";
import { TemporaryFile } from "../../node/index.ts";
import { through } from "../gzip.ts";
import { SHEET_END, Sheet } from "./sheet.ts";
import { sheetPath, workbookParts } from "./workbook.ts";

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
