// DuckDB's types and values as ours. No digit is lost: what a number of JSON cannot hold is a string.

import {
  DuckDBArrayValue,
  DuckDBDateValue,
  DuckDBListValue,
  DuckDBMapValue,
  DuckDBStructValue,
  DuckDBTimestampMillisecondsValue,
  DuckDBTimestampNanosecondsValue,
  DuckDBTimestampSecondsValue,
  DuckDBTimestampTZNanosecondsValue,
  DuckDBTimestampTZValue,
  DuckDBTimestampValue,
  DuckDBTupleValue,
  type DuckDBType,
  DuckDBTypeId,
  DuckDBUnionValue,
  type DuckDBValue,
  DuckDBVariantValue,
} from "@duckdb/node-api";
import type { RowValue, SinkColumn } from "../../core/ingest/index.ts";
import type { ColumnType } from "../../core/values/index.ts";

/** Any other type is text. */
const TYPES: Partial<Record<keyof typeof DuckDBTypeId, ColumnType>> = {
  BOOLEAN: "bool",
  TINYINT: "int",
  SMALLINT: "int",
  INTEGER: "int",
  UTINYINT: "int",
  USMALLINT: "int",
  UINTEGER: "int",
  BIGINT: "int",
  UBIGINT: "decimal",
  HUGEINT: "decimal",
  UHUGEINT: "decimal",
  BIGNUM: "decimal",
  DECIMAL: "decimal",
  FLOAT: "float",
  DOUBLE: "float",
  DATE: "date",
  TIMESTAMP: "timestamp",
  TIMESTAMP_S: "timestamp",
  TIMESTAMP_MS: "timestamp",
  TIMESTAMP_NS: "timestamp",
  TIMESTAMP_TZ: "datetime",
  TIMESTAMP_TZ_NS: "datetime",
};

function itemTypeOf(type: DuckDBType): DuckDBType {
  const { LIST, ARRAY, MAP } = DuckDBTypeId;
  return type.typeId === LIST || type.typeId === ARRAY || type.typeId === MAP ? type.valueType : type;
}

/** A structure, or a list of lists, is a string here: in a format without them, it is written as JSON. */
export function columnOf(name: string, whole: DuckDBType): SinkColumn {
  const item = itemTypeOf(whole);
  const type = TYPES[DuckDBTypeId[item.typeId] as keyof typeof DuckDBTypeId] ?? "string";
  const map = whole.typeId === DuckDBTypeId.MAP;
  const scale = item.typeId === DuckDBTypeId.DECIMAL ? item.scale : type === "decimal" ? 0 : undefined;
  return { name, type, list: item !== whole && !map, map, scale };
}

/** `2024-03-01 10:00:00` as ISO 8601. A time outside the years 1 to 9999 stays as DuckDB spells it. */
const timeText = (time: DuckDBValue, zone = ""): string =>
  String(time).replace(/^(\d{4}-\d\d-\d\d) ([\d:.]+)$/, `$1T$2${zone}`);

/** For the types whose infinity the library would spell as a real day, such as `5881580-07-11`. */
function countOfTime(value: DuckDBValue): number | bigint | undefined {
  if (value instanceof DuckDBDateValue) return value.days;
  if (value instanceof DuckDBTimestampSecondsValue) return value.seconds;
  return value instanceof DuckDBTimestampMillisecondsValue ? value.millis : undefined;
}

/** 0.1 in 32 bits is 0.10000000149011612 as a double. This gives 0.1 back. */
function shortestSingle(value: number): number {
  for (let digits = 1; ; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
}

function jsonOf(value: DuckDBValue, type?: DuckDBType): RowValue {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === "number")
    return !Number.isFinite(value)
      ? String(value)
      : type?.typeId === DuckDBTypeId.FLOAT
        ? shortestSingle(value)
        : value;
  if (typeof value !== "object" || value === null) return value;
  const count = countOfTime(value);
  if (count !== undefined && !(value as DuckDBDateValue).isFinite) return count < 0 ? "-infinity" : "infinity";
  if (value instanceof DuckDBTimestampTZValue) return timeText(new DuckDBTimestampValue(value.micros), "Z");
  if (value instanceof DuckDBTimestampTZNanosecondsValue)
    return timeText(new DuckDBTimestampNanosecondsValue(value.nanos), "Z");
  if (
    value instanceof DuckDBTimestampValue ||
    value instanceof DuckDBTimestampSecondsValue ||
    value instanceof DuckDBTimestampMillisecondsValue ||
    value instanceof DuckDBTimestampNanosecondsValue
  )
    return timeText(value);
  if (value instanceof DuckDBListValue || value instanceof DuckDBArrayValue || value instanceof DuckDBTupleValue)
    return value.items.map((item) => jsonOf(item, type && itemTypeOf(type)));
  if (value instanceof DuckDBMapValue)
    return Object.fromEntries(
      value.entries.map((entry) => [keyOf(entry.key), jsonOf(entry.value, type && itemTypeOf(type))]),
    );
  if (value instanceof DuckDBStructValue) {
    const typeOf = (key: string) => (type?.typeId === DuckDBTypeId.STRUCT ? type.typeForEntry(key) : undefined);
    return Object.fromEntries(Object.entries(value.entries).map(([key, item]) => [key, jsonOf(item, typeOf(key))]));
  }
  if (value instanceof DuckDBUnionValue || value instanceof DuckDBVariantValue) return jsonOf(value.value);
  return String(value);
}

function keyOf(key: DuckDBValue): string {
  const value = jsonOf(key);
  return typeof value === "string" ? value : JSON.stringify(value);
}

/** Spells the values of a row as NDJSON does. */
export function rowReader(types: readonly DuckDBType[]): (row: readonly DuckDBValue[]) => RowValue[] {
  return (row) => row.map((value, index) => jsonOf(value, types[index]));
}
