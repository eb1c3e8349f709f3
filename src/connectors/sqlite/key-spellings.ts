// SQLite compares text, so to it `1.5` and `1.50` are two keys, as are `…00Z` and `…00.000Z`. Before a batch goes in, each
// such key is given the spelling that its table has already, or else the first in the batch.

import type { Rows, SinkTable } from "../../core/ingest/index.ts";
import { keyIndexes, markersOf, quoted, rootOf } from "../database/database.ts";
import { deletion, keyColumns } from "../database/merge.ts";
import { Cells } from "../database/values.ts";
import { affinityOf, SORTABLE_TIME, valueIn } from "./columns.ts";
import type { Database } from "./connection.ts";
import { placesIn, withPlaces } from "./fractions.ts";
import { BATCH_ROW, BATCH_ROWS, type SqliteTarget } from "./loader.ts";
import { collated, keyCollations } from "./schema.ts";
import { sortableTypeOf } from "./sortable.ts";

/** The cells of a key, in its order. */
type Key = readonly string[];

/** A column of a key whose values have several spellings. */
interface LooseColumn {
  /** Its place in the key. */
  readonly place: number;
  /** If not, the database compares it as a number. */
  readonly isText: boolean;
  /** Every length of a fraction in the table and in the run so far. While there is one, a value has one spelling. */
  readonly lengths: Set<number>;
  /** Those at which some fraction ends in a zero. Of two spellings of a value, the longer does. */
  readonly padded: Set<number>;
}

/** Rows or markers, and the cells in which they have a table's key. */
interface Keyed {
  readonly cells: Cells;
  readonly indexes: readonly number[];
}

const keyAt = ({ cells, indexes }: Keyed, row: number): Key => indexes.map((index) => cells.get(row, index));
const arrayOf = (keys: readonly Key[]): string => Buffer.from(`[[${keys.join("],[")}]]`, "latin1").toString();

function noteSpelling({ lengths, padded }: LooseColumn, places: number, endsInZero: boolean): void {
  lengths.add(places);
  if (places > 0 && endsInZero) padded.add(places);
}

function noteHeld(db: Database, table: SinkTable, loose: LooseColumn): void {
  const column = quoted(table.key[loose.place]);
  const digits = `rtrim(${column}, 'Z')`;
  const rows =
    db.all(`SELECT DISTINCT iif(instr(${column}, '.'), length(${digits}) - instr(${column}, '.'), 0) AS places,
    ${digits} GLOB '*0' AS zero FROM ${quoted(table.name)} WHERE typeof(${column}) = 'text'`);
  for (const { places, zero } of rows) noteSpelling(loose, Number(places), zero === 1);
}

/** The spellings of one table's keys. */
class Speller {
  readonly #db: Database;
  readonly #tables: readonly SinkTable[];
  readonly #targets: readonly SqliteTarget[];
  readonly #id: number;
  /** The table of the keys that wait in the stage, if the run has one. */
  readonly #latest: string | undefined;
  readonly #merges: boolean;
  readonly #collations: readonly string[];
  readonly loose: readonly LooseColumn[];

  constructor(db: Database, targets: readonly SqliteTarget[], id: number, latest: string | undefined, merges: boolean) {
    const tables = targets.map((target) => target.table);
    const { table, declared: types } = targets[id];
    this.#targets = targets;
    this.#latest = latest;
    this.#db = db;
    this.#tables = tables;
    this.#id = id;
    this.#merges = merges;
    this.#collations = keyCollations(db, table);
    // A child's link follows its parent, and all its rows come in the batch that has the parent.
    const isTop = table.parent === undefined;
    const linkLength = table.parent === undefined ? 0 : tables[table.parent].key.length;
    this.loose = keyIndexes(table).flatMap((index, place) => {
      if (index < linkLength || !sortableTypeOf(table.columns[index]) || types[index] === SORTABLE_TIME) return [];
      const isText =
        table.columns[index].type !== "decimal" || ["TEXT", "BLOB"].includes(affinityOf(types[index] ?? ""));
      return { place, isText, lengths: new Set<number>(), padded: new Set<number>() };
    });
    for (const loose of this.loose) if (isTop && loose.isText) noteHeld(db, table, loose);
  }

  /** Gives the keys that it changed, by their old spellings. */
  respell(lists: readonly Keyed[]): Map<string, Key> {
    const changed = new Map<string, Key>();
    for (const { cells, indexes } of lists) {
      for (const loose of this.loose) {
        for (let row = 0; row < cells.count; row++) {
          const cell = cells.get(row, indexes[loose.place]);
          noteSpelling(loose, placesIn(cell), cell.endsWith('0"') || cell.endsWith('0Z"'));
        }
      }
    }
    if (this.loose.every(({ lengths, padded }) => lengths.size < 2 || padded.size === 0)) return changed;
    const keys = lists.map((list) => Array.from({ length: list.cells.count }, (_, row) => keyAt(list, row)));
    const chosen = new Map<string, Key>();
    const identities = keys.map((ofList) =>
      ofList.map((key) => {
        const identity = this.#identityOf(key);
        if (!chosen.has(identity)) chosen.set(identity, key);
        return identity;
      }),
    );
    if (this.#tables[this.#id].parent === undefined) this.#preferHeld(chosen);
    for (const [at, { cells, indexes }] of lists.entries()) {
      for (const [row, key] of keys[at].entries()) {
        const spelling = chosen.get(identities[at][row]) as Key;
        const differing = this.loose.filter(({ place }) => key[place] !== spelling[place]);
        for (const { place } of differing) cells.set(row, indexes[place], spelling[place]);
        if (differing.length > 0) changed.set(key.join(), keyAt(lists[at], row));
      }
    }
    return changed;
  }

  #identityOf(key: Key): string {
    const cells = [...key];
    for (const { place } of this.loose) cells[place] = withPlaces(cells[place], 0);
    return cells.map((cell, place) => collated(cell.replace(/"$/, ""), this.#collations[place])).join('",');
  }

  /** All that the table may have, the key's own first. */
  #numberSpellingsOf(key: Key): Key[] {
    let spellings = [key];
    for (const { place, isText, padded } of this.loose) {
      if (!isText) continue;
      const cells = new Set([key[place], ...[0, ...padded].map((places) => withPlaces(key[place], places))]);
      spellings = spellings.flatMap((spelling) => Array.from(cells, (cell) => spelling.with(place, cell)));
    }
    return spellings;
  }

  /** Where version 0.2 has stored one key in several spellings, an upsert leaves one row. */
  #preferHeld(chosen: Map<string, Key>): void {
    const table = this.#tables[this.#id];
    const asked = [...chosen].flatMap(([identity, key]) => {
      const spellings = this.#numberSpellingsOf(key);
      return spellings.length > 1 ? spellings.map((spelling) => ({ identity, spelling })) : [];
    });
    if (asked.length === 0) return;
    const values = keyIndexes(table).map((index, place) => `+${valueIn(BATCH_ROW, table.columns[index], place)}`);
    const top = this.#targets[this.#id];
    const isIn = (name: string, columns: readonly string[]): string => {
      const same = columns.map((column, at) => `held.${column}${top.equalities[at]} = ${values[at]}`);
      return `EXISTS (SELECT 1 FROM ${name} AS held WHERE ${same.join(" AND ")})`;
    };
    const isStaged = this.#latest === undefined ? "false" : isIn(this.#latest, keyColumns(top));
    const found = this.#db.first(
      "json_group_array(batch.key)",
      `FROM ${BATCH_ROWS} WHERE ${isIn(top.name, table.key.map(quoted))} OR ${isStaged}`,
      arrayOf(asked.map(({ spelling }) => spelling)),
    );
    const twins: Key[] = [];
    let last: string | undefined;
    for (const at of JSON.parse(String(found)) as number[]) {
      const { identity, spelling } = asked[at];
      if (identity === last) twins.push(spelling);
      else chosen.set(identity, spelling);
      last = identity;
    }
    if (!this.#merges || twins.length === 0) return;
    for (const target of this.#targets.filter(({ index }) => rootOf(this.#tables, index) === top.index).reverse())
      this.#db.run(deletion({ target, top }, `SELECT ${values} FROM ${BATCH_ROWS}`), arrayOf(twins));
  }
}

/** What respells each batch of a load. `latestOf` names the table of the keys that are staged, if any are. */
export function keySpeller(
  db: Database,
  tables: readonly SinkTable[],
  targets: readonly SqliteTarget[],
  latestOf: (target: SqliteTarget) => string | undefined,
  merges: boolean,
): (batch: readonly Rows[]) => readonly Rows[] {
  const spellers = targets.map((target, id) => new Speller(db, targets, id, latestOf(target), merges));
  if (spellers.every(({ loose }) => loose.length === 0)) return (batch) => batch;
  return (given) => {
    const batch = [...given];
    const changes: Map<string, Key>[] = [];
    for (const [id, speller] of spellers.entries()) {
      const { parent, key } = tables[id];
      const indexes = keyIndexes(tables[id]);
      const link = parent === undefined ? [] : [...tables[parent].key.keys()];
      const inherited = parent === undefined ? new Map<string, Key>() : changes[parent];
      changes.push(new Map());
      if (speller.loose.length === 0 && inherited.size === 0) continue;
      const rows = { cells: new Cells(batch[id], Math.max(...indexes, ...link) + 1), indexes };
      const before = inherited.size === 0 ? [] : Array.from({ length: rows.cells.count }, (_, row) => keyAt(rows, row));
      for (const row of before.keys()) {
        const spelling = inherited.get(keyAt({ ...rows, indexes: link }, row).join());
        for (const index of spelling === undefined ? [] : link) rows.cells.set(row, index, (spelling as Key)[index]);
      }
      const marks = markersOf(tables, id);
      const markers = marks < 0 ? [] : [{ cells: new Cells(batch[marks], key.length), indexes: [...key.keys()] }];
      changes[id] = speller.respell([rows, ...markers]);
      if (before.length > 0) changes[id] = new Map(before.map((old, row) => [old.join(), keyAt(rows, row)]));
      batch[id] = rows.cells.toRows();
      for (const { cells } of markers) batch[marks] = cells.toRows();
    }
    return batch;
  };
}
