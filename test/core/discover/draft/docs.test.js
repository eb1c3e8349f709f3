import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { xmlx } from "../../../support/cli.js";
import { projectWith, runProgram } from "./outputs.js";

const read = (path) => readFileSync(new URL(`../../../../${path}`, import.meta.url), "utf8");
const pages = ["inspect", "infer", "convert"].map((name) => read(`docs/${name}.md`)).join("");
const blocks = (language) =>
  [...pages.matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, "gm"))].map(([, code]) => code);
const files = { "shop.xml": read("fixtures/shop/shop.xml"), "shop.xsd": read("fixtures/shop/shop.xsd") };
const env = { COLUMNS: "120", FORCE_COLOR: "0" };

test.each(blocks("console").map((block) => /^\$ xmlx (.*)\n([\s\S]*)/.exec(block).slice(1)))(
  "xmlx %s",
  (args, stdout) => {
    expect(xmlx(args.split(" "), { files, env })).toMatchObject({ exit: 0, stdout });
  },
);

test("the code gives what its comments show", () => {
  const [code] = blocks("js");
  const shown = /^(.*); \/\/ (.*)$/gm;
  const folder = projectWith({ ...files, "example.js": code.replace(shown, "console.log(JSON.stringify($1));") });
  expect(runProgram(folder, "example.js", [])).toBe(
    [...code.matchAll(shown)].map(([, , json]) => `${json}\n`).join(""),
  );
});
