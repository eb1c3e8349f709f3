import type { Command } from "commander";
import { type SelectOptions, selectInputs } from "../../run/index.ts";
import { noteIngested, withOutputOptions, withQueueOption } from "../ingest-run.ts";
import { withColumnOptions, withReadOptions } from "../options.ts";
import { jobHooks, listInputs, type Quietable } from "../reading.ts";
import { noteDraft } from "../surveying.ts";
import { terminalTable } from "../table.ts";

const EXAMPLES = `
Examples:
  xmlx select product feed.xml
  xmlx select 'Ntry[Amt > 20]' statements/ -c amount:decimal=Amt -c 'who=.//Cdtr/Nm' -c '$file'
  xmlx select order shop.xml -c @id -c 'skus[]=line/@sku' --out orders.csv`;

async function run(rows: string, files: string[], options: SelectOptions & Quietable): Promise<void> {
  const table = terminalTable(options);
  const ingested = await selectInputs(rows, () => listInputs(files, options), options, {
    ...jobHooks(options),
    destination: table?.destination,
    onDraft: ({ draft }) => noteDraft(draft, { quiet: true }),
  });
  await table?.print();
  noteIngested(ingested, options);
}

export function register(program: Command): void {
  const command = program
    .command("select")
    .summary("turn XML into rows, by columns on the command line")
    .description("Prints a row for each record: a table on a terminal, and NDJSON elsewhere, unless told otherwise.")
    .argument("<rows>", "the records, such as product or 'item[price > 5]'")
    .argument("[file...]")
    .addHelpText("after", EXAMPLES)
    .action(run);
  withQueueOption(withReadOptions(withOutputOptions(withColumnOptions(command))));
}
