// The workers' share of Parquet: from rows to typed columns, and from those to compressed pages.

import type { TaskMaker } from "../../core/engine/index.ts";
import type { IngestParams, IngestValue, SinkColumn, SinkTable } from "../../core/ingest/index.ts";
import { type BatchEncoder, Encoder, encodingTask, KINDS, TypedColumns } from "../encoder.ts";
import { TEXTS } from "../layout.ts";

/** What Parquet stores as a column. assembly/parquet/leaf.ts explains the levels. */
export interface Leaf {
  readonly address: number;
  readonly kind: number;
  readonly holds: "keys" | "values";
}

/** One for a plain column or a list, and two for a map. */
export function leavesOf({ call }: Encoder, { type, list, map = false }: SinkColumn): Leaf[] {
  const leaf = (holds: Leaf["holds"], kind: number, fullLevel: number): Leaf => ({
    address: call.newLeaf(kind, list || map, fullLevel),
    kind,
    holds,
  });
  const values = leaf("values", KINDS[type], list || map ? 3 : 1);
  return map ? [leaf("keys", TEXTS, 2), values] : [values];
}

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
