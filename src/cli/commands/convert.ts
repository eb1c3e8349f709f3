import { type Command, Option } from "commander";
import { destinationOf, refuseClashes, spool } from "../../connectors/index.ts";
import { plural, UsageError } from "../../core/base/index.ts";
import type { Draft, Survey } from "../../core/discover/index.ts";
import {
  type Conversion,
  convert,
  listed,
  mergedRecord,
  noSuchRows,
  requireRecords,
  splitHolder,
  type Totals,
} from "../../core/discover/index.ts";
import { parseSelector, type ReadOptions, Tally } from "../../core/engine/index.ts";
import type { Destination, OutputOptions, SinkTable } from "../../core/ingest/index.ts";
import { schemaFilesOf } from "../../core/xsd/index.ts";
import { nodeDisk } from "../../node/index.ts";
import { nodeHost } from "../../run/pool/index.ts";
import { runIngest, withOutputOptions } from "../ingest-run.ts";
import { interruptible } from "../interrupt.ts";
import { withReadOptions } from "../options.ts";
import { note } from "../print-error.ts";
import { noteRepairs, paceText } from "../progress.ts";
import { type Inputs, listInputs, type Quietable, type Readers, reading } from "../reading.ts";
import { noteChoice, noteDraft, surveyShown, withAllOption, withRowsOption } from "../surveying.ts";

const SHAPES = ["object", "node", "map"] as const;
const TABLE_FLAGS = { rejects: "--rejects", report: "--report", strict: "--strict", table: "--table" };

interface Options extends ReadOptions, OutputOptions, Quietable {
  all?: boolean;
  rows?: string;
  shape?: (typeof SHAPES)[number];
  split?: string;
  limit?: number;
  allowEmpty?: boolean;
  rejects?: string;
  report?: string;
  strict?: boolean;
  table?: string;
  xsd?: string;
}

/** JSON needs no columns, and a folder only a name for its file. */
const RECORDS: SinkTable = { name: "records", columns: [], key: [], keyIsGenerated: false };

function checkOptions(options: Options, isJson: boolean): void {
  if (options.rows !== undefined) parseSelector(options.rows);
  if (options.all && options.shape !== undefined) {
    throw new UsageError("--shape contradicts --all, which writes the rows of its tables", "leave one of them out");
  }
  if (!isJson && options.shape !== undefined) {
    throw new UsageError("--shape is for JSON, and this output is a table", "leave it out, or write .ndjson or .json");
  }
  for (const [key, flag] of isJson ? Object.entries(TABLE_FLAGS) : []) {
    if (!options[key as keyof Options]) continue;
    throw new UsageError(
      `${flag} applies where convert fills a table`,
      "for JSON with it, use xmlx infer and xmlx ingest",
    );
  }
}

function noteEmptySplit(path: string): void {
  note(`warning: --split ${path} gives no row: it takes a path from below the record to the parent of the parts`);
}

async function firstPass(readers: Readers, options: Options): Promise<Survey> {
  const { rejects, rows, allowEmpty } = options;
  const setsAside = rejects !== undefined;
  const surveyOf = (selector: string | undefined, tally = new Tally()): Promise<Survey> =>
    surveyShown({ readers, tally }, { ...options, rows: selector, maxExamples: 0, setsAside }, true);
  const tally = new Tally();
  let found = await surveyOf(rows, tally);
  // Now that the records are known, a file that was skipped for a malformed one can give the others.
  if (setsAside && rows === undefined && tally.accounts.hasSkipped) found = await surveyOf(found.rows);
  if (!allowEmpty) requireRecords(found);
  return found;
}

async function writeJson(
  inputs: Inputs,
  conversion: Conversion,
  destination: Destination,
  options: Options,
): Promise<void> {
  const { readers, tally } = inputs;
  const isStdout = destination.files([RECORDS]).length === 0;
  const write = async (signal?: AbortSignal): Promise<Totals> => {
    const sink = await destination.open([RECORDS]);
    try {
      const work = () => convert(nodeHost, readers, conversion, sink, { ...options, tally, signal });
      const done = await reading(inputs, { quiet: options.quiet, writesStdout: isStdout }, work);
      if (done.records === 0 && !options.allowEmpty) throw noSuchRows(conversion.rows, done.paths, done.firstFile);
      signal?.throwIfAborted();
      await sink.commit();
      return done;
    } catch (error) {
      await sink.abort();
      throw error;
    }
  };
  const { rows, records, unsplit } = await (isStdout ? write() : interruptible(write));
  noteRepairs(tally.repairs);
  if (conversion.split && records > 0 && rows === 0 && options.limit !== 0) noteEmptySplit(conversion.split);
  else if (unsplit > 0 && rows !== options.limit)
    note(`warning: split gave no row for ${plural(unsplit, "record")}, with no element in ${conversion.split}`);
  if (!options.quiet) note(`${plural(rows, "row")} from ${paceText(tally)}`);
}

/** A database stores its first draft, and later loads keep to that. */
async function loadInto({ heldTables }: Destination, draft: Draft, found: Survey, options: Options) {
  if (heldTables === undefined) return undefined;
  const { planLoad } = await import("../../core/discover/draft/kept/index.ts");
  return planLoad(draft, found, (options.ifExists ?? "fail") === "fail" ? [] : await heldTables(), options);
}

async function fillTables(inputs: Inputs, found: Survey, destination: Destination, options: Options): Promise<void> {
  const { draftOf, mappingOf } = await import("../../core/discover/draft/draft.ts");
  const { allTables } = await import("../../core/discover/draft/tables.ts");
  const { all, split, table } = options;
  const { fitName } = destination;
  const draft = draftOf(found, { all, split, isFlat: destination.holds === "one" && !table && !all });
  if (fitName !== undefined && table === undefined) {
    for (const [index, each] of allTables(draft.tops).entries()) each.name = fitName(each.name, index);
  }
  const load = await loadInto(destination, draft, found, options);
  if (options.rows === undefined && !all && !load?.isKept) noteChoice(found, options);
  const drafted = load?.drafted ?? draft;
  noteDraft(drafted, options);
  const kept = drafted.tops.flatMap(({ columns }) => columns).filter(({ markup }) => markup === "repeated");
  if (kept.length > 0) {
    const reason = load?.isKept
      ? "a table that has no key cannot gain a child table"
      : "with --out DIR/ or a database, each is a table of its own, and --all adds the rest";
    note(`kept as lists of markup: ${listed(kept.map(({ name }) => name))}; ${reason}`);
  }
  if (options.split && !splitHolder(mergedRecord(found.records), options.split)) noteEmptySplit(options.split);
  await runIngest(load?.mapping ?? mappingOf(draft), inputs, options, load);
}

async function run(files: string[], given: Options): Promise<void> {
  // As in a mapping, a split without rows starts at the root.
  const options = { ...given, rows: given.rows ?? (given.split ? "/*" : undefined) };
  const { rows, shape = "object", split, limit } = options;
  const destination = destinationOf(options);
  const isJson = destination.encoding === "json" && !options.all;
  checkOptions(options, isJson);
  const schemaFiles = await schemaFilesOf(options.xsd, nodeDisk);
  const inputs = await listInputs(files, options);
  // Under --new-files, an empty folder. With no file there is no draft, and so no table to create.
  if (inputs.readers.length === 0) return options.quiet ? undefined : note("0 rows: there is no file");
  const outputs = isJson || destination.holds !== "many" || destination.keyed ? destination.files([RECORDS]) : [];
  refuseClashes(
    [...outputs, options.rejects, options.report],
    [...inputs.readers, ...(options.dtd ? [options.dtd] : []), ...(schemaFiles ?? []).map(({ name }) => name)],
  );
  if (rows !== undefined && shape !== "object")
    return writeJson(inputs, { rows, shape, split, limit, schemaFiles }, destination, options);
  const { readers, remove } = await spool(inputs.readers, options);
  try {
    const found = await firstPass(readers, options);
    if (!isJson) return await fillTables({ ...inputs, readers }, found, destination, options);
    if (rows === undefined) noteChoice(found, options);
    const conversion = {
      rows: found.rows,
      shape: shape === "object" ? found.records : shape,
      split,
      limit,
      schemaFiles,
    };
    await writeJson({ ...inputs, readers }, conversion, destination, options);
  } finally {
    remove();
  }
}

export function register(program: Command): void {
  const command = program
    .command("convert")
    .summary("turn XML into a database, a table or JSON, with no mapping")
    .description(
      "With --all, loads the whole input into the tables that infer --all drafts. Without it, writes one kind of record: as JSON with one shape throughout, or as a table.",
    )
    .argument("[file...]");
  withRowsOption(withAllOption(command))
    .addOption(new Option("--shape <shape>", "the form of the JSON (default: object)").choices(SHAPES))
    .option("--split <path>", "a row for each child of the elements at a path such as album.songs")
    .addHelpText(
      "after",
      "\nExamples:\n  xmlx convert feed.xml --all --out feed.db\n  xmlx convert feed.xml > feed.ndjson\n  xmlx convert feed.xml --out feed.parquet",
    )
    .action(run);
  withReadOptions(withOutputOptions(command));
}
