import type { Command } from "commander";
import { expandFiles, inputArguments, openSources } from "../../connectors/index.ts";
import { checkSource, type InputOptions, inputRules, Scanner } from "../../core/xml/index.ts";
import { nodeDisk } from "../../node/index.ts";
import { withInputOptions } from "../options.ts";
import { onDoubt, reportingErrors } from "../print-error.ts";

async function run(files: string[], options: InputOptions & { xsd?: string }): Promise<void> {
  const rules = inputRules(options, nodeDisk);
  const { xsd } = options;
  const check =
    xsd === undefined ? checkSource : await (await import("../../core/xsd/validator.ts")).documentCheck(xsd, nodeDisk);
  const scanner = new Scanner();
  const named = inputArguments(files, options);
  for (const args of named.length === 0 ? [[]] : named.map((file) => [file])) {
    await reportingErrors(async () => {
      for (const reader of await expandFiles(args)) {
        await reportingErrors(async () => {
          for await (const source of openSources([reader], { ...rules, onDoubt }))
            await reportingErrors(() => check(scanner, source, rules));
        });
      }
    });
  }
}

export function register(program: Command): void {
  const command = program
    .command("check")
    .summary("check that files are well-formed, or valid by a schema")
    .description("Checks well-formedness by the letter of XML 1.0. Prints nothing, or each bad file's first error.")
    .argument("[file...]")
    .option("--xsd <schema>", "also validate each document against this XML Schema, in memory")
    .addHelpText("after", "\nExamples:\n  xmlx check feeds/\n  xmlx check invoices/ --xsd invoice.xsd")
    .action(run);
  withInputOptions(command, { lenient: false });
}
