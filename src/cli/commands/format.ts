import { type Command, Option } from "commander";
import { extensionOf, XML_EXTENSIONS } from "../../codecs/index.ts";
import {
  checkRewritable,
  expandFiles,
  inputArguments,
  openAtomicFile,
  openSources,
  openStdout,
  rewritablePath,
} from "../../connectors/index.ts";
import { formatPlace, type Source, UsageError, XmlError } from "../../core/base/index.ts";
import {
  type FormatJob,
  formatHtmlSource,
  formatSource,
  type InputOptions,
  type InputRules,
  inputRules,
  type LayoutOptions,
  resolveLayout,
  Scanner,
} from "../../core/xml/index.ts";
import { nodeDisk } from "../../node/index.ts";
import { interruptible } from "../interrupt.ts";
import { withInputOptions } from "../options.ts";
import { note, onDoubt, reportingErrors } from "../print-error.ts";
import { View, wantsColour } from "../view.ts";

interface Flags extends InputOptions, LayoutOptions {
  file?: string[];
  html?: boolean;
  lineNumbers?: boolean;
  check?: boolean;
  write?: boolean;
}

interface Run {
  readonly flags: Flags;
  readonly rules: InputRules;
  readonly scanner: Scanner;
}

const HTML_EXTENSIONS = [".html", ".htm"];

function warn(warning: XmlError): void {
  note(`${formatPlace(warning)}: warning: ${warning.reason}\nhint: ${warning.hint}`);
}

function refuse(warning: XmlError): never {
  throw warning;
}

function suggestHtml(error: unknown): never {
  if (!(error instanceof XmlError && error.code === "not-xml" && error.reason.includes("an HTML page"))) throw error;
  throw new XmlError(error.code, error.reason, { ...error, hint: "add --html to format it as HTML" });
}

function formatInto(source: Source, write: FormatJob["write"], { flags, rules, scanner }: Run): Promise<boolean> {
  const job = { rules, layout: flags, write, onLateText: flags.write ? refuse : warn };
  const isHtml = flags.html || HTML_EXTENSIONS.includes(extensionOf(source.name ?? ""));
  return isHtml ? formatHtmlSource(source, job) : formatSource(scanner, source, job).catch(suggestHtml);
}

async function print(source: Source, run: Run): Promise<void> {
  const stdout = openStdout();
  const options = {
    colours: wantsColour(),
    numbersLines: run.flags.lineNumbers === true,
    isTerminal: process.stdout.isTTY === true,
  };
  const view = Object.values(options).includes(true) ? new View(options) : undefined;
  await formatInto(source, (piece) => stdout.write(view?.show(piece) ?? piece.bytes), run);
  if (view !== undefined) await stdout.write(view.end());
}

async function check(source: Source, run: Run): Promise<void> {
  if (!(await formatInto(source, () => {}, run))) return;
  note(`${source.name}: would change`);
  process.exitCode = 1;
}

async function rewrite(source: Source, run: Run): Promise<void> {
  const file = await openAtomicFile(rewritablePath(source, "--write"));
  try {
    if (await formatInto(source, ({ bytes }) => file.write(bytes), run)) await file.commit();
  } finally {
    await file.abort();
  }
}

function checkUsage(files: string[], flags: Flags): void {
  const { indent, prefix } = resolveLayout(flags, "");
  if (!flags.write) return;
  checkRewritable(files, "--write");
  if (prefix !== "" || /[^ \t]/.test(indent)) {
    throw new UsageError("--write takes no prefix, and an indent of only spaces and tabs: more would harm the file");
  }
}

async function run(args: string[], flags: Flags): Promise<void> {
  const files = [...(flags.file ?? []), ...args];
  checkUsage(files, flags);
  const context = { flags, rules: inputRules(flags, nodeDisk), scanner: new Scanner() };
  const extensions = flags.html ? HTML_EXTENSIONS : [...XML_EXTENSIONS, ...HTML_EXTENSIONS];
  const readers = await expandFiles(inputArguments(files, flags), { extensions, compressed: !flags.write });
  const handle = flags.write ? rewrite : flags.check ? check : print;
  // A file that cannot be replaced does not stop --write either.
  const reporting = (step: () => Promise<void>) => reportingErrors(step, { afterRunError: flags.write });
  const work = async (signal?: AbortSignal): Promise<void> => {
    for (const reader of readers) {
      await reporting(async () => {
        for await (const source of openSources([reader], { signal, maxBytes: context.rules.maxBytes, onDoubt })) {
          await reporting(() => handle(source, context));
        }
      });
    }
  };
  await (flags.write ? interruptible(work) : work());
}

/** A tab is hard to type in a shell, so `\t` stands for one. */
function indentation(text: string): string | number {
  return /^-?\d+$/.test(text) ? Number(text) : text.replaceAll("\\t", "\t");
}

export function register(program: Command): void {
  const command = program
    .command("format")
    .summary("indent or minify XML and HTML")
    .description("Changes the whitespace between tags, and nothing else. An element with text stays as it is.")
    .argument("[file...]")
    .option("-i, --indent <indent>", "a number of spaces, or a string such as '\\t' (default: 2)", indentation)
    .option("-p, --prefix <text>", "put this at the start of each line")
    .option("-f, --file <file>", "the same as naming the file", (file, files: string[] = []) => [...files, file])
    .option("-n, --nested", "accepted for xmlfmt's sake: tags in comments are always safe")
    .addOption(new Option("--eol <kind>", "the line end to write (default: the input's)").choices(["lf", "crlf"]))
    .option("--minify", "remove the whitespace instead")
    .option("--html", "read HTML, as is implied by .html and .htm")
    .addOption(new Option("--line-numbers", "number the lines").conflicts(["check", "write"]))
    .addOption(new Option("--check", "print nothing, and exit 1 if a file would change").conflicts("write"))
    .option("--write", "replace each file")
    .addHelpText("after", "\nExamples:\n  xmlx format feed.xml | less\n  xmlx format --write -i 4 config/")
    .action(run);
  withInputOptions(command);
}
