import { DatabaseSync, type DatabaseSyncInstance } from "@photostructure/sqlite";
import { RunError } from "../../core/base/index.ts";
import { codeOf } from "../../node/index.ts";
import { literal, quotedList } from "../database/database.ts";

/** How long to wait for another program's lock. */
export const LOCK_WAIT_MS = 5000;

const SQLITE_BUSY = 5;
const DISK_HINT = "check that the disk is not full";
const ACCESS_HINT = "SQLite has to write to the file, and to its folder for a journal";
/** By SQLite's result code: READONLY, IOERR, FULL and CANTOPEN. */
const HINTS = new Map([
  [8, ACCESS_HINT],
  [10, DISK_HINT],
  [13, DISK_HINT],
  [14, ACCESS_HINT],
]);

/** The most arguments that every build of SQLite lets a function have. */
const MOST_ARGUMENTS = 127;

type Row = Record<string, unknown>;

/** SQL for the JSON text that `run` was given. */
export const GIVEN = "CAST(xmlx_given() AS TEXT)";

/**
 * A connection through native SQLite, whose file locks every other program honours.
 *
 * It prepares no statement: the library frees one only when it is collected, and until then a closed connection keeps
 * its locks and its -wal file. Values go in and out through SQL functions instead.
 */
export class Database {
  readonly #db: DatabaseSyncInstance;
  #given: string | Uint8Array = "";
  #taken: unknown[][] = [];

  constructor(path: string) {
    // Older schemas put strings in double quotes, and most builds of SQLite accept that.
    this.#db = new DatabaseSync(path, { timeout: LOCK_WAIT_MS, enableDoubleQuotedStringLiterals: true });
    this.function("xmlx_given", () => this.#given);
    this.function("xmlx_take", (...cells) => this.#taken.push(cells));
  }

  exec(sql: string): void {
    this.#db.exec(sql);
  }

  /** Runs a statement that reads `GIVEN`, and gives its `changes`. */
  run(sql: string, given: string | Uint8Array): number {
    this.#given = given;
    this.exec(sql);
    return this.changes();
  }

  /** The value of `cell` in the first row of a query that reads `GIVEN`. */
  first(cell: string, from: string, given: string | Uint8Array): unknown {
    this.#given = given;
    return this.#select(cell, `${from} LIMIT 1`)[0]?.[0];
  }

  /** How many rows the last statement wrote, even if it then failed under OR FAIL. */
  changes(): number {
    return Number(this.#select("changes()")[0][0]);
  }

  /** Each of the `values` takes the place of a question mark. */
  all(sql: string, values: readonly string[] = []): Row[] {
    let next = 0;
    const filled = sql.replaceAll("?", (mark) => (next < values.length ? literal(values[next++]) : mark));
    const names = this.#answer(filled);
    const rows = this.#select(quotedList(names), "FROM temp.xmlx_answer");
    this.exec("DROP TABLE temp.xmlx_answer");
    return rows.map((cells) => Object.fromEntries(names.map((name, place) => [name, cells[place]])));
  }

  /** The rows of a query in its order, `size` at a time. */
  *pages(sql: string, size: number): Generator<unknown[][]> {
    const names = this.#answer(sql);
    for (let done = 0; ; done += size) {
      const from = `FROM temp.xmlx_answer WHERE rowid > ${done} AND rowid <= ${done + size}`;
      const rows = this.#select(quotedList(names.slice(0, MOST_ARGUMENTS)), from);
      for (let at = MOST_ARGUMENTS; at < names.length; at += MOST_ARGUMENTS) {
        const more = this.#select(quotedList(names.slice(at, at + MOST_ARGUMENTS)), from);
        for (const [row, cells] of more.entries()) rows[row].push(...cells);
      }
      if (rows.length === 0) break;
      yield rows;
    }
    this.exec("DROP TABLE temp.xmlx_answer");
  }

  get(sql: string, values: readonly string[] = []): Row | undefined {
    return this.all(sql, values)[0];
  }

  function(name: string, body: (...values: unknown[]) => unknown): void {
    this.#db.function(name, { varargs: true, directOnly: true }, body);
  }

  /** Stores what a query yields, and gives the names of its columns. */
  #answer(sql: string): string[] {
    this.exec(`CREATE TEMP TABLE xmlx_answer AS ${sql}`);
    return this.#select("name", "FROM pragma_table_info('xmlx_answer', 'temp')").map(String);
  }

  #select(cells: string, from = ""): unknown[][] {
    this.#taken = [];
    this.exec(`SELECT xmlx_take(${cells}) ${from}`);
    return this.#taken;
  }

  /** Rolls back what has not been committed. */
  close(): void {
    if (this.#db.isOpen) this.#db.close();
  }
}

/** An error of SQLite as a RunError, and any other as it is. */
export function worded(error: unknown, label: string): unknown {
  if (codeOf(error) !== "ERR_SQLITE_ERROR") return error;
  const { errcode, message } = error as Error & { errcode: number };
  const primary = errcode & 0xff;
  if (primary !== SQLITE_BUSY) return new RunError("sqlite", `cannot write ${label}: ${message}`, HINTS.get(primary));
  return new RunError(
    "database-busy",
    `cannot write ${label}: another program has kept it locked for ${LOCK_WAIT_MS / 1000} s`,
    "run again when that program has ended its transaction",
  );
}
