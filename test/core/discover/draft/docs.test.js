import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { xmlx } from "../../../support/cli.js";
import { projectWith, runProgram } from "./outputs.js";

const page = readFileSync(new URL("../../../../docs/infer.md", import.meta.url), "utf8");
const blocks = (language) =>
  [...page.matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, "gm"))].map(([, code]) => code);
const files = { "shop.xml": blocks("xml")[0], "shop.xsd": blocks("xsd")[0] };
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
