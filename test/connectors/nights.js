import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ingest } from "../../src/index.ts";
import { BIN, folderWith } from "../support/cli.js";
import { withTuning } from "../support/tuning.js";
import { countsOf, linesOf } from "./change-cases.js";
import { ITEM, WITH_MARKERS } from "./nightly-cases.js";

const id = fc.constantFrom(..."abcdefg");
const item = fc.record({ id, v: fc.constantFrom(..."xyz"), tags: fc.array(id, { maxLength: 2 }) });
const bad = fc.record({ bad: fc.constantFrom("<i/>", '<i id="a" v="AT&T"/>') });
const weighted = (...pairs) => fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));

const night = fc.record({
  ifExists: fc.constantFrom("sync", "upsert"),
  events: fc.array(weighted([16, item], [6, fc.record({ gone: id })], [1, bad]), { minLength: 1, maxLength: 12 }),
  maxDelete: fc.constantFrom(undefined, 1, "100%", "100%"),
  mishap: weighted([14, fc.constant(undefined)], [1, fc.constant("cut")], [1, fc.constant("killed")]),
  unitSize: fc.constantFrom(1, 100, 1 << 20),
});

function elementOf({ id, v, tags, gone, bad }) {
  if (id === undefined) return bad ?? `<gone>${gone}</gone>`;
  return `<i id="${id}" v="${v}">${tags.map((tag) => `<t>${tag}</t>`).join("")}</i>`;
}

/** The table after a night and the number of rows deleted, or nothing if the run has to fail. */
function modelOf(before, { ifExists, events, maxDelete = ifExists === "sync" ? before.size / 2 : undefined, mishap }) {
  const table = new Map(before);
  const deleted = new Set();
  const remove = (key) => table.delete(key) && before.has(key) && deleted.add(key);
  for (const event of events) {
    if (event.id) table.set(event.id, event);
    if (event.gone && ifExists === "upsert") remove(event.gone);
  }
  const sent = events.flatMap((event) => event.id ?? []);
  if (ifExists === "sync" && sent.length > 0 && !events.some((event) => event.bad)) {
    for (const key of before.keys()) if (!sent.includes(key)) remove(key);
  }
  const isOverLimit = typeof maxDelete === "number" && deleted.size > maxDelete;
  return mishap || isOverLimit ? undefined : { table, deleted: deleted.size };
}

/** The top rows, as `id` and `v`, once the changes are applied to them. Each has to fit the rows as they are by then. */
function applied(table, changes) {
  const values = new Map(Array.from(table, ([id, { v }]) => [id, v]));
  for (const { change, key, before, after } of changes) {
    expect(values.has(key.id)).toBe(change !== "added");
    if (before?.v !== undefined) expect(values.get(key.id)).toBe(before.v);
    if (change === "deleted") values.delete(key.id);
    else if (after.v !== undefined) values.set(key.id, after.v);
  }
  return Array.from(values, (pair) => pair.join("")).sort();
}

/** Rehearses a night with a dry run, runs it, and holds its changes against the tables before and after. */
async function runWithChanges(run, changes, before, after) {
  const dry = { report: await run({ changes, dryRun: true }), lines: linesOf(changes) };
  const [report, lines] = [await run({ changes }), linesOf(changes)];
  expect({ report, lines }).toEqual(dry);
  expect(applied(before, lines)).toEqual(applied(after, []));
  const ofKind = (kind) => lines.filter(({ change }) => change === kind).map(({ key }) => key.id);
  const [added, updated, deleted] = ["added", "updated", "deleted"].map(ofKind);
  expect(countsOf(report.tables.item)).toEqual([added.length, updated.length, expect.any(Number), deleted.length]);
  const contentOf = ({ v, tags }) => v + tags.toSorted();
  const differs = (id) =>
    before.has(id) && !added.includes(id) && contentOf(before.get(id)) !== contentOf(after.get(id));
  expect(updated.toSorted()).toEqual([...after.keys()].filter(differs).sort());
  return report;
}

/** A pipe holds little, so once the padding is written the run has read the records before it. */
async function killHalfWay(folder, args, xml) {
  const stdio = ["pipe", "ignore", "inherit"];
  const child = spawn(process.execPath, [BIN, "ingest", ...args, "--jobs", "1"], { cwd: folder, stdio });
  const ended = once(child, "exit");
  const padding = `<i id="g" v="${"k".repeat(10_000)}"/>`.repeat(600);
  await new Promise((resolve) => child.stdin.write(xml + padding, resolve));
  child.kill("SIGKILL");
  expect(await ended).toEqual([null, "SIGKILL"]);
}

export function nightsProperty(create) {
  test.each([
    ["plain", 8],
    ["listed", 3],
  ])("%s nights of feeds leave the table as a model has it", async (kind, numRuns) => {
    const folder = folderWith({ "sync.json": ITEM, "upsert.json": WITH_MARKERS });
    const rejects = join(folder, "bad.xml");
    const seen = new Set();
    const property = fc.asyncProperty(fc.array(night, { minLength: 8, maxLength: 12 }), async (nights) => {
      const { out, query } = await create();
      const rowsOf = async (name) => (await query(`SELECT * FROM ${name}`)).map((row) => row.join("")).sort();
      await ingest(ITEM, Buffer.from("<r/>"), { out, allowEmpty: true });
      let table = new Map();
      for (const tonight of nights) {
        const { ifExists, events, maxDelete, mishap, unitSize } = tonight;
        const xml = `<r>${events.map(elementOf).join("\n")}`;
        const expected = modelOf(table, tonight);
        const mapping = join(folder, `${ifExists}.json`);
        const options = { out, ifExists, maxDelete, rejects, allowEmpty: true };
        const input = Buffer.from(mishap ? xml : `${xml}</r>`);
        const once = (more) => ingest(mapping, input, { ...options, ...more });
        const changes = join(folder, "changes.ndjson");
        const run = () => (kind === "plain" ? once() : runWithChanges(once, changes, table, expected?.table));
        if (mishap === "killed") {
          await killHalfWay(folder, [mapping, "--out", out, "--if-exists", ifExists, "--rejects", rejects], xml);
        } else if (expected) {
          expect((await withTuning({ unitSize }, run)).tables.item.deleted).toBe(expected.deleted);
        } else {
          const refusal = mishap ? { name: "XmlError" } : { code: "too-many-deletes" };
          await expect(withTuning({ unitSize }, run)).rejects.toMatchObject(refusal);
        }
        seen.add(mishap ?? `${ifExists} ${expected ? (expected.deleted > 0 ? "deleted" : "kept") : "refused"}`);
        table = expected?.table ?? table;
        const items = [...table.values()];
        expect(await rowsOf("item")).toEqual(items.map(({ id, v }) => id + v).sort());
        expect(await rowsOf("tag")).toEqual(items.flatMap(({ id, tags }) => tags.map((tag) => id + tag)).sort());
      }
    });
    await fc.assert(property, { seed: 17, numRuns });
    // Both mishaps, and each mode's three endings.
    if (kind === "plain") expect(seen.size).toBe(8);
    else expect([...seen]).toEqual(expect.arrayContaining(["sync deleted", "upsert deleted"]));
  });
}
