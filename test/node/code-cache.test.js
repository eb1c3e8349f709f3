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
