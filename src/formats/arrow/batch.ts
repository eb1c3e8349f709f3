// The workers' share of Arrow: from rows to typed columns, as one record batch.
import { NO_BYTES } from "../../core/base/index.ts";
import type { TaskMaker } from "../../core/engine/index.ts";
import type { IngestParams, IngestValue, SinkTable } from "../../core/ingest/index.ts";
import { type BatchEncoder, Encoder, encodingTask, KINDS, TypedColumns } from "../encoder.ts";
import { LISTS, TEXTS } from "../layout.ts";
import { batchMessage, padded } from "./metadata.ts";

/** Makes the record batches of one table. */
export class BatchWriter {
  readonly #encoder: Encoder;
  readonly #columns: TypedColumns;
  #room = Buffer.alloc(0);

  constructor(encoder: Encoder, table: SinkTable) {
    this.#encoder = encoder;
    this.#columns = new TypedColumns(encoder, table);
  }

  /** The whole message for some rows of the `cells` encoding. It is good until the next call. */
  write(rows: Uint8Array): Uint8Array {
    const { call } = this.#encoder;
    this.#columns.read(rows);
    const nodes: number[] = [];
    const buffers: Uint8Array[] = [];
    const addNode = (vector: number, nulls: number): void => {
      nodes.push(call.countOf(vector), nulls);
      buffers.push(nulls === 0 ? NO_BYTES : this.#encoder.contents(call.validityOf(vector)));
    };
    const addVector = (vector: number, kind: number): void => {
      addNode(vector, call.nullsOf(vector));
      if (kind === TEXTS || kind === LISTS) buffers.push(this.#encoder.contents(call.offsetsOf(vector)));
      if (kind !== LISTS) buffers.push(this.#encoder.contents(call.dataOf(vector)));
    };
    for (const { column, outer, keys, values } of this.#columns.vectors) {
      if (outer !== values) addVector(outer, LISTS);
      if (column.map) {
        // The entries, which are a struct of a key and a value.
        addNode(keys, 0);
        addVector(keys, TEXTS);
      }
      addVector(values, KINDS[column.type]);
    }
    return this.#joined(nodes, buffers);
  }

  #joined(nodes: readonly number[], buffers: readonly Uint8Array[]): Uint8Array {
    const extents: number[] = [];
    let bodyLength = 0;
    for (const { length } of buffers) {
      extents.push(bodyLength, length);
      bodyLength += padded(length);
    }
    const head = batchMessage(nodes, extents, bodyLength);
    const size = head.length + bodyLength;
    if (this.#room.length < size) this.#room = Buffer.allocUnsafeSlow(size + (size >> 2));
    let at = 0;
    for (const bytes of [head, ...buffers]) {
      this.#room.set(bytes, at);
      for (at += bytes.length; at < padded(at); at++) this.#room[at] = 0;
    }
    return this.#room.subarray(0, size);
  }
}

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
