import { writeFileSync } from "node:fs";
import { GB, ingestCommand, mappingFile, scratchPath, xmlx } from "../harness/commands.js";
import { missingFeature, products, witness } from "../harness/entrants.js";
import { JOBS } from "../programs/jobs.js";

/** On less, start-up is so much of the baseline's time that it hides a cliff. */
const SIZE = GB;
/** A cliff is a fall to less than this share of the speed on plain products. */
const CLIFF = 0.5;
const RATES = { USD: "1.08", EUR: "1.00", CHF: "0.94" };

/** An eleventh column, looked up in a small file by each product's currency. */
async function lookupEntrant() {
  const rates = Object.entries(RATES).map(([code, rate]) => `<rate code="${code}">${rate}</rate>`);
  writeFileSync(scratchPath("rates.xml"), `<rates>${rates.join("")}</rates>`);
  const mapping = mappingFile("lookup", {
    rows: "product",
    lookups: { rate: { file: "rates.xml", rows: "rate", key: "@code", value: "." } },
    columns: { ...JOBS.products.columns, rate: "lookup('rate', g:price/@currency)" },
  });
  const command = (file) => xmlx("ingest", mapping, file);
  const answer = (output) => output.replace(/,"rate":"\d\.\d\d"}$/gm, "}");
  const missing = await missingFeature("lookups", command);
  return { name: "a lookup column", input: products(SIZE), command, agrees: "products", answer, missing };
}

export async function run(section) {
  const ours = (name, job, input, agrees) => ({ name, input, command: ingestCommand(job), agrees });
  const checked = (name, job, input, witnessed = input) => [
    witness(job, witnessed, name),
    ours(name, job, input, name),
  ];
  const shaped = (shape) => ({ shape, size: SIZE });
  const western = products(SIZE, { language: "western" });
  const results = await section.race([
    ours("plain products", "products", products(SIZE), "products"),
    await lookupEntrant(),
    ours("a prefix on every element", "prefixed", products(SIZE, { spelling: "prefixed" }), "products"),
    ours("CRLF line ends", "products", products(SIZE, { spelling: "crlf" }), "products"),
    ...checked("Latin-1", "products", { ...western, spelling: "latin1" }, western),
    ...checked("Cyrillic and Japanese text", "products", products(SIZE, { language: "eastern" })),
    ...checked("records of 30 bytes", "tiny", shaped("tiny")),
    ...checked("200 columns", "wide", shaped("wide")),
  ]);
  const [plain, ...others] = Object.values(results);
  for (const other of others) section.compare(other, plain, CLIFF);

  // One thread never has to guess where a record begins, so wrong guesses should not make several slower than one.
  const misleading = {
    cdata: "record tags in long CDATA",
    comments: "record tags in long comments",
    nested: "nested records",
  };
  for (const [shape, name] of Object.entries(misleading)) {
    const threads = ours(name, "products", shaped(shape), "rows");
    const { many, one } = await section.race({
      witness: witness("products", threads.input, "rows"),
      many: threads,
      one: { ...threads, name: "the same with `--jobs 1`", command: ingestCommand("products", "--jobs", "1") },
    });
    section.compare(many, one, 0.77);
  }
}
