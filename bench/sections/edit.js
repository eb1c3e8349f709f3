import { execFileSync } from "node:child_process";
import { CATALOG_NAMESPACE } from "../corpus/shapes.js";
import { GB, ingestCommand, MB, xmlx } from "../harness/commands.js";
import { hasAllRows, missingProgram, products } from "../harness/entrants.js";
import { size } from "../harness/figures.js";
import { allRan } from "../harness/section.js";

const STATEMENTS = "set //product/sku := 'hidden'; delete //product/tags";
const XMLSTARLET = [
  ...["xmlstarlet", "ed", "-N", `c=${CATALOG_NAMESPACE}`],
  ...["-u", "//c:product/c:sku", "-v", "hidden", "-d", "//c:product/c:tags"],
];
const MOST_MEMORY = 250 * MB;

/** xmlstarlet respells references and indents anew. This form hides both. */
const canonical = (input) =>
  execFileSync("xmllint", ["--noblanks", "--c14n", "-"], { input, maxBuffer: Number.POSITIVE_INFINITY });

export async function run(section) {
  const edit = { name: "`edit`", command: (file) => xmlx("edit", STATEMENTS, file) };
  const missing = missingProgram("xmlstarlet", "xmllint");
  const medium = { input: products(100 * MB), agrees: "output", answer: canonical, missing };
  const results = await section.race({
    medium: { ...edit, ...medium },
    peer: { name: "`xmlstarlet ed`", command: (file) => [...XMLSTARLET, file], ...medium },
    large: { ...edit, input: products(GB) },
    ingest: { name: "xmlx to NDJSON", input: products(GB), command: ingestCommand("products"), answer: hasAllRows },
  });
  section.compare(results.medium, results.peer, 5);
  section.compare(results.large, results.ingest, 0.35);
  if (allRan(results.large)) section.atMost("`edit`: peak memory", results.large.memory, MOST_MEMORY, size);
}
