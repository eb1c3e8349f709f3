import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ingest } from "../../src/index.ts";
import { folderWith } from "../support/cli.js";
import { withTuning } from "../support/tuning.js";

const MAPPING = { name: "o", rows: "o", columns: { id: "@id" }, tables: { t: { rows: "t", columns: { v: "." } } } };
const feed = (...ids) => Buffer.from(`<r>${ids.map((id) => `<o id="${id}"><t>${id}</t></o>`).join("")}</r>`);

test("inputs of one name are an error where _key links the files of a folder", async () => {
  const folder = folderWith({ "a.xml": feed(1) });
  for (const inputs of [
    [feed(1), feed(2)],
    [join(folder, "a.xml"), join(folder, "a.xml")],
  ]) {
    await expect(ingest(MAPPING, inputs, { out: `${folder}/out/` })).rejects.toMatchObject({ code: "repeated-key" });
    expect(readdirSync(folder)).toEqual(["a.xml"]);
  }
});

test.each([
  ["the table has a key", { ...MAPPING, key: "id" }, [feed(1), feed(2)], "out/"],
  ["the rows are nested", MAPPING, [feed(1), feed(2)], "o.ndjson"],
  ["only one has rows, in several units", MAPPING, [feed(), feed(1, 2), feed()], "out/"],
])("they load if %s", async (_, mapping, inputs, out) => {
  const report = await withTuning({}, () => ingest(mapping, inputs, { out: `${folderWith()}/${out}` }));
  expect(report.tables.t.rows).toBe(2);
});
