// What goes through Redis. It is plain JSON, and holds no rows.

import { fromPortable, RunError, toPortable } from "../core/base/index.ts";
import {
  type Choices,
  type FileFormat,
  type LoadedMapping,
  loadObject,
  type OutputOptions,
} from "../core/ingest/index.ts";
import type { ExternalDtd, InputOptions } from "../core/xml/index.ts";
import type { JobRange, Mission } from "./ranges.ts";
import type { SharedFile } from "./shared-file.ts";

export const QUEUE_NAME = "xmlx";
/** The file in the stage that holds `--xsd` and its imports as JSON, so that a worker opens none that they name. */
export const SCHEMA = "schema";

/** What all the jobs of a run have in common. */
export interface Recipe {
  readonly version: string;
  readonly mapping: MappingData;
  readonly format: FileFormat;
  readonly csv: Pick<OutputOptions, "delimiter" | "bom">;
  readonly choices: Pick<Choices, "table" | "rawCells" | "setsAside" | "unread" | "vars" | "localNames">;
  readonly reading: Omit<InputOptions, "dtd">;
  readonly dtd?: SharedFile;
  /** In place of `dtd`, where the machines share no disk. */
  readonly dtdText?: ExternalDtd;
  /** A digest of the schema, if there is one. */
  readonly xsd?: string;
}

/** Each lookup's name, with that of its file in the stage. */
export type LookupFiles = readonly (readonly [lookup: string, file: string])[];

export interface JobData extends Recipe {
  readonly files: readonly SharedFile[];
  /** Of the one file. Without it, the files are read whole. */
  readonly range?: JobRange;
  /** With this it writes no rows, and only skims a share of the one file. */
  readonly mission?: Mission;
  /** The lookups that name a file and, with a range, those of the input. */
  readonly lookups?: LookupFiles;
  /** The folder of the run's unpublished work, and the name that this job's is to have in it. */
  readonly stage: string;
  readonly part: string;
}

export interface JobProgress {
  readonly bytes: number;
  readonly storedBytes: number;
}

/** A job that this worker will not do, however often it is asked. */
export function refusal(message: string, hint?: string): RunError {
  return new RunError("refused-job", message, hint);
}

/** BullMQ keeps only the message of a job's error. */
export function reasonOf(error: unknown): string {
  return JSON.stringify({ ...toPortable(error), stack: undefined });
}

export function errorOf(reason: string): Error {
  try {
    return fromPortable(JSON.parse(reason));
  } catch {
    // BullMQ failed the job itself.
    const hint = "see whether the workers run out of memory on it, and lower their --jobs";
    return new RunError("job-failed", `a job was given up: ${reason}`, hint);
  }
}

/** An object moves keys such as `2024` to its front, so the order of the names travels beside it. */
interface MappingData {
  readonly json: string;
  /** By the JSON of a table's path. */
  readonly orders: Record<string, Readonly<Record<"columns" | "tables" | "variants", readonly string[]>>>;
}

export function packMapping(loaded: LoadedMapping): MappingData {
  const orders: MappingData["orders"] = {};
  const visit = (path: readonly string[]): void => {
    const tables = loaded.tableOrder(path);
    orders[JSON.stringify(path)] = {
      columns: loaded.columnOrder(path),
      tables,
      variants: loaded.variants(path).map(({ name }) => name),
    };
    for (const name of tables) visit([...path, name]);
  };
  visit([]);
  const spelled = (_: string, value: unknown): unknown =>
    typeof value === "number" && !Number.isFinite(value) ? String(value) : value;
  return { json: JSON.stringify(loaded.mapping, spelled), orders };
}

/** Checks the mapping as any other is checked, but opens no file that it names. */
export function unpackMapping({ json, orders }: MappingData): LoadedMapping {
  const loaded = loadObject(JSON.parse(json));
  const sorted = (names: string[], order: readonly string[]): string[] =>
    names.sort((a, b) => order.indexOf(a) - order.indexOf(b));
  return {
    ...loaded,
    columnOrder: (path) => sorted(loaded.columnOrder(path), orders[JSON.stringify(path)].columns),
    tableOrder: (path) => sorted(loaded.tableOrder(path), orders[JSON.stringify(path)].tables),
    variants: (path) => {
      const order = orders[JSON.stringify(path)].variants;
      return loaded.variants(path).sort((a, b) => order.indexOf(a.name) - order.indexOf(b.name));
    },
  };
}
