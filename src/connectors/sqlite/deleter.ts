import { quote } from "../../core/base/index.ts";
import type { SinkTable } from "../../core/ingest/index.ts";
import { doesNotFit, keyIndexes, type LoadRules, linkTo, quoted, rootOf } from "../database/database.ts";
import { checkDeleteLimit } from "../database/deletions.ts";
import { changedBy, valueIn } from "./columns.ts";
import type { Database } from "./connection.ts";
import { BATCH, collating, type JsonArray, ROW } from "./loader.ts";
import { keyCollations } from "./schema.ts";

/** The statements that delete the keys which a SELECT yields, from an outermost table and those below it, innermost first. */
export function deletions(
  tables: readonly SinkTable[],
  index: number,
  collations: readonly string[],
  keys: string,
): string[] {
  const top = tables[index];
  const family = tables.filter((_, other) => rootOf(tables, other) === index).reverse();
  return family.map((table) => {
    const names = table === top ? table.key : linkTo(top, table);
    const columns = names.map((name, place) => collating(quoted(name), collations[place]));
    return `DELETE FROM ${quoted(table.name)} WHERE (${columns}) IN (${keys})`;
  });
}

/** Deletes rows of an outermost table, with all below them. The keys of the run wait in a temporary table, on disk. */
export class Deleter {
  readonly #db: Database;
  readonly #table: SinkTable;
  readonly #rules: LoadRules;
  readonly #deletions: (keys: string) => string[];
  readonly #collations: readonly string[];
  /** The declared types of the key's columns. */
  readonly #types: readonly string[];
  /** Each key that the run has met: whether the table had it before the run, and whether a marker has named it. */
  readonly #met: string;
  readonly #key: readonly string[];
  readonly #held: number;

  /** `declared` has the types of the table's columns. */
  constructor(
    db: Database,
    tables: readonly SinkTable[],
    index: number,
    declared: readonly string[],
    rules: LoadRules,
  ) {
    const table = tables[index];
    this.#db = db;
    this.#table = table;
    this.#rules = rules;
    this.#deletions = (keys) => deletions(tables, index, this.#collations, keys);
    this.#collations = keyCollations(db, table);
    this.#types = keyIndexes(table).map((column) => declared[column]);
    this.#met = `temp."xmlx keys ${index}"`;
    this.#key = table.key.map((_, place) => `key${place}`);
    const columns = this.#key.map((key, at) =>
      collating(`${key} ${quoted(this.#types[at] || "BLOB")}`, this.#collations[at]),
    );
    db.exec(`CREATE TABLE ${this.#met} (${columns}, was_held, is_marked, PRIMARY KEY (${this.#key})) WITHOUT ROWID`);
    this.#held = this.#count(quoted(table.name));
  }

  /** Takes a batch of the table's rows, before they go in. */
  meet(rows: JsonArray): void {
    const values = keyIndexes(this.#table).map((index) => valueIn(ROW, this.#table.columns[index], index));
    const wasHeld = this.#rules.ifExists === "sync" ? "NULL" : this.#isHeld(values);
    this.#db.run(`INSERT OR IGNORE INTO ${this.#met} SELECT ${values}, ${wasHeld}, false FROM ${BATCH}`, rows);
  }

  /** Deletes what a batch of markers names. */
  mark(markers: JsonArray): void {
    const table = this.#table;
    const values = keyIndexes(table).map((index, place) => {
      const column = table.columns[index];
      const value = valueIn(ROW, column, place);
      // In an INTEGER column, the marker 007 would find the row 7.
      const changed = changedBy(this.#types[place], column, value);
      const found = changed && this.#db.first(`CAST(${value} AS TEXT)`, `FROM ${BATCH} WHERE ${changed}`, markers);
      if (found) throw doesNotFit(table, column.name, this.#types[place], quote(String(found)));
      // The plus leaves the comparison to the column's affinity.
      return `+${value}`;
    });
    this.#db.run(
      `INSERT INTO ${this.#met} SELECT ${values}, ${this.#isHeld(values)}, true FROM ${BATCH} WHERE true
       ON CONFLICT DO UPDATE SET is_marked = true`,
      markers,
    );
    for (const statement of this.#deletions(`SELECT ${values} FROM ${BATCH}`)) this.#db.run(statement, markers);
  }

  /** Deletes the rows whose keys the run did not have, and gives their number. */
  deleteAbsent(): number {
    const own = this.#table.key.map((name) => `held.${quoted(name)}`);
    const isMet = own.map((column, place) => `met.${this.#key[place]} = +${column}`).join(" AND ");
    this.#db.exec(`CREATE TEMP TABLE "xmlx gone" AS SELECT ${own} FROM ${quoted(this.#table.name)} AS held
      WHERE ${own.map((column) => `${column} IS NOT NULL`).join(" AND ")}
        AND NOT EXISTS (SELECT 1 FROM ${this.#met} AS met WHERE ${isMet})`);
    const gone = this.#checked(this.#count('temp."xmlx gone"'));
    for (const statement of this.#deletions('SELECT * FROM temp."xmlx gone"')) this.#db.exec(statement);
    this.#db.exec('DROP TABLE temp."xmlx gone"');
    return gone;
  }

  /** How many of the rows from before the run the markers have deleted. */
  countMarked(): number {
    return this.#checked(this.#count(`${this.#met} WHERE was_held AND is_marked`));
  }

  #checked(gone: number): number {
    checkDeleteLimit(this.#table, gone, this.#held, this.#rules);
    return gone;
  }

  #count(from: string): number {
    return Number(this.#db.get(`SELECT count(*) AS count FROM ${from}`)?.count);
  }

  #isHeld(values: readonly string[]): string {
    const { name, key } = this.#table;
    const same = key.map(
      (column, at) => `${collating(`held.${quoted(column)}`, this.#collations[at])} = +${values[at]}`,
    );
    return `EXISTS (SELECT 1 FROM ${quoted(name)} AS held WHERE ${same.join(" AND ")})`;
  }
}
