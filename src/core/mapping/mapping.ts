import type { ValueRules } from "../values/rules.ts";

export type Many = "error" | "first" | "last" | "list" | "join";

export interface ColumnMapping extends ValueRules {
  path: string;
  many?: Many;
  separator?: string;
  required?: boolean;
}

/** The elements that say which rows to delete. */
export interface DeletesMapping {
  rows: string;
  /** A path from such an element for each column of the table's key. */
  key: string | string[];
}

/** A table, as a mapping file describes it. */
export interface Mapping {
  name?: string;
  rows?: string;
  group?: boolean;
  split?: string | string[];
  key?: string | string[];
  deletes?: DeletesMapping;
  nulls?: string[];
  namespaces?: Record<string, string>;
  ignore?: string[];
  columns?: Record<string, string | ColumnMapping>;
  tables?: Record<string, Mapping>;
}
