// The SQL of `upsert`, `sync` and a mapping's `deletes`, for every database.
//
// All of it turns on tables of keys, whose columns are `key0`, `key1` and so on. `latest` has the keys that the run writes,
// and `gone` those that it deletes. A key stands for a top row with all the rows below it.

import { figure, option, plural, RunError } from "../../core/base/index.ts";
import type { LoadCounts, SinkTable } from "../../core/ingest/index.ts";
import { type DeleteLimit, keyIndexes, type LoadRules, linkTo, quoted } from "./database.ts";
import { BATCH, type Dialect, type Member, ROW, type Session, type Target } from "./dialect.ts";

const SYNC_LIMIT: DeleteLimit = { amount: 50, isShare: true };

export const stageOf = (db: Session, { index }: Target): string => db.temporary("stage", index);
export const latestOf = (db: Session, { index }: Target): string => db.temporary("latest", index);
export const keyColumns = ({ table }: Target): string[] => table.key.map((_, place) => `key${place}`);

/** The columns in which a table has the key of its top table. */
export const topKeyColumns = ({ target, top }: Member): string[] =>
  (target === top ? top.table.key : linkTo(top.table, target.table)).map(quoted);

/** The top key of a held row, as the top table compares it. */
const heldKey = (member: Member): string[] =>
  topKeyColumns(member).map((name, place) => `held.${name}${member.top.equalities[place]}`);

/** The key of a staged row, as its table compares it. */
export const stagedKey = ({ table, values, equalities }: Target): string[] =>
  keyIndexes(table).map((column, place) => values[column] + equalities[place]);

/** A FROM list for a table's staged rows that have, or are below, a key in `keys`: `latest`, or a part of that. */
export function stagedOfKeys(db: Dialect<Target>, member: Member, keys: string): string {
  const sameKey = topKeyColumns(member).map((name, place) => `staged.${name} = latest.spelling${place}`);
  const isOfKey =
    member.target === member.top
      ? `staged.${ROW} = latest.place`
      : `${sameKey.join(" AND ")} AND staged.${BATCH} = latest.batch`;
  return `${db.stagedRows(member.target)} AS staged JOIN ${keys} AS latest ON ${isOfKey}`;
}

export const heldIsLatest = (member: Member): string =>
  heldKey(member)
    .map((column, place) => `latest.key${place} = ${column}`)
    .join(" AND ");

/** Deletes the rows that have, or are below, any top key that the SELECT `keys` yields. */
export const deletion = (member: Member, keys: string): string =>
  `DELETE FROM ${member.target.name} AS held WHERE (${heldKey(member)}) IN (${keys})`;

export async function countRows(db: Session, table: string): Promise<number> {
  const [{ count }] = await db.query(`SELECT count(*) AS count FROM ${table}`);
  return Number(count);
}

/** `held` counts the table's rows before the run: the rows of a wrong file must not make room for its deletions. */
function checkDeleteLimit(table: SinkTable, gone: number, held: number, rules: LoadRules, hint?: string): void {
  const limit = rules.deleteLimit ?? (rules.ifExists === "sync" ? SYNC_LIMIT : undefined);
  if (limit === undefined) return;
  const { amount, isShare } = limit;
  // In whole millionths of a percent, so that 29% of 100 rows is not a little under 29.
  if (isShare ? BigInt(gone) * 100_000_000n <= BigInt(Math.round(amount * 1e6)) * BigInt(held) : gone <= amount) return;
  throw new RunError(
    "too-many-deletes",
    `the run would delete ${figure(gone)} of ${plural(held, "row")} in table ${quoted(table.name)}, ` +
      `and ${option("maxDelete")} allows ${amount}${isShare ? "%" : ""}; nothing was changed`,
    hint ?? `check that the input is whole, and the right one; if it is, run it with ${option("maxDelete", gone)}`,
  );
}

/** A top table, the tables below it, and its markers: what a key is merged into or deleted from as a whole. */
export class Family<T extends Target> {
  readonly top: T;
  readonly markers: T | undefined;
  /** The top table first, and each parent before its children. */
  readonly members: readonly Member<T>[];
  readonly counts: LoadCounts = {};
  readonly warnings: string[] = [];
  /** Is told of a table of keys just before their rows go. */
  onDelete: ((gone: string) => Promise<void>) | undefined;
  readonly #db: Dialect<T>;
  readonly #rules: LoadRules;
  #heldBefore = 0;

  constructor(db: Dialect<T>, rules: LoadRules, members: readonly Member<T>[], markers: T | undefined) {
    this.#db = db;
    this.#rules = rules;
    this.top = members[0].top;
    this.members = members;
    this.markers = markers;
  }

  /** Counts the top rows for the limit on deletions. It has to come before any of them changes. */
  async countHeld(): Promise<void> {
    this.#heldBefore = await countRows(this.#db, `${this.top.name} AS held WHERE ${this.#isInScope()}`);
  }

  /**
   * Notes the last staged row of each key, and its last marker. The table says which keys are equal, as `a` and `A` may be.
   * `place` is the ROW. `spelling0…` and `batch` find the row and those below it, since a batch has a spelling once.
   */
  async findLatest(): Promise<void> {
    const db = this.#db;
    if (db.fillsLatest) return;
    for (const target of this.markers ? [this.top, this.markers] : [this.top]) {
      const key = stagedKey(target);
      const columns = target.table.key.map(
        (name, place) => `${key[place]} AS key${place}, staged.${quoted(name)} AS spelling${place}`,
      );
      await db.store(
        latestOf(db, target),
        `SELECT DISTINCT ON (${key}) ${columns}, ${BATCH} AS batch, ${ROW} AS place
         FROM ${db.stagedRows(target)} AS staged ORDER BY ${key}, ${ROW} DESC`,
      );
    }
  }

  /** Deletes the rows that markers name, and leaves out of the run those that a marker follows. */
  async deleteMarked(markers: T): Promise<void> {
    const db = this.#db;
    const marked = latestOf(db, markers);
    const key = keyColumns(this.top);
    const same = key.map((column) => `marked.${column} = latest.${column}`).join(" AND ");
    await db.execute(`DELETE FROM ${latestOf(db, this.top)} AS latest
      WHERE EXISTS (SELECT 1 FROM ${marked} AS marked WHERE ${same} AND marked.place >= latest.place)`);
    if (this.#rules.deleteLimit !== undefined) await this.countHeld();
    await this.#deleteWhere("marked", `(${heldKey(this.members[0])}) IN (SELECT ${key} FROM ${marked})`);
  }

  /** Deletes the rows whose keys the run did not have. */
  async deleteAbsent(): Promise<void> {
    const { updated = 0, unchanged = 0 } = this.counts;
    // None is absent if the run has had the key of every held row.
    if (!this.#rules.scope?.length && updated + unchanged === this.#heldBefore) return;
    const latest = `${latestOf(this.#db, this.top)} AS latest`;
    const isAbsent = `NOT EXISTS (SELECT 1 FROM ${latest} WHERE ${heldIsLatest(this.members[0])})`;
    await this.#deleteWhere("absent", `${isAbsent} AND ${this.#isInScope()}`);
  }

  /** Child rows have no identity from run to run, so those below a key that comes again are replaced. */
  async deleteOldChildren(keys: string): Promise<void> {
    for (const member of this.members.slice(1).reverse()) await this.#deleteKeys(member, keys);
  }

  /** Writes a table's rows of these keys. A top row is updated in place, so that its other columns, and references to it, survive. */
  async write(member: Member<T>, keys: string): Promise<void> {
    const db = this.#db;
    const { target, top } = member;
    const from = stagedOfKeys(db, member, keys);
    if (target !== top || target.isNew || db.insertUpdates) return db.insertStaged(target, `${from} WHERE true`);
    const { columns, key } = target.table;
    const others = columns.flatMap(({ name }, index) => (key.includes(name) ? [] : index));
    const settable = (await db.checkUpdate?.(target, others, from)) ?? others;
    const changes = settable.map((index) => `${quoted(columns[index].name)} = ${target.values[index]}`);
    const [held, same] = [`${target.name} AS held`, heldIsLatest(member)];
    if (changes.length > 0) await db.execute(`UPDATE ${held} SET ${changes} FROM ${from} WHERE ${same}`);
    await db.insertStaged(target, `${from} WHERE NOT EXISTS (SELECT 1 FROM ${held} WHERE ${same})`);
  }

  /** Whether a held row has the values of some row of the run in the columns of the scope. */
  #isInScope(): string {
    const { scope = [] } = this.#rules;
    if (scope.length === 0) return "true";
    const values = scope.map((name) => this.top.values[this.top.table.columns.findIndex((each) => each.name === name)]);
    const rows = stagedOfKeys(this.#db, this.members[0], latestOf(this.#db, this.top));
    return `(${scope.map((name) => `held.${quoted(name)}`)}) IN (SELECT ${values} FROM ${rows})`;
  }

  /** A variable in the key, such as a supplier's name, suggests that feeds share the table. Counts the others' rows in `gone`. */
  async #ofOtherFeeds(gone: string): Promise<{ rows: string; advice: string } | undefined> {
    const { table } = this.top;
    if (this.#rules.scope?.length) return undefined;
    for (const [place, column] of keyIndexes(table).entries()) {
      const { name, isVariable } = table.columns[column];
      if (!isVariable) continue;
      const ours = `SELECT key${place} FROM ${latestOf(this.#db, this.top)}`;
      const count = await countRows(
        this.#db,
        `${gone} WHERE key${place}${this.top.equalities[place]} NOT IN (${ours})`,
      );
      const rows = `${plural(count, "row")} of table ${quoted(table.name)} whose ${quoted(name)} is not this run's`;
      if (count > 0) return { rows, advice: `if several feeds share the table, add ${option("scope", name)}` };
    }
    return undefined;
  }

  /** Deletes the top rows for which `condition` holds, with all below them. */
  async #deleteWhere(reason: "marked" | "absent", condition: string): Promise<void> {
    const db = this.#db;
    const gone = db.temporary(`gone_${reason}`, this.top.index);
    const key = heldKey(this.members[0]);
    await db.store(
      gone,
      `SELECT ${key.map((column, place) => `${column} AS key${place}`)} FROM ${this.top.name} AS held
       WHERE ${key.map((column) => `${column} IS NOT NULL`).join(" AND ")} AND ${condition}`,
    );
    const count = await countRows(db, gone);
    this.counts.deleted = count;
    if (count === 0) return;
    const others = reason === "absent" ? await this.#ofOtherFeeds(gone) : undefined;
    const hint = others && `that includes ${others.rows}; ${others.advice}`;
    checkDeleteLimit(this.top.table, count, this.#heldBefore, this.#rules, hint);
    if (others) this.warnings.push(`sync deletes ${others.rows}; ${others.advice}`);
    await this.onDelete?.(gone);
    for (const member of this.members.toReversed()) await this.#deleteKeys(member, gone);
  }

  async #deleteKeys(member: Member<T>, keys: string): Promise<void> {
    await this.#db.execute(deletion(member, `SELECT ${keyColumns(this.top)} FROM ${keys}`));
    await this.#db.checkDeleted?.(member, keys);
  }
}
