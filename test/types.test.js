// What TypeScript makes of the built package, as a user's project would see it.
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "./support/cli.js";

const LINKED = ["@types", "fast-xml-parser", "xml2js", "xmlbuilder2"];
const WITH_DOM = ["es2024", "dom"];

function complaints(files, options) {
  const compilerOptions = { strict: true, noEmit: true, module: "nodenext", target: "es2023", ...options };
  const cwd = folderWith({ ...files, "tsconfig.json": { compilerOptions, files: Object.keys(files) } });
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(resolve("."), join(cwd, "node_modules/xmlx"));
  for (const name of LINKED) symlinkSync(resolve("node_modules", name), join(cwd, "node_modules", name));
  const run = spawnSync(process.execPath, [resolve("node_modules/typescript/bin/tsc")], { cwd, encoding: "utf8" });
  return { status: run.status, output: run.stdout + run.stderr };
}

const NONE = { status: 0, output: "" };
const fixture = (name) => ({ [name]: readFileSync(`test/types/${name}`, "utf8") });

test("row types follow from a mapping, and xmlx/core needs no types of Node's", () => {
  const withoutNode = { "no-node.mts": "// @ts-expect-error\nexport const bytes = Buffer;" };
  expect(complaints({ ...fixture("core.mts"), ...withoutNode }, { types: [], lib: WITH_DOM })).toEqual(NONE);
});

test.each([[["es2024"]], [WITH_DOM]])("xmlx takes paths, streams and bodies under %j", (lib) => {
  expect(complaints(fixture("node.mts"), { types: ["node"], lib, skipLibCheck: true })).toEqual(NONE);
});

test("every example in the docs compiles as TypeScript under --strict", () => {
  const pages = [
    "README.md",
    ...readdirSync("docs")
      .filter((name) => name.endsWith(".md"))
      .map((name) => `docs/${name}`),
  ];
  const examples = pages.flatMap((page) =>
    [...readFileSync(page, "utf8").matchAll(/^```(?:js|ts)\n(.*?)^```/gms)].map(([, text], i) => [
      `${page}.${i + 1}.mts`,
      text,
    ]),
  );
  expect(examples.length).toBeGreaterThan(10);
  expect(complaints(Object.fromEntries(examples), { types: ["node"], lib: WITH_DOM, skipLibCheck: true })).toEqual(
    NONE,
  );
});
