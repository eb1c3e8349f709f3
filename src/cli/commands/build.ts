import { type Command, Option } from "commander";
import { expandFiles, inputArguments, openSources, openStdout } from "../../connectors/index.ts";
import { Fault, UsageError } from "../../core/base/index.ts";
import {
  declareFreePrefixes,
  isBlank,
  Node,
  type NodeJson,
  Unwritable,
  writableName,
  XML_DECLARATION,
} from "../../core/tree/index.ts";
import { DEFAULT_MAX_RECORD, declarationMarkup, maxBytesOf, prefixOf, XSI_NAMESPACE } from "../../core/xml/index.ts";
import type { Namespaces } from "../../core/xpath/index.ts";
import { ARRAY_HINT, parseJsonLine, readLines } from "../json-lines.ts";
import { binding, maxBytesOption, withHeaderOption } from "../options.ts";
import { note } from "../print-error.ts";

interface Flags {
  shape: "node" | "object";
  rows?: string;
  root?: string;
  header?: string[];
  maxBytes?: number;
  ns?: Namespaces;
}

const EXTENSIONS = [".ndjson", ".jsonl"];
const OTHER_SHAPE = "for other JSON, use --shape object --rows NAME";

/** Where a name or text stands in its line, or else where the line's value starts. */
function indexOfCulprit(line: string, error: UsageError): number {
  const spellings = error instanceof Unwritable ? [error.culprit, `@${error.culprit}`] : [];
  const found = spellings.map((text) => line.indexOf(JSON.stringify(text))).find((index) => index >= 0);
  return found ?? line.search(/\S/);
}

/** The object shape has names as written, and not their namespaces. One that `--ns` does not give is made up. */
function namespaceFinder(given: Namespaces = {}): (prefix: string) => string {
  const known = new Map([["xsi", XSI_NAMESPACE], ...Object.entries(given)]);
  return (prefix) => {
    if (!known.has(prefix)) {
      known.set(prefix, `urn:xmlx:unknown:${encodeURIComponent(prefix)}`);
      note(
        `warning: the prefix ${prefix} has no namespace, so it gets ${known.get(prefix)}; name the real one with --ns ${prefix}=URI`,
      );
    }
    return known.get(prefix) as string;
  };
}

function elementOf(line: string, rows: string | undefined, uriOf: (prefix: string) => string): string {
  const value = parseJsonLine(line, rows !== undefined);
  try {
    const node = rows === undefined ? Node.from(value as unknown as NodeJson) : Node.fromObject(rows, value);
    declareFreePrefixes(node, uriOf);
    return node.toXml();
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    const hint = Array.isArray(value) ? ARRAY_HINT : error instanceof Unwritable ? error.hint : OTHER_SHAPE;
    throw new Fault("unwritable", error.message, { at: indexOfCulprit(line, error), hint });
  }
}

function checkUsage({ shape, rows, root }: Flags): void {
  if (shape === "object" && rows === undefined) {
    throw new UsageError("--shape object needs --rows NAME, since an object does not name its element");
  }
  if (shape === "node" && rows !== undefined) {
    throw new UsageError("--rows goes with --shape object, since a node names its own element");
  }
  for (const name of [rows, root]) if (name !== undefined) writableName(name, "an element");
}

async function run(files: string[], flags: Flags): Promise<void> {
  checkUsage(flags);
  const { rows, root } = flags;
  const readers = await expandFiles(inputArguments(files, flags), { extensions: EXTENSIONS });
  const stdout = openStdout();
  const uriOf = namespaceFinder(flags.ns);
  const prefix = prefixOf(root ?? "");
  const declaration = prefix === "" || prefix === "xml" ? "" : declarationMarkup(prefix, uriOf(prefix));
  let xml = root === undefined ? "" : `${XML_DECLARATION}<${root}${declaration}>\n`;
  const take = (line: string): void => {
    if (!isBlank(line)) xml += `${elementOf(line, rows, uriOf)}\n`;
  };
  const flush = (): Promise<void> => {
    const ready = xml;
    xml = "";
    return stdout.write(ready);
  };
  try {
    for await (const source of openSources(readers, { maxBytes: maxBytesOf(flags) })) {
      for await (const _ of readLines(source, DEFAULT_MAX_RECORD, take)) await flush();
    }
    // After an error the root stays open, so that nobody takes the output for whole.
    if (root !== undefined) xml += `</${root}>\n`;
  } finally {
    if (xml !== "") await flush();
  }
}

export function register(program: Command): void {
  const command = program
    .command("build")
    .summary("write XML from JSON lines")
    .description("Writes an element for each line of JSON: the reverse of convert.")
    .argument("[file...]")
    .addOption(new Option("--shape <shape>", "the shape of the lines").choices(["node", "object"]).default("node"))
    .option("--rows <name>", "with --shape object, the name of each line's element")
    .option("--root <name>", "wrap the elements in a document with this root")
    .option("--ns <prefix=uri>", "the namespace of a prefix that the lines do not declare (may be repeated)", binding)
    .addOption(maxBytesOption())
    .addHelpText("after", "\nExample:\n  xmlx build --shape object --rows song --root songs songs.ndjson > songs.xml")
    .action(run);
  withHeaderOption(command);
}
