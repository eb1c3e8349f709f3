import type { Command } from "commander";
import { openStdout } from "../../connectors/index.ts";
import type { ReadOptions } from "../../core/engine/index.ts";
import { QueryRun } from "../../core/query/index.ts";
import { hintForDate, missingName, type Namespaces, namespacesOf } from "../../core/xpath/index.ts";
import { nodeHost } from "../../run/pool/index.ts";
import { count, nsFlag, nsOption, varOption, withReadOptions } from "../options.ts";
import { note } from "../print-error.ts";
import { listInputs, noteRepairs, type Quietable, reading } from "../reading.ts";
import { colourXml, wantsColour } from "../view.ts";

interface Options extends ReadOptions, Quietable {
  xml?: boolean;
  json?: boolean;
  rows?: string;
  namespaces?: Namespaces;
  localNames?: boolean;
  limit?: number;
}

const EXAMPLES = `
Examples:
  xmlx query 'count(//product)' feed.xml
  xmlx query 'sum(//product[@status="active"]/g:price)' feeds/
  xmlx query '(//product)[1]' feed.xml --xml
  xmlx query 'concat(@id, " ", title)' feed.xml --rows product`;

/** An answer of 0 or false gets a hint too, if it comes of a name that the input lacks. */
function noteNoMatch(query: QueryRun, { rows, namespaces, localNames, limit }: Options): void {
  const { expression, paths, matches, results } = query;
  if (limit === 0 || (results > 0 && matches !== 0)) return;
  const lacksRows = rows !== undefined && matches === 0;
  const options = { namespaces: namespacesOf({ namespaces, localNames }), startsAtDocument: rows === undefined };
  const hint = missingName((lacksRows && query.rows) || expression, paths, options);
  if (results === 0) note(lacksRows ? `no record matches ${rows}` : "no match");
  if (hint !== undefined) note(`hint: ${hint}`);
  else if (results === 0 && !lacksRows) note("hint: the input has these names; check the predicates and their values");
}

function noteNoNumber({ warning, noNumber }: QueryRun): void {
  if (noNumber === undefined) return;
  note(`warning: ${warning}`);
  const ofDate = hintForDate(noNumber.text);
  if (ofDate !== undefined) {
    note(`hint: ${ofDate}`);
    return;
  }
  note("hint: NaN spoils a sum, and is neither more nor less than any number; translate(v, ',', '') drops commas");
  note("hint: < and > also compare dates in ISO 8601, such as 2024-03-01; lt and gt compare any text");
}

async function run(xpath: string, files: string[], options: Options): Promise<void> {
  const { xml, json } = options;
  const query = new QueryRun(xpath, { xml, json }, options);
  const inputs = await listInputs(files, options);
  const { readers, tally } = inputs;
  const output = openStdout();
  const isColoured = xml && !json && wantsColour();
  const print = (bytes: Uint8Array) => output.write(isColoured ? colourXml(Buffer.from(bytes).toString()) : bytes);
  // A total is printed at the end, so a bar does not run into it.
  const printsAsItGoes = query.plan.kind === "rows" || (query.plan.kind === "split" && query.plan.rest === undefined);
  const last: Uint8Array[] = [];
  await reading({ ...inputs, writesStdout: printsAsItGoes }, options, async () => {
    for await (const { buffers } of query.read(nodeHost, readers, tally)) {
      if (!printsAsItGoes) last.push(...buffers);
      else for (const bytes of buffers) await print(bytes);
    }
  });
  for (const bytes of last) await print(bytes);
  await output.commit();
  noteRepairs(tally.repairs);
  noteNoNumber(query);
  for (const text of query.spellings.warnings(nsFlag)) note(`warning: ${text}`);
  noteNoMatch(query, options);
}

export function register(program: Command): void {
  const command = program
    .command("query")
    .summary("answer an XPath expression")
    .description("Prints the string value of each result on a line. An aggregate covers all the files.")
    .argument("<xpath>", "XPath 1.0 and the everyday part of 3.1; namespaces need no set-up")
    .argument("[file...]")
    .option("--xml", "print nodes as markup")
    .option("--json", "print JSON lines")
    .option("--rows <token>", "evaluate once for each of these records")
    .addOption(nsOption())
    .addOption(varOption())
    .option("--limit <n>", "stop after this many results", count)
    .addHelpText("after", EXAMPLES)
    .action(run);
  withReadOptions(command);
}
