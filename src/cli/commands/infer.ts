import { type Command, Option } from "commander";
import { draftOf } from "../../core/draft/draft.ts";
import { draftYaml } from "../../core/draft/draft-yaml.ts";
import type { InferOptions } from "../../core/draft/infer.ts";
import { jsonSchemaOf } from "../../core/draft/json-schema.ts";
import { modelOf } from "../../core/draft/model.ts";
import { requireRecords } from "../../core/draft/no-records.ts";
import { checkTypeName, programOf, typescriptOf } from "../../core/draft/typescript.ts";
import { shellWord } from "../../core/draft/words.ts";
import { UsageError } from "../../core/errors/run-error.ts";
import { mergedRecord } from "../../core/profile/records.ts";
import { withReadOptions } from "../options.ts";
import { listInputs, type Quietable } from "../reading.ts";
import {
  inputWords,
  noteChoice,
  noteDraft,
  print,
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
}

async function run(files: string[], options: Options): Promise<void> {
  const { name, program, all, as = program ? "typescript" : "mapping" } = options;
  if (program && as !== "typescript") throw new UsageError(`--program writes TypeScript, and contradicts --as ${as}`);
  if (all && as !== "mapping") throw new UsageError("--all drafts a mapping, and not types or a JSON Schema");
  if (name?.trim() === "") throw new UsageError("--name is empty");
  if (name !== undefined && as === "typescript") checkTypeName(name);
  const wantsExamples = options.examples || options.exampleLength !== undefined;
  const maxExamples = options.maxExamples ?? (wantsExamples ? undefined : as === "mapping" ? 1 : 0);
  const found = await surveyShown(await listInputs(files, options), { ...options, maxExamples });
  requireRecords(found);
  if (options.rows === undefined && !all) noteChoice(found, options);
  if (as === "mapping") {
    const draft = draftOf(found, { name, all });
    noteDraft(draft, options);
    const command = `xmlx ingest mapping.yaml ${inputWords(files, options)} --out ${shellWord(`${draft.tops[0].name}.db`)}`;
    return print(draftYaml(draft, found, found.examples, command));
  }
  const model = modelOf(mergedRecord(found.records), as === "typescript" ? name : undefined, found.examples);
  if (as === "json-schema") return print(`${JSON.stringify(jsonSchemaOf(model, name), null, 2)}\n`);
  await print(program ? programOf(model, found, options) : typescriptOf(model));
}

export function register(program: Command): void {
  const command = program
    .command("infer")
    .summary("draft a mapping, TypeScript types or a JSON Schema")
    .description("Drafts a mapping that reads all of the records, or describes the JSON that convert makes of them.")
    .argument("[file...]")
    .addOption(new Option("--as <output>", "what to write (default: mapping)").choices(OUTPUTS));
  withRowsOption(withAllOption(command))
    .option("--name <name>", "the name of the table, the type or the schema")
    .option("--program", "with the TypeScript types, a reader that runs")
    .option("--examples", "show values from the input (a mapping has one of each anyway)")
    .addHelpText(
      "after",
      "\nExamples:\n  xmlx infer feed.xml --all > feed.yaml\n  xmlx infer feed.xml --as typescript --examples",
    )
    .action(run);
  withReadOptions(withExampleOptions(command));
}
