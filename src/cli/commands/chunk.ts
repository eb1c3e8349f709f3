import { type Command, Option } from "commander";
import { expandFiles, inputArguments, openSources, openStdout } from "../../connectors/index.ts";
import { plural, UsageError } from "../../core/base/index.ts";
import { DEFAULT_BULK_LEN, segmentsOf } from "../../core/engine/index.ts";
import type { InputOptions } from "../../core/xml/index.ts";
import { nodeDisk } from "../../node/index.ts";
import type { PartCounts, PartsOptions } from "../../run/index.ts";
import { interruptible } from "../interrupt.ts";
import { count, withInputOptions, withLocalNamesOption } from "../options.ts";
import { note, onDoubt } from "../print-error.ts";
import { listInputs, paceText, reading } from "../reading.ts";

const MOST_NAMED = 5;

function noteLeftOut({ leftOut }: PartCounts): void {
  if (leftOut.size === 0) return;
  const named = [...leftOut].slice(0, MOST_NAMED).map(([name, count]) => `${count} <${name}>`);
  const more = leftOut.size > MOST_NAMED ? " and more" : "";
  note(`warning: left out what no record follows in its parent: ${named.join(", ")}${more}`);
}

/** `chunk --out`. */
async function runParts(selector: string, files: readonly string[], options: PartsOptions): Promise<void> {
  if (options.out === "" || options.out === "-") throw new UsageError("--out takes a folder");
  const { writeParts } = await import("../../run/write-parts.ts");
  const inputs = await listInputs(files, options);
  const { readers, tally } = inputs;
  const counts = await interruptible((signal) =>
    reading(inputs, {}, () => writeParts(readers, selector, { ...options, tally, signal })),
  );
  noteLeftOut(counts);
  const filtered = counts.filtered > 0 ? `, ${plural(counts.filtered, "record")} filtered out` : "";
  note(`${plural(counts.records, "record")} in ${plural(counts.parts, "part")}${filtered} from ${paceText(tally)}`);
}

interface Options extends InputOptions {
  bulkLen: number;
  context?: boolean;
  out?: string;
  follow?: string;
}

async function run(token: string, file: string | undefined, options: Options): Promise<void> {
  const [files, { out }] = [file === undefined ? [] : [file], options];
  if (out !== undefined) return runParts(token, files, { ...options, out });
  if (options.follow !== undefined)
    throw new UsageError("--follow reads several documents, but offsets are those of one", "add --out DIR/");
  const readers = await expandFiles(inputArguments(files, options));
  if (readers.length > 1)
    throw new UsageError(`${file} stands for ${readers.length} files, but offsets are those of one`);
  const output = openStdout();
  const sources = openSources(readers, { ...options, onDoubt });
  for await (const segments of segmentsOf(sources, token, { ...options, onWarning: note }, nodeDisk)) {
    const shown = segments.map(({ context, ...range }) => (options.context ? { ...range, context } : range));
    await output.write(shown.map((segment) => `${JSON.stringify(segment)}\n`).join(""));
  }
  await output.commit();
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
  withLocalNamesOption(withInputOptions(command));
}
