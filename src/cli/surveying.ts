// What inspect, infer and convert share.

import type { Command } from "commander";
import { openStdout } from "../connectors/index.ts";
import { plural, shownName } from "../core/base/index.ts";
import {
  allTables,
  type Draft,
  leftOutText,
  listed,
  recordCount,
  type Survey,
  type SurveyOptions,
  shellWord,
  survey,
  widerSelector,
} from "../core/discover/index.ts";
import type { ReadOptions } from "../core/engine/index.ts";
import { DOUBLE_DIGITS } from "../core/values/index.ts";
import type { Inputs } from "../run/index.ts";
import { nodeHost } from "../run/pool/index.ts";
import { count } from "./options.ts";
import { note } from "./print-error.ts";
import { noteRepairs, noteWarnings, type Quietable, reading } from "./reading.ts";

const MOST_FILES_NAMED = 3;
const SORTED_AS_TEXT: readonly (string | undefined)[] = ["decimal", "datetime", "timestamp"];

export function withRowsOption(command: Command): Command {
  return command.option(
    "--rows <token>",
    "the records, such as item or 'item[price > 5]' (default: the repeated one that holds most of the input)",
  );
}

export function withAllOption(command: Command): Command {
  return command.option("--all", "design tables for the whole input, and leave no value out");
}

export function withExampleOptions(command: Command): Command {
  return command
    .option("--max-examples <n>", "distinct values to show of each path (default: 3)", count)
    .option("--example-length <n>", "characters to show of each (default: 40)", count);
}

export async function surveyShown(inputs: Inputs, options: SurveyOptions & Quietable): Promise<Survey> {
  const { readers, tally } = inputs;
  const found = await reading(inputs, options, () => survey(nodeHost, readers, { ...options, tally }));
  noteRepairs(tally.repairs);
  return found;
}

/** Names the records that were chosen for the user, and what that leaves out. */
export function noteChoice(found: Survey, { quiet }: Quietable): void {
  if (!quiet) note(`records: ${found.rows} (${plural(recordCount(found), "element")}); --rows chooses others`);
  const leftOut = leftOutText(found);
  if (leftOut !== "") note(`left out: ${leftOut}`);
  const wider = widerSelector(found.records);
  if (wider !== undefined) note(`hint: --rows ${shellWord(wider)} also takes their siblings of other names`);
  if (leftOut !== "") note("hint: --all makes tables of the whole input, and leaves nothing out");
}

/** Says where a draft falls short of plain columns for everything. */
export function noteDraft({ all, tops, warnings }: Draft, { quiet }: Quietable): void {
  noteWarnings([{ heading: "texts are left out", texts: warnings }]);
  const columns = allTables(tops).flatMap((table) => table.columns);
  const kept = columns.filter(({ markup }) => markup !== undefined && markup !== "repeated").map(({ name }) => name);
  if (!all && !quiet && kept.length > 0)
    note(`kept as markup: ${listed(kept)}; --all does so only for prose and recursion`);
}

export async function print(text: string): Promise<void> {
  const output = openStdout();
  await output.write(text);
  await output.commit();
}

/** The arguments that read the same input again, for a command that the user may copy. */
export function inputWords(files: readonly string[], options: ReadOptions & { localNames?: boolean }): string {
  const { encoding, dtd, lenient, localNames, skipBadFiles, follow, maxPages } = options;
  // A URL without its secrets would be another input.
  const isRepeatable = (file: string): boolean => file !== "-" && (shownName(file) === file || file.startsWith("s3:"));
  const isShort = files.length > 0 && files.length <= MOST_FILES_NAMED && files.every(isRepeatable);
  return [
    ...(isShort ? files.map(shellWord) : ["FILE..."]),
    ...(encoding === undefined ? [] : ["--encoding", shellWord(encoding)]),
    ...(dtd === undefined ? [] : ["--dtd", shellWord(String(dtd))]),
    ...(follow === undefined ? [] : ["--follow", shellWord(follow)]),
    ...(maxPages === undefined ? [] : ["--max-pages", String(maxPages)]),
    ...(lenient ? ["--lenient"] : []),
    ...(localNames ? ["--local-names"] : []),
    ...(skipBadFiles ? ["--skip-bad-files"] : []),
  ].join(" ");
}

/** The arguments that load a draft into SQLite: with `--sortable`, if a column needs it and no decimal seems too long for it. */
export function sqliteWords({ tops }: Draft, file: string): string {
  const columns = allTables(tops)
    .flatMap((table) => table.columns)
    .filter(({ mapping: { type, many } }) => many !== "list" && many !== "map" && SORTED_AS_TEXT.includes(type));
  const isTooLong = columns.some(
    ({ mapping: { type, scale }, facts }) =>
      type === "decimal" && (scale !== undefined || (facts?.notes.longest ?? 0) > DOUBLE_DIGITS),
  );
  return `--out ${shellWord(file)}${columns.length > 0 && !isTooLong ? " --sortable" : ""}`;
}
