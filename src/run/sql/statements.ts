// What DuckDB can tell of a query before there are any rows: its words, its syntax, and the columns that it reads.

import type { DuckDBConnection } from "@duckdb/node-api";
import type { SinkTable, Wanted } from "../../core/ingest/index.ts";

export interface Token {
  /** In bytes, as DuckDB counts. */
  readonly start: number;
  readonly kind: string;
  readonly text: string;
}

/** A query, cut at its semicolons. No statement is empty, and none has comments. */
export async function statementsOf(connection: DuckDBConnection, query: string): Promise<Token[][]> {
  const statements: Token[][] = [[]];
  for (const [start, kind, text] of (await connection.runAndReadAll("FROM sql_tokenize($1)", [query])).getRows()) {
    if (kind === "TERMINATOR") statements.push([]);
    else if (kind !== "COMMENT") statements.at(-1)?.push({ start, kind, text } as Token);
  }
  return statements.filter((tokens) => tokens.length > 0);
}

export const unquoted = (text: string): string =>
  /^["']/.test(text) ? text.slice(1, -1).replaceAll(text[0].repeat(2), text[0]) : text;

/** The tokens that name the variables, each after its `$`. */
export const variablesOf = (tokens: readonly Token[]): Token[] =>
  tokens.filter((_, index) => tokens[index - 1]?.text.endsWith("$") && tokens[index - 1].kind === "OPERATOR");

function textOf(query: string, tokens: readonly Token[]): string {
  const last = tokens[tokens.length - 1];
  return Buffer.from(query).toString("utf8", tokens[0].start, last.start) + last.text;
}

/** The part of a plan that reads a table. */
interface Scan {
  readonly type: "LOGICAL_GET";
  readonly names: readonly string[];
  readonly column_indexes: readonly { readonly index: number }[];
  readonly function_data?: { readonly table?: string };
}

function scansOf(node: unknown): Scan[] {
  if (typeof node !== "object" || node === null) return [];
  const own = (node as Scan).type === "LOGICAL_GET" && (node as Scan).function_data?.table ? [node as Scan] : [];
  return [...own, ...Object.values(node).flatMap(scansOf)];
}

/** What a plan has where it shows the types of columns, as for `describe`. */
const SHOWS_TYPES = /"(LOGICAL_CHUNK_GET|duckdb_columns|pragma_table_info|pragma_show)"/;

export interface Use {
  readonly wanted: Wanted;
  /** If not, it may have a mistake, which is best told before any input is read. */
  readonly firstHasPlan: boolean;
}

/**
 * The columns that a query reads, from its plans over empty tables. The plans are not optimized, since that would
 * drop what an empty table cannot match. A statement with no plan, such as a `pivot` or one that reads what an earlier
 * one creates, counts as reading every column of each table that it names; and so does the definition of a view.
 */
export async function useOf(
  connection: DuckDBConnection,
  query: string,
  statements: readonly Token[][],
  tables: readonly SinkTable[],
): Promise<Use> {
  const wanted = new Map<string, Set<string>>();
  const want = (table: string, columns: readonly string[]): void => {
    wanted.set(table, new Set([...(wanted.get(table) ?? []), ...columns]));
  };
  let firstHasPlan = true;
  for (const [index, tokens] of statements.entries()) {
    const reader = await connection.runAndReadAll("SELECT json_serialize_plan($1, optimize := false)", [
      textOf(query, tokens),
    ]);
    const json = String(reader.getRows()[0][0]);
    const { error, plans } = JSON.parse(json) as { error: boolean; plans?: unknown };
    if (error && index === 0) firstHasPlan = false;
    const scans = scansOf(plans);
    for (const { names, column_indexes, function_data } of scans) {
      const columns = column_indexes.flatMap((column) => names[column.index] ?? []);
      want(function_data?.table as string, columns);
    }
    const isOpaque = error || (scans.length === 0 && index < statements.length - 1);
    const words = new Set(tokens.flatMap(({ text }) => [unquoted(text), ...text.split(/[^\p{L}\p{N}_]+/u)]));
    const named = new Set([...words].map((word) => word.toLowerCase()));
    for (const { name, columns } of tables) {
      const isNamed = named.has(name.toLowerCase());
      // The type of a decimal is known only once its values have been read.
      const decimals = SHOWS_TYPES.test(json) && isNamed ? columns.filter(({ type }) => type === "decimal") : [];
      const read = isOpaque && isNamed ? columns : decimals;
      if (read.length === 0) continue;
      want(
        name,
        read.map((column) => column.name),
      );
    }
  }
  return { wanted, firstHasPlan };
}
