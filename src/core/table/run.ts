import { type DriveOptions, drive } from "../drive/drive.ts";
import type { Host, Readers } from "../drive/host.ts";
import type { Outcome, UnitLabel } from "../drive/task.ts";
import { allTables } from "../mapping/model.ts";
import type { IngestValue, Reject } from "./params.ts";
import type { Prepared } from "./prepare.ts";
import { ReachLedger } from "./reach.ts";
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

/** Runs a prepared ingest, up to its limit. What lies past the limit is not read, and cannot fail it. */
export async function* batchesOf(
  host: Host,
  { job, isSerial }: Prepared,
  readers: Readers,
  options: DriveOptions,
): AsyncGenerator<Batch> {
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
    host,
    readers,
    { ...job, vet, glean, checkpoint },
    isSerial ? { ...options, jobs: 1 } : options,
  )) {
    const value = options.skipBadFiles
      ? { ...outcome.value, seen: seen.splice(0), nested: nested.splice(0) }
      : outcome.value;
    yield batchOf({ ...outcome, value });
    if (outcome.value.reachesLimit) return;
  }
}
