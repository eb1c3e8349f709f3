// The rows of one table of a mapping, as `xmlx ingest --table` gives them.
import { type PortableError, toPortable, utf8Text } from "../../core/base/index.ts";
import type { Mapping, Row, SinkColumn } from "../../core/ingest/index.ts";
import {
  allTables,
  compileMapping,
  IngestRun,
  type LoadedMapping,
  loadMapping,
  prepare,
} from "../../core/ingest/index.ts";
import { format } from "../../core/xml/index.ts";
import { delimitedSink, lineSink } from "../../formats/text.ts";
import type { Reading } from "./reading.ts";

export interface TableChoice {
  readonly mapping: string;
  /** The first table stands in for one that the mapping does not have. */
  readonly table?: string;
}

export interface BadRecord {
  readonly error: PortableError;
  readonly markup: string;
}

export interface Preview {
  readonly tables: readonly string[];
  readonly table: string;
  readonly columns: readonly SinkColumn[];
  readonly rows: Row[];
  readonly bad: BadRecord[];
  readonly warnings: readonly string[];
  /** Whether these are all the rows that the input gives. */
  isWhole: boolean;
  /** What ended the run, after those rows. */
  failure?: PortableError;
}

const MOST_ROWS = 300;
const MOST_BAD_RECORDS = 50;
/** Where rows are rare, those in this much of the input are shown without waiting for more. */
const ENOUGH_BYTES = 16 << 20;
const LONGEST_MARKUP = 200_000;
const MARKUP_COLUMN = "the row's markup";

/** `warnings` are filled when the run is finished or closed. */
function startRun(
  reading: Reading,
  loaded: LoadedMapping,
  wanted: string | undefined,
  encoding: "json" | "csv",
  setsAside: boolean,
) {
  const tables = [...new Set(allTables(compileMapping(loaded).tops).map(({ name }) => name))];
  const table = tables.find((name) => name === wanted) ?? tables[0];
  const target = { encoding, capacity: {}, holds: "one", keyed: false, label: "the workbench" } as const;
  const prepared = prepare(loaded, target, { table, setsAside, unread: "overlook" });
  const { host, files, options } = reading;
  const warnings: string[] = [];
  const onWarning = (text: string): number => warnings.push(text);
  const run = new IngestRun(prepared, { ...options, onWarning }, { host, readers: files });
  return { tables, table, output: prepared.outputs[0], run, warnings, batches: run.read(host, files) };
}

async function firstRows(
  reading: Reading,
  loaded: LoadedMapping,
  wanted: string | undefined,
  most: number,
): Promise<Preview> {
  const { tables, table, output, run, warnings, batches } = startRun(reading, loaded, wanted, "json", true);
  const preview: Preview = { tables, table, columns: output.columns, rows: [], bad: [], warnings, isWhole: false };
  const { rows, bad } = preview;
  if (reading.files.length === 0) return preview;
  try {
    let hasMore = false;
    for await (const batch of batches) {
      hasMore = rows.length + batch.tables[0].count > most || bad.length + batch.rejects.length > MOST_BAD_RECORDS;
      const { bytes, count } = batch.tables[0];
      for (const line of utf8Text(bytes).split("\n", Math.min(count, most - rows.length))) rows.push(JSON.parse(line));
      for (const [i, { error }] of batch.rejects.slice(0, MOST_BAD_RECORDS - bad.length).entries()) {
        bad.push({ error, markup: utf8Text(batch.rejected[i], 0, LONGEST_MARKUP) });
      }
      hasMore ||= rows.length + bad.length > 0 && reading.options.tally.bytes > ENOUGH_BYTES;
      if (hasMore) break;
    }
    preview.isWhole = !hasMore;
    run.finish();
  } catch (error) {
    preview.failure = toPortable(error);
  } finally {
    run.close();
  }
  return preview;
}

export async function previewTable(reading: Reading, { mapping, table }: TableChoice): Promise<Preview> {
  return firstRows(reading, await reading.loadMapping(mapping), table, MOST_ROWS);
}

/** The element that a row is made of. The table is read again, with one more column for it. */
export async function markupOfRow(
  reading: Reading,
  choice: Required<TableChoice> & { index: number },
): Promise<string> {
  const loaded = await reading.loadMapping(choice.mapping);
  const withMarkup = (table: Mapping): Mapping => ({
    ...table,
    ...((table.rows ?? table.split ?? table.variants) !== undefined && {
      columns: { ...table.columns, [MARKUP_COLUMN]: { path: ".", type: "xml" } },
    }),
    ...(table.tables && {
      tables: Object.fromEntries(Object.entries(table.tables).map(([name, child]) => [name, withMarkup(child)])),
    }),
  });
  const marked = await loadMapping(reading.host, withMarkup(loaded.mapping));
  const { rows } = await firstRows(reading, marked, choice.table, choice.index + 1);
  const markup = String(rows[choice.index]?.[MARKUP_COLUMN] ?? "");
  // A row may also be made of an attribute or a text.
  return markup.startsWith("<") && markup.length <= LONGEST_MARKUP ? format(markup) : markup.slice(0, LONGEST_MARKUP);
}

/** The whole table, and the warnings about all of the input. A browser keeps a large Blob on disk. */
export async function exportTable(
  reading: Reading,
  choice: TableChoice & { format: "csv" | "ndjson" },
): Promise<{ file: Blob; warnings: string[] }> {
  const isCsv = choice.format === "csv";
  const loaded = await reading.loadMapping(choice.mapping);
  const { output, run, warnings, batches } = startRun(reading, loaded, choice.table, isCsv ? "csv" : "json", false);
  const parts: Blob[] = [];
  const collector = {
    write: async (data: Uint8Array | string) => void parts.push(new Blob([data as BlobPart])),
    commit: async () => {},
    abort: async () => {},
  };
  const sink = isCsv ? delimitedSink(output, collector, ",", {}) : lineSink(collector);
  for await (const batch of batches) {
    await sink.write(batch.tables);
  }
  run.finish();
  await sink.commit();
  return { file: new Blob(parts), warnings };
}
