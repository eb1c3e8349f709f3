import type { Host, Outcome, Readers, UnitLabel } from "../engine/index.ts";
import { type DriveOptions, drive } from "../engine/index.ts";
import { PathWatcher } from "./audit/missing.ts";
import { ReachLedger } from "./audit/reach.ts";
import { allTables } from "./mapping/model.ts";
import type { IngestParams, IngestValue, LookupTables, Reject } from "./plan/params.ts";
import type { Prepared } from "./prepare.ts";
import { readFileLookups, withOwnLookups } from "./rows/lookup-pass.ts";
import type { Rows } from "./sink.ts";

/** What one unit gave. Its buffers are good until the next is asked for. */
export interface Batch {
  readonly value: IngestValue;
  readonly unit: UnitLabel;
  /** One for each output. */
  readonly tables: readonly Rows[];
  readonly rejects: readonly Reject[];
  readonly rejected: readonly Uint8Array[];
}

export interface RunOptions extends DriveOptions {
  /** Lookups that have been built already, as for the jobs of a cluster. Then no lookup's `file` is opened. */
  readonly lookupTables?: LookupTables;
}

/** The host and the params with which the rows have their lookups. */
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

/** Runs a prepared ingest, up to its limit. What lies past the limit is not read, and cannot fail it. */
export async function* batchesOf(
  host: Host,
  prepared: Prepared,
  readers: Readers,
  options: RunOptions,
): AsyncGenerator<Batch> {
  const { job, isSerial } = prepared;
  const { tops, carried } = job.params;
  const written = allTables(tops.map(({ table }) => table)).filter(
    ({ output, isNested }) => output !== undefined && !isNested,
  );
  const batchOf = ({ value, buffers, unit }: Outcome<IngestValue>): Batch => ({
    value,
    unit,
    tables: written.map(({ id }, i) => ({
      bytes: buffers[i],
      count: value.tables[id].rows,
      parents: value.tables[id].parents,
      places: value.tables[id].places,
    })),
    rejects: value.rejects,
    rejected: buffers.slice(written.length),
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
    const value = options.skipBadFiles
      ? { ...outcome.value, seen: seen.splice(0), nested: nested.splice(0) }
      : outcome.value;
    const watches = value.watches.map((note, i) => watchers[i]?.note ?? note);
    yield batchOf({ ...outcome, value: { ...value, watches } });
    if (outcome.value.reachesLimit) return;
  }
}
