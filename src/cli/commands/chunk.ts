import type { Command } from "commander";
import { expandFiles } from "../../connectors/files/listing.ts";
import { openStdout } from "../../connectors/files/stdout.ts";
import { openSources } from "../../connectors/input/open.ts";
import { inputArguments } from "../../connectors/input/remote.ts";
import { DEFAULT_BULK_LEN, segmentsOf } from "../../core/cut/segments.ts";
import { UsageError } from "../../core/errors/run-error.ts";
import type { InputOptions } from "../../core/xml/options.ts";
import { count, withInputOptions } from "../options.ts";
import { note } from "../print-error.ts";

interface Options extends InputOptions {
  bulkLen: number;
  context?: boolean;
}

async function run(token: string, file: string | undefined, options: Options): Promise<void> {
  const readers = await expandFiles(inputArguments(file === undefined ? [] : [file], options));
  if (readers.length > 1)
    throw new UsageError(`${file} stands for ${readers.length} files, but offsets are those of one`);
  const output = openStdout();
  let isEmpty = true;
  for await (const segments of segmentsOf(openSources(readers), token, options)) {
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
    .summary("list the byte ranges of records")
    .description("Prints a JSON line {start, end, count} for each segment of records.")
    .argument("<token>", "the record element: song, g:item, songs/song, /music/songs/* or song|album")
    .argument("[file]")
    .option("--bulk-len <n>", "records in a segment", count, DEFAULT_BULK_LEN)
    .option("--context", "add what records() needs to decode the segment alone")
    .addHelpText("after", "\nExample:\n  xmlx chunk song music.xml --bulk-len 500")
    .action(run);
  withInputOptions(command);
}
