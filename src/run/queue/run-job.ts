import { randomUUID } from "node:crypto";
import { mkdirSync, renameSync, rmSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { destinationOf } from "../../connectors/destination.ts";
import { locatorOf, openStored } from "../../connectors/input/stored.ts";
import type { DriveOptions, Tally } from "../../core/drive/drive.ts";
import { XmlError } from "../../core/errors/located-error.ts";
import { type PortableError, toPortable } from "../../core/errors/portable.ts";
import { RangeReader } from "../../core/source/range-reader.ts";
import { type Choices, type Prepared, prepare } from "../../core/table/prepare.ts";
import { batchesOf } from "../../core/table/run.ts";
import { inputRules } from "../../core/xml/options.ts";
import { codeOf, writeFailure, writing } from "../../node/output.ts";
import { VERSION } from "../../node/package-file.ts";
import { nodeHost } from "../node-host.ts";
import { admitted, confined } from "./confine.ts";
import { PART_NAME, STAGE_NAME } from "./dataset.ts";
import { type JobData, refusal } from "./job.ts";
import { loadLookups } from "./lookup-files.ts";
import { unpackMapping } from "./mapping-data.ts";
import { JournalWriter, writeReceipt } from "./part.ts";
import { type Mission, SCOUT_NAME, scout } from "./scout.ts";

/** These say nothing of the data, and another attempt may not meet them. */
const STORAGE_FAULTS = new Set(["unreadable", "unreadable-file", "file-not-found"]);

export interface Surroundings {
  /** The real path of the folder that may be read and written. */
  readonly root: string;
  readonly tally: Tally;
  readonly signal: AbortSignal;
}

/** Each option is picked by name, so that a job cannot slip in one that opens a file. */
function driveOptions({ reading, range, dtd }: JobData, { root, tally, signal }: Surroundings): DriveOptions {
  const { encoding, lenient, maxDepth, maxRecord } = reading;
  const { start = 0, end, context } = range ?? {};
  const extent = context === undefined || end === undefined ? { upTo: end } : { segment: { start, end, context } };
  const rules = { encoding, lenient, maxDepth, maxRecord, dtd: dtd ? admitted(root, dtd) : undefined };
  return { ...rules, ...extent, jobs: 1, tally, signal };
}

async function prepareJob(
  job: JobData,
  folder: string,
  schemaFiles?: Choices["schemaFiles"],
): Promise<{ destination: ReturnType<typeof destinationOf>; prepared: Prepared }> {
  const { table, rawCells, setsAside, unread, vars } = job.choices;
  const { delimiter, bom } = job.csv;
  const destination = destinationOf({ out: folder + sep, to: job.format, rawCells, delimiter, bom });
  const choices = { table, rawCells, setsAside, unread, vars, schemaFiles };
  return { destination, prepared: prepare(await unpackMapping(job.mapping), destination, choices) };
}

async function writeFinding(job: JobData, mission: Mission, folder: string, surroundings: Surroundings): Promise<void> {
  const { root, tally, signal } = surroundings;
  const { plan } = (await prepareJob(job, folder)).prepared.job;
  const rules = inputRules(driveOptions(job, surroundings));
  const { reader } = await openStored(locatorOf(pathToFileURL(admitted(root, job.files[0]))));
  try {
    const finding =
      reader instanceof RangeReader ? await scout(reader.source, mission, plan, rules, signal) : undefined;
    await new JournalWriter(folder).close();
    const { accounts: _, ...counts } = tally;
    writeReceipt(folder, { ...counts, ignored: [], finding }, []);
  } finally {
    reader.close();
  }
}

async function writePart(job: JobData, folder: string, surroundings: Surroundings): Promise<void> {
  const { root, tally } = surroundings;
  const readers = job.files.map((file) => ({ name: file.name, stream: pathToFileURL(admitted(root, file)) }));
  const options = { ...driveOptions(job, surroundings), lookupTables: loadLookups(dirname(folder), job.lookups ?? []) };
  const schemaFiles = job.xsd && (await import("./shared-schema.ts")).readSharedSchema(job.xsd, root);
  const { destination, prepared } = await prepareJob(job, folder, schemaFiles);
  const sink = await destination.open(prepared.outputs);
  let journal: JournalWriter | undefined;
  let failure: PortableError | undefined;
  try {
    journal = new JournalWriter(folder);
    for await (const batch of batchesOf(nodeHost, prepared, readers, options)) {
      await journal.write(batch);
      await sink.write(batch.tables);
    }
    await sink.commit();
  } catch (error) {
    await sink.abort();
    // Bad data is a result: any worker would find the same.
    if (!(error instanceof XmlError) || STORAGE_FAULTS.has(error.code)) throw error;
    failure = toPortable(error);
  } finally {
    await journal?.close();
  }
  // They may have changed while they were read.
  for (const file of job.files) admitted(root, file);
  const storedBytes = job.range ? job.range.end - job.range.start : job.files.reduce((sum, { size }) => sum + size, 0);
  const files = failure ? [] : destination.files(prepared.outputs).map((path) => basename(path));
  const { accounts, ...counts } = tally;
  writeReceipt(folder, { ...counts, ignored: accounts.ignored, storedBytes, failure }, files);
}

/** Writes a job's part in a folder of its own, and renames that into the stage. Done twice, it is there once. */
export async function runJob(job: JobData, surroundings: Surroundings): Promise<void> {
  const version = VERSION;
  if (job.version !== version) {
    const message = `it runs xmlx ${version}, and the run was started with ${job.version}`;
    throw refusal(message, "install the same version on every machine");
  }
  const { mission } = job;
  const stage = confined(surroundings.root, job.stage, "folder", dirname(job.stage));
  if (!STAGE_NAME.test(basename(stage)) || !(mission ? SCOUT_NAME : PART_NAME).test(job.part))
    throw refusal("the job is not one of a run");
  const attempt = join(stage, `attempt-${randomUUID()}`);
  writing(dirname(stage), () => mkdirSync(attempt));
  try {
    await (mission ? writeFinding(job, mission, attempt, surroundings) : writePart(job, attempt, surroundings));
    renameSync(attempt, join(stage, job.part));
  } catch (error) {
    rmSync(attempt, { recursive: true, force: true });
    // Another worker was first.
    if (codeOf(error) !== "ENOTEMPTY" && codeOf(error) !== "EEXIST") throw writeFailure(error, dirname(stage));
  }
}
