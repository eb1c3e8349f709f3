// One whole ingest: from the mapping, through local threads or a cluster, to committed outputs.

import type { OutStream } from "../connectors/index.ts";
import {
  checkComments,
  destinationOf,
  expandReaders,
  filePlace,
  formerChildren,
  refuseClashes,
  withFetchOptions,
} from "../connectors/index.ts";
import type { NamedStream, Reader, Warnings } from "../core/base/index.ts";
import { knownOptions, type OptionNames, option, UsageError, XmlError } from "../core/base/index.ts";
import type { DraftedLoad } from "../core/discover/index.ts";
import { Tally } from "../core/engine/index.ts";
import type {
  Batch,
  Choices,
  Destination,
  FileFormat,
  IfExists,
  LoadedMapping,
  MappingLike,
  MappingSource,
  OutputOptions,
  RowsOptions,
  Sink,
  SinkTable,
  WellSpelled,
} from "../core/ingest/index.ts";
import { IngestRun, loadMapping, prepare, type Report, ROWS_OPTIONS } from "../core/ingest/index.ts";
import { schemaFilesOf } from "../core/xsd/index.ts";
import { nodeDisk } from "../node/index.ts";
import type { NewFiles } from "./new-files.ts";
import { nodeHost } from "./pool/index.ts";
import { RejectFile } from "./reject-file.ts";
import { isDatabase, openChangeFile, settle } from "./settle.ts";

export interface IngestOptions
  extends RowsOptions,
    Pick<
      OutputOptions,
      "maxDelete" | "addColumns" | "newFiles" | "sortable" | "skipUnchanged" | "changes" | "dryRun" | "scope"
    > {
  /** A file, `DIR/`, or an `s3://` or `postgres://` URL; or a stream, which is ended. Without it, standard output. */
  out?: string | OutStream;
  to?: FileFormat;
  ifExists?: IfExists;
  /** The PostgreSQL schema of the tables. Without it, the search path. */
  schema?: string;
  /** A file for bad records, which then do not stop the run. */
  rejects?: string;
  /** A file for the report. */
  report?: string;
  /** Leaves CSV and TSV cells that look like formulas as they are. */
  rawCells?: boolean;
  /** The character between the cells of CSV. */
  delimiter?: string;
  /** Starts CSV or TSV with a byte order mark. */
  bom?: boolean;
  /** The URL of a Redis server, whose workers then do the work. `out` must be a folder that they share. */
  queue?: string;
}

const INGEST_OPTIONS: OptionNames<IngestOptions> = {
  ...ROWS_OPTIONS,
  maxDelete: true,
  addColumns: true,
  newFiles: true,
  sortable: true,
  skipUnchanged: true,
  changes: true,
  dryRun: true,
  scope: true,
  out: true,
  to: true,
  ifExists: true,
  schema: true,
  rejects: true,
  report: true,
  rawCells: true,
  delimiter: true,
  bom: true,
  queue: true,
};

/** The files of a job, and the tally that has those that their listing passed over. */
export interface Inputs {
  readonly readers: readonly (Reader | NamedStream)[];
  readonly tally: Tally;
}

/** One reading of all the inputs. A job may need two. */
export interface Pass extends Inputs {
  readonly writesStdout?: boolean;
  /** Whether it has files to take back, if it is stopped. */
  readonly writesFiles?: boolean;
  /** A later pass tells of the files, unless this one fails. */
  readonly isFirstOfTwo?: boolean;
}

/** How a command follows a job. The library needs none of it. */
export interface JobHooks extends Pick<Choices, "asksForPart"> {
  /** Runs each pass, as under a progress bar. A signal that it gives to `work` stops that. */
  readonly runPass?: <T>(pass: Pass, work: (signal?: AbortSignal) => Promise<T>) => Promise<T>;
  /** Tells the user what a run on a cluster is waiting for. */
  readonly note?: (text: string) => void;
  /** Nobody will see the report's `unread`, unless it goes to a file. */
  readonly skipsUnread?: boolean;
  /** Takes the rows, in place of the output that the options name. */
  readonly destination?: Destination;
}

export interface Ingested {
  readonly report: Report;
  /** Those of the report that are not about files, kind by kind. */
  readonly warnings: readonly Warnings[];
}

/** Set where the mapping is a draft that the database stores. */
type StoredDraft = Pick<DraftedLoad, "isKept" | "describe">;

export function inPass<T>({ runPass }: JobHooks, pass: Pass, work: (signal?: AbortSignal) => Promise<T>): Promise<T> {
  return runPass === undefined ? work() : runPass(pass, work);
}

/** `ingest`, for inputs that are listed already. */
export function ingestInputs(
  mapping: MappingSource | LoadedMapping,
  inputs: Inputs,
  options: IngestOptions,
  hooks: JobHooks = {},
  drafted?: StoredDraft,
): Promise<Ingested> {
  const writesFiles = (options.out ?? options.rejects ?? options.report) !== undefined;
  const writesStdout = (options.out ?? hooks.destination) === undefined;
  return inPass(hooks, { ...inputs, writesStdout, writesFiles }, (signal = options.signal) =>
    writeOutputs(mapping, inputs, { ...options, signal }, hooks, drafted),
  );
}

async function writeOutputs(
  mapping: MappingSource | LoadedMapping,
  { readers, tally }: Inputs,
  options: IngestOptions,
  { skipsUnread = false, note = () => {}, asksForPart, ...hooks }: JobHooks,
  drafted: StoredDraft | undefined,
): Promise<Ingested> {
  const { rejects, report: reportPath, changes, dryRun, strict, queue, signal } = options;
  if (dryRun && queue !== undefined)
    throw new UsageError(
      `${option("dryRun")} cannot keep the workers of ${option("queue")} from writing`,
      "leave out one of them",
    );
  const loaded = await loadMapping(nodeHost, mapping);
  const destination = hooks.destination ?? destinationOf(options);
  const unread = strict || drafted?.isKept ? "refuse" : skipsUnread && reportPath === undefined ? "overlook" : "count";
  const schemaFiles = await schemaFilesOf(options.xsd, nodeDisk);
  const choices = {
    ...options,
    unread,
    schemaFiles,
    asksForPart,
    setsAside: (rejects ?? options.onReject) !== undefined,
    omitsExcerpts: options.onReject === undefined,
  } as const;
  const prepared = prepare(loaded, destination, choices);
  // A mistake in the schema stops the run before an output is opened, or a job is handed out.
  if (schemaFiles) await (await import("../core/xsd/records.ts")).validatorOf(schemaFiles, prepared.job.plan);
  const named = [
    mapping,
    ...loaded.included,
    ...(schemaFiles ?? []).map(({ name }) => name),
    ...prepared.lookups.files.keys(),
    options.dtd,
  ].filter((file) => typeof file === "string" || file instanceof URL);
  refuseClashes(
    [...destination.files(prepared.outputs), rejects, reportPath, changes === "-" ? undefined : changes],
    [...readers, ...named],
  );

  const checkKeys = destination.keyed ? undefined : generatedKeyCheck(prepared.outputs);
  const opened: Pick<Sink, "abort">[] = [];
  const open = async <T extends Pick<Sink, "abort">>(opening: Promise<T>): Promise<T> => {
    opened.push(await opening);
    return opening;
  };
  const reading = { ...options, tally, feedsSocket: destination.encoding === "postgres" };
  const run = new IngestRun(prepared, reading, { host: nodeHost, readers });
  let newFiles: NewFiles | undefined;
  try {
    // The earlier reject file belongs to the earlier output, which a dry run leaves.
    const rejectFile =
      rejects === undefined || dryRun ? undefined : await open(RejectFile.open(rejects, options.newFiles));
    const reportFile = reportPath === undefined ? undefined : await open(filePlace(reportPath).open());
    const changeFile = changes === undefined ? undefined : await open(openChangeFile(changes));
    const cluster =
      queue === undefined
        ? undefined
        : await open(
            (await import("../cluster/coordinator.ts")).Coordinator.open(
              loaded,
              prepared,
              readers,
              { ...choices, queue, out: typeof options.out === "string" ? options.out : undefined },
              { tally, note },
            ),
          );
    if (options.newFiles) newFiles = await (await import("./new-files.ts")).NewFiles.open(readers, options);
    const outputs = drafted?.describe(prepared.outputs) ?? prepared.outputs;
    const sink: Sink = cluster ?? (await open(destination.open(outputs)));
    const database = isDatabase(sink) ? sink : undefined;
    if (database) checkComments(database.held, outputs);
    const fresh = database && newFiles?.choose(database.listed, prepared.outputs, tally.accounts, options.ifExists);
    const batches = cluster
      ? run.follow(cluster.batches())
      : run.read(fresh?.host ?? nodeHost, fresh?.readers ?? readers);
    for await (const batch of batches) {
      checkKeys?.(batch);
      await sink.write(batch.tables);
      await rejectFile?.write(batch.rejectLog);
      await run.tellRejects(batch);
      if (cluster !== undefined) tally.onAdvance?.();
    }
    const report = run.report();
    const files = newFiles?.loaded(tally.accounts) ?? [];
    const ending = { files, writeChanges: changeFile && ((lines: string) => changeFile.write(lines)) };
    const ofLoad = database
      ? await settle(database, report, tally.accounts, prepared.outputs, options.ifExists, ending)
      : [];
    if (database && options.ifExists !== "append" && options.table === undefined) {
      const former = formerChildren(database.held, outputs);
      report.warnings.push(...former.texts);
      ofLoad.push(former);
    }
    const warnings = [...run.warnings(), ...ofLoad];
    // Before the commit, so that a listener that throws leaves the output as it was.
    run.finish(warnings);
    await reportFile?.write(`${JSON.stringify(report, null, 2)}\n`);
    // The rows' commit may fail, which has to leave the earlier files. After it, nothing is left to do but renames.
    await rejectFile?.seal();
    await reportFile?.seal?.();
    await changeFile?.seal?.();
    signal?.throwIfAborted();
    // A file that is listed as loaded is never read again, so its rejects have to be safe before that.
    if (newFiles) await rejectFile?.commit();
    await sink.commit();
    if (!newFiles) await rejectFile?.commit();
    await reportFile?.commit();
    await changeFile?.commit();
    return { report, warnings };
  } catch (error) {
    await Promise.all(opened.map((output) => output.abort()));
    throw error;
  } finally {
    newFiles?.remove();
    run.close();
  }
}

/**
 * A generated key is a file's name and an offset, so inputs of one name would link child rows to the wrong parents.
 * This follows the batches in order, and throws for the second such input. A database finds the repeated key itself.
 */
function generatedKeyCheck(outputs: readonly SinkTable[]): ((batch: Batch) => void) | undefined {
  const table = outputs.find(
    ({ keyIsGenerated, parent }, index) =>
      keyIsGenerated && parent === undefined && outputs.some((child) => child.parent === index),
  );
  if (table === undefined) return undefined;
  const names = new Set<string | undefined>();
  let hasRows = false;
  const takeName = (name: string | undefined): void => {
    if (names.has(name)) {
      const clash = name === undefined ? "two inputs have no name" : "two inputs have this name";
      throw new XmlError("repeated-key", `${clash}, so _key cannot tell their rows apart in the table ${table.name}`, {
        file: name,
        hint: "give the table a `key`, or save the inputs under different names; a URL's name has no query string",
      });
    }
    names.add(name);
  };
  return ({ unit: { name, opensInput, laterNames }, value }) => {
    if (opensInput) hasRows = false;
    if (hasRows || value.records.written === 0) return;
    takeName(name);
    // Only inputs with rows are joined.
    laterNames?.forEach(takeName);
    hasRows = true;
  };
}

/** The `ingest` command. A string among the readers may be a folder or a glob. */
export function ingest<const Given extends MappingLike>(
  mapping: WellSpelled<Given>,
  readers: Reader | readonly Reader[],
  options?: IngestOptions,
): Promise<Report>;
export function ingest(
  mapping: MappingSource,
  readers: Reader | readonly Reader[],
  options?: IngestOptions,
): Promise<Report>;
export async function ingest(
  mapping: MappingLike | MappingSource,
  readers: Reader | readonly Reader[],
  given: IngestOptions = {},
): Promise<Report> {
  const options = knownOptions("ingest", INGEST_OPTIONS, given);
  const tally = new Tally();
  const inputs = await expandReaders(withFetchOptions(readers, options), {
    ...tally.accounts.listener(options.skipBadFiles),
    allowsEmptyFolders: options.newFiles,
  });
  return (await ingestInputs(mapping as MappingSource, { readers: inputs, tally }, options)).report;
}
