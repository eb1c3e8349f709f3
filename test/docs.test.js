import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { transformSync } from "rolldown/utils";
import { expect, test } from "vitest";
import { project, runTerminal } from "./support/examples.js";

// The other pages' examples are run by the tests of their own commands.
const PAGES = [
  "README.md",
  ...[
    "commands",
    "mapping",
    "functions",
    "bad-input",
    "lookups",
    "sources",
    "input",
    "output",
    "chunk",
    "edit",
    "library",
    "migrating",
    "sql",
    "writing",
    "xsd",
  ].map((name) => `docs/${name}.md`),
];

const PEERS = ["fast-xml-parser", "xml2js", "xmlbuilder2"];

const blocks = (language, pages = PAGES) =>
  pages.flatMap((page) =>
    [...readFileSync(page, "utf8").matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms"))].map(
      ([, text], i) => [page, i + 1, text],
    ),
  );

test.each(blocks("console"))("%s: terminal example %i prints what it shows", (page, _number, text) => {
  const cwd = project();
  for (const [, , file] of blocks("(?:yaml|xml)", [page])) {
    const [, name] = /^(?:#|<!--) (\w+\.\w+)\s/.exec(file) ?? [];
    if (name !== undefined) writeFileSync(join(cwd, name), file);
  }
  for (const { shown, printed } of runTerminal(text, cwd)) expect(printed).toBe(shown);
});

// A guide's examples build on each other. Its mappings name their files in their first lines.
test.each([
  ["docs/tutorial.md", "fixtures/catalogue"],
  ["docs/cookbook.md", "."],
])("%s works from top to bottom", { timeout: 180_000 }, (page, folder) => {
  const cwd = project();
  for (const [, language, text] of readFileSync(page, "utf8").matchAll(/^```(yaml|console)\n(.*?)^```/gms)) {
    if (language === "yaml") writeFileSync(join(cwd, folder, /^# (\S+)/.exec(text)[1]), text);
    else for (const { shown, printed } of runTerminal(text, cwd, folder)) expect(printed).toBe(shown);
  }
});

test.each(blocks("[jt]s", [...PAGES, "docs/cookbook.md"]))(
  "%s: program %i gives the values that it shows",
  (_page, _number, text) => {
    const cwd = project();
    for (const peer of PEERS) symlinkSync(resolve("node_modules", peer), join(cwd, "node_modules", peer));
    const checked = text.replace(/^( *)(.*); \/\/ => (.*)$/gm, "$1;assert.deepEqual($2, $3);");
    expect(checked).toContain("assert.deepEqual");
    const { code } = transformSync("example.ts", `import assert from "node:assert/strict";\n${checked}`);
    writeFileSync(join(cwd, "example.mjs"), code);
    expect(spawnSync(process.execPath, ["example.mjs"], { cwd, encoding: "utf8" })).toMatchObject({
      status: 0,
      stderr: "",
    });
  },
);

function anchorsOf(page) {
  const prose = readFileSync(page, "utf8").replace(/^```.*?^```/gms, "");
  const anchorOf = ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-");
  return [...prose.matchAll(/^#+ (.*)/gm)].map(anchorOf);
}

test("every link leads somewhere, and the README lists every page", () => {
  const pages = readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`);
  for (const page of ["README.md", ...pages]) {
    for (const [, target, anchor] of readFileSync(page, "utf8").matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)) {
      const file = target === "" ? page : join(dirname(page), target);
      expect(existsSync(file), `${target} in ${page}`).toBe(true);
      if (anchor !== undefined) expect(anchorsOf(file), `${target} in ${page}`).toContain(anchor);
    }
  }
  for (const page of pages) expect(readFileSync("README.md", "utf8")).toContain(`(${page})`);
});
