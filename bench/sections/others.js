import { execFileSync } from "node:child_process";
import { CATALOG_NAMESPACE, GOODS_NAMESPACE } from "../corpus/shapes.js";
import { ingestCommand, MB, program, xmlx } from "../harness/commands.js";
import { hasAllRows, missingProgram, products } from "../harness/entrants.js";
import { size, whole } from "../harness/figures.js";
import { median } from "../harness/race.js";
import { allRan, MORE_RUNS } from "../harness/section.js";
import { compilePugixml } from "../harness/setup.js";
import { importXmlx } from "../programs/library.js";

const MESSAGES = 20_000;
const QUESTION = "//product[g:stock > 250]/title";
const XMLSTARLET = ["xmlstarlet", "sel", "-T", "-N", `c=${CATALOG_NAMESPACE}`, "-N", `g=${GOODS_NAMESPACE}`, "-t"];

function sortKeys(_, value) {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** For each job, our name and command, the peer's, and what both entrants share. */
const JOBS = [
  [
    ["`records`", (file) => program("records", "xmlx", "products", file)],
    ["saxes", (file) => program("records", "saxes", "products", file)],
  ],
  [
    ["`parse`", (file) => program("parse", "xmlx", file)],
    ["txml", (file) => program("parse", "txml", file)],
  ],
  [
    ["`query`", (file) => xmlx("query", QUESTION, file)],
    ["xmlstarlet", (file) => [...XMLSTARLET, "-m", "//c:product[g:stock > 250]/c:title", "-v", ".", "-n", file]],
    { missing: missingProgram("xmlstarlet") },
  ],
  [
    ["`convert`", (file) => xmlx("convert", file)],
    ["fast-xml-parser", (file) => program("convert", file)],
    // fast-xml-parser puts attributes after children, and xmlx before.
    { answer: (output) => output.replace(/.+/g, (line) => JSON.stringify(JSON.parse(line), sortKeys)) },
  ],
  [
    ["`format`", (file) => xmlx("format", file)],
    ["`xmllint --format`", (file) => ["xmllint", "--format", file]],
    {
      missing: missingProgram("xmllint"),
      spelling: "minified",
      // xmllint respells references, which xmlx leaves alone. The canonical form hides that, and keeps the indentation.
      answer: (input) => execFileSync("xmllint", ["--c14n", "-"], { input, maxBuffer: Number.POSITIVE_INFINITY }),
    },
  ],
];

async function compare(section, sides, shared) {
  const entrants = sides.map(([name, command]) => ({ name, command, agrees: "output", ...shared }));
  section.compare(...Object.values(await section.race(entrants)));
}

async function queryAgainstPugixml(section) {
  const { path, missing } = compilePugixml();
  const sides = [
    ["`query`", (file) => xmlx("query", QUESTION, file)],
    ["pugixml's XPath", (file) => [path, file, QUESTION]],
  ];
  for (const bytes of [30 * MB, 300 * MB]) await compare(section, sides, { input: products(bytes), missing });
}

async function messages(section) {
  const passes = Math.ceil(MESSAGES * section.scale);
  const command = (reader) => (file) => program("messages", reader, String(passes), file);
  const sides = [
    [`\`compile\`, on ${whole(passes)} messages`, command("xmlx")],
    ["fast-xml-parser", command("fast-xml-parser")],
  ];
  const missing = (await importXmlx()).compile ? undefined : "this build of xmlx has no `compile`";
  await compare(section, sides, { input: products(1000, { isFixed: true }), passes, missing });
}

async function startUp(section) {
  const input = products(10_000, { isFixed: true });
  const entrants = {
    ours: { name: "ingest", input, command: ingestCommand("products"), answer: hasAllRows },
    node: { name: "node -e 0", command: () => [process.execPath, "-e", "0"] },
  };
  const { ours, node } = await section.race(entrants, section.runs * MORE_RUNS);
  if (!allRan(ours, node)) return;
  const time = (result) => `${whole(1000 * median(result.each("seconds")))} ms`;
  section.paragraph(
    `\`ingest\` of ${size(ours.bytes)} takes ${time(ours)} from start to exit, and \`node -e 0\` ${time(node)}.`,
  );
}

export async function run(section) {
  for (const [ours, peer, { spelling, ...shared } = {}] of JOBS) {
    for (const bytes of [3 * MB, 30 * MB]) {
      await compare(section, [ours, peer], { input: products(bytes, { spelling }), ...shared });
    }
  }
  await queryAgainstPugixml(section);
  await messages(section);
  await startUp(section);
}
