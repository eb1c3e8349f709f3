import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { draftOf, mappingOf } from "../../../../src/core/discover/draft/draft.ts";
import { draftYaml } from "../../../../src/core/discover/draft/draft-yaml.ts";
import { pathsBelow } from "../../../../src/core/discover/profile/facts.ts";
import { survey } from "../../../../src/core/discover/profile/survey.ts";
import { ingest } from "../../../../src/run/ingest.ts";
import { nodeHost } from "../../../../src/run/pool/node-host.ts";
import { folderWith } from "../../../support/cli.js";
import { withTuning } from "../../../support/tuning.js";
import { documents } from "../profile/documents.js";
import { inputs } from "./inputs.js";

const RUNS = Number(process.env.RUNS ?? 120);
const bytesOf = (files) => files.map((text) => Buffer.from(text));
const surveyOf = (files) => survey(nodeHost, bytesOf(files), { all: true, jobs: 1 });

/** Ingests the files by the text of their own draft, under strict. */
async function load(files, folder, out, { largeLevels = 0, ...options } = {}) {
  const found = await surveyOf(files);
  // Outer elements pass for large ones, as no generated one is.
  for (const facts of pathsBelow(found.top))
    if (facts.line.length <= largeLevels && facts.elements.length > 0) facts.largest = 1e9;
  const draft = draftOf(found, { all: true });
  const file = join(folder, "m.yaml");
  writeFileSync(file, draftYaml(draft, found, found.examples, "xmlx ingest"));
  const paths = files.map((text, i) => {
    writeFileSync(join(folder, `${i}.xml`), text);
    return join(folder, `${i}.xml`);
  });
  // What a draft has to leave out of a large element, it warns of.
  fc.pre(largeLevels === 0 || draft.warnings.length === 0);
  return ingest(file, paths, { strict: true, out: join(folder, out), ...options });
}

test("--all keeps every value of generated inputs", async () => {
  const folder = folderWith();
  let run = 0;
  const property = fc.asyncProperty(inputs, fc.constantFrom(0, 0, 1, 2, 3), async ({ files, values }, largeLevels) => {
    const out = `${run++}/`;
    const report = await load(files, folder, out, { to: "ndjson", largeLevels });
    const written = readdirSync(join(folder, out)).map((name) => readFileSync(join(folder, out, name), "utf8"));
    // A label may have become a column.
    const labels = readFileSync(join(folder, "m.yaml"), "utf8").match(/ = 'v\d+v'\]/g);
    const kept = new Set([written, labels].join().match(/v\d+v/g));
    expect(values.filter((value) => !kept.has(value))).toEqual([]);
    expect(report.warnings).toEqual([]);
  });
  await fc.assert(property, { seed: 7, numRuns: RUNS });
});

test("its types, names and keys fit a database and Parquet", async () => {
  const folder = folderWith();
  let run = 0;
  const files = fc.oneof(
    fc.tuple(documents),
    inputs.map((input) => input.files),
  );
  const property = fc.asyncProperty(files, fc.boolean(), async (texts, isDatabase) => {
    const report = await load(
      texts,
      folder,
      `${run++}${isDatabase ? ".db" : "/"}`,
      isDatabase ? {} : { to: "parquet" },
    );
    expect(report.warnings).toEqual([]);
  });
  await fc.assert(property, { seed: 8, numRuns: RUNS });
});

test("the draft is the same wherever the input is cut", async () => {
  const mappingFor = async (files) => mappingOf(draftOf(await surveyOf(files), { all: true }));
  const property = fc.asyncProperty(inputs, fc.constantFrom(1, 30, 200), async ({ files }, unitSize) => {
    expect(await withTuning({ unitSize, readSize: 64 }, () => mappingFor(files))).toEqual(await mappingFor(files));
  });
  await fc.assert(property, { seed: 9, numRuns: RUNS / 2 });
});
