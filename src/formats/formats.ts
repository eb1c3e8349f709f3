// Every file format, with what it asks of the workers and how it turns their batches into bytes.

import type { Output } from "../core/table/output.ts";
import type { Destination, FileFormat, Sink, SinkTable } from "../core/table/sink.ts";
import { COLUMN_CAPACITY } from "../core/values/capacity.ts";
import { arraySink, delimitedSink, lineSink, type TextStyle } from "./text.ts";

export interface Format extends Pick<Destination, "encoding" | "capacity" | "holds"> {
  /** For messages. */
  readonly title: string;
  /** In lower case, with the dot. */
  readonly extensions: readonly string[];
  /** A binary format is not written to a terminal, takes no .gz, and has its extension to itself. */
  readonly isBinary: boolean;
  /** The sink commits or aborts the output with itself. A library is loaded only here. */
  open(tables: readonly SinkTable[], output: Output, style: TextStyle): Promise<Sink>;
}

const JSON_TEXT = { encoding: "json", capacity: {}, holds: "nested", isBinary: false } as const;
const DELIMITED = { capacity: {}, holds: "one", isBinary: false } as const;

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
    open: async ([table], output, style) => delimitedSink(table, output, ",", style),
  },
  tsv: {
    ...DELIMITED,
    title: "TSV",
    extensions: [".tsv"],
    encoding: "tsv",
    open: async ([table], output, style) => delimitedSink(table, output, "\t", style),
  },
  parquet: {
    title: "Parquet",
    extensions: [".parquet"],
    encoding: "values",
    capacity: COLUMN_CAPACITY,
    holds: "one",
    isBinary: true,
    open: async ([table], output) => (await import("./parquet/sink.ts")).parquetSink(table, output),
  },
};

export const FORMAT_NAMES = Object.keys(FORMATS) as FileFormat[];
