import type { Command } from "commander";
import { compileMapping, loadMapping } from "../../core/ingest/index.ts";
import { type IngestOptions, ingestInputs } from "../../run/index.ts";
import { nodeHost } from "../../run/pool/index.ts";
import { noteIngested, withOutputOptions, withQueueOption } from "../ingest-run.ts";
import { varOption, withReadOptions } from "../options.ts";
import { jobHooks, listInputs, type Quietable } from "../reading.ts";

const EXAMPLE = `
Example:
  xmlx ingest songs.yaml music.xml --out songs.csv

where songs.yaml is:
  rows: song
  columns:
    id: "@id"
    title: name
    number: { path: number, type: int }`;

async function run(mapping: string, files: string[], options: IngestOptions & Quietable): Promise<void> {
  const inputs = await listInputs(files, options).catch(async (error: unknown) => {
    // A mistake in the mapping is told first, as it is where the inputs are all there.
    compileMapping(await loadMapping(nodeHost, mapping), options);
    throw error;
  });
  noteIngested(await ingestInputs(mapping, inputs, options, jobHooks(options)), options);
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
  withQueueOption(withReadOptions(withOutputOptions(command)));
}
