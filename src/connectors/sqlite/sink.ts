// SQLite's part in a load. Each batch goes straight into the tables, under `upsert` too, unless the plan asks for a stage.

import { type HeldTable, type Rows, type SinkTable, upserts } from "../../core/ingest/index.ts";
import { givesBack } from "../../core/values/index.ts";
import {
  checkKeys,
  type DatabaseSink,
  describeKey,
  folded,
  keyIndexes,
  type LoadRules,
  literal,
  quoted,
  quotedList,
  type Remarks,
  repeatedKey,
  rootOf,
  storedTables,
} from "../database/database.ts";
import { type Dialect, type FileList, type Member, ROWS_IN_PAGE } from "../database/dialect.ts";
import { type DatabaseFile, databaseFile } from "../database/file.ts";
import { FILE_LIST } from "../database/file-list.ts";
import type { RowReader } from "../database/latest.ts";
import { openLoad } from "../database/load.ts";
import { deletion, latestOf, stageOf } from "../database/merge.ts";
import { firstCells, lineEnds } from "../database/values.ts";
import { GIVES_BACK, storedAs } from "./columns.ts";
import { Database, LOCK_WAIT_MS, worded } from "./connection.ts";
import { checkForeignKeys, type Dangling, danglingRows } from "./foreign-keys.ts";
import { heldTables } from "./held.ts";
import { keySpeller } from "./key-spellings.ts";
import { collating, type JsonArray, jsonArrayOf, keysInBatch, Loader, type SqliteTarget } from "./loader.ts";
import {
  checkLimits,
  collated,
  enforcesKey,
  indexKey,
  indexLink,
  keyCollations,
  objectType,
  prepareTable,
} from "./schema.ts";
import { type HeldTypes, heldTypes, newTypes, remarksOnOrder, sortableFamilies, withFixedTimes } from "./sortable.ts";

const CACHE_KIB = 32 * 1024;

function checkUnique(db: Database, table: SinkTable): void {
  const key = quotedList(table.key);
  const values = table.key.map((name, place) => `CAST(${quoted(name)} AS TEXT) AS key${place}`);
  const repeat = db.get(`SELECT ${values} FROM ${quoted(table.name)} GROUP BY ${key} HAVING count(*) > 1 LIMIT 1`);
  if (repeat) throw repeatedKey(table, describeKey(table, Object.values(repeat)));
}

class Sqlite implements Dialect<SqliteTarget> {
  readonly gathersBatches = false;
  readonly fillsLatest = true;
  readonly insertUpdates = true;
  readonly literal = literal;
  readonly reader: RowReader = {
    rowEnds: lineEnds,
    cells: firstCells,
    canonical: (cell, table, { name }) => collated(cell, this.#collations.get(table)?.[table.key.indexOf(name)]),
  };
  readonly #db: Database;
  readonly #file: DatabaseFile;
  readonly #tables: readonly SinkTable[];
  readonly #stored: readonly SinkTable[];
  readonly #rules: LoadRules;
  readonly #upserts: boolean;
  /** By index, with the markers. */
  readonly #targets: SqliteTarget[] = [];
  readonly #loaders: Loader[] = [];
  /** What a direct upsert deletes before it inserts, innermost table first. */
  readonly #deletes: { top: number; statement: string }[] = [];
  readonly #collations = new Map<SinkTable, readonly string[]>();
  #typesBefore: readonly HeldTypes[] = [];
  #sortableTops = new Set<number>();
  #dangling: Dangling = new Map();
  #respellKeys: ((batch: readonly Rows[]) => readonly Rows[]) | undefined;
  #isUtf8 = true;
  #isStaged = false;
  #batch = 0;
  /** The rows of that batch, by table. */
  #arrays: readonly JsonArray[] = [];

  constructor(file: DatabaseFile, tables: readonly SinkTable[], rules: LoadRules) {
    this.#db = new Database(file.path);
    this.#file = file;
    this.#tables = tables;
    this.#stored = storedTables(tables);
    this.#rules = rules;
    this.#upserts = upserts(rules.ifExists);
  }

  async execute(sql: string): Promise<void> {
    this.#db.exec(sql);
  }

  async query(sql: string): Promise<Record<string, unknown>[]> {
    return this.#db.all(sql);
  }

  temporary(role: string, index: number): string {
    return `temp."xmlx ${role} ${index}"`;
  }

  store(name: string, select: string): Promise<void> {
    return this.execute(`CREATE TABLE ${name} AS ${select}`);
  }

  async *pages(select: string): AsyncGenerator<unknown[][]> {
    yield* this.#db.pages(select, ROWS_IN_PAGE);
  }

  async begin(): Promise<HeldTable[]> {
    const db = this.#db;
    const { isNew } = this.#file;
    // A failed run throws a new file away, so that needs no journal on disk. EXTRA syncs the folder at a commit too.
    db.exec(isNew ? "PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF" : "PRAGMA synchronous = EXTRA");
    db.exec(`PRAGMA temp_store = FILE; PRAGMA temp.cache_size = -${CACHE_KIB / 2}`);
    db.exec(`PRAGMA foreign_keys = OFF; PRAGMA cache_size = -${CACHE_KIB}; BEGIN IMMEDIATE`);
    // While a reader keeps a full cache from spilling, the cache grows. Otherwise each batch would wait in vain.
    db.exec("PRAGMA busy_timeout = 0");
    this.#isUtf8 = db.get("SELECT encoding FROM pragma_encoding")?.encoding === "UTF-8";
    db.function(GIVES_BACK, (decimal, double) => Number(givesBack(String(decimal), Number(double))));
    this.#dangling = danglingRows(db, this.#stored);
    this.#sortableTops = sortableFamilies(db, this.#stored);
    this.#typesBefore = this.#stored.map((table) => heldTypes(db, table));
    return isNew || this.#rules.ifExists === "fail" ? [] : heldTables(db);
  }

  async findTarget(table: SinkTable, index: number, identity: readonly string[]): Promise<SqliteTarget> {
    const [db, tables] = [this.#db, this.#tables];
    const name = quoted(table.name);
    const parent = table.parent === undefined ? undefined : tables[table.parent];
    const types = newTypes(db, table, parent, this.#rules.sortable || this.#sortableTops.has(rootOf(tables, index)));
    const held = prepareTable(db, table, this.#rules, identity, types);
    // Now, and not in `truncate`: the old rows may repeat the key that is about to be indexed.
    if (held && this.#rules.ifExists === "replace") db.exec(`DELETE FROM ${name}`);
    indexLink(db, tables, table);
    const isEnforced = enforcesKey(db, table);
    if (!isEnforced) checkUnique(db, table);
    const scaffold = isEnforced ? undefined : indexKey(db, table);
    const collations = keyCollations(db, table);
    this.#collations.set(table, collations);
    // The plus leaves a comparison to the affinity of the table's column.
    const values = table.columns.map((column) => `+staged.${quoted(column.name)}`);
    const equalities = collations.map(collating);
    return { table, index, name, isNew: !held, values, equalities, declared: held ?? types, scaffold };
  }

  markerTarget(markers: SinkTable, index: number, top: SqliteTarget): SqliteTarget {
    const key = keyIndexes(top.table);
    const [declared, values] = [key.map((column) => top.declared[column]), key.map((column) => top.values[column])];
    return { ...top, table: { ...markers, name: top.table.name }, index, declared, values };
  }

  takesDirectly(): boolean {
    return true;
  }

  async openBulkPath({ target, top }: Member<SqliteTarget>, isStaged: boolean): Promise<void> {
    const { index, table } = target;
    const isChild = table.parent !== undefined;
    const loader = new Loader(this.#db, target, this.#upserts && !isChild);
    [this.#targets[index], this.#loaders[index], this.#isStaged] = [target, loader, isStaged];
    if (isStaged && table.deletesFrom === undefined) loader.createStage(stageOf(this, target));
    if (this.#hasLatest(target)) loader.createLatest(latestOf(this, target), isStaged);
    if (this.#upserts && isChild && !isStaged)
      this.#deletes.unshift({ top: top.index, statement: deletion({ target, top }, keysInBatch(top.table)) });
  }

  /** `findTarget` has emptied them. */
  async truncate(): Promise<void> {}

  fileList({ table }: SqliteTarget): FileList {
    const { label } = this.#rules;
    return {
      name: quoted(FILE_LIST.name),
      tableName: folded(table.name),
      now: "strftime('%Y-%m-%dT%H:%M:%SZ')",
      onConflict: "DO UPDATE SET loaded_at = excluded.loaded_at",
      state: async () => (objectType(this.#db, FILE_LIST.name) === "table" ? "open" : "missing"),
      prepare: async () => void prepareTable(this.#db, FILE_LIST, { label, ifExists: "append" }, []),
    };
  }

  remarks(): Remarks {
    const types = this.#targets.map(({ declared }) => declared);
    return remarksOnOrder(this.#stored, this.#typesBefore, types, this.#rules.sortable ?? false);
  }

  respell(batch: readonly Rows[]): readonly Rows[] {
    this.#respellKeys ??= keySpeller(
      this.#db,
      this.#tables,
      this.#targets.slice(0, this.#stored.length),
      (target) => (this.#isStaged && this.#hasLatest(target) ? latestOf(this, target) : undefined),
      this.#upserts,
    );
    return this.#respellKeys(batch.map((rows, index) => withFixedTimes(rows, this.#targets[index].declared)));
  }

  async startBatch(batch: readonly Rows[], number: number): Promise<void> {
    this.#batch = number;
    this.#arrays = batch.map(({ bytes, count }) => (count > 0 ? jsonArrayOf(bytes, this.#isUtf8) : "[]"));
    for (const { top, statement } of this.#deletes)
      if (batch[top].count > 0) this.#db.run(statement, this.#arrays[top]);
  }

  async send(target: SqliteTarget, rows: Rows, rowsBefore?: readonly number[]): Promise<void> {
    const [loader, array] = [this.#loaders[target.index], this.#arrays[target.index]];
    const latest = this.#hasLatest(target) ? latestOf(this, target) : undefined;
    if (rowsBefore) return loader.mark(latestOf(this, target), array, rowsBefore);
    if (this.#isStaged) return loader.stage(stageOf(this, target), latest, rows, array, this.#batch);
    if (latest) this.#db.run(`INSERT OR IGNORE INTO ${latest} ${keysInBatch(target.table)}`, array);
    loader.insert(rows, array);
  }

  stagedRows(target: SqliteTarget): string {
    return stageOf(this, target);
  }

  exact({ table, declared }: SqliteTarget, column: number, value: string): string {
    return `${storedAs(declared[column], table.columns[column], value)} COLLATE BINARY`;
  }

  /** A cast would round a double. */
  asText(target: SqliteTarget, column: number, value: string): string {
    const stored = this.exact(target, column, value);
    return `iif(typeof(${stored}) = 'real', ${stored}, CAST(${stored} AS TEXT))`;
  }

  async insertStaged(target: SqliteTarget, from: string): Promise<void> {
    this.#loaders[target.index].insertStaged(stageOf(this, target), from);
  }

  async finishTarget({ scaffold }: SqliteTarget): Promise<void> {
    if (scaffold !== undefined) this.#db.exec(`DROP INDEX ${quoted(scaffold)}`);
  }

  async finish(): Promise<void> {
    checkForeignKeys(this.#dangling, danglingRows(this.#db, this.#stored), this.#rules.label);
  }

  async commit(): Promise<void> {
    this.#db.exec(`PRAGMA busy_timeout = ${LOCK_WAIT_MS}; COMMIT`);
    this.#db.close();
    this.#file.publish();
  }

  async abort(): Promise<void> {
    try {
      this.#db.close();
    } catch {
      // The next program to open it rolls it back.
    }
    this.#file.discard();
  }

  async worded(error: unknown): Promise<unknown> {
    return worded(error, this.#rules.label);
  }

  #hasLatest({ table }: SqliteTarget): boolean {
    return table.parent === undefined && (this.#isStaged ? this.#upserts : this.#rules.ifExists === "sync");
  }
}

export async function openSqlite(tables: readonly SinkTable[], rules: LoadRules): Promise<DatabaseSink> {
  checkKeys(tables, rules.ifExists);
  checkLimits(storedTables(tables));
  const file = databaseFile(rules.label, ["-journal", "-wal", "-shm"]);
  try {
    return await openLoad(new Sqlite(file, tables, rules), tables, rules);
  } catch (error) {
    file.discard();
    throw worded(error, rules.label);
  }
}
