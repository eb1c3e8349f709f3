import type { Command } from "commander";
import type { IngestOptions } from "../../run/ingest.ts";
import { runIngest, withOutputOptions } from "../ingest-run.ts";
import { varOption, withReadOptions } from "../options.ts";
import { listInputs } from "../reading.ts";

const EXAMPLE = `
Example:
  xmlx ingest songs.yaml music.xml --out songs.csv

where songs.yaml is:
  rows: song
  columns:
    id: "@id"
    title: name
    number: { path: number, type: int }`;

async function run(mapping: string, files: string[], options: IngestOptions): Promise<void> {
  await runIngest(mapping, await listInputs(files, options), options);
}

export function register(program: Command): void {
  const command = program
    .command("ingest")
    .summary("turn XML into rows, by a mapping")
    .description("Turns XML into rows, by a mapping. It prints NDJSON, unless told otherwise.")
    .argument("<mapping>", "a YAML or JSON file; xmlx infer writes a draft")
    .argument("[file...]")
    .addOption(varOption())
    .addHelpText("after", EXAMPLE)
    .action(run);
  withReadOptions(withOutputOptions(command))
    .optionsGroup("Many machines:")
    .option("--queue <url>", "hand the work to xmlx worker processes through this Redis; needs --out DIR/");
}
