import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ingest } from "../../src/index.ts";
import { folderWith, xmlx } from "../support/cli.js";

const MAPPING = { rows: "i", columns: { n: { path: ".", type: "decimal" } } };
const FEED = Buffer.from("<r><i>1</i><i>2</i></r>");

test.each(["old.csv", "new.parquet", "new.xlsx", "new.csv.gz", "a/b/"])(
  "a dry run to %s writes only its report",
  async (name) => {
    const folder = folderWith({ "old.csv": "as it was" });
    const report = await ingest(MAPPING, FEED, {
      out: join(folder, name),
      dryRun: true,
      report: join(folder, "r.json"),
    });
    expect(report.records.written).toBe(2);
    expect([readdirSync(folder), readFileSync(join(folder, "old.csv"), "utf8")]).toEqual([
      ["old.csv", "r.json"],
      "as it was",
    ]);
  },
);

test("a dry run fails on a value that the format cannot hold, and on a file that cannot be written", async () => {
  const out = join(folderWith(), "new.parquet");
  await expect(ingest(MAPPING, Buffer.from("<i>0.12345678901</i>"), { out, dryRun: true })).rejects.toThrow(
    "0.12345678901",
  );
  await expect(ingest(MAPPING, FEED, { out: join(out, "x.csv"), dryRun: true })).rejects.toThrow("cannot write");
});

test("a dry run of convert prints no row", () => {
  expect(xmlx(["convert", "-", "--dry-run"], { input: FEED })).toMatchObject({
    exit: 0,
    stdout: "",
    stderr: expect.stringContaining("dry run: 2 rows"),
  });
});

test("a key cannot have compare: false", async () => {
  const mapping = { rows: "i", key: "n", columns: { n: { path: ".", compare: false } } };
  await expect(ingest(mapping, FEED)).rejects.toThrow('the key "n" has compare: false');
});
