// The workers' share of Arrow: from rows to typed columns, as one record batch.
import type { TaskMaker } from "../../core/engine/index.ts";
import type { IngestParams, IngestValue, SinkTable } from "../../core/ingest/index.ts";
import { type BatchEncoder, encodingTask } from "../columns.ts";
import { Encoder } from "../encoder.ts";
import { BatchWriter } from "./batch.ts";

/** Rows with fewer bytes, as those of a small file, are left for the sink to join with others. */
const SMALLEST_BATCH = 32 * 1024;
/** What such rows start with, which a message never does. */
export const ROWS_MARK = Uint8Array.of(0);

export function batchEncoder(tables: readonly SinkTable[]): BatchEncoder {
  const encoder = new Encoder();
  const writers = tables.map((table) => new BatchWriter(encoder, table));
  return (batch) =>
    batch.map((rows, index) =>
      rows.length < SMALLEST_BATCH ? Buffer.concat([ROWS_MARK, rows]) : writers[index].write(rows),
    );
}

export const createTask: TaskMaker<IngestParams, IngestValue> = (params, decoder) =>
  encodingTask(params, decoder, batchEncoder(params.outputs));
