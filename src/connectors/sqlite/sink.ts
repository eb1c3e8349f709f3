import type { IfExists, Rows, Sink, SinkTable } from "../../core/table/sink.ts";
import { lineEnds, parseRow } from "../../formats/values.ts";
import { checkKeys, describeKey, quoted, quotedList, repeatedKey, rootOf } from "../database/database.ts";
import { latestRows, type RowReader } from "../database/latest.ts";
import { Database, LOCK_WAIT_MS, worded } from "./connection.ts";
import { databaseFile } from "./file.ts";
import { checkForeignKeys, type Dangling, danglingRows } from "./foreign-keys.ts";
import { deleteBelow, jsonArrayOf, Loader } from "./loader.ts";
import { checkLimits, collated, enforcesKey, indexKey, indexLink, keyCollations, prepareTable } from "./schema.ts";

const CACHE_KIB = 32 * 1024;

function checkUnique(db: Database, table: SinkTable): void {
  const key = quotedList(table.key);
  const values = table.key.map((name, place) => `CAST(${quoted(name)} AS TEXT) AS key${place}`);
  const repeat = db.get(`SELECT ${values} FROM ${quoted(table.name)} GROUP BY ${key} HAVING count(*) > 1 LIMIT 1`);
  if (repeat) throw repeatedKey(table, describeKey(table, Object.values(repeat)));
}

/** One transaction. */
class Load {
  readonly #db: Database;
  readonly #tables: readonly SinkTable[];
  readonly #ifExists: IfExists;
  readonly #label: string;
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
  #isUtf8 = true;
  #dangling: Dangling = new Map();

  constructor(db: Database, tables: readonly SinkTable[], ifExists: IfExists, label: string) {
    this.#db = db;
    this.#tables = tables;
    this.#ifExists = ifExists;
    this.#label = label;
  }

  begin(isNew: boolean): void {
    const db = this.#db;
    const upsert = this.#ifExists === "upsert";
    // A failed run throws a new file away, so that needs no journal on disk. EXTRA syncs the folder at a commit too.
    db.exec(isNew ? "PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF" : "PRAGMA synchronous = EXTRA");
    db.exec(`PRAGMA foreign_keys = OFF; PRAGMA cache_size = -${CACHE_KIB}; BEGIN IMMEDIATE`);
    // While a reader keeps a full cache from spilling, the cache grows. Otherwise each batch would wait in vain.
    db.exec("PRAGMA busy_timeout = 0");
    this.#isUtf8 = db.get("SELECT encoding FROM pragma_encoding")?.encoding === "UTF-8";
    this.#dangling = danglingRows(db, this.#tables);
    const declared = this.#tables.map((table) => prepareTable(db, table, this.#ifExists, this.#label));
    for (const [id, table] of this.#tables.entries()) {
      indexLink(db, this.#tables, table);
      if (!enforcesKey(db, table)) {
        checkUnique(db, table);
        this.#scaffolding.push(indexKey(db, table));
      }
      this.#collations.set(table, keyCollations(db, table));
      const root = rootOf(this.#tables, id);
      this.#loaders.push(new Loader(db, table, { id, declared: declared[id], updates: upsert && root === id }));
      if (upsert && root !== id) {
        const top = this.#tables[root];
        this.#deletes.unshift({ root, statement: deleteBelow(top, table, keyCollations(db, top)) });
      }
    }
  }

  write(given: readonly Rows[]): void {
    // A table that stands alone needs no sifting: each row updates the one before it.
    const sifts = this.#deletes.length > 0;
    const batch = sifts ? latestRows(this.#tables, given, this.#reader) : given;
    const arrays = batch.map(({ bytes, count }) => (count > 0 ? jsonArrayOf(bytes, this.#isUtf8) : undefined));
    for (const { root, statement } of this.#deletes) if (arrays[root]) this.#db.run(statement, arrays[root]);
    for (const [id, array] of arrays.entries()) if (array) this.#loaders[id].insert(batch[id], array);
  }

  commit(): void {
    const db = this.#db;
    for (const name of this.#scaffolding) db.exec(`DROP INDEX ${quoted(name)}`);
    checkForeignKeys(this.#dangling, danglingRows(db, this.#tables), this.#label);
    db.exec(`PRAGMA busy_timeout = ${LOCK_WAIT_MS}; COMMIT`);
    db.close();
  }
}

export async function openSqlite(label: string, tables: readonly SinkTable[], ifExists: IfExists): Promise<Sink> {
  checkKeys(tables, ifExists);
  checkLimits(tables);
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
  const load = new Load(db, tables, ifExists, label);
  step(() => load.begin(file.isNew));
  return {
    write: async (batch) => step(() => load.write(batch)),
    commit: async () =>
      step(() => {
        load.commit();
        file.publish();
      }),
    abort: async () => abort(),
  };
}
