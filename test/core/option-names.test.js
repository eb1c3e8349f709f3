import { readdirSync, readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { option, setWording } from "../../src/core/base/errors/option-names.ts";
import { ingest } from "../../src/index.ts";
import { folderWith } from "../support/cli.js";

test.each([
  [["maxRecord"], "--max-record", "`maxRecord`"],
  [["dtd", "FILE"], "--dtd FILE", "`dtd`"],
  [["ifExists", "upsert"], "--if-exists upsert", '`ifExists: "upsert"`'],
  [["maxDelete", 12], "--max-delete 12", "`maxDelete: 12`"],
  [["out", "DIR/"], "--out DIR/", '`out: "DIR/"`'],
  [["vars", "shop=VALUE"], "--var shop=VALUE", '`vars: { shop: "…" }`'],
  [["rejects", "FILE"], "--rejects FILE", "`onReject`"],
])("%j", (given, forCommand, forProgram) => {
  onTestFinished(() => setWording("program"));
  expect(option(...given)).toBe(forProgram);
  setWording("command");
  expect(option(...given)).toBe(forCommand);
});

test("a file's name stays as it is, though it looks like a flag", async () => {
  const folder = folderWith({ "a.xml": "<r><i/></r>", "feed --strict copy.xml": "<r>" });
  const report = await ingest({ rows: "i", columns: { n: "." } }, folder, {
    out: `${folder}/o.csv`,
    skipBadFiles: true,
  });
  expect(report.warnings.join()).toContain("feed --strict copy.xml");
});

test("no message is worded while its module loads, before the command has said who reads it", () => {
  const sources = readdirSync("src", { recursive: true }).filter((name) => name.endsWith(".ts"));
  const early = sources.filter((name) =>
    /^(export )?const \w+ = (?!\().*\boption\("/m.test(readFileSync(`src/${name}`, "utf8")),
  );
  expect(early).toEqual([]);
});
