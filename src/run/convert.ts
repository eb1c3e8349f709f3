// One whole `convert`: a first pass surveys the inputs, and a second writes them as JSON or into drafted tables.

import { destinationOf, refuseClashes, spool } from "../connectors/index.ts";
import { option, UsageError } from "../core/base/index.ts";
import type { Conversion, DraftedTables, Survey, Totals } from "../core/discover/index.ts";
import { convert, noSuchRows, requireRecords, survey } from "../core/discover/index.ts";
import { parseOpenSelector, spelledSelector, Tally } from "../core/engine/index.ts";
import type { Destination, SinkTable } from "../core/ingest/index.ts";
import { isSplitPath } from "../core/tree/index.ts";
import { withAnyPrefix } from "../core/xpath/index.ts";
import { schemaFilesOf } from "../core/xsd/index.ts";
import { nodeDisk } from "../node/index.ts";
import { type Ingested, type IngestOptions, type Inputs, ingestInputs, inPass, type JobHooks } from "./ingest.ts";
import { nodeHost } from "./pool/index.ts";

export interface ConvertOptions extends IngestOptions {
  /** Drafts tables for the whole input, and not for one kind of record. */
  all?: boolean;
  rows?: string;
  shape?: "object" | "node" | "map";
  split?: string;
}

export interface ConvertHooks extends JobHooks {
  /** The job has picked the records, as the options name none. */
  readonly onChoice?: (survey: Survey) => void;
  /** Comes before the first row is written. */
  readonly onDraft?: (tables: DraftedTables) => void;
}

export type ConvertResult =
  | ({ readonly wrote: "tables" } & Ingested)
  | ({ readonly wrote: "json"; readonly tally: Tally } & Totals)
  | { readonly wrote: "nothing" };

/** Inputs that have had their first pass, and can be read again. */
export interface Surveyed extends Inputs {
  readonly survey: Survey;
}

/** A mapping for surveyed inputs, and the ingest that it is for. */
export interface DraftedIngest extends DraftedTables {
  run(): Promise<Ingested>;
}

/** JSON needs no columns, and a folder only a name for its file. */
const RECORDS: SinkTable = { name: "records", columns: [], key: [], keyIsGenerated: false };
const FOR_TABLES = ["rejects", "report", "strict", "table"] as const;

/** A draft tells `price` from `g:price`, so `localNames` goes into the paths that the user wrote, and no further. */
function withSpelledNames({ localNames, ...options }: ConvertOptions): ConvertOptions {
  const { rows, split } = options;
  if (!localNames) return options;
  return {
    ...options,
    rows: rows && spelledSelector(rows, true),
    split: split && isSplitPath(split) ? withAnyPrefix(split) : split,
  };
}

/**
 * Surveys the inputs. What can be read only once, such as a pipe, is kept in a temporary file until `use` is done.
 * So a job with no mapping is:
 *
 *     withSurvey(inputs, options, hooks, async (surveyed) => (await draftIngest(surveyed, options, hooks)).run());
 */
export async function withSurvey<T>(
  inputs: Inputs,
  options: ConvertOptions,
  hooks: JobHooks,
  use: (surveyed: Surveyed) => Promise<T>,
): Promise<T> {
  const { readers, remove } = await spool(inputs.readers, options);
  const setsAside = options.rejects !== undefined;
  const surveyOf = (rows: string | undefined, tally: Tally, isUnfiltered = false): Promise<Survey> =>
    inPass(hooks, { readers, tally, isFirstOfTwo: true }, (signal = options.signal) =>
      survey(nodeHost, readers, { ...options, rows, maxExamples: 0, setsAside, isUnfiltered, tally, signal }),
    );
  try {
    const tally = new Tally();
    let found = await surveyOf(options.rows, tally);
    // Now that the records are known, a file that was skipped for one malformed record can give the others.
    if (setsAside && options.rows === undefined && tally.accounts.hasSkipped)
      found = await surveyOf(found.rows, new Tally());
    // That no record passes the predicates is an answer, and its empty table has the columns of those that fail.
    if (found.records.length === 0 && found.filtered) found = await surveyOf(options.rows, new Tally(), true);
    if (!options.allowEmpty) requireRecords(found);
    return await use({ readers, tally: inputs.tally, survey: found });
  } finally {
    remove();
  }
}

/** Drafts the tables that suit the output which `options` name. Nothing is written until `run`. */
export async function draftIngest(
  { survey, ...inputs }: Surveyed,
  given: ConvertOptions,
  hooks: ConvertHooks,
  destination = hooks.destination ?? destinationOf(given),
): Promise<DraftedIngest> {
  const options = withSpelledNames(given);
  const { draftTables } = await import("../core/discover/convert/drafted-tables.ts");
  const tables = await draftTables(survey, destination, options);
  if (options.rows === undefined && !options.all && !tables.load?.isKept) hooks.onChoice?.(survey);
  hooks.onDraft?.(tables);
  return { ...tables, run: () => ingestInputs(tables.mapping, inputs, options, hooks, tables.load) };
}

/** The `convert` command. The inputs are listed only once the options are known to be sound. */
export async function convertInputs(
  listInputs: () => Promise<Inputs>,
  given: ConvertOptions,
  hooks: ConvertHooks = {},
): Promise<ConvertResult> {
  // As in a mapping, a split without rows starts at the root.
  const options = withSpelledNames({ ...given, rows: given.rows ?? (given.split ? "/*" : undefined) });
  const { rows, shape = "object", split, limit } = options;
  const destination = destinationOf(options);
  const isJson = destination.encoding === "json" && !options.all;
  checkOptions(options, isJson);
  const schemaFiles = await schemaFilesOf(options.xsd, nodeDisk);
  const inputs = await listInputs();
  // An empty folder, which `newFiles` allows. With no file there is no draft, and so no table to create.
  if (inputs.readers.length === 0) return { wrote: "nothing" };
  const outputs = isJson || destination.holds !== "many" || destination.keyed ? destination.files([RECORDS]) : [];
  refuseClashes(
    [...outputs, options.rejects, options.report],
    [...inputs.readers, ...(options.dtd ? [options.dtd] : []), ...(schemaFiles ?? []).map(({ name }) => name)],
  );
  const asJson = (from: Inputs, records: Pick<Conversion, "rows" | "shape">): Promise<ConvertResult> =>
    writeJson(from, { ...records, split, limit, schemaFiles }, destination, options, hooks);
  // Only `object` has to know all the records before it writes the first.
  if (rows !== undefined && shape !== "object") return asJson(inputs, { rows, shape });
  return withSurvey(inputs, options, hooks, async (surveyed) => {
    if (!isJson) {
      const { run } = await draftIngest(surveyed, options, hooks, destination);
      return { wrote: "tables", ...(await run()) };
    }
    const found = surveyed.survey;
    if (rows === undefined) hooks.onChoice?.(found);
    return asJson(surveyed, { rows: found.rows, shape: shape === "object" ? found.records : shape });
  });
}

function checkOptions(options: ConvertOptions, isJson: boolean): void {
  if (options.rows !== undefined) parseOpenSelector(options.rows);
  if (options.all && options.shape !== undefined) {
    const reason = `${option("shape")} contradicts ${option("all")}, which writes the rows of its tables`;
    throw new UsageError(reason, "leave one of them out");
  }
  if (!isJson && options.shape !== undefined) {
    const reason = `${option("shape")} is for JSON, and this output is a table`;
    throw new UsageError(reason, "leave it out, or write .ndjson or .json");
  }
  const misplaced = isJson ? FOR_TABLES.find((name) => options[name]) : undefined;
  if (misplaced === undefined) return;
  const reason = `${option(misplaced)} applies where convert fills a table`;
  throw new UsageError(reason, "for JSON with it, use xmlx infer and xmlx ingest");
}

function writeJson(
  { readers, tally }: Inputs,
  conversion: Conversion,
  destination: Destination,
  options: ConvertOptions,
  hooks: JobHooks,
): Promise<ConvertResult> {
  const writesFiles = destination.files([RECORDS]).length > 0;
  return inPass(hooks, { readers, tally, writesFiles, writesStdout: !writesFiles }, async (signal = options.signal) => {
    const sink = await destination.open([RECORDS]);
    try {
      const done = await convert(nodeHost, readers, conversion, sink, { ...options, tally, signal });
      if (done.records === 0 && !options.allowEmpty) throw noSuchRows(conversion.rows, done.paths, done.firstFile);
      signal?.throwIfAborted();
      await sink.commit();
      return { wrote: "json", tally, ...done };
    } catch (error) {
      await sink.abort();
      throw error;
    }
  });
}
