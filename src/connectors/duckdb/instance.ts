// Opens DuckDB so that it fetches nothing, tells time in UTC, and keeps within a bound of memory.
// To import this is to load the optional library: the build turns its absence into an error that says what to install.

import { mkdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type DuckDBConnection, DuckDBInstance } from "@duckdb/node-api";
import { RunError } from "../../core/base/index.ts";
import { jobCount, systemReason } from "../../node/index.ts";
import { claimTemporary, discard } from "../files/temporary.ts";

/** Each thread needs room of its own to sort or join. What does not fit waits in the temporary folder. */
const MEGABYTES_PER_THREAD = 96;
const LEAST_MEGABYTES = 192;

export interface DuckDbOptions {
  /** A database file. Without it, the database is in memory. */
  readonly path?: string;
  readonly jobs?: number;
  /** What to add to the bound of memory. */
  readonly moreMegabytes?: number;
  /** More of DuckDB's settings, such as `access_mode`. */
  readonly settings?: Readonly<Record<string, string>>;
}

export interface DuckDb {
  readonly instance: DuckDBInstance;
  readonly connection: DuckDBConnection;
  /** A private folder under TMPDIR, which is removed by `close` or at exit. */
  readonly folder: string;
  close(): void;
}

function privateFolder(): string {
  const folder = claimTemporary(tmpdir(), "duckdb");
  try {
    mkdirSync(folder, { mode: 0o700 });
    return folder;
  } catch (error) {
    discard(folder);
    const reason = systemReason(error);
    if (reason === undefined) throw error;
    const message = `cannot make a temporary folder in ${tmpdir()}: ${reason}`;
    throw new RunError("spool-failed", message, "set TMPDIR to a folder with room");
  }
}

/** DuckDB's own errors, as for a file that another program has open, are thrown as they are. */
export async function openDuckDb({
  path = ":memory:",
  jobs,
  moreMegabytes = 0,
  settings,
}: DuckDbOptions = {}): Promise<DuckDb> {
  const threads = jobCount(jobs);
  const folder = privateFolder();
  let instance: DuckDBInstance | undefined;
  let connection: DuckDBConnection | undefined;
  const close = (): void => {
    try {
      connection?.closeSync();
      instance?.closeSync();
    } finally {
      discard(folder);
    }
  };
  try {
    instance = await DuckDBInstance.create(path, {
      autoinstall_known_extensions: "false",
      autoload_known_extensions: "false",
      allow_persistent_secrets: "false",
      threads: String(threads),
      memory_limit: `${Math.max(LEAST_MEGABYTES, threads * MEGABYTES_PER_THREAD) + moreMegabytes}MB`,
      // Its default is in the working folder, or beside the database.
      temp_directory: join(folder, "spill"),
      ...settings,
    });
    connection = await instance.connect();
    // The setting belongs to a built-in extension, which is there only once the instance is.
    await connection.run("SET GLOBAL TimeZone = 'UTC'");
    return { instance, connection, folder, close };
  } catch (error) {
    close();
    throw error;
  }
}
