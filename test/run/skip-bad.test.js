import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { infer, ingest } from "../../src/index.ts";
import { streamed } from "../core/query/support.js";
import { folderWith } from "../support/cli.js";
import { withTuning } from "../support/tuning.js";

const items = (from, count) => Array.from({ length: count }, (_, i) => `<i id="${from + i}"/>`).join("");
const MAPPING = { rows: "i", columns: { id: { path: "@id", type: "int" } } };
const GOOD = { "b.xml": `<r>${items(0, 50)}</r>`, "e.xml": "<r/>", "g.xml": `<r>${items(50, 3)}</r>` };
const BAD = {
  "a.xml": `<r>${items(900, 40)}<i id=`,
  "c.xml": `<r>${items(900, 40)}<i id="x"/>${items(900, 40)}<`,
  "d.xml": "",
  "f.xml.gz": gzipSync(`<r>${items(900, 400)}</r>`).subarray(0, -9),
  "h.xml": `<r>${items(900, 2)}<i>&no;</i><other/></r>`,
};
const TUNINGS = [
  ["whole", { unitSize: 1 << 19, readSize: 1 << 16 }, 1],
  ["cut everywhere, so that results spill", {}, 1],
  ["on threads", { threadsFrom: 1 }, 2],
];

async function load(files, options, mapping = MAPPING) {
  const [folder, out] = [folderWith(files), join(folderWith(), "out.csv")];
  const report = await ingest(mapping, folder, { out, ...options });
  return { report, text: readFileSync(out, "utf8") };
}

test.each(TUNINGS)("a run gives what its good files alone give: %s", async (_, sizes, jobs) => {
  const alone = await load(GOOD);
  const { report, text } = await withTuning(sizes, () => load({ ...GOOD, ...BAD }, { skipBadFiles: true, jobs }));
  expect(text).toBe(alone.text);
  expect({ ...report, inputs: [], warnings: [] }).toEqual({ ...alone.report, inputs: [], warnings: [] });
  expect(report.inputs.map(({ status, records }) => `${status} ${records}`).join()).toBe(
    "skipped 0,loaded 50,skipped 0,skipped 0,empty 0,skipped 0,loaded 3,skipped 0",
  );
  // The first of its two faults.
  expect(report.inputs[2].error).toContain('"x" is not an integer');
});

test("a bad file uses up nothing of the limit", async () => {
  const options = { skipBadFiles: true, limit: 52 };
  const { text } = await withTuning({}, () => load({ ...GOOD, ...BAD }, options));
  expect(text).toBe((await load(GOOD, options)).text);
});

test.each(TUNINGS)("a path out of reach makes a bad file: %s", async (_, sizes, jobs) => {
  const files = { "a.xml": `<r>${items(0, 9)}<h>late</h></r>`, "b.xml": "<r><h>early</h><i/></r>" };
  const mapping = { rows: "i", columns: { h: "../h" } };
  const { text } = await withTuning(sizes, () => load(files, { skipBadFiles: true, jobs }, mapping));
  expect(text.split(/\s+/)).toEqual(["h", "early", ""]);
});

test("beside rejects, a bad record is only a reject, and a bad file gives none", async () => {
  const rejects = join(folderWith(), "bad.xml");
  const files = { "a.xml": '<r><i id="gone"/><i', "b.xml": '<r><i id="kept"/><i id="1"/></r>' };
  const { report } = await load(files, { skipBadFiles: true, rejects });
  expect(report.records).toMatchObject({ written: 1, rejected: 1 });
  expect(readFileSync(rejects, "utf8").match(/id="\w+"/g)).toEqual(['id="kept"']);
});

test("a warning is not lost with the bad file that first showed its cause", async () => {
  const files = { "a.xml": '<r><i id="1"><i/></i><', "b.xml": '<r><i id="2"><i/></i></r>' };
  const { report } = await load(files, { skipBadFiles: true });
  expect(report.warnings.at(-1)).toContain("rows: /r/i/i");
});

test("a run of bad files alone fails", async () => {
  await expect(load(BAD, { skipBadFiles: true, allowEmpty: true })).rejects.toMatchObject({ code: "no-good-file" });
});

test("a profile has nothing of a bad file", async () => {
  const profile = await withTuning({}, () => infer(folderWith({ ...GOOD, ...BAD }), { skipBadFiles: true }));
  expect(profile).toEqual(await infer(folderWith(GOOD)));
});

test.each(["count(//i)", "(//i)[2]/@id", "(//i)[last()]/@id", "//i[@id = //i[1]/@id]/@id"])(
  "query %s",
  async (xpath) => {
    const [good, bad] = [GOOD["b.xml"], BAD["a.xml"]];
    const answer = await withTuning({}, () => streamed(xpath, [bad, good, bad], { skipBadFiles: true }));
    expect(answer).toEqual(await streamed(xpath, [good], {}));
  },
);
