// The plan of a load, the same for every database: find the tables, send the rows, compare, merge, delete, list the files, commit.

import { type HeldTable, type Rows, type SinkTable, upserts } from "../../core/ingest/index.ts";
import { Backlog } from "./backlog.ts";
import { ChangeList } from "./change-list.ts";
import { compare } from "./comparison.ts";
import {
  checkScope,
  type DatabaseSink,
  type Ending,
  identifying,
  type ListedFile,
  type LoadRules,
  markersOf,
  rootOf,
  type Settled,
  storedTables,
} from "./database.ts";
import type { Dialect, Member, Target } from "./dialect.ts";
import { forgetFiles, listedFiles, listFiles } from "./file-list.ts";
import { latestRows } from "./latest.ts";
import { Family, latestOf } from "./merge.ts";

/** One transaction. */
class Load<T extends Target> {
  held: readonly HeldTable[] = [];
  /** The table being worked on, for messages. */
  current: SinkTable | undefined;
  readonly #db: Dialect<T>;
  readonly #tables: readonly SinkTable[];
  readonly #rules: LoadRules;
  /** The stored tables, by their indexes. */
  readonly #targets: T[] = [];
  /** Later tables are the likelier to refer to earlier ones, so they come first here, and lose their rows first. */
  readonly #families: Family<T>[] = [];
  /** By table, how many rows have been sent. */
  readonly #sent: number[];
  /** All tables are staged or none is, so that parents always go in before their children. */
  #isStaged = false;
  #batches = 0;
  #isSettled = false;

  constructor(db: Dialect<T>, tables: readonly SinkTable[], rules: LoadRules) {
    this.#db = db;
    this.#tables = tables;
    this.#rules = rules;
    this.#sent = tables.map(() => 0);
  }

  /** Gives the files that are listed as loaded, if the rules ask for them. */
  async begin(): Promise<ListedFile[]> {
    const [db, targets] = [this.#db, this.#targets];
    const { ifExists, newFiles = false } = this.#rules;
    this.held = await db.begin();
    await this.#findTargets();
    this.#isStaged = this.#needsStage();
    const old = targets.filter(({ isNew }) => !isNew);
    await this.#each((member) => db.openBulkPath(member, this.#isStaged));
    for (const { markers, top } of this.#families) if (markers) await db.openBulkPath({ target: markers, top }, true);
    if (ifExists === "replace" && old.length > 0) await db.truncate(old);
    if (ifExists === "sync" && !this.#isStaged) for (const family of this.#families) await family.countHeld();
    for (const target of targets) if (target.isNew || ifExists === "replace") await forgetFiles(db, target, newFiles);
    return newFiles ? listedFiles(db, targets, ifExists) : [];
  }

  async write(given: readonly Rows[]): Promise<void> {
    const db = this.#db;
    const spelled = db.respell?.(given) ?? given;
    // Of a repeated key only the last row counts. A direct upsert with no child rows sees to that by itself.
    const sifts = upserts(this.#rules.ifExists) && (this.#isStaged || this.#families.length < this.#targets.length);
    const batch = sifts ? latestRows(this.#tables, spelled, db.reader) : spelled;
    await db.startBatch(batch, this.#batches++);
    for (const { markers, top } of this.#families) {
      if (markers === undefined || batch[markers.index].count === 0) continue;
      const rows = batch[markers.index];
      const rowsBefore = Array.from(rows.parents ?? [], (last) => this.#sent[top.index] + last + 1);
      await db.send(markers, rows, rowsBefore);
    }
    await this.#each(async ({ target }) => {
      const rows = batch[target.index];
      this.#sent[target.index] += rows.count;
      if (rows.count > 0) await db.send(target, rows);
    });
  }

  async settle({ whole, files, writeChanges }: Ending): Promise<Settled> {
    const [db, families] = [this.#db, this.#families];
    const { ifExists, dryRun } = this.#rules;
    const synced = families.filter(({ top }) => ifExists === "sync" && whole.includes(top.table.name));
    for (const { top, counts } of families) {
      if (dryRun && !upserts(ifExists))
        Object.assign(counts, { added: this.#sent[top.index], updated: 0, unchanged: 0 });
      if (ifExists === "sync") counts.deleted = 0;
    }
    if (this.#isStaged) await this.#each(async ({ target }) => db.checkStage?.(target));
    for (const { markers } of families) if (markers) await db.checkStage?.(markers);
    await db.endInput?.(this.#targets);
    if (this.#isStaged && upserts(ifExists)) await this.#merge(synced, writeChanges);
    else if (this.#isStaged)
      await this.#each(({ target }) => db.insertStaged(target, `${db.stagedRows(target)} AS staged WHERE true`));
    for (const family of synced) {
      this.current = family.top.table;
      await family.deleteAbsent();
    }
    await this.#each(({ target }) => db.finishTarget(target));
    for (const target of this.#targets) await listFiles(db, target, files);
    await db.finish?.();
    this.#isSettled = true;
    return {
      counts: new Map(families.map(({ top, counts }) => [top.table.name, counts])),
      warnings: families.flatMap(({ warnings }) => warnings),
    };
  }

  async commit(): Promise<void> {
    if (!this.#isSettled) await this.settle({ whole: [], files: [] });
    await (this.#rules.dryRun ? this.#db.abort() : this.#db.commit());
  }

  async #findTargets(): Promise<void> {
    const [db, tables, targets] = [this.#db, this.#tables, this.#targets];
    for (const [index, table] of storedTables(tables).entries()) {
      this.current = table;
      if (table.parent === undefined) checkScope(table, this.#rules.scope ?? []);
      targets.push(await db.findTarget(table, index, identifying(tables, table)));
    }
    for (const top of targets.filter(({ table }) => table.parent === undefined)) {
      const members = targets.flatMap((target) => (rootOf(tables, target.index) === top.index ? { target, top } : []));
      const at = markersOf(tables, top.index);
      const markers = at < 0 ? undefined : db.markerTarget(tables[at], at, top);
      this.#families.unshift(new Family(db, this.#rules, members, markers));
    }
  }

  /** Whatever compares the run's rows with those from before it, as markers do, needs the tables untouched until the end. */
  #needsStage(): boolean {
    const hasMarkers = this.#families.some(({ markers }) => markers !== undefined);
    const { ifExists, skipUnchanged, dryRun, scope = [] } = this.#rules;
    const compares = upserts(ifExists) && (skipUnchanged || dryRun || scope.length > 0);
    return hasMarkers || compares || !this.#targets.every((target) => this.#db.takesDirectly(target));
  }

  /** Takes the staged rows into their tables. */
  async #merge(synced: readonly Family<T>[], writeChanges: Ending["writeChanges"]): Promise<void> {
    const db = this.#db;
    const { skipUnchanged, dryRun } = this.#rules;
    /** The table of the keys to write, unless there are none. */
    const keys = new Map<Family<T>, string>();
    for (const family of this.#families) {
      const changes = writeChanges && new ChangeList(db, family, writeChanges);
      family.onDelete = changes && ((gone) => changes.deleted(gone));
      this.current = family.top.table;
      await family.findLatest();
      if (synced.includes(family)) await family.countHeld();
      if (family.markers) await family.deleteMarked(family.markers);
      if (!skipUnchanged) keys.set(family, latestOf(db, family.top));
      if (!skipUnchanged && !dryRun) continue;
      const { changed, counts } = await compare(db, family);
      Object.assign(family.counts, counts);
      if (!skipUnchanged || counts.added + counts.updated === 0) continue;
      keys.set(family, changed);
      await changes?.written(changed);
    }
    this.current = undefined;
    for (const [family, table] of keys) await family.deleteOldChildren(table);
    await this.#each(async (member, family) => {
      const table = keys.get(family);
      if (table !== undefined) await family.write(member, table);
    });
  }

  /** Goes through the stored tables in their order. */
  async #each(action: (member: Member<T>, family: Family<T>) => Promise<void>): Promise<void> {
    for (const target of this.#targets) {
      const top = this.#targets[rootOf(this.#tables, target.index)];
      this.current = target.table;
      await action({ target, top }, this.#families.find((family) => family.top === top) as Family<T>);
    }
    this.current = undefined;
  }
}

/** Begins a load through a session that has just been opened. */
export async function openLoad<T extends Target>(
  db: Dialect<T>,
  tables: readonly SinkTable[],
  rules: LoadRules,
): Promise<DatabaseSink> {
  const load = new Load(db, tables, rules);
  /** A statement that fails may be half done, and a COMMIT after it may roll back in silence. So any failure ends the load. */
  const step = <Result>(work: Promise<Result>): Promise<Result> =>
    work.catch(async (error) => {
      throw await db.worded(error, load.current).finally(() => db.abort());
    });
  const write = (batch: readonly Rows[]): Promise<void> => step(load.write(batch));
  const backlog = db.gathersBatches ? new Backlog(tables, write) : undefined;
  return {
    listed: await step(load.begin()),
    held: load.held,
    remarks: db.remarks?.(),
    write: backlog ? (batch) => backlog.add(batch) : write,
    async settle(ending) {
      await backlog?.drain();
      return step(load.settle(ending));
    },
    async commit() {
      await backlog?.drain();
      await step(load.commit());
    },
    abort: () => db.abort(),
  };
}
