import { Command, InvalidArgumentError } from "commander";
import { inputArguments } from "../../connectors/index.ts";
import { plural } from "../../core/base/index.ts";
import type { Ingested, IngestOptions, Inputs, SqlOptions } from "../../run/index.ts";
import { noteGuarded, noteIngested, withOutputOptions } from "../ingest-run.ts";
import { interruptible } from "../interrupt.ts";
import { withColumnOptions, withReadOptions } from "../options.ts";
import { note } from "../print-error.ts";
import { jobHooks, listInputs, noteWarnings, paceText, type Quietable } from "../reading.ts";
import { terminalTable } from "../table.ts";

type Named = ReadonlyMap<string, readonly string[]>;

interface Options extends Omit<SqlOptions, "from">, IngestOptions, Quietable {
  from?: Named;
}

const EXAMPLES = `
Examples:
  xmlx sql 'show tables' feed.xml
  xmlx sql 'select brand, count(*), sum(price) from product group by 1 order by 3 desc limit 5' feed.xml.gz
  xmlx sql 'from tue.offer except from mon.offer' --from mon=monday.xml --from tue=tuesday.xml`;

/** The flags of an ingest's output that mean something for a query. */
const SHARED_FLAGS = "--to --delimiter --bom --raw-cells --rejects --xsd --report --strict --allow-empty".split(" ");

function namedInput(text: string, named: Named = new Map()): Named {
  const [, name, file] = /^([\p{L}\p{N}_-]+)=(.+)$/su.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError("It takes a name and an input, such as mon=monday.xml.");
  return new Map(named).set(name, [...(named.get(name) ?? []), file]);
}

async function run(query: string, files: string[], options: Options): Promise<void> {
  const { MAIN, writeAnswer } = await import("../../run/sql/job.ts");
  const named = new Map(options.from);
  if (files.length > 0 || named.size === 0) named.set(MAIN, [...files, ...(named.get(MAIN) ?? [])]);
  // The flags for URLs have to suit some input, though not one of each schema.
  inputArguments([...named.values()].flat(), options);
  const list = (own: readonly string[]): Promise<Inputs> =>
    listInputs(own, own.some((file) => /^https?:/i.test(file)) ? options : { skipBadFiles: options.skipBadFiles });
  const schemas = new Map([...named].map(([name, own]) => [name, () => list(own)]));
  const table = terminalTable(options);
  const read = { files: 0, bytes: 0 };

  function onIngested({ report, warnings }: Ingested, schema: string): void {
    const placed = (text: string): string => (schema === MAIN ? text : `in ${schema}, ${text}`);
    const own = warnings.map((kind) => ({ ...kind, texts: kind.texts.map(placed) }));
    noteIngested({ report, warnings: own }, { ...options, quiet: true });
    read.files += report.files;
    read.bytes += report.bytes;
  }

  const { rows, guardedCells } = await interruptible((signal) =>
    writeAnswer(
      query,
      schemas,
      { ...options, signal },
      {
        ...jobHooks(options),
        destination: table?.destination,
        onLosses: (texts) => noteWarnings([{ heading: "texts are left out", texts }]),
        onIngested,
      },
    ),
  );
  await table?.print();
  noteGuarded(guardedCells);
  if (!options.quiet && read.files > 0) note(`${table ? "read" : `${plural(rows, "row")} from`} ${paceText(read)}`);
}

export function register(program: Command): void {
  const command = program
    .command("sql")
    .summary("answer a query in SQL")
    .description(
      "Runs DuckDB's SQL over the tables that infer --all drafts. It prints a table on a terminal, and NDJSON elsewhere, unless told otherwise.",
    )
    .argument("<query>", "of several statements, the last gives the result")
    .argument("[file...]")
    .option("--from <name=file>", "put an input's tables in the schema NAME (may be repeated)", namedInput)
    .option("--mapping <file>", "take the tables of this mapping")
    .option("--rows <token>", "take one table, of these records")
    .addHelpText("after", EXAMPLES)
    .action(run);
  withColumnOptions(command)
    .optionsGroup("Output:")
    .option("-o, --out <path>", "a file in any format, such as rows.csv or rows.parquet, or s3://…");
  for (const option of withOutputOptions(new Command()).options)
    if (SHARED_FLAGS.includes(option.long ?? "")) command.addOption(option);
  withReadOptions(command);
}
