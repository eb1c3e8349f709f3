import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { xmlx } from "../../../support/cli.js";

const page = readFileSync(new URL("../../../../docs/format.md", import.meta.url), "utf8");
const blocks = (language) =>
  [...page.matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, "gm"))].map(([, code]) => code);

it.each(blocks("console").flatMap((block) => block.split(/^\$ /m).slice(1)))("runs the command (%#)", (example) => {
  const [, input, args, stdout] = /^echo '(.*)' \| xmlx (.*)\n([\s\S]*)/.exec(example);
  expect(xmlx(args.split(" "), { input })).toMatchObject({ exit: 0, stdout });
});

it.each(blocks("js"))("runs the code (%#)", (code) => {
  const checked = code.replace(/^(.*); \/\/ (.*)$/gm, "console.log(JSON.stringify([$1, $2]));");
  const cwd = new URL("../../../..", import.meta.url);
  const output = execFileSync(process.execPath, ["--input-type=module", "-e", checked], { cwd, encoding: "utf8" });
  for (const [actual, shown] of output.trim().split("\n").map(JSON.parse)) expect(actual).toBe(shown);
});
