import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { convert } from "../../../../src/core/discover/convert/json-lines.ts";
import { draftOf, mappingOf } from "../../../../src/core/discover/draft/draft.ts";
import { draftYaml } from "../../../../src/core/discover/draft/draft-yaml.ts";
import { jsonSchemaOf, modelOf, programOf, typescriptOf } from "../../../../src/core/discover/draft/record-types.ts";
import { mergedRecord } from "../../../../src/core/discover/profile/records.ts";
import { survey } from "../../../../src/core/discover/profile/survey.ts";
import { loadMapping } from "../../../../src/core/ingest/mapping/load.ts";
import { ingest } from "../../../../src/run/ingest.ts";
import { nodeHost } from "../../../../src/run/pool/node-host.ts";
import { folderWith } from "../../../support/cli.js";
import { documents } from "../profile/documents.js";
import { compile, expectValid, runProgram, withValues } from "./outputs.js";

const tokens = fc.constantFrom("/r/rec", "/r/rec", "/r/*", "r", undefined);
const PROGRAMS_RUN = 8;

test("a draft ingests its own input under strict, into every kind of output", async () => {
  const folder = folderWith();
  const outputs = fc.constantFrom("out.ndjson", "out.ndjson", "tables/", "out.parquet", "out.db");
  let run = 0;
  const property = fc.asyncProperty(documents, tokens, outputs, async (xml, rows, out) => {
    const found = await survey(nodeHost, [Buffer.from(xml)], { rows });
    const draft = draftOf(found, { isFlat: out.endsWith(".parquet") });
    const file = join(folder, "m.yaml");
    writeFileSync(file, draftYaml(draft, found, found.examples, "xmlx ingest"));
    const spelledOut = (key, value) =>
      value?.path !== undefined && Object.keys(value).length === 1 && key !== "columns" ? value.path : value;
    expect((await loadMapping(nodeHost, file)).mapping).toEqual(
      JSON.parse(JSON.stringify(mappingOf(draft), spelledOut)),
    );
    const report = await ingest(file, Buffer.from(xml), { strict: true, out: join(folder, `${run++}${out}`) });
    const [table] = draft.tops;
    expect(report.tables[table.name].rows).toBe(table.facts.count);
    // The draft is of the records alone, so a run rightly tells of what stands beside them.
    expect(report.warnings.filter((warning) => !warning.includes("beside the records"))).toEqual([]);
  });
  await fc.assert(property, { seed: 5, numRuns: 250 });
});

test("the types, the schema and the program agree with convert", async () => {
  const files = {};
  const runs = [];
  for (const [i, [xml, rows]] of fc.sample(fc.tuple(documents, tokens), { seed: 6, numRuns: 120 }).entries()) {
    const found = await survey(nodeHost, [Buffer.from(xml)], { rows });
    let ndjson = "";
    const write = async ([{ bytes }]) => {
      ndjson += Buffer.from(bytes);
    };
    await convert(nodeHost, [Buffer.from(xml)], { rows: found.rows, shape: found.records }, { write }, {});
    const record = mergedRecord(found.records);
    const model = modelOf(record, undefined, found.examples);
    expectValid(jsonSchemaOf(model), ndjson);
    files[`types${i}.ts`] = withValues(typescriptOf(modelOf(record, "Row", found.examples)), ndjson);
    files[`program${i}.ts`] = programOf(model, found, {});
    runs.push([`program${i}.js`, xml, ndjson]);
  }
  const { folder, errors } = compile(files);
  expect(errors).toBe("");
  const longest = runs.sort((a, b) => b[2].length - a[2].length).slice(0, PROGRAMS_RUN);
  for (const [program, xml, ndjson] of longest) expect(runProgram(folder, program, [], xml)).toBe(ndjson);
});
