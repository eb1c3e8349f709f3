import type { Host, Readers } from "../../engine/index.ts";
import { type DriveOptions, drive, parseSelector } from "../../engine/index.ts";
import type { Sink } from "../../ingest/index.ts";
import type { SchemaFile } from "../../xsd/index.ts";
import type { Facts } from "../profile/facts.ts";
import { mergedRecord, splitRecord } from "../profile/records.ts";
import { flatShapeOf } from "./forms.ts";
import { type Converted, createTask } from "./task.ts";

export interface Conversion {
  readonly rows: string;
  /** For `object`, the records' paths in a profile of the same inputs. */
  readonly shape: "node" | "map" | readonly Facts[];
  readonly split?: string;
  readonly limit?: number;
  readonly schemaFiles?: readonly SchemaFile[];
}

export interface Totals extends Converted {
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
  options: DriveOptions,
): Promise<Totals> {
  const params = {
    shape: typeof shape === "string" ? shape : flatShapeOf(splitRecord(mergedRecord(shape), split ?? "")),
    split,
    schemaFiles,
  };
  const job = {
    task: "convert" as const,
    createTask,
    params,
    plan: { kinds: [{ patterns: parseSelector(selector) }] },
  };
  const paths = new Set<string>();
  let [records, rows, unsplit] = [0, 0, 0];
  const glean = (value: Converted): void => {
    if (records === 0) for (const path of value.paths) paths.add(path);
  };
  let firstFile: string | undefined;
  for await (const { value, buffers, unit } of drive(host, readers, { ...job, glean }, options)) {
    firstFile ??= unit.name;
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
