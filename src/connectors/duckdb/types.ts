// How DuckDB's SQL spells our types. It loads no library.

import type { SinkColumn } from "../../core/ingest/index.ts";
import { COLUMN_CAPACITY, type ColumnType } from "../../core/values/index.ts";

/** As DuckDB's catalogue spells them. */
const TYPES: Record<Exclude<ColumnType, "decimal">, string> = {
  string: "VARCHAR",
  xml: "VARCHAR",
  int: "BIGINT",
  bigint: "BIGINT",
  float: "DOUBLE",
  bool: "BOOLEAN",
  date: "DATE",
  datetime: "TIMESTAMP WITH TIME ZONE",
  timestamp: "TIMESTAMP",
};

/** The type of a column, were its decimals to have so many digits in all. */
export function typeWithDigits(column: SinkColumn, digits: number): string {
  const { type, list, map, scale = COLUMN_CAPACITY.decimal.places } = column;
  const single = type === "decimal" ? `DECIMAL(${digits},${scale})` : TYPES[type];
  return map ? `MAP(VARCHAR, ${single})` : list ? `${single}[]` : single;
}

export const typeOf = (column: SinkColumn): string => typeWithDigits(column, COLUMN_CAPACITY.decimal.digits);
