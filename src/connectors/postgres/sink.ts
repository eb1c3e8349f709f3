import { LocatedError, RunError } from "../../core/base/index.ts";
import { type HeldTable, type Rows, type SinkTable, upserts } from "../../core/ingest/index.ts";
import { asBuffer, codeOf } from "../../node/index.ts";
import {
  atRow,
  checkKeys,
  type DatabaseSink,
  type Ending,
  identifying,
  NOTHING_WHOLE,
  quoted,
  quotedList,
  repeatedKey,
  rootOf,
} from "../database/database.ts";
import { markersOf, storedTables } from "../database/deletions.ts";
import type { ListedFile } from "../database/file-list.ts";
import { latestRows } from "../database/latest.ts";
import { Backlog } from "./backlog.ts";
import { Connection } from "./connection.ts";
import { CSV_READER, quoteEndMarks } from "./csv.ts";
import { countRows, deleteAbsent, deleteMarked, markerTarget, numberMarkers } from "./deletions.ts";
import { forgetFiles, listedFiles, listFiles, takeTurn } from "./file-list.ts";
import { heldTables } from "./held.ts";
import { reasonOf } from "./login.ts";
import { PlaceLog } from "./places.ts";
import { firstRepeat, isUniqueViolation, repeatInCopy, violatedKey } from "./repeats.ts";
import { checkLimits, findTarget, finishTarget, type Placement, schemasOf, type Target } from "./schema.ts";
import * as staging from "./staging.ts";
import { checkVisible, deleteKeys, findLatest, latestOf, mergeStaged, type Upsert } from "./upsert.ts";

/** Lets the server notice a run that was killed, even while it waits for a lock. Not every server can. */
const WATCH_CLIENT = `SELECT set_config('client_connection_check_interval', '1s', true)
  WHERE current_setting('client_connection_check_interval', true) = '0' AND version() ~* 'linux'`;

/** One transaction. */
class Load {
  held: readonly HeldTable[] = [];
  readonly #db: Connection;
  readonly #tables: readonly SinkTable[];
  readonly #placement: Placement;
  readonly #targets: Target[] = [];
  /** The stages of the markers, by their indexes among the tables. */
  readonly #markers = new Map<number, Target>();
  /** By table, how many rows have been sent. */
  readonly #sent: number[];
  readonly #upserts: boolean;
  readonly #places = new PlaceLog();
  /** All tables are staged or none is, so that parents always go in before their children. */
  #staged = false;
  #batches = 0;
  #isSettled = false;
  /** The table being worked on, for messages. */
  #current: SinkTable | undefined;

  constructor(db: Connection, tables: readonly SinkTable[], placement: Placement) {
    this.#db = db;
    this.#tables = tables;
    this.#placement = placement;
    this.#sent = tables.map(() => 0);
    this.#upserts = upserts(placement.ifExists);
  }

  /** Gives the files that are listed as loaded, if the rules ask for them. */
  async begin(): Promise<ListedFile[]> {
    const db = this.#db;
    const { ifExists, addColumns, newFiles = false } = this.#placement;
    const stored = storedTables(this.#tables);
    // The zone and the digits matter where a column's type is not the mapping's.
    await db.query(`BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL client_encoding = 'UTF8';
      SET LOCAL TimeZone = 'UTC'; SET LOCAL DateStyle = 'ISO'; SET LOCAL extra_float_digits = 3; ${WATCH_CLIENT}`);
    const schemas = await schemasOf(db, this.#placement);
    // What such a run does depends on what it finds, so it looks only once the run before it has ended.
    if (newFiles || addColumns || ifExists === "sync") {
      for (const name of stored.map((table) => table.name).sort()) await takeTurn(db, name);
    }
    if (ifExists !== "fail") this.held = await heldTables(db, schemas);
    for (const table of stored) {
      this.#current = table;
      this.#targets.push(await findTarget(db, table, schemas, this.#placement, identifying(stored, table)));
    }
    this.#staged = this.#upserts || this.#targets.some(staging.needsStage);
    await this.#each(async (target, index) => {
      if (!this.#staged) return;
      if (this.#upserts) await checkVisible(db, target);
      await staging.createStage(db, target, index);
      // With no rows yet, this finds the types that have no cast.
      await staging.checkFit(db, target, index);
    });
    for (const [index, table] of this.#tables.entries()) {
      if (table.deletesFrom === undefined) continue;
      const target = markerTarget(table, this.#targets[table.deletesFrom]);
      this.#markers.set(index, target);
      await staging.createStage(db, target, index);
    }
    if (ifExists === "replace") await this.#onOldTables((names) => `TRUNCATE ${names}`);
    for (const target of this.#targets) {
      if (target.isNew || ifExists === "replace") await forgetFiles(db, target, newFiles);
    }
    return newFiles ? listedFiles(db, this.#targets, this.#placement) : [];
  }

  async write(given: readonly Rows[]): Promise<void> {
    const batch = this.#upserts ? latestRows(this.#tables, given, CSV_READER) : given;
    for (const [index, { table }] of this.#markers) {
      const { bytes, count, parents = [] } = batch[index];
      if (count === 0) continue;
      await this.#db.copy(
        `COPY ${staging.stageOf(index)} (${staging.AFTER}, ${quotedList(table.key)}) FROM STDIN (FORMAT csv)`,
        numberMarkers(asBuffer(bytes), parents, this.#sent[table.deletesFrom as number]),
      );
    }
    if (this.#staged) await staging.startBatch(this.#db, this.#batches++);
    await this.#each(async ({ table, name, isNew }, index) => {
      if (batch[index].count === 0) return;
      this.#sent[index] += batch[index].count;
      const { places } = batch[index];
      if (this.#staged || isNew) this.#places.add(index, places);
      const bytes = asBuffer(batch[index].bytes);
      const columns = quotedList(table.columns.map((column) => column.name));
      const sql = `COPY ${this.#staged ? staging.stageOf(index) : name} (${columns}) FROM STDIN (FORMAT csv)`;
      await this.#db.copy(sql, table.columns.length === 1 ? quoteEndMarks(bytes) : bytes).catch((error) => {
        const repeat = repeatInCopy(error, table, bytes);
        throw repeat ? atRow(repeatedKey(table, repeat.key), places, repeat.row) : error;
      });
    });
  }

  async settle({ whole, files }: Ending): Promise<Map<string, number>> {
    const db = this.#db;
    let deleted = new Map<string, number>();
    if (this.#staged) await this.#each((target, index) => staging.checkFit(db, target, index));
    for (const [index, target] of this.#markers) await staging.checkFit(db, target, index);
    await db.query("SAVEPOINT copied");
    try {
      if (this.#upserts) deleted = await this.#merge(whole);
      else if (this.#staged) await this.#each((target, index) => staging.insertStaged(db, target, index));
      await this.#each((target) => finishTarget(db, this.#tables, target));
    } catch (error) {
      throw (await this.#placedRepeat(error)) ?? error;
    }
    for (const target of this.#targets) await listFiles(db, target, files);
    this.#isSettled = true;
    return deleted;
  }

  async commit(): Promise<void> {
    if (!this.#isSettled) await this.settle(NOTHING_WHOLE);
    await this.#db.query("COMMIT");
  }

  close(): Promise<void> {
    this.#places.remove();
    return this.#db.close();
  }

  worded(error: unknown): Error {
    if (error instanceof RunError || error instanceof LocatedError) return error;
    const table = this.#current;
    const key = table && violatedKey(error, table);
    if (table && key) return repeatedKey(table, key);
    const what = table ? `table ${quoted(table.name)} of ${this.#placement.label}` : this.#placement.label;
    return new RunError("postgres", `cannot write ${what}: ${reasonOf(error)}`);
  }

  /** The error of the row that repeats a key, where that is what `error` is about. */
  async #placedRepeat(error: unknown): Promise<Error | undefined> {
    const index = this.#targets.findIndex(({ table }) => table === this.#current);
    const target = this.#targets[index];
    const isRepeat = isUniqueViolation(error) || codeOf(error) === "repeated-key";
    if (!isRepeat || this.#upserts) return undefined;
    if (target.table.key.length === 0 || !(this.#staged || target.isNew)) return undefined;
    await this.#db.query("ROLLBACK TO copied");
    // The search takes the right to read the table, which the load does not.
    const repeat = await firstRepeat(this.#db, target, this.#staged ? index : undefined).catch(() => undefined);
    return repeat && atRow(repeatedKey(target.table, repeat.key), this.#places.find(index, repeat.row), 0);
  }

  /** Gives how many rows it deleted from each table that it may delete from. */
  async #merge(whole: readonly string[]): Promise<Map<string, number>> {
    const db = this.#db;
    const rules = this.#placement;
    const members = this.#targets.map((target, index): Upsert => {
      const rootIndex = rootOf(this.#tables, index);
      return { target, index, root: this.#targets[rootIndex], rootIndex };
    });
    // The planner takes a policy to leave very few rows, and would compare each of them with every staged one.
    if (this.#targets.some(({ isGuarded }) => isGuarded)) await db.query("SET LOCAL enable_nestloop = off");
    // Readers go on, and another upsert waits its turn.
    await this.#onOldTables((names) => `LOCK ${names} IN SHARE ROW EXCLUSIVE MODE`);
    // Later tables are the likelier to refer to earlier ones, so they lose their rows first.
    const tops = members.filter(({ target, root }) => target === root).reverse();
    const familyOf = (index: number): Upsert[] => members.filter(({ rootIndex }) => rootIndex === index);
    const deleted = new Map<string, number>();
    const heldBefore = new Map<number, number>();
    for (const { target, index } of tops) {
      const { name } = target.table;
      this.#current = target.table;
      await findLatest(db, target, index);
      if (rules.ifExists === "sync") deleted.set(name, 0);
      if (rules.ifExists === "sync" && whole.includes(name)) heldBefore.set(index, await countRows(db, target.name));
      const stage = markersOf(this.#tables, index);
      const markers = this.#markers.get(stage);
      if (markers) deleted.set(name, await deleteMarked(db, familyOf(index), { target: markers, index: stage }, rules));
    }
    this.#current = undefined;
    for (const member of members.toReversed()) {
      if (member.target !== member.root) await deleteKeys(db, member, latestOf(member.rootIndex));
    }
    await this.#each((_, index) => mergeStaged(db, members[index]));
    for (const [index, held] of heldBefore) {
      this.#current = this.#tables[index];
      deleted.set(this.#current.name, await deleteAbsent(db, familyOf(index), held, rules));
    }
    return deleted;
  }

  async #each(action: (target: Target, index: number) => Promise<void>): Promise<void> {
    for (const [index, target] of this.#targets.entries()) {
      this.#current = target.table;
      await action(target, index);
    }
    this.#current = undefined;
  }

  async #onOldTables(statement: (names: string) => string): Promise<void> {
    const names = this.#targets.filter(({ isNew }) => !isNew).map(({ name }) => name);
    if (names.length > 0) await this.#db.query(statement(names.join(", ")));
  }
}

export async function openPostgres(
  url: string,
  tables: readonly SinkTable[],
  placement: Placement,
  signal?: AbortSignal,
): Promise<DatabaseSink> {
  checkKeys(tables, placement.ifExists);
  checkLimits(storedTables(tables));
  const db = await Connection.open(url, placement.label, signal);
  const load = new Load(db, tables, placement);
  /** Any failure ends the session, since COMMIT after one would roll back and report no error. */
  const step = <T>(work: Promise<T>): Promise<T> =>
    work.catch(async (error) => {
      await load.close();
      signal?.throwIfAborted();
      throw load.worded(error);
    });
  const backlog = new Backlog(tables, (batch) => step(load.write(batch)));
  return {
    listed: await step(load.begin()),
    held: load.held,
    settle: (ending) => backlog.drain().then(() => step(load.settle(ending))),
    write: (batch) => backlog.add(batch),
    async commit() {
      await backlog.drain();
      await step(load.commit());
      await load.close();
    },
    abort: () => load.close(),
  };
}
