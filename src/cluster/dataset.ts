// What a run writes, on a disk (folder.ts) or in a bucket (bucket.ts). The work of one job is a part: a file for each
// table, a journal for the coordinator's ledger, and a receipt.

import {
  type ByteReader,
  type Ignored,
  NO_BYTES,
  type PortableError,
  RunError,
  readFully,
  UsageError,
} from "../core/base/index.ts";
import type { Batch, FileFormat, Output, SinkTable } from "../core/ingest/index.ts";
import type { Repair } from "../core/xml/index.ts";
import { type JobData, type JobProgress, refusal } from "./job.ts";
import { type Finding, type JobRange, SCOUT_NAME } from "./ranges.ts";
import type { SharedFile } from "./shared-file.ts";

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

/** One try at a job, with a place of its own in the stage. Done twice, a job is there once. */
export interface Attempt {
  /** For the tables' files, as `--out` would name it. */
  readonly folder: string;
  /** Where to read one of the job's files. Refuses one outside `--dir`. */
  admit(file: SharedFile): URL;
  /** A file that the coordinator left in the stage. */
  readShared(name: string): Promise<Uint8Array>;
  openJournal(): Output;
  /** Makes this the job's part. `files` are the paths of the tables' files. */
  finish(receipt: Receipt, files: readonly string[]): Promise<void>;
  /** Takes back what it wrote, and throws the error unless that is of no matter. */
  fail(error: unknown): Promise<void>;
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

export const JOURNAL = "journal";
const LENGTH_SIZE = 4;

export interface Receipt extends JobProgress {
  readonly files: number;
  readonly growth: number;
  readonly repairs: readonly Repair[];
  /** The members of archives that are not XML by their names. */
  readonly ignored: readonly Ignored[];
  /** The fault in the data that ended the job. The journal holds what came before it. */
  readonly failure?: PortableError;
  /** All that a scout has to tell. */
  readonly finding?: Finding;
}

/** All of a batch but its rows: a frame of JSON, and then one with its rejects. */
export function journalEntry({ value, unit, rejectLog = NO_BYTES }: Batch): Uint8Array {
  const frames = [Buffer.from(JSON.stringify({ value, unit })), rejectLog].flatMap((bytes) => {
    const length = Buffer.alloc(LENGTH_SIZE);
    length.writeUInt32LE(bytes.length);
    return [length, bytes];
  });
  return Buffer.concat(frames);
}

/** The batches of a part again, without their rows. */
export async function* readJournal(reader: ByteReader, label: string): AsyncGenerator<Batch> {
  let left = reader.size ?? 0;
  const take = async (length: number): Promise<Buffer> => {
    const bytes = Buffer.allocUnsafe(Math.min(length, left));
    left -= length;
    if ((await readFully(reader, bytes)) === length) return bytes;
    throw new RunError("damaged-part", `the journal of ${label} is damaged`, "remove it, and run the command again");
  };
  const frame = async (): Promise<Buffer> => take((await take(LENGTH_SIZE)).readUInt32LE());
  try {
    while (left > 0) {
      const { value, unit }: Pick<Batch, "value" | "unit"> = JSON.parse(String(await frame()));
      yield { value, unit, tables: [], rejectLog: await frame() };
    }
  } finally {
    reader.close();
  }
}
