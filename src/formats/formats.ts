// Every file format, with what it asks of the workers and how it turns their batches into bytes.

import type { Destination, FileFormat, Output, Sink, SinkTable } from "../core/ingest/index.ts";
import { COLUMN_CAPACITY } from "../core/values/index.ts";
import { arraySink, delimitedSink, lineSink, type TextStyle } from "./text.ts";
import { fitSheetName, WORKBOOK_ROWS } from "./xlsx/limits.ts";

export interface FormatStyle extends TextStyle {
  /** Whether its reader takes it from front to back, as from a pipe. */
  readonly isStream?: boolean;
}

export interface Format extends Pick<Destination, "encoding" | "capacity" | "holds" | "task" | "fitName"> {
  /** For messages. */
  readonly title: string;
  /** In lower case, with the dot. */
  readonly extensions: readonly string[];
  /** A binary format is not written to a terminal, takes no .gz, and has its extension to itself. */
  readonly isBinary: boolean;
  /** The sink commits or aborts the output with itself. A library is loaded only here. */
  open(tables: readonly SinkTable[], output: Output, style: FormatStyle): Promise<Sink>;
}

const JSON_TEXT = { encoding: "json", capacity: {}, holds: "nested", isBinary: false } as const;
const DELIMITED = { capacity: {}, holds: "one", isBinary: false } as const;
const COLUMNS = { encoding: "cells", capacity: COLUMN_CAPACITY, holds: "one", isBinary: true } as const;

export const FORMATS: Record<FileFormat, Format> = {
  ndjson: {
    ...JSON_TEXT,
    title: "NDJSON",
    extensions: [".ndjson", ".jsonl"],
    open: async (_, output) => lineSink(output),
  },
  json: { ...JSON_TEXT, title: "JSON", extensions: [".json"], open: async (_, output) => arraySink(output) },
  csv: {
    ...DELIMITED,
    title: "CSV",
    extensions: [".csv"],
    encoding: "csv",
    open: async ([table], output, style) => delimitedSink(table, output, style.delimiter ?? ",", style),
  },
  tsv: {
    ...DELIMITED,
    title: "TSV",
    extensions: [".tsv"],
    encoding: "tsv",
    open: async ([table], output, style) => delimitedSink(table, output, "\t", style),
  },
  parquet: {
    ...COLUMNS,
    title: "Parquet",
    extensions: [".parquet"],
    task: { name: "parquet", create: async (...given) => (await import("./parquet/parts.ts")).createTask(...given) },
    open: async ([table], output) => (await import("./parquet/sink.ts")).parquetSink(table, output),
  },
  arrow: {
    ...COLUMNS,
    title: "Arrow",
    extensions: [".arrow"],
    task: { name: "arrow", create: async (...given) => (await import("./arrow/batch.ts")).createTask(...given) },
    open: async ([table], output, { isStream = false }) =>
      (await import("./arrow/sink.ts")).arrowSink(table, output, isStream),
  },
  xlsx: {
    title: "Excel",
    extensions: [".xlsx"],
    ...WORKBOOK_ROWS,
    fitName: fitSheetName,
    isBinary: true,
    open: async (tables, output) => (await import("./xlsx/sink.ts")).xlsxSink(tables, output),
  },
};

export const FORMAT_NAMES = Object.keys(FORMATS) as FileFormat[];
