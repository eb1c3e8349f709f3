// PostgreSQL's part in a load. Rows go in by COPY: straight into their tables if those can take them unchanged.

import { LocatedError, RunError } from "../../core/base/index.ts";
import { type HeldTable, type Rows, type SinkTable, upserts } from "../../core/ingest/index.ts";
import { asBuffer, codeOf } from "../../node/index.ts";
import {
  atRow,
  checkKeys,
  type DatabaseSink,
  keyIndexes,
  quoted,
  quotedList,
  repeatedKey,
  storedTables,
} from "../database/database.ts";
import { type Dialect, type FileList, type Member, ROW, ROWS_IN_PAGE } from "../database/dialect.ts";
import { FILE_LIST } from "../database/file-list.ts";
import { openLoad } from "../database/load.ts";
import { stageOf } from "../database/merge.ts";
import { PlaceLog } from "../database/places.ts";
import { Connection } from "./connection.ts";
import { CSV_READER, numbered, quoteEndMarks } from "./csv.ts";
import { checkDeleted, checkUpdate, checkVisible } from "./guards.ts";
import { heldTables } from "./held.ts";
import { reasonOf } from "./login.ts";
import { firstRepeat, isUniqueViolation, repeatInCopy, violatedKey } from "./repeats.ts";
import { checkLimits, findTarget, finishTarget, type Placement, type PostgresTarget, schemasOf } from "./schema.ts";
import { asText, checkFit, createStage, exact, needsStage, stagedRows, temporary } from "./staging.ts";

/** Lets the server notice a run that was killed, even while it waits for a lock. Not every server can. */
const WATCH_CLIENT = `SELECT set_config('client_connection_check_interval', '1s', true)
  WHERE current_setting('client_connection_check_interval', true) = '0' AND version() ~* 'linux'`;

/** With the server's default of 4 MB, the joins of a comparison take half as long again. */
const ROOM_TO_COMPARE = `SELECT set_config('work_mem', '32MB', true)
  WHERE pg_size_bytes(current_setting('work_mem')) < pg_size_bytes('32MB')`;

class Postgres implements Dialect<PostgresTarget> {
  readonly reader = CSV_READER;
  readonly gathersBatches = true;
  readonly fillsLatest = false;
  readonly insertUpdates = false;
  readonly temporary = temporary;
  readonly stagedRows = stagedRows;
  readonly exact = exact;
  readonly asText = asText;
  readonly #db: Connection;
  readonly #tables: readonly SinkTable[];
  readonly #placement: Placement;
  readonly #signal: AbortSignal | undefined;
  readonly #upserts: boolean;
  readonly #places = new PlaceLog();
  #schemas: readonly string[] = [];
  #isStaged = false;
  /** The tables, once all their rows are sent. */
  #filled: readonly PostgresTarget[] = [];

  constructor(db: Connection, tables: readonly SinkTable[], placement: Placement, signal?: AbortSignal) {
    this.#db = db;
    this.#tables = tables;
    this.#placement = placement;
    this.#signal = signal;
    this.#upserts = upserts(placement.ifExists);
  }

  async execute(sql: string): Promise<void> {
    await this.#db.query(sql);
  }

  query(sql: string): Promise<Record<string, unknown>[]> {
    return this.#db.query(sql);
  }

  literal(text: string): string {
    return `E'${text.replace(/['\\]/g, "$&$&")}'`;
  }

  store(name: string, select: string): Promise<void> {
    return this.execute(`CREATE TEMP TABLE ${name} ON COMMIT DROP AS ${select}; ANALYZE ${name}`);
  }

  async *pages(select: string): AsyncGenerator<unknown[][]> {
    await this.execute(`SET LOCAL cursor_tuple_fraction = 1; DECLARE xmlx_pages NO SCROLL CURSOR FOR ${select}`);
    for (let count = ROWS_IN_PAGE; count === ROWS_IN_PAGE; ) {
      const rows = await this.#db.arrays(`FETCH ${ROWS_IN_PAGE} FROM xmlx_pages`);
      count = rows.length;
      yield rows;
    }
    await this.execute("CLOSE xmlx_pages");
  }

  async begin(): Promise<HeldTable[]> {
    const { ifExists, addColumns, newFiles } = this.#placement;
    // The zone and the digits matter where a column's type is not the mapping's.
    await this.execute(`BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL client_encoding = 'UTF8';
      SET LOCAL TimeZone = 'UTC'; SET LOCAL DateStyle = 'ISO'; SET LOCAL extra_float_digits = 3; ${WATCH_CLIENT}`);
    this.#schemas = await schemasOf(this.#db, this.#placement);
    // What such a run does depends on what it finds, so it looks only once the run before it has ended.
    if (newFiles || addColumns || ifExists === "sync") {
      const names = storedTables(this.#tables).map((table) => table.name);
      for (const name of names.sort()) await this.#takeTurn(name);
    }
    return ifExists === "fail" ? [] : heldTables(this.#db, this.#schemas);
  }

  findTarget(table: SinkTable, index: number, identity: readonly string[]): Promise<PostgresTarget> {
    return findTarget(this.#db, table, index, this.#schemas, this.#placement, identity);
  }

  markerTarget(markers: SinkTable, index: number, top: PostgresTarget): PostgresTarget {
    const key = keyIndexes(top.table);
    const [held, values] = [key.map((column) => top.held[column]), key.map((column) => top.values[column])];
    return { ...top, table: { ...markers, name: top.table.name }, index, held, values };
  }

  takesDirectly(target: PostgresTarget): boolean {
    return !this.#upserts && !needsStage(target);
  }

  async openBulkPath({ target }: Member<PostgresTarget>, isStaged: boolean): Promise<void> {
    this.#isStaged = isStaged;
    if (!isStaged) return;
    if (this.#upserts) await checkVisible(this.#db, target);
    await createStage(this.#db, target);
    // With no rows yet, this finds the types that have no cast.
    await checkFit(this.#db, target);
  }

  truncate(targets: readonly PostgresTarget[]): Promise<void> {
    return this.execute(`TRUNCATE ${targets.map(({ name }) => name)}`);
  }

  /** Each table's files are listed in its own schema. */
  fileList({ schema, table }: PostgresTarget): FileList {
    const db = this.#db;
    const state: FileList["state"] = async () => {
      const [list] = await db.query<{ may: boolean }>(
        `SELECT has_table_privilege(class.oid, 'DELETE') AND has_table_privilege(class.oid, 'SELECT') AS may
         FROM pg_class class JOIN pg_namespace space ON space.oid = relnamespace WHERE nspname = $1 AND relname = $2`,
        [schema, FILE_LIST.name],
      );
      return list === undefined ? "missing" : list.may ? "open" : "locked";
    };
    const prepare = async (): Promise<void> => {
      if ((await state()) !== "missing") return;
      await this.#takeTurn(FILE_LIST.name);
      const rules = { label: this.#placement.label, ifExists: "append" } as const;
      await finishTarget(db, [], await findTarget(db, FILE_LIST, 0, [schema], rules, []));
    };
    const name = `${quoted(schema)}.${quoted(FILE_LIST.name)}`;
    return { name, tableName: table.name, now: "now()", onConflict: "DO NOTHING", state, prepare };
  }

  async mayRead({ name, isGuarded }: PostgresTarget): Promise<boolean> {
    const [{ may }] = await this.#db.query<{ may: boolean }>("SELECT has_table_privilege($1, 'SELECT') AS may", [name]);
    return may && !isGuarded;
  }

  async startBatch(_: readonly Rows[], number: number): Promise<void> {
    if (this.#isStaged) await this.execute(`SET LOCAL xmlx.batch = ${number}`);
  }

  async send(target: PostgresTarget, rows: Rows, rowsBefore?: readonly number[]): Promise<void> {
    const { table, index, isNew } = target;
    const bytes = asBuffer(rows.bytes);
    const into = this.#isStaged ? stageOf(this, target) : target.name;
    const columns = quotedList(table.columns.map((column) => column.name));
    const copy = (list: string, csv: Buffer) => this.#db.copy(`COPY ${into} (${list}) FROM STDIN (FORMAT csv)`, csv);
    if (rowsBefore) return copy(`${ROW}, ${columns}`, numbered(bytes, rowsBefore));
    if (this.#isStaged || isNew) this.#places.add(index, rows.places);
    await copy(columns, table.columns.length === 1 ? quoteEndMarks(bytes) : bytes).catch((error) => {
      const repeat = repeatInCopy(error, table, bytes);
      throw repeat ? atRow(repeatedKey(table, repeat.key), rows.places, repeat.row) : error;
    });
  }

  checkStage(target: PostgresTarget): Promise<void> {
    return checkFit(this.#db, target);
  }

  async endInput(targets: readonly PostgresTarget[]): Promise<void> {
    await this.execute("SAVEPOINT copied");
    this.#filled = targets;
    if (!this.#upserts) return;
    // The planner takes a policy to leave very few rows, and would compare each of them with every staged one.
    if (targets.some(({ isGuarded }) => isGuarded)) await this.execute("SET LOCAL enable_nestloop = off");
    await this.execute(`ANALYZE ${targets.map((target) => stageOf(this, target))}`);
    if (this.#placement.skipUnchanged) await this.execute(ROOM_TO_COMPARE);
    const old = targets.filter(({ isNew }) => !isNew).map(({ name }) => name);
    // Readers go on, and another upsert waits its turn.
    if (old.length > 0) await this.execute(`LOCK ${old} IN SHARE ROW EXCLUSIVE MODE`);
  }

  insertStaged({ table, name, values }: PostgresTarget, from: string): Promise<void> {
    const columns = quotedList(table.columns.map((column) => column.name));
    // COPY, too, fills an identity column with what it is given.
    return this.execute(`INSERT INTO ${name} (${columns}) OVERRIDING SYSTEM VALUE SELECT ${values} FROM ${from}`);
  }

  checkUpdate(target: PostgresTarget, columns: readonly number[], from: string): Promise<number[]> {
    return checkUpdate(this.#db, target, columns, from);
  }

  checkDeleted(member: Member<PostgresTarget>, keys: string): Promise<void> {
    return checkDeleted(this.#db, member, keys);
  }

  finishTarget(target: PostgresTarget): Promise<void> {
    return finishTarget(this.#db, this.#tables, target);
  }

  /** A dry run has no COMMIT to try the deferred constraints. */
  async finish(): Promise<void> {
    if (this.#placement.dryRun) await this.execute("SET CONSTRAINTS ALL IMMEDIATE");
  }

  async commit(): Promise<void> {
    await this.execute("COMMIT");
    await this.abort();
  }

  abort(): Promise<void> {
    this.#places.remove();
    return this.#db.close();
  }

  async worded(error: unknown, table: SinkTable | undefined): Promise<unknown> {
    const placed = await this.#placedRepeat(error, table).catch(() => undefined);
    if (this.#signal?.aborted) return this.#signal.reason;
    if (placed) return placed;
    if (error instanceof RunError || error instanceof LocatedError) return error;
    const key = table && violatedKey(error, table);
    if (table && key) return repeatedKey(table, key);
    const what = table ? `table ${quoted(table.name)} of ${this.#placement.label}` : this.#placement.label;
    return new RunError("postgres", `cannot write ${what}: ${reasonOf(error)}`);
  }

  /** The error of the row that repeats a key, where that is what `error` is about. It takes the right to read the table. */
  async #placedRepeat(error: unknown, table: SinkTable | undefined): Promise<Error | undefined> {
    const target = this.#filled.find((each) => each.table === table);
    const isRepeat = isUniqueViolation(error) || codeOf(error) === "repeated-key";
    if (target === undefined || !isRepeat || this.#upserts) return undefined;
    if (target.table.key.length === 0 || !(this.#isStaged || target.isNew)) return undefined;
    await this.execute("ROLLBACK TO copied");
    const repeat = await firstRepeat(this.#db, target, this.#isStaged);
    return repeat && atRow(repeatedKey(target.table, repeat.key), this.#places.find(target.index, repeat.row), 0);
  }

  /** Waits until no other run that has asked for this name is left. Unlike LOCK, it needs no table to be there yet. */
  async #takeTurn(name: string): Promise<void> {
    await this.#db.query("SELECT pg_advisory_xact_lock(hashtext('xmlx'), hashtext($1))", [name]);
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
  return openLoad(new Postgres(db, tables, placement, signal), tables, placement);
}
