// Whole tables as a file, by the command's own writers. A browser keeps a large Blob on disk.
import { BlobReader, BlobWriter, configure, ZipWriter } from "@zip.js/zip.js/lib/zip-core-custom.js";
import { type PortableError, plural } from "../../core/base/index.ts";
import type { Sink, SinkTable } from "../../core/ingest/index.ts";
import { delimitedSink, lineSink } from "../../formats/text.ts";
import { SHEET_END, Sheet, sheetPath, WORKBOOK_ROWS, workbookParts } from "../../formats/xlsx/workbook.ts";
import type { Reading } from "./reading.ts";
import { type EditorPlace, ONE_TABLE, Places, startRun, type TableChoice } from "./runs.ts";
import { pageError } from "./wording.ts";

export interface SaveStyle {
  readonly format: "xlsx" | "csv" | "ndjson";
  /** Of CSV. */
  readonly semicolon: boolean;
  readonly bom: boolean;
}

/** The warnings are about all of the input. A bad value has the place of its column. */
export type Saved = { file: Blob; warnings: string[] } | { failure: PortableError; place?: EditorPlace };

interface BlobSink extends Pick<Sink, "write"> {
  finish(): Promise<Blob>;
}

const blobOf = (data: Uint8Array | string): Blob => new Blob([data as BlobPart]);

function workbookSink(tables: readonly SinkTable[]): BlobSink {
  const sheets = tables.map((table) => new Sheet(table));
  const pieces = sheets.map((sheet) => [blobOf(sheet.start())]);
  return {
    async write(batch) {
      for (const [index, rows] of batch.entries())
        if (rows.count > 0) pieces[index].push(blobOf(sheets[index].add(rows)));
    },
    async finish() {
      configure({ useWebWorkers: false });
      const plainest = { lastModDate: new Date(1980, 0, 1), extendedTimestamp: false, dataDescriptor: false };
      const zip = new ZipWriter(new BlobWriter(), plainest);
      for (const [path, text] of Object.entries(workbookParts(tables)))
        await zip.add(path, new BlobReader(blobOf(text)));
      for (const [index, sheet] of pieces.entries())
        await zip.add(sheetPath(index), new BlobReader(new Blob([...sheet, SHEET_END])));
      return zip.close();
    },
  };
}

function textSink(table: SinkTable, { format, bom }: SaveStyle, delimiter: string): BlobSink {
  const pieces: Blob[] = [];
  const output = {
    write: async (data: Uint8Array | string) => void pieces.push(blobOf(data)),
    commit: async () => {},
    abort: async () => {},
  };
  const sink = format === "csv" ? delimitedSink(table, output, delimiter, { bom }) : lineSink(output);
  return { write: sink.write, finish: () => sink.commit().then(() => new Blob(pieces)) };
}

/** A workbook has all the tables, and any other format the chosen one. */
export async function saveTables(reading: Reading, order: TableChoice & SaveStyle): Promise<Saved> {
  const delimiter = order.semicolon ? ";" : ",";
  const targets = {
    xlsx: WORKBOOK_ROWS,
    csv: { ...ONE_TABLE, encoding: "csv", delimiter },
    ndjson: ONE_TABLE,
  } as const;
  const loaded = await reading.loadMapping(order.mapping);
  const { table, outputs, run, warnings, batches } = startRun(reading, loaded, targets[order.format], order);
  const isWorkbook = order.format === "xlsx";
  try {
    const sink = isWorkbook ? workbookSink(outputs) : textSink(outputs[0], order, delimiter);
    for await (const batch of batches) await sink.write(batch.tables);
    run.finish();
    const { guardedCells } = run.report();
    if (guardedCells > 0)
      warnings.push(`put ' before ${plural(guardedCells, "cell")} that a spreadsheet would run as a formula`);
    return { file: await sink.finish(), warnings };
  } catch (error) {
    const failure = pageError(error);
    return { failure, place: new Places(loaded).ofBadValue(failure, isWorkbook ? undefined : table) };
  }
}
