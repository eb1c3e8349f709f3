// The WebAssembly of the binary formats, and the typed columns that it makes of rows.
import { platform, utf8Text } from "../core/base/index.ts";
import type { Task, UnitDecoder } from "../core/engine/index.ts";
import {
  createTask,
  type IngestParams,
  type IngestValue,
  type SinkColumn,
  type SinkTable,
} from "../core/ingest/index.ts";
import { COLUMN_CAPACITY, type ColumnType } from "../core/values/index.ts";
import { KERNEL } from "./binary.js";
import * as layout from "./layout.ts";

/** A place in the module's memory. */
type Address = number;

/** What assembly/index.ts exports. */
interface EncoderExports {
  readonly memory: { readonly buffer: ArrayBuffer };
  allocate(size: number): Address;
  release(at: Address): void;
  newGrowable(): Address;
  startOf(bytes: Address): Address;
  lengthOf(bytes: Address): number;
  clearBytes(bytes: Address): void;

  newVector(kind: number, scale: number, keys: Address, items: Address, next: Address): Address;
  readRows(first: Address, start: Address, end: Address): void;
  countOf(vector: Address): number;
  nullsOf(vector: Address): number;
  validityOf(vector: Address): Address;
  offsetsOf(vector: Address): Address;
  dataOf(vector: Address): Address;

  newLeaf(kind: number, isRepeated: boolean, fullLevel: number): Address;
  writePart(out: Address, leaf: Address, column: Address, values: Address): void;
  newChunk(leaf: Address): Address;
  startChunk(chunk: Address): void;
  addPart(chunk: Address, part: Address): Address;
  heldBytes(chunk: Address): number;
  endChunk(chunk: Address): Address;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: EncoderExports };
};

let compiled: object | undefined;

/** One instance of the WebAssembly that builds typed columns and Parquet pages. Its memory goes when it does. */
export class Encoder {
  readonly call: EncoderExports;
  #input = 0;
  #inputSize = -1;

  constructor() {
    compiled ??= new WebAssembly.Module(platform.fromHex(KERNEL));
    const parseDouble = (start: Address, end: Address): number => Number(utf8Text(this.view(start, end - start)));
    this.call = new WebAssembly.Instance(compiled, { host: { parseDouble } }).exports;
  }

  /** In place, and good until the next call that allocates. */
  view(start: Address, length: number): Uint8Array {
    return new Uint8Array(this.call.memory.buffer, start, length);
  }

  /** The bytes of a Growable, as a `view`. */
  contents(growable: Address): Uint8Array {
    return this.view(this.call.startOf(growable), this.call.lengthOf(growable));
  }

  /** Copies bytes in, over those of the call before. */
  load(bytes: Uint8Array): Address {
    if (bytes.length > this.#inputSize) {
      if (this.#input !== 0) this.call.release(this.#input);
      this.#inputSize = bytes.length + (bytes.length >> 2);
      this.#input = this.call.allocate(this.#inputSize);
    }
    this.view(this.#input, bytes.length).set(bytes);
    return this.#input;
  }
}

// Typed columns in Arrow's layout, which both Arrow and Parquet are written from.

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
interface ColumnVectors {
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
