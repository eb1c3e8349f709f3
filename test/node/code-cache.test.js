import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";

const SCRIPT = `const loaded = require("./dist/node/code-cache.js").loadCachedCode();
  const { parse } = require("./dist/index.js");
  console.log(JSON.stringify([loaded.map(({ script }) => script.cachedDataRejected), parse("<a>1</a>").text]));`;
const run = (...flags) => JSON.parse(execFileSync(process.execPath, [...flags, "-e", SCRIPT], { encoding: "utf8" }));

test("the build's bytecode is taken, and the code runs the same where V8 refuses it", () => {
  expect(run()).toEqual([[false, false], "1"]);
  expect(run("--no-opt")).toEqual([[true, true], "1"]);
});

test.each([
  ["version", 'Object.defineProperty(process.versions, "node", { value: "20.19.0" })'],
  ["processor", 'Object.defineProperty(process, "arch", { value: "other" })'],
  ["build of the same version", 'process.execPath = "package.json"'],
])("V8 is not shown the bytecode on a Node of another %s", (_, pretend) => {
  expect(run("--import", `data:text/javascript,${pretend}`)).toEqual([[null, null], "1"]);
});
