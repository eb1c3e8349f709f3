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
  /** What the values of a map read. */
  readonly values?: Facts;
  /** From below the row's element. They give it its name, unless it has `wishes`. */
  readonly steps: readonly Facts[];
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
  /** The name that it would like, where that is not its element's. */
  wish?: string;
  /** The element that it is really about, where its row only stands in for one that is too large to be a row. */
  subject?: Facts;
  /** Whether all that such a row holds is left to another table. */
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
  /** Whether it is designed as `--all` asks. */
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

/** Each before its children. */
export function allTables(tops: readonly DraftTable[]): DraftTable[] {
  const tables = [...tops];
  for (const table of tables) tables.push(...table.tables);
  return tables;
}

/** The share of rows that have the last step. Only that step may repeat, so the shares multiply. */
export function fillOf(steps: readonly Facts[]): number {
  return steps.reduce((share, { fill }) => share * fill, 1);
}
