// One job on a worker: it writes the rows of its files or range as a part, or as a scout, what it found in its share.

import { destinationOf, locatorOf, namesBucket, openStored } from "../connectors/index.ts";
import { type PortableError, RangeReader, toPortable, utf8Text, XmlError } from "../core/base/index.ts";
import type { DriveOptions, Tally } from "../core/engine/index.ts";
import {
  batchesOf,
  type Choices,
  type LookupTables,
  type Output,
  type Prepared,
  prepare,
} from "../core/ingest/index.ts";
import { inputRules } from "../core/xml/index.ts";
import { nodeDisk, VERSION } from "../node/index.ts";
import { nodeHost } from "../run/pool/index.ts";
import { type Attempt, journalEntry } from "./dataset.ts";
import { folderAttempt } from "./folder.ts";
import { type JobData, refusal, SCHEMA, unpackMapping } from "./job.ts";
import { type Mission, scout } from "./ranges.ts";

/** These say nothing of the data, and another attempt may not meet them. */
const STORAGE_FAULTS = new Set(["unreadable", "unreadable-file", "file-not-found"]);

interface Surroundings {
  /** The real path of the folder, or the URL of the prefix, that may be read and written. */
  readonly root: string;
  readonly tally: Tally;
  readonly signal: AbortSignal;
}

/** Each option is picked by name, so that a job cannot slip in one that opens a file. */
function driveOptions(
  { reading, range, dtd, dtdText }: JobData,
  attempt: Attempt,
  { tally, signal }: Surroundings,
): DriveOptions {
  const { encoding, lenient, maxDepth, maxRecord, maxBytes } = reading;
  const { start = 0, end, context } = range ?? {};
  const extent = context === undefined || end === undefined ? { upTo: end } : { segment: { start, end, context } };
  const rules = {
    encoding,
    lenient,
    maxDepth,
    maxRecord,
    maxBytes,
    dtd: dtd ? attempt.admit(dtd) : undefined,
    dtdText,
  };
  return { ...rules, ...extent, jobs: 1, tally, signal };
}

async function prepareJob(
  job: JobData,
  folder: string,
  schemaFiles?: Choices["schemaFiles"],
): Promise<{ destination: ReturnType<typeof destinationOf>; prepared: Prepared }> {
  const { table, rawCells, setsAside, unread, vars, localNames } = job.choices;
  const { delimiter, bom } = job.csv;
  const destination = destinationOf({ out: folder, to: job.format, rawCells, delimiter, bom });
  const choices = { table, rawCells, setsAside, unread, vars, localNames, schemaFiles };
  return { destination, prepared: prepare(unpackMapping(job.mapping), destination, choices) };
}

async function writeFinding(
  job: JobData,
  mission: Mission,
  attempt: Attempt,
  surroundings: Surroundings,
): Promise<void> {
  const { tally, signal } = surroundings;
  const { plan } = (await prepareJob(job, attempt.folder)).prepared.job;
  const rules = inputRules(driveOptions(job, attempt, surroundings), nodeDisk);
  const end = mission.from.first.offset + (mission.number + 1) * mission.shareSize;
  const { reader } = await openStored(locatorOf(attempt.admit(job.files[0])), signal, end);
  try {
    const finding =
      reader instanceof RangeReader ? await scout(reader.source, mission, plan, rules, signal) : undefined;
    await attempt.openJournal().commit();
    const { accounts: _, ...counts } = tally;
    await attempt.finish({ ...counts, ignored: [], finding }, []);
  } finally {
    reader.close();
  }
}

async function writePart(job: JobData, attempt: Attempt, surroundings: Surroundings): Promise<void> {
  const { tally } = surroundings;
  const readers = job.files.map((file) => ({ name: file.name, stream: attempt.admit(file) }));
  const options = { ...driveOptions(job, attempt, surroundings), lookupTables: await loadLookups(job, attempt) };
  const schemaFiles = job.xsd ? JSON.parse(utf8Text(await attempt.readShared(SCHEMA))) : undefined;
  const { destination, prepared } = await prepareJob(job, attempt.folder, schemaFiles);
  const sink = await destination.open(prepared.outputs);
  let journal: Output | undefined;
  let failure: PortableError | undefined;
  try {
    journal = attempt.openJournal();
    for await (const batch of batchesOf(nodeHost, prepared, readers, options)) {
      await journal.write(journalEntry(batch));
      await sink.write(batch.tables);
    }
    await sink.commit();
  } catch (error) {
    await sink.abort();
    // Bad data is a result: any worker would find the same.
    if (!(error instanceof XmlError) || STORAGE_FAULTS.has(error.code)) {
      await journal?.abort();
      throw error;
    }
    failure = toPortable(error);
  }
  await journal?.commit();
  const storedBytes = job.range ? job.range.end - job.range.start : job.files.reduce((sum, { size }) => sum + size, 0);
  const files = failure ? [] : destination.files(prepared.outputs);
  const { accounts, ...counts } = tally;
  await attempt.finish({ ...counts, ignored: accounts.unread, storedBytes, failure }, files);
}

export async function runJob(job: JobData, surroundings: Surroundings): Promise<void> {
  const version = VERSION;
  if (job.version !== version) {
    const message = `it runs xmlx ${version}, and the run was started with ${job.version}`;
    throw refusal(message, "install the same version on every machine");
  }
  const [{ mission }, { root }] = [job, surroundings];
  const attempt = namesBucket(root)
    ? await (await import("./bucket.ts")).bucketAttempt(job, root)
    : folderAttempt(job, root);
  const work = mission ? writeFinding(job, mission, attempt, surroundings) : writePart(job, attempt, surroundings);
  await work.catch(attempt.fail);
}

/** Those of this thread's last job, by their paths. A stage is named for its inputs, so a path always means the same. */
let recent = new Map<string, Uint8Array>();

async function loadLookups({ stage, lookups = [] }: JobData, attempt: Attempt): Promise<LookupTables> {
  const [earlier, tables] = [recent, new Map<string, Uint8Array>()];
  recent = new Map();
  for (const [name, file] of lookups) {
    const path = `${stage}/${file}`;
    const bytes = earlier.get(path) ?? new Uint8Array(await attempt.readShared(file));
    recent.set(path, bytes);
    tables.set(name, bytes);
  }
  return tables;
}
