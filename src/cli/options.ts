// Options that several commands share.
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Namespaces } from "../core/xpath/index.ts";

const UNITS: Record<string, number> = { "": 1, k: 1e3, m: 1e6, g: 1e9, ki: 2 ** 10, mi: 2 ** 20, gi: 2 ** 30 };

export function count(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("It takes a whole number.");
  return Number(text);
}

/** Gathers the values of `--ns`. */
export function binding(text: string, bound: Namespaces = {}): Namespaces {
  const [, prefix, uri] = /^([^\s:=]+)=(.*)$/s.exec(text) ?? [];
  if (prefix === undefined) throw new InvalidArgumentError("It takes a prefix and a URI, such as g=urn:goods.");
  return { ...bound, [prefix]: uri };
}

function size(text: string): number {
  const [, digits, unit = ""] = /^(\d+(?:\.\d+)?) ?([kmg]i?)?b?$/i.exec(text) ?? [];
  if (digits === undefined) throw new InvalidArgumentError("It takes a size, such as 500MB.");
  return Math.round(Number(digits) * UNITS[unit.toLowerCase()]);
}

function assignment(text: string, vars: Readonly<Record<string, string>> = {}): Record<string, string> {
  const [, name, value] = /^([^\s=$]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError("It takes a name and a value, such as supplier=acme.");
  return { ...vars, [name]: value };
}

/** `--var`, which is repeated, under the library's name for them all. */
export function varOption(): Option {
  const option = new Option("--var <name=value>", "the text of $name (may be repeated)");
  option.attributeName = () => "vars";
  return option.argParser(assignment);
}

/** `--ns`, likewise. */
export function nsOption(): Option {
  const option = new Option("--ns <prefix=uri>", "match a prefix by its URI (may be repeated)");
  option.attributeName = () => "namespaces";
  return option.argParser(binding);
}

/** For a warning that tells how to bind a prefix. */
export const nsFlag = (prefix: string, uri: string): string => `--ns ${prefix}=${uri}`;

/** The flags that stand for a mapping. */
export function withColumnOptions(command: Command): Command {
  const columns = new Option(
    "-c, --column <column>",
    "PATH, NAME=PATH or NAME:TYPE=PATH; NAME[] makes a list (may be repeated; default: a draft)",
  ).argParser((text, texts: string[] = []) => [...texts, text]);
  columns.attributeName = () => "columns";
  return command.addOption(columns).addOption(nsOption()).addOption(varOption());
}

export function withHeaderOption(command: Command): Command {
  const add = (line: string, lines: string[] = []): string[] => [...lines, line];
  return command.option("--header <line>", "'NAME: VALUE' for an http(s) input (may be repeated)", add);
}

export const maxBytesOption = (): Option =>
  new Option("--max-bytes <size>", "the largest input, after decompression (default: any)").argParser(size);

/** Adds the flags of `InputOptions`. Commander gives them under the library's own names. */
export function withInputOptions(command: Command, { lenient = true } = {}): Command {
  command
    .optionsGroup("Reading:")
    .option("--encoding <name>", "the input's encoding, whatever it declares")
    .option("--dtd <file>", "a DTD to take entities and attribute defaults from");
  withHeaderOption(command)
    .option("--follow <xpath>", "also read the URLs that this gives in each download: its pages")
    .option("--max-pages <n>", "fail if --follow meets more (default: 10000)", count);
  if (lenient) command.option("--lenient", "mend bare & and <, HTML entities, bad bytes and more");
  return command
    .option("--max-depth <n>", "the deepest nesting (default: 10000)", count)
    .option("--max-record <size>", "the largest record (default: 256MB)", size)
    .addOption(maxBytesOption());
}

export function withLocalNamesOption(command: Command): Command {
  return command.option("--local-names", "let a name without a prefix match in any namespace");
}

/** Adds the flags of `ReadOptions`, --local-names and --quiet. */
export function withReadOptions(command: Command, { lenient = true } = {}): Command {
  return withLocalNamesOption(withInputOptions(command, { lenient }))
    .option("-j, --jobs <n>", "threads (default: the number of cores)", count)
    .option("--skip-bad-files", "leave out each bad file whole, and go on")
    .option("-q, --quiet", "no progress bar and no summary; warnings stay");
}
