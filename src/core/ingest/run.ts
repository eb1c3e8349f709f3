// One run of an ingest, as the command, `rows`, `compile` and the workbench all make it.

import { fromPortable, type Warnings, warnProgram, type XmlError } from "../base/index.ts";
import type { DriveOptions, Host, Outcome, Readers, UnitLabel } from "../engine/index.ts";
import { drive, Tally, Watch, warn } from "../engine/index.ts";
import { Ledger, type Report, type Unmatched } from "./audit/ledger.ts";
import { PathWatcher } from "./audit/missing.ts";
import { ReachLedger } from "./audit/reach.ts";
import { allTables } from "./mapping/model.ts";
import type { RowsOptions } from "./options.ts";
import type { IngestParams, IngestValue, LookupTables } from "./plan/params.ts";
import type { Prepared } from "./prepare.ts";
import { readFileLookups, withOwnLookups } from "./rows/lookup-pass.ts";
import { type Reject, rejectsIn } from "./rows/reject-log.ts";
import type { Rows } from "./sink.ts";

/** What one unit gave. Its buffers are good until the next is asked for. */
export interface Batch {
  readonly value: IngestValue;
  readonly unit: UnitLabel;
  /** One for each output. */
  readonly tables: readonly Rows[];
  /** For `rejectsIn`. */
  readonly rejectLog: Uint8Array | undefined;
}

export interface RunOptions extends DriveOptions {
  /** Lookups that have been built already, as for the jobs of a cluster. Then no lookup's `file` is opened. */
  readonly lookupTables?: LookupTables;
}

export const errorOf = ({ error }: Reject): XmlError => fromPortable(error) as XmlError;

interface RunInput {
  readonly host: Host;
  readonly readers: Readers;
}

/**
 * Counts what a run reads, fails it where the counts show a wrong result, and tells its progress and warnings.
 * What becomes of the rows is the caller's business:
 *
 *     try {
 *       for await (const batch of run.read(host, readers)) await sink.write(batch.tables);
 *       run.finish();
 *     } finally {
 *       run.close();
 *     }
 */
export class IngestRun {
  readonly tally: Tally;
  readonly #prepared: Prepared;
  readonly #options: RunOptions & RowsOptions;
  readonly #ledger: Ledger;
  readonly #watch: Watch | undefined;

  /** `input` is what progress is measured against. A document in memory has none, and no warnings about files. */
  constructor(prepared: Prepared, options: RunOptions & RowsOptions, input?: RunInput) {
    this.tally = options.tally ?? new Tally();
    this.#prepared = prepared;
    this.#options = options;
    this.#ledger = new Ledger(prepared.job.params, this.tally);
    this.#watch = input && new Watch(input.host, input.readers, this.tally, options);
  }

  /** The batches of these inputs, in order. */
  read(host: Host, readers: Readers): AsyncGenerator<Batch> {
    return this.follow(batchesOf(host, this.#prepared, readers, { ...this.#options, tally: this.tally }));
  }

  /** As `read`, for batches that are made elsewhere, as on a cluster. */
  async *follow(batches: AsyncIterable<Batch>): AsyncGenerator<Batch> {
    for await (const batch of batches) {
      this.add(batch);
      yield batch;
    }
    this.endInput();
  }

  /** For a caller that reads its units itself. Throws if a path matches something that its row cannot see. */
  add(batch: Pick<Batch, "value" | "unit">): void {
    this.#ledger.add(batch);
  }

  /** Follows the last `add`. Throws if there was no record, or under `strict` for a file of another kind. */
  endInput(): void {
    this.#ledger.close(this.#options);
  }

  async tellRejects({ rejectLog }: Batch): Promise<void> {
    const { onReject } = this.#options;
    if (onReject !== undefined) for (const reject of rejectsIn(rejectLog)) await onReject(errorOf(reject));
  }

  report(): Report {
    return this.#ledger.report();
  }

  /** Those about the mapping, kind by kind. */
  warnings(): Warnings[] {
    return this.#ledger.warnings();
  }

  /** The warnings about paths that never matched, each with its table and column. */
  unmatched(): Unmatched[] {
    return Object.values(this.#ledger.unmatched()).flat();
  }

  /** Gives `onWarning` the warnings about files, then `kinds`, then the repairs. */
  finish(kinds: readonly Warnings[] = this.#options.onWarning ? this.warnings() : []): void {
    if (this.#watch === undefined) warn(this.#options, kinds, this.tally.repairs);
    else this.#watch.finish(kinds);
  }

  /** A path that lacks only its prefix gives nothing but nulls, so even a program with no `onWarning` is told. */
  warnOfPrefixes(): void {
    for (const text of this.#ledger.prefixWarnings()) warnProgram(text);
  }

  /** Safe at any time. A run that did not finish still names the files that it passed over. */
  close(): void {
    this.#watch?.close();
  }
}

/** Reads the lookups that have a file. Those in the input itself are read by the returned host, as it opens each file. */
async function withLookups(
  host: Host,
  { job, lookups }: Prepared,
  options: RunOptions,
  watchers: readonly PathWatcher[],
): Promise<[Host, IngestParams]> {
  if (job.params.lookups.length === 0) return [host, job.params];
  const { lookupTables = await readFileLookups(host, lookups.files, options, watchers) } = options;
  const { own } = lookups;
  const lacksOwn = own?.lookups.some(({ name }) => !lookupTables.has(name));
  return [own && lacksOwn ? withOwnLookups(host, own, options) : host, { ...job.params, lookupTables }];
}

/** The batches of a prepared ingest, uncounted, up to its limit. What lies past the limit is not read, and cannot fail it. */
export async function* batchesOf(
  host: Host,
  prepared: Prepared,
  readers: Readers,
  options: RunOptions,
): AsyncGenerator<Batch> {
  const { job, isSerial } = prepared;
  const { tops, carried } = job.params;
  const laid = allTables(tops.map(({ table }) => table));
  // For each output, the ids of its table's variants.
  const written = job.params.outputs.map((_, index) =>
    laid.filter(({ output, isNested }) => output === index && !isNested).map(({ id }) => id),
  );
  const batchOf = ({ buffers, unit }: Outcome<IngestValue>, value: IngestValue): Batch => ({
    value,
    unit,
    tables: written.map((ids, i) => ({
      bytes: buffers[i],
      count: ids.reduce((sum, id) => sum + value.tables[id].rows, 0),
      parents: value.tables[ids[0]].parents,
      places: value.tables[ids[0]].places,
    })),
    rejectLog: buffers[written.length],
  });
  if (carried.remaining === 0) return;
  // No thread reads the lookups that have a file of their own.
  const watchers = job.params.watches.map((plan) => (plan.file === undefined ? undefined : new PathWatcher(plan)));
  const [reading, params] = await withLookups(
    host,
    prepared,
    options,
    watchers.flatMap((watcher) => watcher ?? []),
  );
  const reach = new ReachLedger(tops);
  const vet = (value: IngestValue): void => reach.add(value.reach);
  /** What the threads have told since the last batch. */
  const seen: string[] = [];
  const nested: IngestValue["nested"][number][] = [];
  const glean = (value: IngestValue): void => {
    seen.push(...value.seen);
    nested.push(...value.nested);
  };
  const checkpoint = (): (() => void) => {
    const { remaining } = carried;
    return () => {
      carried.remaining = remaining;
    };
  };
  for await (const outcome of drive(
    reading,
    readers,
    { ...job, params, vet, glean, checkpoint },
    isSerial ? { ...options, jobs: 1 } : options,
  )) {
    let { value } = outcome;
    if (options.skipBadFiles) value = { ...value, seen: seen.splice(0), nested: nested.splice(0) };
    if (watchers.some(Boolean))
      value = { ...value, watches: value.watches.map((note, i) => watchers[i]?.note ?? note) };
    yield batchOf(outcome, value);
    if (outcome.value.reachesLimit) return;
  }
}
