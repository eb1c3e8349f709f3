// Any sequence of clicks gives a mapping that runs, whose new column is filled, and that has the user's comment.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { UsageError } from "../../src/core/base/index.ts";
import { ONE_TABLE, startRun } from "../../src/workbench/engine/runs.ts";
import { addColumn } from "../../src/workbench/mapping/edits.ts";
import { makeRecord } from "../../src/workbench/mapping/record.ts";
import { workplaceFor } from "../support/workplace.js";
import { RSS, realFiles } from "./cases/inputs.js";

const RUNS = Number(process.env.XMLX_FUZZ_RUNS ?? 3);
const SEED = Number(process.env.XMLX_FUZZ_SEED ?? 1);
const REAL = `atom camt053 discogs-labels ecb-rates factur-x gpx hl7-cda jats junit marcxml oai-pmh onix osm pubmed remit
  rss-podcast sdmx spreadsheetml tei-drama ubl-invoice uniprot uspto-grants xbrl`;
const FIXTURES = ["orders/input", "bank-statement/input", "products/input", "catalogue/monday"];
const PATHS = [...FIXTURES.map((name) => `fixtures/${name}.xml`), ...realFiles(...REAL.split(/\s+/))];

async function reportOf({ read }, mapping) {
  const reading = await read();
  const { run, batches } = startRun(reading, await reading.loadMapping(mapping), { ...ONE_TABLE, holds: "many" }, {});
  for await (const _ of batches);
  return run;
}

test.each([["a feed", RSS], ...PATHS.map((path) => [path, readFileSync(path)])])(
  "%s",
  { timeout: 300_000 },
  async (_, xml) => {
    const workplace = await workplaceFor(xml);
    const first = workplace.picker.draft("");
    const click = fc.record({
      path: fc.constantFrom(...workplace.paths),
      isRecord: fc.constantFrom(false, false, true),
    });
    const property = fc.asyncProperty(fc.array(click, { minLength: 3, maxLength: 6 }), async (clicks) => {
      let [mapping, draft] = [`# mine\n${first}`, first];
      for (const { path, isRecord } of clicks) {
        let added;
        if (isRecord && !path.includes("@"))
          ({ mapping, draft } = await makeRecord(workplace, { mapping, path, draft, command: "" }));
        else {
          added = await addColumn(workplace, { mapping, path }).catch(
            (error) => void expect(error).toBeInstanceOf(UsageError),
          );
          mapping = added?.mapping ?? mapping;
        }
        const run = await reportOf(workplace, mapping);
        expect(mapping).toContain("# mine\n");
        // A value outside the rows may happen to lie only beside none of them.
        if (added === undefined || /^\s*\S+: (\{ path: )?"?(\.\.|\/)/.test(mapping.slice(added.index))) continue;
        expect(run.unmatched().filter(({ table, column }) => table === added.table && column === added.column)).toEqual(
          [],
        );
      }
    });
    await fc.assert(property, { numRuns: RUNS, seed: SEED, endOnFailure: true });
  },
);
