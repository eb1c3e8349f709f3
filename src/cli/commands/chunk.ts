import { type Command, Option } from "commander";
import { expandFiles, inputArguments, openSources, openStdout } from "../../connectors/index.ts";
import { UsageError } from "../../core/base/index.ts";
import { DEFAULT_BULK_LEN, segmentsOf } from "../../core/engine/index.ts";
import type { InputOptions } from "../../core/xml/index.ts";
import { nodeDisk } from "../../node/index.ts";
import { count, withInputOptions } from "../options.ts";
import { note, onDoubt } from "../print-error.ts";

interface Options extends InputOptions {
  bulkLen: number;
  context?: boolean;
  out?: string;
}

async function run(token: string, file: string | undefined, options: Options): Promise<void> {
  const [files, { out }] = [file === undefined ? [] : [file], options];
  if (out !== undefined) return (await import("../parts-run.ts")).runParts(token, files, { ...options, out });
  const readers = await expandFiles(inputArguments(files, options));
  if (readers.length > 1)
    throw new UsageError(`${file} stands for ${readers.length} files, but offsets are those of one`);
  const output = openStdout();
  let isEmpty = true;
  for await (const segments of segmentsOf(openSources(readers, { ...options, onDoubt }), token, options, nodeDisk)) {
    const shown = segments.map(({ context, ...range }) => (options.context ? { ...range, context } : range));
    await output.write(shown.map((segment) => `${JSON.stringify(segment)}\n`).join(""));
    isEmpty = false;
  }
  await output.commit();
  if (isEmpty) note(`no record matches ${token}; xmlx inspect shows the elements that the input has`);
}

export function register(program: Command): void {
  const command = program
    .command("chunk")
    .summary("cut into smaller documents, or list the byte ranges of records")
    .description(
      "Prints a JSON line {start, end, count} for each segment of records, or with --out writes each as a document.",
    )
    .argument("<token>", "the record element: song, g:item, songs/song, /music/songs/* or song|album")
    .argument("[file]")
    .option("--bulk-len <n>", "records in a segment", count, DEFAULT_BULK_LEN)
    .option("-o, --out <folder>", "write part-00000.xml, … to DIR/ or s3://…/; the token may then have predicates")
    .addOption(new Option("--context", "add what records() needs to decode the segment alone").conflicts("out"))
    .addHelpText(
      "after",
      "\nExamples:\n  xmlx chunk song music.xml --bulk-len 500\n  xmlx chunk 'song[year > 1999]' music.xml --out parts/",
    )
    .action(run);
  withInputOptions(command);
}
