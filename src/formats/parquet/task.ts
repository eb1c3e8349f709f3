// The workers' share of Parquet: from rows to typed columns, and from those to compressed pages.
import type { TaskMaker } from "../../core/engine/index.ts";
import type { IngestParams, IngestValue, SinkTable } from "../../core/ingest/index.ts";
import { type BatchEncoder, encodingTask, TypedColumns } from "../columns.ts";
import { Encoder } from "../encoder.ts";
import { leavesOf } from "./leaves.ts";

/** Each table becomes a part for each of its leaves. */
export function batchEncoder(tables: readonly SinkTable[]): BatchEncoder {
  const encoder = new Encoder();
  const { call } = encoder;
  const writers = tables.map((table) => {
    const columns = new TypedColumns(encoder, table);
    const leaves = columns.vectors.flatMap((vectors) =>
      leavesOf(encoder, vectors.column).map((leaf) => ({ ...leaf, vectors })),
    );
    return { columns, leaves, out: call.newGrowable() };
  });
  return (batch) => {
    for (const [index, { columns, leaves, out }] of writers.entries()) {
      call.clearBytes(out);
      if (batch[index].length === 0) continue;
      columns.read(batch[index]);
      for (const { address, holds, vectors } of leaves) call.writePart(out, address, vectors.outer, vectors[holds]);
    }
    return writers.map(({ out }) => encoder.contents(out));
  };
}

export const createTask: TaskMaker<IngestParams, IngestValue> = (params, decoder) =>
  encodingTask(params, decoder, batchEncoder(params.outputs));
