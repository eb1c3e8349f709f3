// Converts records to lines of JSON: the task that the threads run, and the function that writes its results.

import { Fault } from "../../base/index.ts";
import { type DriveOptions, drive, type Host, type Readers, type Task, type UnitDecoder } from "../../engine/index.ts";
import {
  createRecordFilter,
  type IngestParams,
  planRecordFilter,
  ReachLedger,
  type ReachNote,
  type Sink,
} from "../../ingest/index.ts";
import { SeenPaths } from "../../xml/index.ts";
import type { Vars } from "../../xpath/index.ts";
import { recordCheckOf, type SchemaFile } from "../../xsd/index.ts";
import type { Facts } from "../profile/facts.ts";
import { mergedRecord, splitRecord } from "../profile/records.ts";
import { nodeWriter } from "./node-writer.ts";
import { type FlatShape, flatShapeOf, ObjectWriter } from "./object-writer.ts";

export interface Conversion {
  readonly rows: string;
  /** For `object`, the records' paths in a profile of the same inputs. */
  readonly shape: "node" | "map" | readonly Facts[];
  readonly split?: string;
  readonly limit?: number;
  readonly schemaFiles?: readonly SchemaFile[];
}

export interface Totals extends Omit<Converted, "reach"> {
  readonly firstFile: string | undefined;
}

const LF = 0x0a;

function firstLines(bytes: Uint8Array, count: number): Uint8Array {
  let end = 0;
  for (let line = 0; line < count; line++) end = bytes.indexOf(LF, end) + 1;
  return bytes.subarray(0, end);
}

/** Writes a line of JSON for each record to a sink, which the caller then commits. */
export async function convert(
  host: Host,
  readers: Readers,
  { rows: selector, shape, split, schemaFiles, limit = Number.POSITIVE_INFINITY }: Conversion,
  sink: Pick<Sink, "write">,
  options: DriveOptions & { vars?: Vars },
): Promise<Totals> {
  const { plan, filter } = await planRecordFilter(host, selector, { vars: options.vars });
  const reach = new ReachLedger(filter?.tops ?? []);
  const params = {
    filter,
    shape: typeof shape === "string" ? shape : flatShapeOf(splitRecord(mergedRecord(shape), split ?? "")),
    split,
    schemaFiles,
  };
  const job = {
    task: "convert" as const,
    createTask,
    params,
    plan,
  };
  const paths = new Set<string>();
  let [records, rows, unsplit] = [0, 0, 0];
  const glean = (value: Converted): void => {
    if (records === 0) for (const path of value.paths) paths.add(path);
  };
  let firstFile: string | undefined;
  for await (const { value, buffers, unit } of drive(host, readers, { ...job, glean }, options)) {
    firstFile ??= unit.name;
    reach.add(value.reach);
    options.tally?.accounts.count(unit, value.records);
    const count = Math.min(value.rows, limit - rows);
    await sink.write([{ bytes: count < value.rows ? firstLines(buffers[0], count) : buffers[0], count }]);
    records += value.records;
    rows += count;
    unsplit += value.unsplit;
    glean(value);
    if (records > 0 && rows === limit) break;
  }
  return { records, rows, unsplit, paths: [...paths], firstFile };
}

interface ConvertParams {
  /** The predicates of the records. */
  readonly filter?: IngestParams;
  /** For `object`, the shape of the records, after any split. */
  readonly shape: "node" | "map" | FlatShape;
  readonly split?: string;
  readonly schemaFiles?: readonly SchemaFile[];
}

interface Converted {
  readonly records: number;
  readonly rows: number;
  /** The records to which `split` gave no row. */
  readonly unsplit: number;
  /** The paths that this thread has newly met, for the message that there is no record. */
  readonly paths: readonly string[];
  readonly reach: readonly ReachNote[];
}

export async function createTask(params: ConvertParams, decoder: UnitDecoder): Promise<Task<Converted>> {
  const { shape, split = "", schemaFiles } = params;
  const validate = await recordCheckOf(schemaFiles, decoder);
  const seen = new SeenPaths();
  decoder.observe(seen);
  const writer =
    typeof shape === "string" || split ? nodeWriter(decoder, shape, split) : new ObjectWriter(decoder, shape);
  const applyFilter = params.filter && createRecordFilter(params.filter, decoder);
  return () => {
    let [rows, unsplit] = [0, 0];
    const filtered = applyFilter?.();
    const passing = filtered === undefined ? decoder.records : [...filtered.passing];
    let failure = filtered?.failure;
    writer.begin(passing);
    for (const record of passing) {
      try {
        validate?.(record, decoder.tape.link(record));
        const count = writer.write(record);
        rows += count;
        if (count === 0) unsplit++;
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
        failure = decoder.locate(error, record);
        break;
      }
    }
    return {
      value: { records: decoder.records.length, rows, unsplit, paths: seen.take(), reach: filtered?.reach ?? [] },
      buffers: [writer.finish()],
      failure,
    };
  };
}
