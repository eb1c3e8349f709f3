import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { xmlx } from "../support/cli.js";

const files = { "m.json": { rows: "i", columns: { id: "@id" } }, "in.xml": '<r><i id="1"/></r>' };

test.each([
  ["--report", "--strict"],
  ["--rejects", "-j", "1"],
  ["-o", "--stricct"],
])("a flag is not the value of %s", (...flags) => {
  const { exit, stderr, folder } = xmlx(["ingest", "m.json", "in.xml", ...flags], { files });
  expect([exit, readdirSync(folder).sort()]).toEqual([2, ["in.xml", "m.json"]]);
  expect(stderr).toContain(`${flags[1]} is a flag`);
});

test("after =, a value may look like a flag", () => {
  const { exit, folder } = xmlx(["ingest", "m.json", "in.xml", "--report=--strict", "--out", "-"], { files });
  expect([exit, readdirSync(folder).includes("--strict")]).toEqual([0, true]);
});
