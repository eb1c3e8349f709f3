// A mapping as users write it.

import type { ValueRules } from "../../values/index.ts";

export type Many = "error" | "first" | "last" | "list" | "join" | "map";

export interface ColumnMapping extends ValueRules {
  /** A table with variants may leave it out. */
  path: string;
  many?: Many;
  separator?: string;
  /** With `many: map`, the paths from each match to its key and to its value. */
  key?: string;
  value?: string;
  required?: boolean;
  /** With `false`, a new value here does not make a row count as changed. */
  compare?: boolean;
  optional?: boolean;
}

/** The elements that say which rows to delete. */
export interface DeletesMapping {
  rows: string;
  /** A path from such an element for each column of the table's key. */
  key: string | readonly string[];
}

export interface LookupMapping {
  /** Relative to the mapping's file. Without it, each input has a lookup of its own. */
  file?: string;
  /** Without it, the file is CSV or TSV, and `key` and `value` are headers of its columns. */
  rows?: string;
  /** Without it, the lookup is a single value. */
  key?: string;
  value?: string;
}

/** A table, as a mapping file describes it. */
export interface Mapping {
  /** The defaults of variables. Only at the top. */
  vars?: Record<string, string>;
  /** Only at the top. */
  lookups?: Record<string, LookupMapping>;
  name?: string;
  rows?: string;
  one?: boolean;
  optional?: boolean;
  group?: boolean;
  /** Makes a row of each match inside a match too. */
  recursive?: boolean;
  split?: string | readonly string[];
  keepEmpty?: boolean;
  key?: string | readonly string[];
  deletes?: DeletesMapping;
  nulls?: readonly string[];
  /** `ignore` lets a name without a prefix match in any namespace. */
  namespaces?: Record<string, string> | "ignore";
  ignore?: readonly string[];
  columns?: Record<string, string | ColumnMapping>;
  tables?: Record<string, Mapping>;
  /** Only in a top table. Each is laid over the table, for the records that its `files` and `rows` match. */
  variants?: Record<string, GivenVariant>;
}

export interface VariantMapping extends Omit<Mapping, "vars" | "lookups" | "variants"> {
  /** Globs, one of which the end of an input's name has to match. */
  files?: string | readonly string[];
}

/** What is laid over something else: any key may be left out, and null removes one. */
type Layer<Type> = Type extends readonly unknown[]
  ? Type
  : Type extends object
    ? { [Key in keyof Type]?: Layer<Type[Key]> | null }
    : Type;

interface GivenVariant extends Layer<Omit<VariantMapping, "tables">> {
  extends?: string | GivenVariant;
  tables?: Record<string, GivenTable | null> | null;
}

interface GivenTable extends Layer<Omit<Mapping, "tables" | "variants">> {
  tables?: Record<string, GivenTable | null> | null;
  variants?: Record<string, string | GivenVariant | null> | null;
}

/** A mapping as a function takes it. A string under `extends` or `variants` names a file. */
export interface GivenMapping extends GivenTable {
  extends?: string | GivenMapping;
}

// The types of a mapping that a program builds up. Functions take the forms above, whose lists are readonly, so
// that one written `as const` fits too.

type Editable<Type> = Type extends object ? { -readonly [Key in keyof Type]: Editable<Type[Key]> } : Type;

export interface EditableColumn extends Editable<ColumnMapping> {}

/** A table, as a mapping file describes it. */
export interface EditableMapping extends Editable<Omit<Mapping, "columns" | "tables" | "variants">> {
  extends?: string | EditableMapping;
  variants?: Record<string, string | GivenVariant>;
  columns?: Record<string, string | EditableColumn>;
  tables?: Record<string, EditableMapping>;
}
