// `sql` for programs. The job is in sql/, which is loaded with DuckDB at the first query.

import { expandReaders, withFetchOptions } from "../connectors/index.ts";
import { condensed, knownOptions, type OptionNames, type Reader, UsageError, warnProgram } from "../core/base/index.ts";
import { eachOf, Tally } from "../core/engine/index.ts";
import { type MappingSource, ROWS_OPTIONS, type Row, type RowsOptions } from "../core/ingest/index.ts";
import type { Inputs } from "./ingest.ts";
import type { ColumnOptions } from "./select.ts";

export interface SqlOptions extends Omit<RowsOptions, "table" | "limit">, ColumnOptions {
  /** The tables are those of this mapping. Without it or `columns`, they are those that `infer --all` drafts. */
  mapping?: MappingSource;
  /** The records of the one table. */
  rows?: string;
  /** More inputs, each in the schema of its name. */
  from?: Readonly<Record<string, Reader | readonly Reader[]>>;
}

function optionNames(): OptionNames<SqlOptions> {
  const { table, limit, ...shared } = ROWS_OPTIONS;
  return { ...shared, mapping: true, rows: true, columns: true, namespaces: true, from: true };
}

async function* batchesOf(query: string, readers: readonly Reader[], options: SqlOptions): AsyncGenerator<Row[]> {
  const { from = {}, onWarning, skipBadFiles } = options;
  if (typeof query !== "string") throw new UsageError("sql takes the text of a query first");
  const { ask, MAIN } = await import("./sql/job.ts");
  const groups = new Map(Object.entries(from).map(([name, each]) => [name, [each].flat() as Reader[]]));
  if (readers.length > 0 || groups.size === 0) groups.set(MAIN, [...readers, ...(groups.get(MAIN) ?? [])]);
  const all = withFetchOptions([...groups.values()].flat(), options);
  const schemas = new Map<string, () => Promise<Inputs>>();
  for (const [name, { length }] of groups) {
    const [own, tally] = [all.splice(0, length), new Tally()];
    schemas.set(name, async () => ({
      readers: await expandReaders(own, tally.accounts.listener(skipBadFiles)),
      tally,
    }));
  }
  // A query gives no report, so a warning that has no listener would go unheard.
  const warn = (texts: readonly string[]): void => {
    for (const text of texts) warnProgram(text, onWarning);
  };
  const answer = await ask(query, schemas, options, {
    skipsUnread: true,
    onLosses: warn,
    onIngested: ({ report }) => onWarning ?? warn(condensed({ heading: "warnings", texts: report.warnings })),
  });
  try {
    const names = answer.columns.map(({ name }) => name);
    for await (const batch of answer.batches)
      yield batch.map((values) => Object.fromEntries(values.map((value, index) => [names[index], value])));
  } finally {
    answer.close();
  }
}

/**
 * The rows that DuckDB's SQL gives over the tables of some inputs, as NDJSON would have them. `Shape` is taken on
 * trust. It needs the package `@duckdb/node-api`.
 */
export function sql<Shape = Row>(
  query: string,
  readers: Reader | readonly Reader[],
  options?: SqlOptions,
): AsyncIterableIterator<Shape>;
export function sql(query: string, readers: Reader | readonly Reader[], given: SqlOptions = {}) {
  const options = knownOptions("sql", optionNames(), given);
  return eachOf(batchesOf(query, [readers].flat() as Reader[], options), options.signal);
}
