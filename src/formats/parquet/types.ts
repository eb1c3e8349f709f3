import type { SchemaElement } from "hyparquet-writer";
import { RunError, UsageError } from "../../core/errors/run-error.ts";
import type { SinkColumn } from "../../core/table/sink.ts";
import { COLUMN_CAPACITY } from "../../core/values/capacity.ts";
import type { Scalar } from "../values.ts";

const DAY_MS = 86_400_000;
const { digits: PRECISION, places: DEFAULT_SCALE } = COLUMN_CAPACITY.decimal;
const DECIMAL_LIMIT = 10n ** BigInt(PRECISION);

/** A column's type as Parquet has it, and the way from a JSON value to what is stored. */
export interface ParquetType {
  readonly element: Omit<SchemaElement, "name"> & Required<Pick<SchemaElement, "type">>;
  readonly stored: (value: Scalar) => Scalar | bigint;
}

const same = (value: Scalar): Scalar => value;

function misfit({ name, type }: SinkColumn, value: Scalar): RunError {
  return new RunError("does-not-fit", `Parquet cannot hold ${JSON.stringify(value)} in the ${type} column "${name}"`);
}

function decimalType(column: SinkColumn): ParquetType {
  const { name, scale = DEFAULT_SCALE } = column;
  if (scale > PRECISION) {
    throw new UsageError(`the scale of column "${name}" is ${scale}, and Parquet holds ${PRECISION} digits at most`);
  }
  const size = { precision: PRECISION, scale };
  return {
    element: {
      type: "FIXED_LEN_BYTE_ARRAY",
      type_length: 16,
      converted_type: "DECIMAL",
      logical_type: { type: "DECIMAL", ...size },
      ...size,
    },
    stored(value) {
      const text = String(value);
      const point = text.indexOf(".");
      const fraction = point < 0 ? "" : text.slice(point + 1);
      if (fraction.length > scale && /[1-9]/.test(fraction.slice(scale))) throw misfit(column, value);
      const unscaled = BigInt((point < 0 ? text : text.slice(0, point)) + fraction.slice(0, scale).padEnd(scale, "0"));
      if (unscaled >= DECIMAL_LIMIT || -unscaled >= DECIMAL_LIMIT) throw misfit(column, value);
      return unscaled;
    },
  };
}

function millisecondsOf(column: SinkColumn, value: Scalar): number {
  const milliseconds = Date.parse(String(value));
  if (Number.isNaN(milliseconds)) throw misfit(column, value);
  return milliseconds;
}

function microsecondsOf(column: SinkColumn, value: Scalar): bigint {
  const text = String(value);
  const point = text.indexOf(".");
  if (point < 0) return BigInt(millisecondsOf(column, text)) * 1000n;
  const fraction = text.slice(point + 1, -1);
  if (/[1-9]/.test(fraction.slice(6))) throw misfit(column, value);
  const whole = millisecondsOf(column, `${text.slice(0, point)}Z`);
  return BigInt(whole) * 1000n + BigInt(fraction.slice(0, 6).padEnd(6, "0"));
}

export function parquetType(column: SinkColumn): ParquetType {
  if (column.map) throw new UsageError(`Parquet takes no map, such as the column "${column.name}"`);
  switch (column.type) {
    case "string":
    case "xml":
      return {
        element: { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } },
        stored: same,
      };
    case "int":
    case "bigint":
      return { element: { type: "INT64" }, stored: BigInt };
    case "float":
      return { element: { type: "DOUBLE" }, stored: same };
    case "bool":
      return { element: { type: "BOOLEAN" }, stored: same };
    case "decimal":
      return decimalType(column);
    case "date":
      return {
        element: { type: "INT32", converted_type: "DATE", logical_type: { type: "DATE" } },
        stored: (value) => millisecondsOf(column, value) / DAY_MS,
      };
    case "timestamp":
      return {
        element: { type: "INT64", logical_type: { type: "TIMESTAMP", isAdjustedToUTC: false, unit: "MICROS" } },
        stored: (value) => microsecondsOf(column, `${value}Z`),
      };
    case "datetime":
      return {
        element: {
          type: "INT64",
          converted_type: "TIMESTAMP_MICROS",
          logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "MICROS" },
        },
        stored: (value) => microsecondsOf(column, value),
      };
  }
}

/** The schema elements from a column down to its values. A list has the three levels of Parquet's LIST. */
export function schemaPath({ name, list }: SinkColumn, { element }: ParquetType): SchemaElement[] {
  if (!list) return [{ ...element, name, repetition_type: "OPTIONAL" }];
  return [
    { name, repetition_type: "OPTIONAL", converted_type: "LIST", logical_type: { type: "LIST" }, num_children: 1 },
    { name: "list", repetition_type: "REPEATED", num_children: 1 },
    { ...element, name: "element", repetition_type: "OPTIONAL" },
  ];
}
