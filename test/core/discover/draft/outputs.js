// Checks what infer writes against what convert writes, with the tools that users would take.
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import Ajv from "ajv";
import { expect } from "vitest";
import { folderWith } from "../../../support/cli.js";

const PROJECT = fileURLToPath(new URL("../../../..", import.meta.url));
const manifest = createRequire(import.meta.url).resolve("typescript/package.json");
const TSC = join(dirname(manifest), JSON.parse(readFileSync(manifest, "utf8")).bin.tsc);

const linesOf = (text) => text.split("\n").slice(0, -1);

export function expectValid(schema, ndjson) {
  const validate = new Ajv({ strict: true, strictRequired: false }).compile(schema);
  for (const line of linesOf(ndjson)) expect(validate(JSON.parse(line)), JSON.stringify(validate.errors)).toBe(true);
}

/** Types that name their record `Row`, with the output of convert as values of it. */
export function withValues(types, ndjson) {
  return (
    types +
    linesOf(ndjson)
      .map((line, i) => `export const row${i}: Row = ${line};\n`)
      .join("")
  );
}

/** A project that depends on xmlx. */
export function projectWith(files) {
  const folder = folderWith({ ...files, "package.json": { type: "module" } });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(PROJECT, join(folder, "node_modules/xmlx"), "junction");
  symlinkSync(join(PROJECT, "node_modules/@types"), join(folder, "node_modules/@types"), "junction");
  return folder;
}

export function compile(files) {
  const compilerOptions = { strict: true, module: "nodenext", target: "es2022", types: ["node"], skipLibCheck: true };
  const folder = projectWith({ ...files, "tsconfig.json": { compilerOptions } });
  const { stdout } = spawnSync(process.execPath, [TSC], { cwd: folder, encoding: "utf8" });
  return { folder, errors: stdout };
}

export function runProgram(folder, name, args, input) {
  const options = { cwd: folder, input, encoding: "utf8", maxBuffer: 1 << 28 };
  const { stdout, stderr } = spawnSync(process.execPath, [name, ...args], options);
  expect(stderr).toBe("");
  return stdout;
}
