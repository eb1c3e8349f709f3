export type ColumnType =
  "string" | "int" | "bigint" | "decimal" | "float" | "bool" | "date" | "datetime" | "timestamp" | "xml";

/** The options of a column that say which texts fit it, and what they mean. */
export interface ValueRules {
  type?: ColumnType;
  default?: string | number | boolean | null;
  nulls?: readonly string[];
  lenient?: boolean;
  trim?: boolean;
  format?: string;
  locale?: string;
  timezone?: string;
  decimalMark?: string;
  groupMark?: string;
  scale?: number;
}
