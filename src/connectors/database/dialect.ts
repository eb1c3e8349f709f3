// What a database supplies to the plan of a load: its session, its tables, its bulk path, and the SQL in which it differs.
//
// Rows go straight into their tables, or else wait in a *stage*, a temporary table, until the input has ended. In all the
// SQL of a load, `held` is a table of the database, `staged` its stage, and `latest` the last row of each key in the run.

import type { HeldTable, Rows, SinkTable } from "../../core/ingest/index.ts";
import { quoted, type Remarks } from "./database.ts";
import type { RowReader } from "./latest.ts";

/** A column of a stage: the number of the batch that brought the row. */
export const BATCH = quoted("xmlx batch");
/** A column of a stage: counts its rows in the order of the input, from 1. A marker has that of the last row before it. */
export const ROW = quoted("xmlx row");

export const ROWS_IN_PAGE = 1000;

/** A table of the mapping, or the markers that delete from one, as the database has it. */
export interface Target {
  readonly table: SinkTable;
  /** Among the tables of the run. */
  readonly index: number;
  /** As SQL names it. */
  readonly name: string;
  /** Whether this run has created it. */
  readonly isNew: boolean;
  /** For each column, SQL for the value in `staged` as the table would hold it. */
  readonly values: readonly string[];
  /** For each column of the key, what to put after a value so that it compares as it does there, such as `COLLATE "nocase"`. */
  readonly equalities: readonly string[];
}

/** A table with the top table above it, or else with itself. */
export interface Member<T extends Target = Target> {
  readonly target: T;
  readonly top: T;
}

export interface Session {
  execute(sql: string): Promise<void>;
  query(sql: string): Promise<Record<string, unknown>[]>;
  /** SQL for a text. */
  literal(text: string): string;
  /** The name of the temporary table that has this role for the table at `index`. */
  temporary(role: string, index: number): string;
  /** Stores what a SELECT yields in a temporary table. */
  store(name: string, select: string): Promise<void>;
  /** The rows of a SELECT of any size in its order, `ROWS_IN_PAGE` or so at a time. No other statement runs meanwhile. */
  pages(select: string): AsyncIterable<readonly (readonly unknown[])[]>;
}

/** Where `--new-files` lists the files of one table. */
export interface FileList {
  /** As SQL names the list. */
  readonly name: string;
  /** As the list names the table. */
  readonly tableName: string;
  /** SQL for the time of the load. */
  readonly now: string;
  /** What follows `ON CONFLICT` where a file is listed already. */
  readonly onConflict: string;
  /** `locked` if it is there, but this user may not delete from it. */
  state(): Promise<"missing" | "locked" | "open">;
  /** Creates it if it is missing. */
  prepare(): Promise<void>;
}

/** The steps are in the order in which a load takes them. Any failure is followed by `abort`. */
export interface Dialect<T extends Target> extends Session {
  /** Starts the transaction. Gives the tables that the database has, if the run may write to such. */
  begin(): Promise<readonly HeldTable[]>;
  /** Finds the table or creates it, and adds the columns that it may gain. Those of `identity` it may not. */
  findTarget(table: SinkTable, index: number, identity: readonly string[]): Promise<T>;
  /** The markers of `top`, as if they were rows of a table that had only its key. */
  markerTarget(markers: SinkTable, index: number, top: T): T;
  /** Whether `send` can write to the table itself. Under `upsert` it then has to replace rows, and to fill `latest` for `sync`. */
  takesDirectly(target: T): boolean;
  /** Readies `send` for a table: with a stage, or with none. All tables are staged or none is. */
  openBulkPath(member: Member<T>, isStaged: boolean): Promise<void>;
  /** Deletes all the rows of tables that were there before the run. */
  truncate(targets: readonly T[]): Promise<void>;
  fileList(target: T): FileList;
  /** Whether this user sees all of a table's rows. Without it, yes. */
  mayRead?(target: T): Promise<boolean>;
  /** Known once the bulk paths are open. */
  remarks?(): Remarks;

  /** Reads the encoding in which the rows come. */
  readonly reader: RowReader;
  /** Whether batches are to be gathered while the database is busy, as suits a server. */
  readonly gathersBatches: boolean;
  /** Gives values the spellings that they are to be stored in. */
  respell?(batch: readonly Rows[]): readonly Rows[];
  startBatch(batch: readonly Rows[], number: number): Promise<void>;
  /** The bulk path. For markers, `rowsBefore` has the ROW of each. */
  send(target: T, rows: Rows, rowsBefore?: readonly number[]): Promise<void>;

  /** Fails unless the table would hold each staged value unchanged, where `send` has not seen to that. */
  checkStage?(target: T): Promise<void>;
  /** Comes once all rows are sent, before a stage is read into its table. */
  endInput?(targets: readonly T[]): Promise<void>;
  /** The stage with its BATCH and ROW, for a FROM list. */
  stagedRows(target: T): string;
  /** SQL for a held or staged `value` of a column, in a form that is equal only where the table would store the same. */
  exact(target: T, column: number, value: string): string;
  /** SQL for such a value as a text that the column's type reads. For a list or a map it is JSON, with such texts in it. */
  asText(target: T, column: number, value: string): string;
  /** Whether `send` fills `latest` for staged top tables and markers. If not, the plan derives it from their stages. */
  readonly fillsLatest: boolean;
  /** Whether `insertStaged` under `upsert` updates the top row that has the key. If not, the plan updates first. */
  readonly insertUpdates: boolean;
  /** Inserts the staged rows that `from` yields. That is a FROM list with `staged` in it, and a WHERE clause. */
  insertStaged(target: T, from: string): Promise<void>;
  /** Fails if the staged rows in `from` cannot update the table. Gives those of `columns` that the UPDATE is to set. */
  checkUpdate?(target: T, columns: readonly number[], from: string): Promise<readonly number[]>;
  /** Fails if a DELETE has passed over a row that has, or is below, a key in the table `keys`. */
  checkDeleted?(member: Member<T>, keys: string): Promise<void>;
  /** Gives a full table the key and the index that it still lacks, and takes away what served only the run. */
  finishTarget(target: T): Promise<void>;
  /** The last checks before the commit. */
  finish?(): Promise<void>;

  /** Also closes the session. */
  commit(): Promise<void>;
  /** Closes the session, and so rolls back. Safe at any time, and never throws. */
  abort(): Promise<void>;
  /** The error for the user. `table` is the one that was being worked on. The session is still open. */
  worded(error: unknown, table: SinkTable | undefined): Promise<unknown>;
}
