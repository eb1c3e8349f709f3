import { type Command, Option } from "commander";
import { plural } from "../../core/base/index.ts";
import { type DraftedTables, listed } from "../../core/discover/index.ts";
import { type ConvertOptions, convertInputs } from "../../run/index.ts";
import { noteIngested, withOutputOptions } from "../ingest-run.ts";
import { withReadOptions } from "../options.ts";
import { note } from "../print-error.ts";
import { jobHooks, listInputs, noteRepairs, paceText, type Quietable } from "../reading.ts";
import { noteChoice, noteDraft, withAllOption, withRowsOption } from "../surveying.ts";

const SHAPES = ["object", "node", "map"];

type Options = ConvertOptions & Quietable;

function noteEmptySplit({ split }: Options): void {
  note(`warning: --split ${split} gives no row: it takes a path from the record to the parts, such as ./line`);
}

function noteTables({ draft, load, markupLists, isSplitEmpty }: DraftedTables, options: Options): void {
  noteDraft(draft, options);
  if (markupLists.length > 0) {
    const reason = load?.isKept
      ? "a table that has no key cannot gain a child table"
      : "with --out DIR/ or a database, each is a table of its own, and --all adds the rest";
    note(`kept as lists of markup: ${listed(markupLists)}; ${reason}`);
  }
  if (isSplitEmpty) noteEmptySplit(options);
}

async function run(files: string[], options: Options): Promise<void> {
  const { split, limit, quiet } = options;
  const result = await convertInputs(() => listInputs(files, options), options, {
    ...jobHooks(options),
    onChoice: (survey) => noteChoice(survey, options),
    onDraft: (tables) => noteTables(tables, options),
  });
  if (result.wrote === "tables") return noteIngested(result, options);
  if (result.wrote === "nothing") return quiet ? undefined : note("0 rows: there is no file");
  const { rows, records, unsplit, tally } = result;
  noteRepairs(tally.repairs);
  if (split && unsplit > 0 && rows === 0 && limit !== 0) noteEmptySplit(options);
  else if (unsplit > 0 && rows !== limit)
    note(`warning: split gave no row for ${plural(unsplit, "record")}, with no element in ${split}`);
  else if (records > 0 && rows === 0 && limit !== 0)
    note(
      `warning: of ${plural(records, "record")}, none passes ${options.rows}; xmlx inspect shows their names and values`,
    );
  if (!quiet) note(`${options.dryRun ? "dry run: " : ""}${plural(rows, "row")} from ${paceText(tally)}`);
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
    .option("--split <path>", "a row for each element at a path such as ./line, with the rest of its record")
    .addHelpText(
      "after",
      "\nExamples:\n  xmlx convert feed.xml --all --out feed.db\n  xmlx convert feed.xml > feed.ndjson\n  xmlx convert feed.xml --out feed.parquet",
    )
    .action(run);
  withReadOptions(withOutputOptions(command));
}
