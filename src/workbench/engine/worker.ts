// The entry point of a Web Worker, where all reading happens: the jobs that the page can order, and their dispatch.

import { type PortableError, setWording, UsageError } from "../../core/base/index.ts";
import { type PathProfile, Picker, profileOf, survey } from "../../core/discover/index.ts";
import { REPAIR_WORDS } from "../../core/xml/index.ts";
import { complete } from "../mapping/completion.ts";
import { looksLikeMapping, MappingDocument } from "../mapping/document.ts";
import { addColumn } from "../mapping/edits.ts";
import { outlineOf, soundMapping, type Workplace } from "../mapping/outline.ts";
import { makeRecord } from "../mapping/record.ts";
import { answer, findValue } from "./asking.ts";
import { type Input, Reading } from "./reading.ts";
import { saveTables } from "./saving.ts";
import { checkMapping, markupOfRow, previewTable } from "./tables.ts";
import { pageError } from "./wording.ts";

export interface Structure {
  readonly paths: readonly PathProfile[];
  readonly repairs: readonly string[];
}

/** A large input takes long to read, so what is known of it stays in this worker, for drafts and completion. */
let picker: Picker | undefined;

async function readStructure({ host, files, options }: Reading): Promise<Structure> {
  picker = undefined;
  const found = await survey(host, files, { ...options, all: true, exampleLength: 120 });
  picker = new Picker(found);
  const repairs = options.tally.repairs.map(({ kind, count }) => `${count} × ${REPAIR_WORDS[kind]}`);
  return { paths: profileOf(found).paths, repairs };
}

const loaderOf = (reading: Reading): Pick<Workplace, "load"> => ({ load: (text) => reading.loadMapping(text) });

function workplaceOf(reading: Reading): Workplace {
  if (picker === undefined) throw new UsageError("The structure has not been read yet.");
  return { ...loaderOf(reading), picker };
}

/** The paths that the mapping's tables make rows of. */
async function recordPaths(reading: Reading, { mapping }: { mapping: string }): Promise<string[]> {
  const workplace = workplaceOf(reading);
  const data = (await soundMapping(workplace, mapping))?.mapping ?? new MappingDocument(mapping).data;
  const tables = outlineOf(data, workplace.picker.top).filter(({ borrowsRow }) => !borrowsRow);
  return tables.flatMap(({ rows }) => rows.flatMap((row) => workplace.picker.pathsOf(row)));
}

const JOBS = {
  readStructure,
  recordPaths,
  previewTable,
  markupOfRow,
  checkMapping,
  saveTables,
  answer,
  findValue,
  isMapping: (_: Reading, { text }: { text: string }) => looksLikeMapping(text),
  draft: (reading: Reading, { command }: { command: string }) => workplaceOf(reading).picker.draft(command),
  addColumn: (reading: Reading, order: Parameters<typeof addColumn>[1]) => addColumn(workplaceOf(reading), order),
  makeRecord: (reading: Reading, order: Parameters<typeof makeRecord>[1]) => makeRecord(workplaceOf(reading), order),
  complete: (reading: Reading, order: Parameters<typeof complete>[1]) =>
    complete({ ...loaderOf(reading), picker: reading.files.length > 0 ? picker : undefined }, order),
};
const PROGRESS_MS = 100;

export type Jobs = typeof JOBS;

export interface Order {
  readonly id: number;
  readonly job: keyof Jobs;
  readonly input: Input;
  readonly details: unknown;
}

export type News = { progress: number } | { result: unknown } | { error: PortableError };

setWording("page");

addEventListener("message", async ({ data: { id, job, input, details } }: MessageEvent<Order>) => {
  const tell = (news: News): void => postMessage({ id, news });
  let timer: ReturnType<typeof setInterval> | undefined;
  try {
    const reading = await Reading.of(input);
    timer = setInterval(() => tell({ progress: reading.progress }), PROGRESS_MS);
    tell({ result: await JOBS[job](reading, details as never) });
  } catch (error) {
    tell({ error: pageError(error) });
  } finally {
    clearInterval(timer);
  }
});
