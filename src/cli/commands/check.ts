import type { Command } from "commander";
import { expandFiles, inputArguments, openSources } from "../../connectors/index.ts";
import { UsageError } from "../../core/base/index.ts";
import { checkSource, type InputOptions, inputRules, Scanner } from "../../core/xml/index.ts";
import { nodeDisk } from "../../node/index.ts";
import { varOption, withInputOptions } from "../options.ts";
import { onDoubt, reportingErrors } from "../print-error.ts";

type Options = InputOptions & { xsd?: string; mapping?: string; print?: boolean; vars?: Record<string, string> };

const MAPPING_OPTIONS = ["mapping", "print", "vars"];

async function run(files: string[], options: Options, command: Command): Promise<void> {
  const { mapping, print = false, vars } = options;
  const misplaced = command.options.find(
    (each) =>
      command.getOptionValueSource(each.attributeName()) === "cli" &&
      MAPPING_OPTIONS.includes(each.attributeName()) === (mapping === undefined),
  );
  if (mapping === undefined && misplaced !== undefined) throw new UsageError(`${misplaced.long} needs --mapping FILE`);
  if (mapping === undefined) return checkFiles(files, options);
  if (misplaced !== undefined || files.length > 0) {
    const message = `--mapping reads no input, so it cannot go with ${misplaced?.long ?? files[0]}`;
    throw new UsageError(message, "check one mapping at a time, and the XML in a command of its own");
  }
  const text = await (await import("../../run/check-mapping.ts")).checkMapping(mapping, vars, print);
  process.stdout.write(text);
}

async function checkFiles(files: string[], options: Options): Promise<void> {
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
    .summary("check that files are well-formed, or valid by a schema; or check a mapping")
    .description("Checks well-formedness by the letter of XML 1.0. Prints nothing, or each bad file's first error.")
    .argument("[file...]")
    .option("--xsd <schema>", "also validate each document against this XML Schema, in memory")
    .option("--mapping <file>", "check this mapping instead, and read no input")
    .option("--print", "with --mapping, print it with all that it extends")
    .addOption(varOption())
    .addHelpText(
      "after",
      "\nExamples:\n  xmlx check feeds/\n  xmlx check invoices/ --xsd invoice.xsd\n  xmlx check --mapping acme.yaml --print",
    )
    .action(run);
  withInputOptions(command, { lenient: false });
}
