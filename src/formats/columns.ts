// Typed columns in Arrow's layout, which both Arrow and Parquet are written from.
import type { Task, UnitDecoder } from "../core/engine/index.ts";
import type { IngestParams, IngestValue, SinkColumn, SinkTable } from "../core/ingest/index.ts";
import { createTask } from "../core/ingest/index.ts";
import type { ColumnType } from "../core/values/index.ts";
import { COLUMN_CAPACITY } from "../core/values/index.ts";
import type { Encoder } from "./encoder.ts";
import * as layout from "./layout.ts";

export const KINDS: Record<ColumnType, number> = {
  string: layout.TEXTS,
  xml: layout.TEXTS,
  int: layout.INTEGERS,
  bigint: layout.INTEGERS,
  decimal: layout.DECIMALS,
  float: layout.DOUBLES,
  bool: layout.BOOLS,
  date: layout.DAYS,
  datetime: layout.MICROSECONDS,
  timestamp: layout.MICROSECONDS,
};

export function decimalOf({ scale = COLUMN_CAPACITY.decimal.places }: SinkColumn): {
  precision: number;
  scale: number;
} {
  return { precision: COLUMN_CAPACITY.decimal.digits, scale };
}

/** The addresses of a column's vectors. A plain column is its own `values`, and only a map has `keys`. */
export interface ColumnVectors {
  readonly column: SinkColumn;
  readonly outer: number;
  readonly keys: number;
  readonly values: number;
}

/** The columns of one table, for one batch at a time. */
export class TypedColumns {
  readonly vectors: ColumnVectors[] = [];
  readonly #encoder: Encoder;

  constructor(encoder: Encoder, table: SinkTable) {
    const { newVector } = encoder.call;
    this.#encoder = encoder;
    for (const column of table.columns.toReversed()) {
      const next = this.vectors[0]?.outer ?? 0;
      const isNested = column.list || column.map;
      const scale = column.type === "decimal" ? decimalOf(column).scale : 0;
      const keys = column.map ? newVector(layout.TEXTS, 0, 0, 0, 0) : 0;
      const values = newVector(KINDS[column.type], scale, 0, 0, isNested ? 0 : next);
      const outer = isNested ? newVector(layout.LISTS, 0, keys, values, next) : values;
      this.vectors.unshift({ column, outer, keys, values });
    }
  }

  /** Takes rows of the `cells` encoding. */
  read(rows: Uint8Array): void {
    const start = this.#encoder.load(rows);
    this.#encoder.call.readRows(this.vectors[0]?.outer ?? 0, start, start + rows.length);
  }
}

/** Turns the `cells` of each table into what the format's sink takes. That is good until the next call. */
export type BatchEncoder = (tables: readonly Uint8Array[]) => Uint8Array[];

/** The task that makes rows, and then encodes them in the same thread. */
export async function encodingTask(
  params: IngestParams,
  decoder: UnitDecoder,
  encode: BatchEncoder,
): Promise<Task<IngestValue>> {
  const makeRows = await createTask(params, decoder);
  const count = params.outputs.length;
  return async () => {
    const { buffers = [], ...rest } = await makeRows();
    return { ...rest, buffers: [...encode(buffers.slice(0, count)), ...buffers.slice(count)] };
  };
}
