import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { expect, test } from "vitest";
import { BIN, folderWith } from "./support/cli.js";

// The other pages' examples are run by the tests of their own commands.
const PAGES = [
  "README.md",
  ...["mapping", "lookups", "input", "chunk", "library", "migrating", "writing", "xsd"].map(
    (name) => `docs/${name}.md`,
  ),
];

const blocks = (language) =>
  PAGES.flatMap((page) =>
    [...readFileSync(page, "utf8").matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms"))].map(
      ([, text], i) => [page, i + 1, text],
    ),
  );

/** A project that has the fixtures, and xmlx installed. */
function project() {
  const folder = folderWith();
  cpSync("fixtures", join(folder, "fixtures"), { recursive: true });
  mkdirSync(join(folder, "node_modules/.bin"), { recursive: true });
  symlinkSync(resolve("."), join(folder, "node_modules/xmlx"));
  symlinkSync(BIN, join(folder, "node_modules/.bin/xmlx"));
  return folder;
}

test.each(blocks("console"))("%s: terminal example %i prints what it shows", (_page, _number, text) => {
  const cwd = project();
  const env = { ...process.env, PATH: `${join(cwd, "node_modules/.bin")}:${process.env.PATH}` };
  for (const [, command, shown] of text.matchAll(/^\$ (.*)\n((?:[^$\n].*\n)*)/gm)) {
    expect(spawnSync("bash", ["-c", command], { cwd, env, encoding: "utf8" }).stdout).toBe(shown);
  }
});

test.each(blocks("js"))("%s: program %i gives the values that it shows", (_page, _number, text) => {
  const cwd = project();
  const checked = text.replace(/^( *)(.*); \/\/ => (.*)$/gm, "$1;assert.deepEqual($2, $3);");
  expect(checked).toContain("assert.deepEqual");
  writeFileSync(join(cwd, "example.mjs"), `import assert from "node:assert/strict";\n${checked}`);
  expect(spawnSync(process.execPath, ["example.mjs"], { cwd, encoding: "utf8" })).toMatchObject({
    status: 0,
    stderr: "",
  });
});

test("every link leads somewhere, and the README lists every page", () => {
  const pages = readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`);
  for (const page of ["README.md", ...pages]) {
    for (const [, target] of readFileSync(page, "utf8").matchAll(/\]\((?!https:)([\w./-]+)[#)]/g)) {
      expect(existsSync(join(dirname(page), target)), `${target} in ${page}`).toBe(true);
    }
  }
  for (const page of pages) expect(readFileSync("README.md", "utf8")).toContain(`(${page})`);
});
