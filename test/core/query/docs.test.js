import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { FUNCTIONS } from "../../../src/core/xpath/functions.ts";
import { folderWith, xmlx } from "../../support/cli.js";
import { held, streamed } from "./support.js";

const [page, reference] = ["query", "functions"].map((name) =>
  readFileSync(new URL(`../../../docs/${name}.md`, import.meta.url), "utf8"),
);
const block = (language) => page.split(`\`\`\`${language}\n`)[1].split("```")[0];
const files = { "shop.xml": block("xml") };

const recipes = block("console")
  .trim()
  .split("\n\n")
  .map((recipe) => recipe.split("\n"));
const table = page.split(/\| expression +\| held +\|.*\n.*\n/)[1].split("\n\n")[0];
const cellsOf = (row) =>
  row
    .slice(2, -2)
    .split(" | ")
    .map((cell) => cell.trim().replaceAll("`", "").replaceAll("\\|", "|"));

it("has twenty recipes", () => expect(recipes).toHaveLength(20));

it.each(recipes.map(([title, command, ...lines]) => [title, command, lines]))("%s", (_, command, lines) => {
  const args = command.match(/'[^']*'|\S+/g).map((word) => word.replace(/^'|'$/g, ""));
  expect(xmlx(args.slice(2), { files })).toMatchObject({ exit: 0, stdout: `${lines.join("\n")}\n` });
});

it.each(table.split("\n").map(cellsOf))("%s holds %s", (xpath, what) => expect(held(xpath)).toBe(what));

const examples = [/\| form +\| gives.*\n.*\n/, /\| examples +\| give.*\n.*\n/].flatMap((heading) =>
  reference.split(heading)[1].split("\n\n")[0].split("\n").map(cellsOf),
);

it.each(examples)("%s gives %s", async (xpath, results) => {
  expect((await streamed(xpath, files["shop.xml"], { jobs: 1 }, {})).join(" ")).toBe(results);
});

it("has an example of each function", () => {
  const [mapping] = /```yaml[^`]*/.exec(reference);
  const shown = new Set([mapping, ...examples.map(([xpath]) => xpath)].flatMap((text) => text.match(/[\w:-]+(?=\()/g)));
  expect([...FUNCTIONS.keys()].filter((name) => !shown.has(name))).toEqual([]);
});

it("runs the program", () => {
  const library = JSON.stringify(new URL("../../../dist/index.js", import.meta.url).href);
  const cwd = folderWith({ ...files, "example.mjs": block("js").replace('"xmlx"', library) });
  const promised = [...block("js").matchAll(/^\/\/ (.*\n)/gm)].map(([, line]) => line).join("");
  const env = { ...process.env, FORCE_COLOR: "0" };
  expect(execFileSync(process.execPath, ["example.mjs"], { cwd, env, encoding: "utf8" })).toBe(promised);
});
