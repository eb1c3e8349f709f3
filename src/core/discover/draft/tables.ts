// What a draft is made of.
import type { ColumnMapping } from "../../ingest/index.ts";
import type { Facts } from "../profile/facts.ts";

/** Why a branch stays markup. */
export type Markup = "mixed" | "recursive" | "repeated" | "deep" | "wide" | "cut" | "any";

export interface DraftColumn {
  name: string;
  readonly mapping: ColumnMapping;
  /** What it reads. A column that is worked out, such as a position, has none. */
  readonly facts?: Facts;
  /** For a map, the path of its values. */
  readonly values?: Facts;
  /** The steps from the row to the value. The column is named after them, unless it has `wishes`. */
  readonly steps: readonly Facts[];
  /** Names for the column, best first. */
  readonly wishes?: readonly string[];
  /** It only joins tables, so any other column has the first choice of names. */
  readonly isLink?: boolean;
  readonly markup?: Markup;
  readonly note?: string;
}

export interface DraftTable {
  name: string;
  readonly rows: string;
  readonly facts: Facts;
  readonly steps: readonly Facts[];
  /** A name to prefer to its element's. */
  wish?: string;
  /** The container that the table describes. That cannot be a row itself, so `rows` names one of its children. */
  subject?: Facts;
  /** Whether the row only gives access to the `subject`, and another table reads the row's own content. */
  borrowsRow?: boolean;
  key?: string;
  optional?: boolean;
  readonly columns: DraftColumn[];
  readonly tables: DraftTable[];
  /** The elements whose stray text it ignores, each with the path to that text. */
  readonly strays: { readonly facts: Facts; readonly path: string }[];
}

export interface Draft {
  readonly tops: readonly DraftTable[];
  /** Whether it was drafted with `--all`. */
  readonly all: boolean;
  readonly namespaces: Readonly<Record<string, string>>;
  readonly split?: string;
  /** Values outside the records, which the user may want in each row. */
  readonly offers: readonly DraftColumn[];
  readonly warnings: readonly string[];
}

export function emptyTable(facts: Facts, rows: string, steps: readonly Facts[] = []): DraftTable {
  return { name: "", rows, facts, steps, columns: [], tables: [], strays: [] };
}

export function computedColumn(wishes: readonly string[], mapping: ColumnMapping, note?: string): DraftColumn {
  return { name: "", mapping, steps: [], wishes, note };
}

export function ignoredBy({ strays, borrowsRow }: DraftTable): string[] {
  return borrowsRow ? ["."] : strays.map(({ path }) => path);
}

/** The tables at every level, parents before their children. */
export function allTables(tops: readonly DraftTable[]): DraftTable[] {
  const tables = [...tops];
  for (const table of tables) tables.push(...table.tables);
  return tables;
}

/** The share of rows that have the last step. Only that step may repeat, so the shares multiply. */
export function fillOf(steps: readonly Facts[]): number {
  return steps.reduce((share, { fill }) => share * fill, 1);
}
