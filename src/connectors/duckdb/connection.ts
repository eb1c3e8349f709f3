// A connection to a DuckDB file, and its errors in the user's terms.

import { fstatSync, readdirSync, type Stats, statSync } from "node:fs";
import { LocatedError, messageOf, RunError } from "../../core/base/index.ts";
import { attempt } from "../../node/index.ts";
import { type DuckDb, type DuckDbOptions, openDuckDb } from "./instance.ts";

/** The files that connections of this thread have, or are about to open. */
const taken = new Set<string>();

/** DuckDB's lock keeps out other processes, but not a second instance in this one, and two would spoil the file. */
function isOpenHere(path: string): boolean {
  const file = attempt(() => statSync(path));
  const isFile = (stats: Stats | undefined): boolean => stats?.ino === file?.ino && stats?.dev === file?.dev;
  const descriptors = file === undefined ? [] : (attempt(() => readdirSync("/dev/fd")) ?? []);
  return taken.has(path) || descriptors.some((descriptor) => isFile(attempt(() => fstatSync(Number(descriptor)))));
}

const busy = (label: string, holder: string): RunError =>
  new RunError(
    "database-busy",
    `cannot write ${label}: ${holder} has it open`,
    "DuckDB writes only a file that nobody else has open, even to read: close it there, and run again",
  );

/** `what` is the file, or a table of it. */
export function worded(error: unknown, what: string): unknown {
  if (error instanceof RunError || error instanceof LocatedError) return error;
  const [reason] = messageOf(error).split("\n");
  if (/Could not set lock on file|used by another process|already open in/.test(messageOf(error))) {
    const pid = /\(PID (\d+)\)/.exec(messageOf(error))?.[1];
    return busy(what, `another program${pid === undefined ? "" : ` (process ${pid})`}`);
  }
  if (/not a valid DuckDB database|sqlite_scanner/.test(messageOf(error)))
    return new RunError(
      "duckdb",
      `cannot write ${what}: it is not a DuckDB database`,
      "remove it, or name another file",
    );
  return new RunError("duckdb", `cannot write ${what}: ${reason}`);
}

export class Connection {
  readonly #db: DuckDb;
  readonly #path: string;
  readonly #signal: AbortSignal | undefined;
  /** Resolves, whatever its outcome, when the last statement has ended. */
  #running: Promise<unknown> = Promise.resolve();
  #closing: Promise<void> | undefined;
  readonly #interrupt = (): void => this.#db.connection.interrupt();

  private constructor(db: DuckDb, path: string, signal: AbortSignal | undefined) {
    this.#db = db;
    this.#path = path;
    this.#signal = signal;
    signal?.addEventListener("abort", this.#interrupt);
  }

  static async open(
    options: DuckDbOptions & { path: string },
    label: string,
    signal?: AbortSignal,
  ): Promise<Connection> {
    const { path } = options;
    if (isOpenHere(path)) throw busy(label, "this program");
    taken.add(path);
    try {
      return new Connection(await openDuckDb(options), path, signal);
    } catch (error) {
      taken.delete(path);
      throw worded(error, label);
    }
  }

  /** For temporary files. It goes with the connection. */
  get folder(): string {
    return this.#db.folder;
  }

  /** The rows of the last statement, with their values as JSON would have them. */
  async query<Row = Record<string, unknown>>(sql: string): Promise<Row[]> {
    return (await this.#run(() => this.#db.connection.runAndReadAll(sql))).getRowObjectsJson() as Row[];
  }

  async *pages(select: string): AsyncGenerator<unknown[][]> {
    const result = await this.#run(() => this.#db.connection.stream(select));
    for (;;) {
      const chunk = await this.#run(() => result.fetchChunk());
      if (!chunk?.rowCount) break;
      yield chunk.getRows();
    }
    // A stream that was interrupted only ends early.
    this.#signal?.throwIfAborted();
  }

  #run<T>(statement: () => Promise<T>): Promise<T> {
    this.#signal?.throwIfAborted();
    if (this.#closing !== undefined) throw new RunError("closed", "the database is closed");
    const result = statement();
    this.#running = result.catch(() => {});
    return result;
  }

  /** Stops what is running, and rolls back what is not committed. It may be called again. */
  close(): Promise<void> {
    this.#closing ??= (async () => {
      this.#signal?.removeEventListener("abort", this.#interrupt);
      this.#interrupt();
      await this.#running;
      attempt(() => this.#db.close());
      taken.delete(this.#path);
    })();
    return this.#closing;
  }
}
