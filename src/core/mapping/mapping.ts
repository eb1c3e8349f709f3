export type ColumnType = "string" | "int" | "bigint" | "decimal" | "float" | "bool" | "date" | "datetime" | "xml";
export type Many = "error" | "first" | "last" | "list" | "join";

export interface ColumnMapping {
  path: string;
  type?: ColumnType;
  many?: Many;
  separator?: string;
  required?: boolean;
  default?: string | number | boolean | null;
  nulls?: string[];
  lenient?: boolean;
  trim?: boolean;
  format?: string;
  timezone?: string;
  decimalMark?: string;
  groupMark?: string;
  scale?: number;
}

/** A table, as a mapping file describes it. */
export interface Mapping {
  name?: string;
  rows?: string;
  group?: boolean;
  split?: string | string[];
  key?: string | string[];
  nulls?: string[];
  namespaces?: Record<string, string>;
  ignore?: string[];
  columns?: Record<string, string | ColumnMapping>;
  tables?: Record<string, Mapping>;
}
