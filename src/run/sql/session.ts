// One query in a DuckDB of its own. To import this is to load DuckDB.

import { type DuckDBResult, StatementType } from "@duckdb/node-api";
import { type DuckDb, openDuckDb } from "../../connectors/duckdb/instance.ts";
import { MappingError, nearest, option, UsageError } from "../../core/base/index.ts";
import type { ReadOptions } from "../../core/engine/index.ts";
import type { Destination, RowValue, SinkColumn, SinkTable, Wanted } from "../../core/ingest/index.ts";
import type { Vars } from "../../core/xpath/index.ts";
import { columnOf, rowReader } from "./answer.ts";
import { checkSyntax, explained, NO_EXTENSIONS, type Origin, placeInQuery } from "./mistakes.ts";
import { statementsOf, type Token, unquoted, useOf, variablesOf } from "./statements.ts";
import { Tables } from "./tables.ts";

export interface Answer {
  readonly columns: readonly SinkColumn[];
  /** The rows, as NDJSON spells their values. */
  readonly batches: AsyncIterable<RowValue[][]>;
}

interface SessionOptions extends Pick<ReadOptions, "jobs" | "signal"> {
  readonly vars?: Vars;
}

/** Its methods are called in the order that they have here. */
export class QuerySession {
  /** The names of the query's variables. */
  readonly variables = new Set<string>();
  readonly #db: DuckDb;
  readonly #query: string;
  readonly #options: SessionOptions;
  readonly #interrupt = (): void => this.#db.connection.interrupt();
  #statements: Token[][] = [];
  #origins: readonly Origin[] = [];
  #tables: Tables | undefined;
  #result: DuckDBResult | undefined;

  private constructor(db: DuckDb, query: string, options: SessionOptions) {
    this.#db = db;
    this.#query = query;
    this.#options = options;
    options.signal?.addEventListener("abort", this.#interrupt);
  }

  /** Throws for a mistake that can be seen without the tables. */
  static async open(query: string, options: SessionOptions): Promise<QuerySession> {
    // To cache the files that it reads would only take memory from the query.
    const settings = { errors_as_json: "true", enable_external_file_cache: "false" };
    const session = new QuerySession(await openDuckDb({ jobs: options.jobs, settings }), query, options);
    try {
      await session.#explaining(() => session.#check());
      return session;
    } catch (error) {
      session.close();
      throw error;
    }
  }

  async #check(): Promise<void> {
    const { connection } = this.#db;
    const { vars = {} } = this.#options;
    this.#statements = await statementsOf(connection, this.#query);
    const tokens = this.#statements.flat();
    if (tokens.length === 0) throw new UsageError("the query is empty", "try: show tables");
    await checkSyntax(connection, this.#query, tokens);
    for (const { start, text } of variablesOf(tokens)) {
      const name = unquoted(text);
      this.variables.add(name);
      if (Object.hasOwn(vars, name) && typeof vars[name] === "string") continue;
      const meant = nearest(name, Object.keys(vars));
      const reason = `$${name} has no value: give it a text with ${option("vars", `${name}=VALUE`)}`;
      const hint = meant === undefined || meant === name ? undefined : `did you mean $${meant}?`;
      throw new MappingError("bad-sql", reason, { ...placeInQuery(this.#query, start - 1), hint });
    }
  }

  /** Gives each schema these tables, and tells what the query reads of them. Throws for a name that they lack. */
  plan(schemas: readonly string[], tables: readonly SinkTable[], origins: readonly Origin[]): Promise<Wanted> {
    const { connection } = this.#db;
    this.#origins = origins;
    return this.#explaining(async () => {
      this.#tables = new Tables(this.#db, schemas, tables);
      await this.#tables.createEmpty();
      const { wanted, firstHasPlan } = await useOf(connection, this.#query, this.#statements, tables);
      // To prepare it throws its mistake, if it has one.
      if (!firstHasPlan) (await (await connection.extractStatements(this.#query)).prepare(0)).destroySync();
      return wanted;
    });
  }

  destination(schema: string, wanted: Wanted | undefined): Destination {
    return (this.#tables as Tables).destination(schema, wanted);
  }

  /** Runs the statements, of which the last gives the answer. */
  answer(): Promise<Answer> {
    return this.#explaining(async () => {
      await this.#tables?.fill();
      if (this.#statements.length > 1) await this.#lockExtensions();
      const statements = await this.#db.connection.extractStatements(this.#query);
      for (let index = 0; ; index++) {
        const statement = await statements.prepare(index);
        if ([StatementType.LOAD, StatementType.UPDATE_EXTENSIONS].includes(statement.statementType))
          throw new UsageError("the query installs or loads an extension", NO_EXTENSIONS);
        for (let at = 1; at <= statement.parameterCount; at++) {
          const value = this.#options.vars?.[statement.parameterName(at)];
          if (value !== undefined) statement.bindVarchar(at, value);
        }
        this.#options.signal?.throwIfAborted();
        if (index === statements.count - 1) return this.#answerOf(await statement.stream());
        (await statement.run()).closeSync();
      }
    });
  }

  /** A statement may change any setting but those that would let a later one fetch. */
  async #lockExtensions(): Promise<void> {
    await this.#db.connection.run(`
      SET VARIABLE free = (SELECT list(name) FROM duckdb_settings()
        WHERE NOT regexp_matches(name, 'extension|errors_as_json|allowed_configs|lock_configuration'));
      SET allowed_configs = getvariable('free'); RESET VARIABLE free; SET lock_configuration = true`);
  }

  #answerOf(result: DuckDBResult): Answer {
    this.#result = result;
    const types = result.columnTypes();
    const columns = result.deduplicatedColumnNames().map((name, index) => columnOf(name, types[index]));
    return { columns, batches: this.#batches(result, rowReader(types)) };
  }

  async *#batches(result: DuckDBResult, read: ReturnType<typeof rowReader>): AsyncGenerator<RowValue[][]> {
    for (;;) {
      const chunk = await this.#explaining(() => result.fetchChunk());
      this.#options.signal?.throwIfAborted();
      if (chunk === null || chunk.rowCount === 0) return;
      yield chunk.getRows().map(read);
    }
  }

  close(): void {
    this.#options.signal?.removeEventListener("abort", this.#interrupt);
    this.#result?.closeSync();
    this.#db.close();
  }

  async #explaining<T>(work: () => Promise<T>): Promise<T> {
    this.#options.signal?.throwIfAborted();
    try {
      return await work();
    } catch (error) {
      this.#options.signal?.throwIfAborted();
      throw explained(error, this.#query, this.#statements.flat(), this.#origins);
    }
  }
}
