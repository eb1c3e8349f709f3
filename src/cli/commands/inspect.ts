import type { Command } from "commander";
import { plural, UsageError } from "../../core/base/index.ts";
import {
  allTables,
  type Draft,
  draftOf,
  escapeUnsafe,
  type InferOptions,
  leftOutText,
  listed,
  pathsBelow,
  profileOf,
  recordCount,
  requireRecords,
  type Survey,
  shellWord,
} from "../../core/discover/index.ts";
import { prefixOf, sizeText } from "../../core/xml/index.ts";
import { type Canvas, painted, stdoutCanvas } from "../canvas.ts";
import { count, withReadOptions } from "../options.ts";
import { treeLines } from "../profile-tree.ts";
import { listInputs } from "../reading.ts";
import { inputWords, print, sqliteWords, surveyShown, withExampleOptions, withRowsOption } from "../surveying.ts";

interface Options extends InferOptions {
  json?: boolean;
  depth?: number;
}

const MOST_NAMESPACES_SHOWN = 12;

function namespaceLines({ top }: Survey): string[] {
  const bindings = new Set<string>();
  for (const { name, namespaces } of pathsBelow(top)) {
    const prefix = prefixOf(name.replace("@", ""));
    for (const uri of prefix === "xml" ? [] : namespaces) bindings.add(`${prefix || "(default)"} = ${uri}`);
  }
  if (bindings.size === 0) return [];
  const shown = [...bindings].slice(0, MOST_NAMESPACES_SHOWN);
  const rest = bindings.size - shown.length;
  return ["Namespaces:", ...shown.map((binding) => `  ${binding}`), ...(rest > 0 ? [`  and ${rest} more`] : [])];
}

/** The name of the table that holds the records under `--all`. */
function recordTable(found: Survey, { tops }: Draft): string {
  const tables = allTables(tops);
  return (tables.find(({ facts }) => facts.path === found.records[0]?.path) ?? tables[0]).name;
}

function report(found: Survey, input: string, canvas: Canvas, { depth, follow }: Options): string {
  const leftOut = leftOutText(found);
  const where = listed(found.records.map(({ path }) => path));
  const rows = `--rows ${shellWord(found.rows)}`;
  // Around the records of a page lie only its links and tokens, which differ each night.
  const namesRows = found.isRowsGiven || follow !== undefined;
  const all = namesRows ? `--all ${rows}` : "--all";
  const summary = [
    ...namespaceLines(found),
    `${plural(found.files, "file")}, ${sizeText(found.bytes)}, ${plural(recordCount(found), "record")} at ${where}`,
    ...(leftOut === "" ? [] : [`Outside the records: ${leftOut}`]),
  ];
  const draft = draftOf({ ...found, isRowsGiven: namesRows }, { all: true });
  const next = [
    `xmlx convert ${input} ${all} ${sqliteWords(draft, "data.db")}`,
    `xmlx infer ${input} ${all} > mapping.yaml`,
    `xmlx convert ${input} ${rows} --limit 3`,
    `xmlx sql ${shellWord(`select * from "${recordTable(found, draft)}" limit 10`)} ${input}${namesRows ? ` ${rows}` : ""}`,
  ];
  const commands = next.map((command) => `  ${painted(escapeUnsafe(command), "bold", canvas)}`);
  const lines = [
    ...treeLines(found, canvas, depth),
    "",
    ...summary.map(escapeUnsafe),
    "",
    "Next, load it all, draft a mapping to edit, see some records, or ask in SQL:",
    ...commands,
  ];
  return `${lines.join("\n")}\n`;
}

async function run(files: string[], options: Options): Promise<void> {
  if (options.depth === 0) throw new UsageError("--depth takes 1 or more, as the root is the first level");
  if (options.depth !== undefined && options.json)
    throw new UsageError("--depth shapes the tree, and --json prints the whole profile");
  // The tree shows the types of --all, which it recommends. The profile has the plain ones.
  const found = await surveyShown(await listInputs(files, options), { ...options, all: !options.json });
  requireRecords(found);
  if (options.json) return print(`${JSON.stringify(profileOf(found), null, 2)}\n`);
  await print(report(found, inputWords(files, options), stdoutCanvas(), options));
}

export function register(program: Command): void {
  const command = program
    .command("inspect")
    .summary("show what unknown files hold")
    .description("Prints the tree of paths, with counts, types and examples, and marks the likely records. [] repeats.")
    .argument("[file...]")
    .option("--depth <n>", "show every path down to this level (default: what fits a few screens)", count)
    .option("--json", "print the whole profile as JSON")
    .addHelpText("after", "\nExample:\n  xmlx inspect feed.xml")
    .action(run);
  withReadOptions(withExampleOptions(withRowsOption(command)));
}
