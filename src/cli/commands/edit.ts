import { readFileSync } from "node:fs";
import { type Command, Option } from "commander";
import { checkRewritable } from "../../connectors/index.ts";
import { MappingError, plural, shownName, URL_START, UsageError } from "../../core/base/index.ts";
import { EditRun } from "../../core/edit/index.ts";
import { decodeText } from "../../core/xml/index.ts";
import { systemReason } from "../../node/index.ts";
import { type EditOptions, editInputs } from "../../run/index.ts";
import { interruptible } from "../interrupt.ts";
import { nsFlag, nsOption, varOption, withReadOptions } from "../options.ts";
import { note } from "../print-error.ts";
import { listInputs, paceText, type Quietable, reading } from "../reading.ts";

interface Flags extends EditOptions, Quietable {
  script?: string;
}

const HELP = `
Statements, parted by ;
  set PATH := VALUE        VALUE is an XPath from each match; text goes in quotes
  delete PATH
  rename PATH as NAME
  insert 'MARKUP' into|before|after PATH

Examples:
  xmlx edit "set //customer/email := 'hidden'; delete //note" export.xml.gz --out safe.xml.gz
  xmlx edit 'set /project/version := $v' pom.xml --var v=2.1 --in-place`;

function readScript(file: string): string {
  try {
    return decodeText(readFileSync(file), file);
  } catch (error) {
    const reason = systemReason(error);
    if (reason === undefined) throw error;
    throw new MappingError("unreadable-script", `cannot read the script: ${reason}`, { file: shownName(file) });
  }
}

async function run(args: string[], flags: Flags): Promise<void> {
  const { script, out, inPlace } = flags;
  const [statements, ...files] = script === undefined ? args : [readScript(script), ...args];
  // The error for a URL that is taken for statements would quote it, secrets and all.
  if (statements === undefined || URL_START.test(statements))
    throw new UsageError("the statements are missing", "put them before the files, or in a file with --script FILE");
  if (inPlace) checkRewritable(files, "--in-place");
  const edit = new EditRun(statements, flags);
  const inputs = await listInputs(files, flags);
  const writesStdout = !inPlace && (out ?? "-") === "-";
  const work = (signal?: AbortSignal) =>
    reading({ ...inputs, writesStdout }, flags, () => editInputs(edit, inputs, { ...flags, signal }));
  const report = await (writesStdout ? work() : interruptible(work));
  for (const text of edit.warnings(nsFlag)) note(`warning: ${text}`);
  if (writesStdout || flags.quiet) return;
  const matches = report.matches.reduce((sum, count) => sum + count);
  const changed = report.files.filter((file) => file.changed).length;
  note(`${plural(matches, "node")} matched, ${plural(changed, "file")} changed; ${paceText(inputs.tally)}`);
}

export function register(program: Command): void {
  const command = program
    .command("edit")
    .summary("set, delete, rename and insert")
    .description("Edits XML of any size, and leaves every other byte as it is.")
    .usage("[options] <statements> [file...]")
    .argument("[statements and files...]")
    .option("--script <file>", "take the statements from this file")
    .option("-o, --out <place>", "a file, which may end in .gz, or DIR/ (default: standard output)")
    .addOption(new Option("--in-place", "replace each file that changes").conflicts("out"))
    .option("--allow-empty", "do not fail if a statement matches nothing")
    .addOption(nsOption())
    .addOption(varOption())
    .addHelpText("after", HELP)
    .action(run);
  withReadOptions(command, { lenient: false });
}
