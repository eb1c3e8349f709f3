import { type Command, Option } from "commander";
import { UsageError } from "../../core/base/index.ts";
import {
  checkTypeName,
  type Draft,
  describeRecords,
  draftOf,
  draftYaml,
  type InferOptions,
  requireRecords,
  type Survey,
} from "../../core/discover/index.ts";
import { spelledSelector } from "../../core/engine/index.ts";
import { nodeDisk } from "../../node/index.ts";
import { withReadOptions } from "../options.ts";
import { listInputs, type Quietable } from "../reading.ts";
import {
  inputWords,
  noteChoice,
  noteDraft,
  print,
  sqliteWords,
  surveyShown,
  withAllOption,
  withExampleOptions,
  withRowsOption,
} from "../surveying.ts";

const OUTPUTS = ["mapping", "typescript", "json-schema"] as const;

interface Options extends InferOptions, Quietable {
  as?: (typeof OUTPUTS)[number];
  name?: string;
  examples?: boolean;
  program?: boolean;
  all?: boolean;
  xsd?: string;
}

function printDraft(draft: Draft, found: Survey | undefined, files: string[], options: Options): Promise<void> {
  noteDraft(draft, options);
  const command = `xmlx ingest mapping.yaml ${inputWords(files, options)} ${sqliteWords(draft, `${draft.tops[0].name}.db`)}`;
  return print(draftYaml(draft, found, found?.examples, command));
}

/** With no file there is no sample: standard input is read only as `-`. */
async function runWithSchema(files: string[], options: Options, schema: string): Promise<void> {
  const { readSchemaFiles } = await import("../../core/xsd/files.ts");
  const { draftOfSchema } = await import("../../core/discover/draft/xsd/draft.ts");
  const schemaFiles = await readSchemaFiles(schema, nodeDisk);
  const found =
    files.length > 0 ? await surveyShown(await listInputs(files, options), { ...options, all: true }) : undefined;
  if (found !== undefined) requireRecords(found);
  const rows = options.rows && spelledSelector(options.rows, options.localNames);
  await printDraft(draftOfSchema(schemaFiles, found, { ...options, rows }), found, files, options);
}

async function run(files: string[], options: Options): Promise<void> {
  const { name, program, all, xsd, as = program ? "typescript" : "mapping" } = options;
  if (program && as !== "typescript") throw new UsageError(`--program writes TypeScript, and contradicts --as ${as}`);
  if ((all || xsd !== undefined) && as !== "mapping")
    throw new UsageError(`${all ? "--all" : "--xsd"} drafts a mapping, and not types or a JSON Schema`);
  if (name?.trim() === "") throw new UsageError("--name is empty");
  if (name !== undefined && as === "typescript") checkTypeName(name);
  const wantsExamples = options.examples || options.exampleLength !== undefined;
  const maxExamples = options.maxExamples ?? (wantsExamples ? undefined : as === "mapping" ? 1 : 0);
  if (xsd !== undefined) return runWithSchema(files, { ...options, maxExamples }, xsd);
  const found = await surveyShown(await listInputs(files, options), { ...options, maxExamples });
  requireRecords(found);
  if (options.rows === undefined && !all) noteChoice(found, options);
  if (as === "mapping") return printDraft(draftOf(found, { name, all }), found, files, options);
  await print(describeRecords(found, as, options));
}

export function register(program: Command): void {
  const command = program
    .command("infer")
    .summary("draft a mapping, TypeScript types or a JSON Schema")
    .description("Drafts a mapping that reads all of the records, or describes the JSON that convert makes of them.")
    .argument("[file...]")
    .addOption(new Option("--as <output>", "what to write (default: mapping)").choices(OUTPUTS));
  withRowsOption(withAllOption(command))
    .option(
      "--xsd <schema>",
      "draft from this XML Schema, as --all does; the files are then samples, and may be left out",
    )
    .option("--name <name>", "the name of the table, the type or the schema")
    .option("--program", "with the TypeScript types, a reader that runs")
    .option("--examples", "show values from the input (a mapping has one of each anyway)")
    .addHelpText(
      "after",
      "\nExamples:\n  xmlx infer feed.xml --all > feed.yaml\n  xmlx infer --xsd invoice.xsd > invoice.yaml\n  xmlx infer feed.xml --as typescript --examples",
    )
    .action(run);
  withReadOptions(withExampleOptions(command));
}
