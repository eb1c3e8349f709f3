// XMLX_REAL_FILES names a folder of XML files, which its manifest.json lists as {file, rows, dtd?}.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { xmlx } from "../../../support/cli.js";
import { compile, expectValid, runProgram, withValues } from "./outputs.js";

const folder = process.env.XMLX_REAL_FILES;
const entries = folder ? JSON.parse(readFileSync(resolve(folder, "manifest.json"), "utf8")) : [];

function output(args, files) {
  const { exit, stdout, stderr } = xmlx(args, { files });
  expect(exit, stderr).toBe(0);
  return stdout;
}

if (!folder) test.skip("real files need XMLX_REAL_FILES", () => {});

for (const { file, rows, dtd } of entries) {
  test.each([[["--rows", rows]], [[]]])(`what infer writes for ${file} %j fits it`, (choice) => {
    const input = [resolve(folder, file), ...(dtd ? ["--dtd", resolve(folder, dtd)] : [])];
    const args = [...input, ...choice];
    const ndjson = output(["convert", ...args]);
    expectValid(JSON.parse(output(["infer", "--as", "json-schema", "--examples", ...args])), ndjson);

    const program = output(["infer", "--program", "--examples", "--name", "Row", ...args]);
    const compiled = compile({ "program.ts": withValues(program, ndjson) });
    expect(compiled.errors).toBe("");
    expect(runProgram(compiled.folder, "program.js", [input[0]])).toBe(ndjson);

    const rowsOfDraft = output(["ingest", "m.yaml", "--strict", ...input], { "m.yaml": output(["infer", ...args]) });
    expect(rowsOfDraft.split("\n").length).toBe(ndjson.split("\n").length);
  });
}
