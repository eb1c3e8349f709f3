// Guessed cuts against the skim alone, on documents that are made to mislead.

import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { UnitCutter } from "../../../src/core/engine/cut/units.ts";
import { Tally } from "../../../src/core/engine/drive/tally.ts";
import { Ledger } from "../../../src/core/ingest/audit/ledger.ts";
import { loadMapping } from "../../../src/core/ingest/mapping/load.ts";
import { prepare } from "../../../src/core/ingest/prepare.ts";
import { rejectsIn } from "../../../src/core/ingest/rows/reject-log.ts";
import { batchesOf } from "../../../src/core/ingest/run.ts";
import { chunkAll, infer, query, records, rows } from "../../../src/index.ts";
import { nodeHost } from "../../../src/run/pool/node-host.ts";
import { Thread } from "../../../src/run/pool/thread.ts";
import { folderWith } from "../../support/cli.js";
import { BAD, documentOf, documents, MAPPINGS, MISLEADING, PLAIN } from "../../support/misleading.js";
import { all, withTuning } from "../../support/tuning.js";

const TARGET = { encoding: "json", capacity: {}, holds: "nested", keyed: false, label: "" };
const SKIM_ONLY = { steadyUnits: Number.POSITIVE_INFINITY };

function fileOf(content) {
  const path = join(folderWith(), "in.xml");
  writeFileSync(path, content);
  return path;
}

const placeOf = ({ code, message, offset, record }) => ({ code, message, offset, record });

/** All that a run gives, up to its error. */
async function outcome(paths, mapping, options) {
  const target = mapping.tables ? { ...TARGET, holds: "many" } : TARGET;
  const prepared = prepare(await loadMapping(nodeHost, mapping), target, { unread: "count", ...options });
  const tally = new Tally();
  const ledger = new Ledger(prepared.job.params, tally);
  const found = { rows: prepared.outputs.map(() => ""), rejects: [] };
  try {
    for await (const batch of batchesOf(nodeHost, prepared, paths, { ...options, tally })) {
      ledger.add(batch);
      for (const [i, { bytes }] of batch.tables.entries()) found.rows[i] += Buffer.from(bytes);
      for (const { error, surroundings, markup } of rejectsIn(batch.rejectLog)) {
        const starts = surroundings.wrappers.map(({ start }) => start);
        found.rejects.push([{ ...error, excerpt: undefined }, starts, `${Buffer.from(markup)}`]);
      }
    }
  } catch (error) {
    if (error.name !== "XmlError" && error.code !== "no-good-file") throw error;
    // A path out of reach fails all the rows of its unit, and so how many come before depends on the cuts.
    return { ...(!/reach/.test(error.code) && found), error: placeOf(error) };
  }
  // A run that stops early has read to the end of some unit.
  if (options.limit !== undefined) return found;
  // Hints draw on the paths of bad files too, as far as a thread has met them.
  if (options.skipBadFiles) return { ...found, report: { ...ledger.report(), warnings: [] } };
  return { ...found, report: ledger.report(), storedBytes: tally.storedBytes };
}

const sizes = (unitSize) => ({ unitSize, readSize: 32, threadsFrom: 1 });

afterEach(() => vi.restoreAllMocks());

describe("guessed cuts give what the skim alone gives", () => {
  const options = fc.constantFrom({}, { setsAside: true }, { lenient: true }, { skipBadFiles: true }, { limit: 70 });
  const unitSizes = fc.integer({ min: 8, max: 200 });

  test("rows, rejects, reports and errors", () =>
    fc.assert(
      fc.asyncProperty(
        documents(1),
        fc.constantFrom(...MAPPINGS),
        options,
        unitSizes,
        async (xml, mapping, how, size) => {
          const paths = [fileOf(xml), fileOf(documentOf(PLAIN[0].repeat(40)))];
          const run = (more) =>
            withTuning({ ...sizes(size), ...more }, () => outcome(paths, mapping, { ...how, jobs: 1 }));
          expect(await run()).toEqual(await run(SKIM_ONLY));
        },
      ),
      { seed: 16, numRuns: Number(process.env.XMLX_RUNS ?? 120) },
    ));

  test("records by segments, queries and profiles", () =>
    fc.assert(
      fc.asyncProperty(documents(0), unitSizes, async (xml, size) => {
        const path = fileOf(xml);
        const read = async () => {
          const found = [await infer(path, { jobs: 1 })];
          for (const segment of await chunkAll(path, "r", 25))
            found.push((await all(records(path, "r", { segment, jobs: 1 }))).map((node) => node.toXml()));
          for (const xpath of ["sum(//r/@k)", "//g/r[20]/@k", "count(//fake)"])
            found.push(await all(query(xpath, path, { jobs: 1 })));
          return found;
        };
        expect(await withTuning(sizes(size), read)).toEqual(await withTuning({ ...sizes(size), ...SKIM_ONLY }, read));
      }),
      { seed: 16, numRuns: Number(process.env.XMLX_RUNS ?? 120) / 4 },
    ));

  const ways = [{ setsAside: true }, { skipBadFiles: true }, { feedsSocket: true }, {}];

  test.each(ways)("on threads, with %j", async (how) => {
    const [good, bad] = [MISLEADING, [...MISLEADING.slice(0, 3), ...BAD.slice(0, 3)]].map((odd) =>
      fileOf(documentOf(odd.map((part) => PLAIN.join("").repeat(2500) + part).join(""))),
    );
    const send = vi.spyOn(Thread.prototype, "send");
    const run = (jobs, more) =>
      withTuning({ ...sizes(2000), readSize: 2000, ...more }, () =>
        outcome([good, bad], MAPPINGS[0], { ...how, jobs }),
      );
    expect(await run(how.setsAside ? 8 : 3)).toEqual(await run(1, SKIM_ONLY));
    expect(send.mock.calls.some(([request]) => "guess" in request)).toBe(true);
  });
});

describe("the skim's share", () => {
  /** Of the units of a run, how many the skim cut. */
  async function skimmed(xml) {
    const cut = vi.spyOn(UnitCutter.prototype, "cut");
    await withTuning(sizes(100), () => all(rows(MAPPINGS[1], fileOf(xml), { jobs: 1 })));
    return cut.mock.calls.length / (xml.length / 100);
  }

  test("is only the start and the end of a plain feed", async () => {
    expect(await skimmed(documentOf(PLAIN[0].repeat(5000)))).toBeLessThan(0.02);
  });

  test("is small again after a miss", async () => {
    expect(await skimmed(documentOf(`${PLAIN[0].repeat(1000)}${MISLEADING[1]}`.repeat(5)))).toBeLessThan(0.1);
  });

  test("is nearly all where guesses keep missing, so that few are wasted", async () => {
    const guessed = vi.spyOn(UnitCutter.prototype, "read");
    await skimmed(documentOf(MISLEADING[0].repeat(1000)));
    expect(guessed.mock.calls.length).toBeLessThan(8);
  });
});

test("a file that changes while its units are guessed is refused", async () => {
  const path = fileOf(documentOf(PLAIN[0].repeat(5000)));
  const read = async () => {
    for await (const { n } of rows(MAPPINGS[0], path, { jobs: 1 })) if (n === 1000) appendFileSync(path, " ");
  };
  await expect(withTuning(sizes(100), read)).rejects.toMatchObject({ code: "input-changed" });
});
