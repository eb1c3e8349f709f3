// A mapping with its expressions parsed and its names settled. It is plain data, and goes to workers.
import type { SelectorPattern } from "../../engine/index.ts";
import type { Expression, Namespaces, Vars } from "../../xpath/index.ts";
import type { ColumnMapping, LookupMapping } from "./mapping.ts";

/** A key of `Node#map`: the last child of each name in turn, and then a part of that element. */
export interface MapKey {
  readonly names: readonly string[];
  readonly part: "name" | "data" | "attr";
  readonly attribute?: string;
}

export interface ColumnModel {
  readonly name: string;
  /** Its `nulls` include those of its tables. */
  readonly options: ColumnMapping;
  /** Its variant gives it no path, so it matches nothing. */
  readonly isAbsent?: boolean;
  /** For a key of `map()`, an expression that reads the same paths. */
  readonly expression: Expression;
  readonly mapKey?: MapKey;
  /** Where the path is `lookup(name, nodes)`: the name. `expression` then leads to the keys, each of which is a match. */
  readonly lookup?: string;
  /** Of `many: map`: from each match, its key and its value. */
  readonly entry?: { readonly key: Expression; readonly value: Expression };
}

export interface Split {
  /** As written. */
  readonly text: string;
  /** The XPath to the parts; or else the names that lead to their parent, whose name they take. */
  readonly path: Expression | undefined;
  readonly names: readonly string[];
  readonly keepsEmpty: boolean;
}

/** One of the ways to fill a table. Each is a top table of the model, and they share their names and their outputs. */
export interface Variant {
  readonly name: string;
  /** It has no other beside it, so messages need not name it. */
  readonly isAlone: boolean;
  /** The source of a regular expression for the names of its inputs. */
  readonly files?: string;
}

export interface TableModel {
  readonly name: string;
  /** Of a child table too. */
  readonly variant?: Variant;
  /** Its variant gives this child table no rows. */
  readonly isAbsent?: boolean;
  readonly isRecursive?: boolean;
  /** Of a recursive child table: its `expression`, together with the matches inside those matches. */
  readonly withNested?: Expression;
  /** As written. */
  readonly rows: string;
  /** The parsed `rows` of a top table. */
  readonly selector: readonly SelectorPattern[];
  /** The parsed `rows` of a child table. */
  readonly expression?: Expression;
  /** A parent row has one row of it at most. */
  readonly isOne: boolean;
  readonly isOptional: boolean;
  readonly isGroup: boolean;
  readonly split?: Split;
  readonly namespaces: Namespaces;
  readonly key: readonly string[];
  readonly ignore: readonly Expression[];
  readonly columns: readonly ColumnModel[];
  readonly children: readonly TableModel[];
  /** Set where the rows are the markers of `deletes`: the name of the table whose keys they hold. */
  readonly deletesFrom?: string;
}

export interface LookupModel {
  readonly name: string;
  readonly written: LookupMapping;
  /** The path to open, unless the entries lie in the input. */
  readonly file: string | undefined;
  /** Its entries, with the columns `key` and `value`. A single value has the empty key. */
  readonly table: TableModel;
}

/** A lookup in a CSV or TSV file. */
export interface SheetModel {
  readonly name: string;
  readonly written: LookupMapping;
  readonly file: string;
}

export interface MappingModel {
  /** Those that it uses, in XML and in sheets. */
  readonly lookups: readonly LookupModel[];
  readonly sheets: readonly SheetModel[];
  /** The top tables, and then the markers of each `deletes`. */
  readonly tops: readonly TableModel[];
  /** The variables that it uses, with the values that they were given. */
  readonly vars: Vars;
}

export function allTables<Table extends { readonly children: readonly Table[] }>(tables: readonly Table[]): Table[] {
  return tables.flatMap((table) => [table, ...allTables(table.children)]);
}

/** Whether two tables are one, or variants of one. */
export const areAlike = (a: TableModel, b: TableModel): boolean =>
  a === b || (a.variant !== undefined && b.variant !== undefined && a.name === b.name);

/** The name of a variant, where a message has to tell it from others. */
export const variantName = ({ variant }: TableModel): string | undefined =>
  variant?.isAlone === false ? variant.name : undefined;
