// One whole ingest: from the mapping, through local threads or a cluster, to committed outputs.

import type { OutStream } from "../connectors/index.ts";
import {
  checkComments,
  destinationOf,
  expandReaders,
  filePlace,
  formerChildren,
  refuseClashes,
  withHeader,
} from "../connectors/index.ts";
import type { NamedStream, Reader, Warnings } from "../core/base/index.ts";
import { knownOptions, type OptionNames } from "../core/base/index.ts";
import type { DraftedLoad } from "../core/discover/index.ts";
import { Tally, Watch } from "../core/engine/index.ts";
import type {
  FileFormat,
  IfExists,
  MappingLike,
  MappingSource,
  OutputOptions,
  RowsOptions,
  Sink,
  WellSpelled,
} from "../core/ingest/index.ts";
import {
  batchesOf,
  Ledger,
  loadMapping,
  prepare,
  type Report,
  ROWS_OPTIONS,
  tellRejects,
} from "../core/ingest/index.ts";
import { schemaFilesOf } from "../core/xsd/index.ts";
import { nodeDisk } from "../node/index.ts";
import { generatedKeyCheck } from "./generated-keys.ts";
import type { NewFiles } from "./new-files.ts";
import { nodeHost } from "./pool/index.ts";
import { RejectFile } from "./reject-file.ts";
import { isDatabase, settle } from "./settle.ts";

export interface IngestOptions
  extends RowsOptions,
    Pick<OutputOptions, "maxDelete" | "addColumns" | "newFiles" | "sortable"> {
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

/** What differs between the command and the library. */
export interface CommandHooks {
  readonly tally?: Tally;
  /** Where the mapping is a draft that the database stores. */
  readonly drafted?: Pick<DraftedLoad, "isKept" | "describe">;
  /** Nobody will see the report's `unread`, unless it goes to a file. */
  readonly skipsUnread?: boolean;
  /** Tells the user what a run on a cluster is waiting for. */
  readonly note?: (text: string) => void;
  /** Gets the warnings about the mapping, kind by kind. */
  readonly onWarnings?: (kinds: readonly Warnings[]) => void;
}

function reportText(report: Report): string {
  return `${JSON.stringify(report, null, 2)}\n`;
}

export async function ingestReaders(
  mapping: MappingSource,
  readers: readonly (Reader | NamedStream)[],
  options: IngestOptions,
  { tally = new Tally(), skipsUnread = false, note = () => {}, drafted, onWarnings }: CommandHooks = {},
): Promise<Report> {
  const { rejects, report: reportPath, strict, queue, signal } = options;
  const loaded = await loadMapping(nodeHost, mapping);
  const destination = destinationOf(options);
  const unread = strict || drafted?.isKept ? "refuse" : skipsUnread && reportPath === undefined ? "overlook" : "count";
  const schemaFiles = await schemaFilesOf(options.xsd, nodeDisk);
  const choices = { ...options, unread, schemaFiles, setsAside: (rejects ?? options.onReject) !== undefined } as const;
  const prepared = prepare(loaded, destination, choices);
  // A mistake in the schema stops the run before an output is opened, or a job is handed out.
  if (schemaFiles) await (await import("../core/xsd/records.ts")).validatorOf(schemaFiles, prepared.job.plan);
  const named = [
    mapping,
    ...(schemaFiles ?? []).map(({ name }) => name),
    ...prepared.lookups.files.keys(),
    options.dtd,
  ].filter((file) => typeof file === "string" || file instanceof URL);
  refuseClashes([...destination.files(prepared.outputs), rejects, reportPath], [...readers, ...named]);

  const ledger = new Ledger(prepared.job.params, tally);
  const checkKeys = destination.keyed ? undefined : generatedKeyCheck(prepared.outputs);
  const opened: Pick<Sink, "abort">[] = [];
  const open = async <T extends Pick<Sink, "abort">>(opening: Promise<T>): Promise<T> => {
    opened.push(await opening);
    return opening;
  };
  const watch = new Watch(nodeHost, readers, tally, options);
  let newFiles: NewFiles | undefined;
  try {
    const rejectFile = rejects === undefined ? undefined : await open(RejectFile.open(rejects, options.newFiles));
    const reportFile = reportPath === undefined ? undefined : await open(filePlace(reportPath).open());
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
    const reading = { ...options, tally, feedsSocket: destination.encoding === "postgres" };
    for await (const batch of cluster?.batches() ??
      batchesOf(fresh?.host ?? nodeHost, prepared, fresh?.readers ?? readers, reading)) {
      ledger.add(batch);
      checkKeys?.(batch);
      await sink.write(batch.tables);
      await rejectFile?.write(batch.rejects, batch.rejected);
      await tellRejects(batch.rejects, options);
      if (cluster !== undefined) tally.onAdvance?.();
    }
    ledger.close(options);
    const report = ledger.report();
    const files = newFiles?.loaded(tally.accounts) ?? [];
    const ofLoad = database
      ? await settle(database, report, tally.accounts, prepared.outputs, options.ifExists, files)
      : [];
    if (database && options.ifExists !== "append" && options.table === undefined) {
      const former = formerChildren(database.held, outputs);
      report.warnings.push(...former.texts);
      ofLoad.push(former);
    }
    const warnings = [...ledger.warnings(), ...ofLoad];
    // Before the commit, so that a listener that throws leaves the output as it was.
    watch.finish(warnings);
    await reportFile?.write(reportText(report));
    // The rows' commit may fail, which has to leave the earlier files. After it, nothing is left to do but renames.
    await rejectFile?.seal();
    await reportFile?.seal?.();
    signal?.throwIfAborted();
    // A file that is listed as loaded is never read again, so its rejects have to be safe before that.
    if (newFiles) await rejectFile?.commit();
    await sink.commit();
    if (!newFiles) await rejectFile?.commit();
    await reportFile?.commit();
    onWarnings?.(warnings);
    return report;
  } catch (error) {
    await Promise.all(opened.map((output) => output.abort()));
    throw error;
  } finally {
    newFiles?.remove();
    watch.close();
  }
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
  const inputs = await expandReaders(withHeader(readers, options), {
    ...tally.accounts.listener(options.skipBadFiles),
    allowsEmptyFolders: options.newFiles,
  });
  return ingestReaders(mapping as MappingSource, inputs, options, { tally });
}
