import { execFileSync } from "node:child_process";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "./support/cli.js";

const FILES = {
  "a.dtd": '<!ENTITY e "from the DTD">',
  "a.xsd": '<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="a" type="string"/></schema>',
};

/** Its source text runs in a process of its own. */
async function answersOf({ compile, parse, rows }, [dtd, xsd]) {
  const mapping = { rows: "/a", columns: { text: "." } };
  const bytes = (text) => Uint8Array.from(text, (character) => character.charCodeAt(0));
  const first = async (xml, options) => {
    for await (const row of rows(mapping, bytes(xml), options)) return row.text;
  };
  const calls = [
    () => parse("<a>&e;</a>", { dtd }).text,
    () => compile(mapping, { dtd }).rows("<a>&e;</a>")[0].text,
    () => first("<a>&e;</a>", { dtd }),
    () => first("<a>valid</a>", { xsd }),
    // TextDecoder lacks this encoding.
    () => parse(bytes("<a>\x82</a>"), { encoding: "cp437" }).text,
  ];
  return Promise.all(
    calls.map((call) =>
      Promise.resolve()
        .then(call)
        .catch(({ message }) => message),
    ),
  );
}

/** Loads the entries in order, and asks the last. */
function ask(...entries) {
  const folder = folderWith(FILES);
  const paths = JSON.stringify(entries.map((entry) => resolve("dist", entry)));
  const files = JSON.stringify(Object.keys(FILES).map((name) => join(folder, name)));
  const program = `(${answersOf})(${paths}.map(require).at(-1), ${files}).then(JSON.stringify).then(console.log)`;
  return JSON.parse(execFileSync(process.execPath, ["--input-type=commonjs", "-e", program], { encoding: "utf8" }));
}

test("xmlx/core answers the same whether or not xmlx is loaded", () => {
  const alone = ask("core/index.js");
  const refused = (name) => expect.stringContaining(`the option ${name} names a file`);
  expect(alone).toEqual([refused("dtd"), refused("dtd"), refused("dtd"), refused("xsd"), "é"]);
  expect(ask("index.js", "core/index.js")).toEqual(alone);
  expect(ask("core/index.js", "index.js", "core/index.js")).toEqual(alone);
});

test("xmlx reads the files that xmlx/core refuses", () => {
  expect(ask("core/index.js", "index.js")).toEqual(["from the DTD", "from the DTD", "from the DTD", "valid", "é"]);
});

test("both entries have the same classes", async () => {
  const [all, core] = [await import("../dist/index.mjs"), await import("../dist/core/index.mjs")];
  for (const name of ["Node", "XmlError", "MappingError"]) expect(all[name]).toBe(core[name]);
  expect(all.parse("<a/>")).toBeInstanceOf(core.Node);
});
