import { type HeldTable, type Rows, type SinkTable, upserts } from "../../core/ingest/index.ts";
import { givesBack } from "../../core/values/index.ts";
import {
  checkKeys,
  type DatabaseSink,
  describeKey,
  type Ending,
  identifying,
  keyIndexes,
  type LoadRules,
  NOTHING_WHOLE,
  quoted,
  quotedList,
  type Remarks,
  repeatedKey,
  rootOf,
} from "../database/database.ts";
import { markersOf, storedTables } from "../database/deletions.ts";
import type { ListedFile } from "../database/file-list.ts";
import { latestRows, type RowReader } from "../database/latest.ts";
import { GIVES_BACK } from "./columns.ts";
import { Database, LOCK_WAIT_MS, worded } from "./connection.ts";
import { Deleter } from "./deleter.ts";
import { databaseFile } from "./file.ts";
import { forgetFiles, listedFiles, listFiles } from "./file-list.ts";
import { checkForeignKeys, type Dangling, danglingRows } from "./foreign-keys.ts";
import { heldTables } from "./held.ts";
import { keySpeller } from "./key-spellings.ts";
import { deleteBelow, jsonArrayOf, Loader } from "./loader.ts";
import { checkLimits, collated, enforcesKey, indexKey, indexLink, keyCollations, prepareTable } from "./schema.ts";
import { heldTypes, newTypes, remarksOnOrder, sortableFamilies, withFixedTimes } from "./sortable.ts";
import { lineEnds, parseRow } from "./values.ts";

const CACHE_KIB = 32 * 1024;

function checkUnique(db: Database, table: SinkTable): void {
  const key = quotedList(table.key);
  const values = table.key.map((name, place) => `CAST(${quoted(name)} AS TEXT) AS key${place}`);
  const repeat = db.get(`SELECT ${values} FROM ${quoted(table.name)} GROUP BY ${key} HAVING count(*) > 1 LIMIT 1`);
  if (repeat) throw repeatedKey(table, describeKey(table, Object.values(repeat)));
}

/** One transaction. */
class Load {
  remarks: Remarks = {};
  held: readonly HeldTable[] = [];
  readonly #db: Database;
  readonly #tables: readonly SinkTable[];
  readonly #stored: readonly SinkTable[];
  readonly #rules: LoadRules;
  /** By the index of an outermost table that the run may delete from. */
  readonly #deleters = new Map<number, Deleter>();
  readonly #loaders: Loader[] = [];
  /** What an upsert deletes before it inserts, innermost table first. */
  readonly #deletes: { root: number; statement: string }[] = [];
  /** Indexes that enforce a key during the run, on tables that have none for it. */
  readonly #scaffolding: string[] = [];
  readonly #collations = new Map<SinkTable, readonly string[]>();
  readonly #reader: RowReader = {
    rowEnds: lineEnds,
    cells: parseRow,
    canonical: (cell, table, { name }) => collated(cell, this.#collations.get(table)?.[table.key.indexOf(name)]),
  };
  /** The declared type of each column, by table. */
  #types: readonly (readonly string[])[] = [];
  #respell = (batch: readonly Rows[]): readonly Rows[] => batch;
  #isUtf8 = true;
  #isSettled = false;
  #dangling: Dangling = new Map();

  constructor(db: Database, tables: readonly SinkTable[], rules: LoadRules) {
    this.#db = db;
    this.#tables = tables;
    this.#stored = storedTables(tables);
    this.#rules = rules;
  }

  /** Gives the files that are listed as loaded, if the rules ask for them. */
  begin(isNew: boolean): ListedFile[] {
    const db = this.#db;
    const { ifExists, newFiles } = this.#rules;
    const upsert = upserts(ifExists);
    // A failed run throws a new file away, so that needs no journal on disk. EXTRA syncs the folder at a commit too.
    db.exec(isNew ? "PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF" : "PRAGMA synchronous = EXTRA");
    db.exec(`PRAGMA temp_store = FILE; PRAGMA temp.cache_size = -${CACHE_KIB / 2}`);
    db.exec(`PRAGMA foreign_keys = OFF; PRAGMA cache_size = -${CACHE_KIB}; BEGIN IMMEDIATE`);
    // While a reader keeps a full cache from spilling, the cache grows. Otherwise each batch would wait in vain.
    db.exec("PRAGMA busy_timeout = 0");
    this.#isUtf8 = db.get("SELECT encoding FROM pragma_encoding")?.encoding === "UTF-8";
    if (!isNew && ifExists !== "fail") this.held = heldTables(db);
    this.#dangling = danglingRows(db, this.#stored);
    const areNew = this.#prepareTables();
    for (const [id, table] of this.#stored.entries()) {
      const declared = this.#types[id];
      if (areNew[id] || ifExists === "replace") forgetFiles(db, table);
      indexLink(db, this.#tables, table);
      if (!enforcesKey(db, table)) {
        checkUnique(db, table);
        this.#scaffolding.push(indexKey(db, table));
      }
      this.#collations.set(table, keyCollations(db, table));
      const root = rootOf(this.#tables, id);
      this.#loaders.push(new Loader(db, table, { id, declared, updates: upsert && root === id }));
      if (upsert && root !== id) {
        const top = this.#tables[root];
        this.#deletes.unshift({ root, statement: deleteBelow(top, table, keyCollations(db, top)) });
      }
      if (root === id && (ifExists === "sync" || markersOf(this.#tables, id) >= 0)) {
        this.#deleters.set(id, new Deleter(db, this.#tables, id, declared, this.#rules));
      }
    }
    this.#respell = keySpeller(db, this.#tables, this.#types, upsert);
    return newFiles ? listedFiles(db, this.#stored, areNew, this.#rules) : [];
  }

  /** Tells which of the tables it has created. */
  #prepareTables(): boolean[] {
    const [db, tables] = [this.#db, this.#stored];
    const { sortable = false } = this.#rules;
    const families = sortableFamilies(db, tables);
    const before = tables.map((table) => heldTypes(db, table));
    const areNew: boolean[] = [];
    this.#types = tables.map((table, id) => {
      const parent = table.parent === undefined ? undefined : tables[table.parent];
      const types = newTypes(db, table, parent, sortable || families.has(rootOf(tables, id)));
      const declared = prepareTable(db, table, this.#rules, identifying(this.#tables, table), types);
      areNew.push(declared === undefined);
      return declared ?? types;
    });
    this.remarks = remarksOnOrder(tables, before, this.#types, sortable);
    db.function(GIVES_BACK, (decimal, double) => Number(givesBack(String(decimal), Number(double))));
    return areNew;
  }

  /** Markers have the types of their table's key. */
  #typesOf(id: number): readonly string[] {
    const top = this.#tables[id].deletesFrom;
    return top === undefined ? this.#types[id] : keyIndexes(this.#tables[top]).map((index) => this.#types[top][index]);
  }

  write(written: readonly Rows[]): void {
    const given = this.#respell(written.map((rows, id) => withFixedTimes(rows, this.#typesOf(id))));
    // Of a repeated key only the last row counts. With no child rows or markers, the upsert itself sees to that.
    const sifts = this.#deletes.length > 0 || this.#stored.length < this.#tables.length;
    const batch = sifts ? latestRows(this.#tables, given, this.#reader) : given;
    const arrays = batch.map(({ bytes, count }) => (count > 0 ? jsonArrayOf(bytes, this.#isUtf8) : undefined));
    // `latestRows` has left no row that a marker follows, so all markers can go first.
    for (const [id, deleter] of this.#deleters) {
      const markers = arrays[markersOf(this.#tables, id)];
      if (markers) deleter.mark(markers);
      if (arrays[id]) deleter.meet(arrays[id]);
    }
    for (const { root, statement } of this.#deletes) if (arrays[root]) this.#db.run(statement, arrays[root]);
    for (const [id, loader] of this.#loaders.entries()) if (arrays[id]) loader.insert(batch[id], arrays[id]);
  }

  settle({ whole, files }: Ending): Map<string, number> {
    const db = this.#db;
    const deleted = new Map<string, number>();
    for (const [id, deleter] of this.#deleters) {
      const { name } = this.#tables[id];
      if (this.#rules.ifExists !== "sync") deleted.set(name, deleter.countMarked());
      else deleted.set(name, whole.includes(name) ? deleter.deleteAbsent() : 0);
    }
    listFiles(db, this.#stored, files);
    for (const name of this.#scaffolding) db.exec(`DROP INDEX ${quoted(name)}`);
    checkForeignKeys(this.#dangling, danglingRows(db, this.#stored), this.#rules.label);
    this.#isSettled = true;
    return deleted;
  }

  commit(): void {
    const db = this.#db;
    if (!this.#isSettled) this.settle(NOTHING_WHOLE);
    db.exec(`PRAGMA busy_timeout = ${LOCK_WAIT_MS}; COMMIT`);
    db.close();
  }
}

export async function openSqlite(tables: readonly SinkTable[], rules: LoadRules): Promise<DatabaseSink> {
  const { label } = rules;
  checkKeys(tables, rules.ifExists);
  checkLimits(storedTables(tables));
  const file = databaseFile(label);
  let db: Database | undefined;
  const abort = (): void => {
    try {
      db?.close();
    } catch {
      // The next program to open it rolls it back.
    }
    file.discard();
  };
  /** A statement that fails may be half done, so any failure ends the load. */
  const step = <T>(action: () => T): T => {
    try {
      return action();
    } catch (error) {
      abort();
      throw worded(error, label);
    }
  };
  db = step(() => new Database(file.path));
  const load = new Load(db, tables, rules);
  return {
    listed: step(() => load.begin(file.isNew)),
    held: load.held,
    remarks: load.remarks,
    settle: async (ending) => step(() => load.settle(ending)),
    write: async (batch) => step(() => load.write(batch)),
    commit: async () =>
      step(() => {
        load.commit();
        file.publish();
      }),
    abort: async () => abort(),
  };
}
