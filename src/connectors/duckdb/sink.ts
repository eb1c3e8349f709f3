// DuckDB's part in a load. Every table is staged, since DuckDB is quick with one statement for many rows, and slow with many.

import { type HeldTable, type Rows, type SinkTable, upserts } from "../../core/ingest/index.ts";
import {
  atRow,
  checkDistinctNames,
  checkKeys,
  type DatabaseSink,
  folded,
  keyIndexes,
  type LoadRules,
  literal,
  quoted,
  quotedList,
  repeatedKey,
  storedTables,
} from "../database/database.ts";
import type { Dialect, FileList, Member } from "../database/dialect.ts";
import { type DatabaseFile, databaseFile } from "../database/file.ts";
import { FILE_LIST } from "../database/file-list.ts";
import { type RowReader, withoutEndZeros } from "../database/latest.ts";
import { openLoad } from "../database/load.ts";
import { stageOf } from "../database/merge.ts";
import { PlaceLog } from "../database/places.ts";
import { firstCells, lineEnds } from "../database/values.ts";
import { Connection, worded } from "./connection.ts";
import { checkUnique, type DuckDbTable, type DuckDbTarget, findTarget, heldTables, tableName } from "./schema.ts";
import { Stage } from "./stage.ts";

/** By default a new file is for the newest version of DuckDB alone. */
const NEW_FILE = { storage_compatibility_version: "v1.0.0" };

/** DuckDB keeps some blocks of each column that it writes in memory, and cannot spill those to disk. */
const MEGABYTES_PER_COLUMN = 2;

class DuckDbDialect implements Dialect<DuckDbTarget> {
  readonly reader: RowReader = { rowEnds: lineEnds, cells: firstCells, canonical: withoutEndZeros };
  readonly gathersBatches = true;
  readonly fillsLatest = false;
  readonly insertUpdates = false;
  readonly literal = literal;
  readonly #db: Connection;
  readonly #file: DatabaseFile;
  readonly #tables: readonly SinkTable[];
  readonly #rules: LoadRules;
  readonly #signal: AbortSignal | undefined;
  readonly #places = new PlaceLog();
  /** By index, with the markers. */
  readonly #stages: Stage[] = [];
  #held: readonly DuckDbTable[] = [];
  #hasFileList = false;
  #batch = 0;

  constructor(
    db: Connection,
    file: DatabaseFile,
    tables: readonly SinkTable[],
    rules: LoadRules,
    signal?: AbortSignal,
  ) {
    this.#db = db;
    this.#file = file;
    this.#tables = tables;
    this.#rules = rules;
    this.#signal = signal;
  }

  async execute(sql: string): Promise<void> {
    await this.#db.query(sql);
  }

  query(sql: string): Promise<Record<string, unknown>[]> {
    return this.#db.query(sql);
  }

  temporary(role: string, index: number): string {
    return `temp."xmlx ${role} ${index}"`;
  }

  store(name: string, select: string): Promise<void> {
    return this.execute(`CREATE TEMP TABLE ${name} AS ${select}`);
  }

  pages(select: string): AsyncIterable<unknown[][]> {
    return this.#db.pages(select);
  }

  async begin(): Promise<readonly HeldTable[]> {
    await this.execute("BEGIN");
    this.#held = this.#file.isNew ? [] : await heldTables(this.#db);
    this.#hasFileList = this.#held.some(({ name }) => folded(name) === FILE_LIST.name);
    return this.#rules.ifExists === "fail" ? [] : this.#held;
  }

  async findTarget(table: SinkTable, index: number, identity: readonly string[]): Promise<DuckDbTarget> {
    const held = this.#held.find(({ name }) => folded(name) === folded(table.name));
    // DuckDB cannot spill an index to disk, so a table that has been given one needs more than our bound of memory.
    if (held?.hasIndex) await this.execute("RESET memory_limit");
    return findTarget(this.#db, this.#tables, index, held, this.#rules, identity);
  }

  markerTarget(markers: SinkTable, index: number, top: DuckDbTarget): DuckDbTarget {
    const key = keyIndexes(top.table);
    const [types, values] = [key.map((column) => top.types[column]), key.map((column) => top.values[column])];
    return { ...top, table: { ...markers, name: top.table.name }, index, types, values };
  }

  takesDirectly(): boolean {
    return false;
  }

  openBulkPath({ target }: Member<DuckDbTarget>): Promise<void> {
    this.#stages[target.index] = new Stage(this.#db, target, stageOf(this, target));
    return this.#stages[target.index].create();
  }

  async truncate(targets: readonly DuckDbTarget[]): Promise<void> {
    for (const { name } of targets.toReversed()) await this.execute(`DELETE FROM ${name}`);
  }

  fileList({ table }: DuckDbTarget): FileList {
    const prepare = async (): Promise<void> => {
      if (this.#hasFileList) return;
      await findTarget(this.#db, [{ ...FILE_LIST, key: [] }], 0, undefined, this.#rules, []);
      await this.execute(`ALTER TABLE ${tableName(FILE_LIST)} ADD PRIMARY KEY (${quotedList(FILE_LIST.key)})`);
      this.#hasFileList = true;
    };
    return {
      name: tableName(FILE_LIST),
      tableName: folded(table.name),
      now: "now()",
      onConflict: "DO NOTHING",
      state: async () => (this.#hasFileList ? "open" : "missing"),
      prepare,
    };
  }

  async startBatch(_: readonly Rows[], number: number): Promise<void> {
    this.#batch = number;
  }

  send({ index }: DuckDbTarget, rows: Rows, rowsBefore?: readonly number[]): Promise<void> {
    this.#places.add(index, rows.places);
    return this.#stages[index].add(rows, this.#batch, rowsBefore);
  }

  async checkStage({ table, index }: DuckDbTarget): Promise<void> {
    const stage = this.#stages[index];
    await stage.flush();
    await stage.checkFit();
    if (this.#rules.skipUnchanged) await stage.findPlaces();
    // Now, since DuckDB would not say which row it is, and its failure ends the transaction that has the stage.
    const repeat = upserts(this.#rules.ifExists) ? undefined : await stage.firstRepeat();
    if (repeat) throw atRow(repeatedKey(table, repeat.key), this.#places.find(index, repeat.row), 0);
  }

  stagedRows({ index }: DuckDbTarget): string {
    return this.#stages[index].name;
  }

  exact({ types }: DuckDbTarget, column: number, value: string): string {
    return types[column] === "VARCHAR" ? `(${value} COLLATE "binary")` : value;
  }

  /** A decimal with no `scale` loses the zeros that only fill its column: `9.50000` is `9.50` if the input has up to two places. */
  asText({ table, types, index }: DuckDbTarget, column: number, value: string): string {
    const type = types[column];
    const texts = type.startsWith("MAP") ? "MAP(VARCHAR, VARCHAR)" : type.endsWith("]") ? "VARCHAR[]" : undefined;
    const text = `${texts === undefined ? value : `to_json(${value}::${texts})`}::VARCHAR`;
    const isFilled = /DECIMAL\(\d+,[1-9]/.test(type) && table.columns[column].scale === undefined;
    const places = this.#stages[index].places[column] ?? 0;
    const kept = places > 0 ? String.raw`(\.\d{${places}}\d*?)0*` : String.raw`()\.?0+`;
    return isFilled ? String.raw`regexp_replace(${text}, '${kept}("[,\]}]|$)', '\1\2', 'g')` : text;
  }

  insertStaged({ table, name, values }: DuckDbTarget, from: string): Promise<void> {
    const columns = quotedList(table.columns.map((column) => column.name));
    return this.execute(`INSERT INTO ${name} (${columns}) SELECT ${values} FROM ${from}`);
  }

  finishTarget(target: DuckDbTarget): Promise<void> {
    return checkUnique(this.#db, target);
  }

  async commit(): Promise<void> {
    await this.execute("COMMIT");
    // A new file is moved without its log, so all has to be in the file itself.
    if (this.#file.isNew) await this.execute("CHECKPOINT");
    await this.#db.close();
    this.#places.remove();
    this.#file.publish();
  }

  async abort(): Promise<void> {
    await this.#db.close();
    this.#places.remove();
    this.#file.discard();
  }

  async worded(error: unknown, table: SinkTable | undefined): Promise<unknown> {
    const { label } = this.#rules;
    if (this.#signal?.aborted) return this.#signal.reason;
    return worded(error, table ? `table ${quoted(table.name)} of ${label}` : label);
  }
}

export async function openDuckDbSink(
  tables: readonly SinkTable[],
  rules: LoadRules,
  { jobs, signal }: { jobs?: number; signal?: AbortSignal },
): Promise<DatabaseSink> {
  checkKeys(tables, rules.ifExists);
  checkDistinctNames(storedTables(tables), "DuckDB");
  const file = databaseFile(rules.label, [".wal"]);
  try {
    const moreMegabytes = MEGABYTES_PER_COLUMN * tables.reduce((sum, { columns }) => sum + columns.length, 0);
    const options = { path: file.path, jobs, moreMegabytes, settings: file.isNew ? NEW_FILE : {} };
    const db = await Connection.open(options, rules.label, signal);
    return await openLoad(new DuckDbDialect(db, file, tables, rules, signal), tables, rules);
  } catch (error) {
    file.discard();
    throw error;
  }
}
