import type { SinkColumn } from "../../core/ingest/index.ts";
import { DOUBLE_DIGITS, SORTABLE_CAPACITY } from "../../core/values/index.ts";

/** How SQLite stores a value, and also the type that a new column is declared with. */
type Storage = "TEXT" | "INTEGER" | "REAL";
type Affinity = Storage | "NUMERIC" | "BLOB";

/** The declared types of `--sortable`. Their last words give them their affinity. */
export const SORTABLE_DECIMAL = "SORTABLE REAL";
export const SORTABLE_TIME = "SORTABLE TEXT";
/** The SQL function that says whether a double, its second argument, gives back the decimal that is its first. */
export const GIVES_BACK = "xmlx_gives_back";

export function storageOf({ type, list, map }: SinkColumn): Storage {
  if (list || map) return "TEXT";
  if (type === "int" || type === "bigint" || type === "bool") return "INTEGER";
  return type === "float" ? "REAL" : "TEXT";
}

/** "Datatypes In SQLite", section 3.1. */
export function affinityOf(declared: string): Affinity {
  if (/INT/i.test(declared)) return "INTEGER";
  if (/CHAR|CLOB|TEXT/i.test(declared)) return "TEXT";
  if (declared === "" || /BLOB/i.test(declared)) return "BLOB";
  return /REAL|FLOA|DOUB/i.test(declared) ? "REAL" : "NUMERIC";
}

/** SQL for a column's value in the JSON array `row`. A list or a map comes out as JSON text, and a bool as 1 or 0. */
export function valueIn(row: string, column: SinkColumn, index: number): string {
  const value = `json_extract(${row}, '$[${index}]')`;
  const needsCast = !column.list && !column.map && (column.type === "bigint" || column.type === "float");
  return needsCast ? `CAST(${value} AS ${storageOf(column)})` : value;
}

/** SQL for `value` as a column of the declared type stores it. */
export function storedAs(declared: string, column: SinkColumn, value: string): string {
  const affinity = affinityOf(declared);
  if (affinity === storageOf(column) || affinity === "BLOB") return value;
  if (affinity === "TEXT") return `CAST(${value} AS TEXT)`;
  return `iif(CAST(${value} AS NUMERIC) = ${value}, CAST(${value} AS NUMERIC), ${value})`;
}

/** SQL that is true where a column of the declared type would change `value`, if it could change any. */
export function changedBy(declared: string, column: SinkColumn, value: string): string | undefined {
  const isOne = !column.list && !column.map;
  if (isOne && declared === SORTABLE_DECIMAL && column.type === "decimal")
    return `length(${value}) > ${DOUBLE_DIGITS} AND NOT ${GIVES_BACK}(${value}, CAST(${value} AS REAL))`;
  if (isOne && declared === SORTABLE_TIME && (column.type === "datetime" || column.type === "timestamp"))
    return `length(rtrim(${value}, 'Z')) - instr(${value}, '.') > ${SORTABLE_CAPACITY.fractionDigits}`;
  const storage = storageOf(column);
  const affinity = affinityOf(declared);
  if (affinity === storage || affinity === "BLOB") return undefined;
  if (storage === "INTEGER") return affinity === "REAL" ? `CAST(${value} AS REAL) <> ${value}` : undefined;
  if (storage === "REAL") {
    return affinity === "TEXT" ? `CAST(CAST(${value} AS TEXT) AS REAL) <> ${value}` : undefined;
  }
  // The comparison makes a number of a text exactly when storing it would.
  const number = `CAST(${value} AS NUMERIC)`;
  const rounds = affinity === "REAL" ? ` OR CAST(${value} AS REAL) <> ${number}` : "";
  return `${number} = ${value} AND (CAST(${number} AS TEXT) <> ${value}${rounds})`;
}
