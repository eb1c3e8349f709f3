// Where rows go, as the core sees it. The formats and connectors implement these.

import type { TaskMaker, TaskName } from "../engine/index.ts";
import type { Capacity } from "../values/index.ts";
import type { SinkTable, TableSpace } from "./plan/layout.ts";
import type { IngestParams, IngestValue, RowEncoding, RowPlaces } from "./plan/params.ts";

/** A table that a database has. */
export interface HeldTable {
  readonly name: string;
  readonly comment?: string;
  readonly columns: readonly { readonly name: string; readonly comment?: string }[];
  /** The primary key comes first. */
  readonly indexes: readonly { readonly columns: readonly string[]; readonly isUnique: boolean }[];
  readonly hasForeignKey: boolean;
}

export interface Rows {
  /** Whole rows, or what the destination's `task` has made of them. The buffer is used again once `write` has settled. */
  readonly bytes: Uint8Array;
  readonly count: number;
  /**
   * For each row of a child table, the index of its parent among the parent table's rows in the same call.
   * Only `upsert` needs it: keys alone do not tell the children of two rows with one key apart.
   * For each marker, likewise, the index of the last row before it in the table that it deletes from, or -1.
   */
  readonly parents?: ArrayLike<number>;
  /** Given where a key may not repeat: in a database's table with a key, outside `upsert`. It outlasts the call. */
  readonly places?: RowPlaces;
}

/** Where the rows of a run go. What it was given becomes visible at `commit`, or never. */
export interface Sink {
  /** The rows of some whole records, one entry for each table. Calls do not overlap. */
  write(tables: readonly Rows[]): Promise<void>;
  commit(): Promise<void>;
  /** Leaves things as they were before the run. Safe at any time, and never throws. */
  abort(): Promise<void>;
}

/**
 * Somewhere for bytes to go, which is all that a format knows of a place. Calls do not overlap, and a buffer is free
 * again once its `write` has settled.
 */
export interface Output {
  write(data: Uint8Array | string): Promise<void>;
  /** Ends the writing, and does all of `commit` that can be taken back: what is left is a rename. */
  seal?(): Promise<void>;
  commit(): Promise<void>;
  /** Takes back what can be taken back. Safe at any time, and never throws. */
  abort(): Promise<void>;
}

export type FileFormat = "ndjson" | "json" | "csv" | "tsv" | "parquet" | "arrow" | "xlsx";
export type IfExists = "fail" | "append" | "replace" | "upsert" | "sync";

export const upserts = (ifExists: IfExists | undefined): boolean => ifExists === "upsert" || ifExists === "sync";

export interface OutputOptions {
  /** A file, `DIR/`, or an `s3://` or `postgres://` URL. Without it, standard output. */
  readonly out?: string;
  readonly to?: FileFormat;
  readonly ifExists?: IfExists;
  /** The most rows that a run may delete from a table, such as `1000` or `"10%"`. Under `sync` the default is 50%. */
  readonly maxDelete?: number | string;
  /** Adds the columns that an existing table lacks. */
  readonly addColumns?: boolean;
  /** Passes over each file that the table has loaded with the same name and content. */
  readonly newFiles?: boolean;
  /** `upsert` and `sync` do not touch a row whose columns and child rows are as they were. */
  readonly skipUnchanged?: boolean;
  /** A file for a line of JSON about each top row that changed, or `-` for standard output. It implies `skipUnchanged`. */
  readonly changes?: string;
  /** Does the whole run, and leaves the output as it was. */
  readonly dryRun?: boolean;
  /** `sync` deletes only among the rows whose values in these columns occur in the input. */
  readonly scope?: string | readonly string[];
  /** In a new SQLite table, a decimal is a number and a time has a fraction of fixed length, so that SQL compares them rightly. */
  readonly sortable?: boolean;
  /** The PostgreSQL schema of the tables. Without it, the search path. */
  readonly schema?: string;
  /** The threads of an output that has its own. */
  readonly jobs?: number;
  /** Stops an output that is waiting for a server. */
  signal?: AbortSignal;
  /** Leaves CSV and TSV headers that look like formulas as they are. */
  readonly rawCells?: boolean;
  /** The character between the cells of CSV. */
  readonly delimiter?: string;
  /** Starts CSV or TSV with a byte order mark. */
  readonly bom?: boolean;
}

/** An output that has been understood, but not yet touched. */
export interface Destination extends TableSpace {
  readonly encoding: RowEncoding;
  /** What takes the place of the comma in `csv`. */
  readonly delimiter?: string;
  readonly capacity: Capacity;
  /** Where a format does more in the workers than write rows, the task that does both. */
  readonly task?: { readonly name: TaskName; readonly create: TaskMaker<IngestParams, IngestValue> };
  /** A table as that task has to encode it, if not by the types of its columns. */
  readonly storedAs?: (table: SinkTable) => SinkTable;
  /** Where names have limits that a draft does not keep, a name that fits for the table at this index. */
  readonly fitName?: (name: string, index: number) => string;
  /** The files, or the URLs of the objects, that a run with these tables would replace or change. */
  files(tables: readonly SinkTable[]): string[];
  /** Of a database: the tables that it has, oldest first. */
  readonly heldTables?: () => Promise<readonly HeldTable[]>;
  open(tables: readonly SinkTable[]): Promise<Sink>;
}
