import type { Capacity } from "../../core/table/sink.ts";

/** DECIMAL in 16 bytes, and TIMESTAMP in microseconds. */
export const PARQUET_CAPACITY = { decimal: { digits: 38, places: 9 }, fractionDigits: 6 } satisfies Capacity;
