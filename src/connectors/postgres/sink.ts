import { LocatedError } from "../../core/errors/located-error.ts";
import { RunError } from "../../core/errors/run-error.ts";
import type { Rows, Sink, SinkTable } from "../../core/table/sink.ts";
import { asBuffer } from "../../node/as-buffer.ts";
import { codeOf } from "../../node/output.ts";
import { atRow, checkKeys, quoted, quotedList, repeatedKey, rootOf } from "../database/database.ts";
import { latestRows } from "../database/latest.ts";
import { Connection } from "./connection.ts";
import { CSV_READER, quoteEndMarks } from "./csv.ts";
import { reasonOf } from "./login.ts";
import { PlaceLog } from "./places.ts";
import { firstRepeat, isUniqueViolation, repeatInCopy, violatedKey } from "./repeats.ts";
import { checkLimits, findTarget, finishTarget, type Placement, schemasOf, type Target } from "./schema.ts";
import * as staging from "./staging.ts";
import { checkVisible, deleteReplaced, findLatest, mergeStaged, type Upsert } from "./upsert.ts";

/** Lets the server notice a run that was killed, even while it waits for a lock. Not every server can. */
const WATCH_CLIENT = `SELECT set_config('client_connection_check_interval', '1s', true)
  WHERE current_setting('client_connection_check_interval', true) = '0' AND version() ~* 'linux'`;

/** One transaction. */
class Load {
  readonly #db: Connection;
  readonly #tables: readonly SinkTable[];
  readonly #placement: Placement;
  readonly #targets: Target[] = [];
  readonly #places = new PlaceLog();
  /** All tables are staged or none is, so that parents always go in before their children. */
  #staged = false;
  #batches = 0;
  /** The table being worked on, for messages. */
  #current: SinkTable | undefined;

  constructor(db: Connection, tables: readonly SinkTable[], placement: Placement) {
    this.#db = db;
    this.#tables = tables;
    this.#placement = placement;
  }

  async begin(): Promise<void> {
    const db = this.#db;
    // The zone and the digits matter where a column's type is not the mapping's.
    await db.query(`BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL client_encoding = 'UTF8';
      SET LOCAL TimeZone = 'UTC'; SET LOCAL DateStyle = 'ISO'; SET LOCAL extra_float_digits = 3; ${WATCH_CLIENT}`);
    const schemas = await schemasOf(db, this.#placement);
    for (const table of this.#tables) {
      this.#current = table;
      this.#targets.push(await findTarget(db, table, schemas, this.#placement));
    }
    this.#staged = this.#placement.ifExists === "upsert" || this.#targets.some(staging.needsStage);
    await this.#each(async (target, index) => {
      if (!this.#staged) return;
      if (this.#placement.ifExists === "upsert") await checkVisible(db, target);
      await staging.createStage(db, target, index);
      // With no rows yet, this finds the types that have no cast.
      await staging.checkFit(db, target, index);
    });
    if (this.#placement.ifExists === "replace") await this.#onOldTables((names) => `TRUNCATE ${names}`);
  }

  async write(given: readonly Rows[]): Promise<void> {
    const batch = this.#placement.ifExists === "upsert" ? latestRows(this.#tables, given, CSV_READER) : given;
    if (this.#staged) await staging.startBatch(this.#db, this.#batches++);
    await this.#each(async ({ table, name, isNew }, index) => {
      if (batch[index].count === 0) return;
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

  async commit(): Promise<void> {
    const db = this.#db;
    if (this.#staged) await this.#each((target, index) => staging.checkFit(db, target, index));
    await db.query("SAVEPOINT copied");
    try {
      if (this.#placement.ifExists === "upsert") await this.#merge();
      else if (this.#staged) await this.#each((target, index) => staging.insertStaged(db, target, index));
      await this.#each((target) => finishTarget(db, this.#tables, target));
    } catch (error) {
      throw (await this.#placedRepeat(error)) ?? error;
    }
    await db.query("COMMIT");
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
    if (!isRepeat || this.#placement.ifExists === "upsert") return undefined;
    if (target.table.key.length === 0 || !(this.#staged || target.isNew)) return undefined;
    await this.#db.query("ROLLBACK TO copied");
    // The search takes the right to read the table, which the load does not.
    const repeat = await firstRepeat(this.#db, target, this.#staged ? index : undefined).catch(() => undefined);
    return repeat && atRow(repeatedKey(target.table, repeat.key), this.#places.find(index, repeat.row), 0);
  }

  async #merge(): Promise<void> {
    const db = this.#db;
    const upserts = this.#targets.map((target, index): Upsert => {
      const rootIndex = rootOf(this.#tables, index);
      return { target, index, root: this.#targets[rootIndex], rootIndex };
    });
    // The planner takes a policy to leave very few rows, and would compare each of them with every staged one.
    if (this.#targets.some(({ isGuarded }) => isGuarded)) await db.query("SET LOCAL enable_nestloop = off");
    // Readers go on, and another upsert waits its turn.
    await this.#onOldTables((names) => `LOCK ${names} IN SHARE ROW EXCLUSIVE MODE`);
    for (const { target, root, index } of upserts) {
      if (target === root) await findLatest(db, target, index);
    }
    for (const upsert of upserts.toReversed()) {
      if (upsert.target !== upsert.root) await deleteReplaced(db, upsert);
    }
    await this.#each((_, index) => mergeStaged(db, upserts[index]));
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
): Promise<Sink> {
  checkKeys(tables, placement.ifExists);
  checkLimits(tables);
  const db = await Connection.open(url, placement.label, signal);
  const load = new Load(db, tables, placement);
  /** Any failure ends the session, since COMMIT after one would roll back and report no error. */
  const step = (work: Promise<void>): Promise<void> =>
    work.catch(async (error) => {
      await load.close();
      signal?.throwIfAborted();
      throw load.worded(error);
    });
  await step(load.begin());
  return {
    write: (batch) => step(load.write(batch)),
    async commit() {
      await step(load.commit());
      await load.close();
    },
    abort: () => load.close(),
  };
}
