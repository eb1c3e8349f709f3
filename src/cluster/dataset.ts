import type { ByteReader } from "../core/base/index.ts";
import { RunError, UsageError } from "../core/base/index.ts";
import type { FileFormat, SinkTable } from "../core/ingest/index.ts";
import { type JobData, type JobRange, refusal } from "./job.ts";
import type { Receipt } from "./part.ts";
import { SCOUT_NAME } from "./scout.ts";

const LEAST_DIGITS = 5;
const PUBLISHED = /^part-\d+\.(ndjson|json|csv|tsv|parquet|arrow)$/;
/** Spark and Hive pass over these. */
const HIDDEN = /^[._]/;
export const STAGE_NAME = /^\.xmlx-run-[0-9a-f]+$/;
export const PART_NAME = /^\d+(-\d+-\d+)?$/;

/**
 * The output of a run, in a folder or below a prefix. Workers put their parts in a hidden stage inside it, named for the
 * run, where the same run finds them again. An earlier dataset stays as it is until all the parts are there.
 */
export interface Dataset {
  /** Its real path, or its URL. */
  readonly folder: string;
  readonly stage: string;
  /** Only for the one run that has claimed the folder: it removes what other runs have left. */
  open(): Promise<void>;
  /** Leaves a file in the stage for the workers, whole or not at all. */
  share(name: string, bytes: Uint8Array): Promise<void>;
  /** The receipt of a part that an earlier attempt at this run finished. */
  resumed(part: string): Promise<Receipt | undefined>;
  /** The receipt of a part, if it is whole by now. */
  receiptOf(part: string): Promise<Receipt | undefined>;
  openJournal(part: string): Promise<ByteReader>;
  publish(parts: readonly string[]): Promise<void>;
  /** Never throws. */
  abandon(options: { keepsParts: boolean }): Promise<void>;
}

export const stageName = (run: string): string => `.xmlx-run-${run}`;

export function partName(index: number, range: JobRange | undefined): string {
  return range === undefined ? `${index}` : `${index}-${range.start}-${range.end}`;
}

export function publishedName(index: number, count: number, format: FileFormat): string {
  return `part-${String(index).padStart(Math.max(LEAST_DIGITS, String(count - 1).length), "0")}.${format}`;
}

/** The parts of an earlier run among the names in a table's folder. Anything else would be read as rows of this one. */
export function publishedAmong(names: readonly string[], folder: string): string[] {
  const stranger = names.find((name) => !PUBLISHED.test(name) && !HIDDEN.test(name));
  if (stranger === undefined) return names.filter((name) => PUBLISHED.test(name));
  const message = `cannot write ${folder}: it holds ${stranger}, which is not a part of a dataset`;
  throw new RunError("not-replaceable", message, "move it away, or write to another folder");
}

export function checkTableNames(tables: readonly SinkTable[]): void {
  for (const { name } of tables) {
    if (!/^\.|^_SUCCESS$/i.test(name)) continue;
    throw new UsageError(`the table ${JSON.stringify(name)} cannot be a folder of a dataset`, "rename the table");
  }
}

export function checkJobNames(stage: string, { mission, part }: JobData): void {
  if (!STAGE_NAME.test(stage) || !(mission ? SCOUT_NAME : PART_NAME).test(part))
    throw refusal("the job is not one of a run");
}
