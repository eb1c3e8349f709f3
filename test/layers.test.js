import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";

/** A folder imports from its own row and from those above it. */
const LAYERS = [
  ["core/errors", "core/platform"],
  ["core/kernel", "core/source"],
  ["core/xml"],
  ["core/xpath", "core/values"],
  ["core/tree", "core/cut", "core/format"],
  ["core/mapping", "core/profile", "core/xsd"],
  ["core/drive"],
  ["core/records", "core/query", "core/table", "core/parts", "core/convert", "core/draft"],
  ["core/index.ts", "core/reading.ts"],
  ["node"],
  ["codecs"],
  ["formats"],
  ["connectors"],
  ["run"],
  ["index.ts"],
  ["cli", "workbench"],
];

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`)
    .filter((file) => /\.[jt]s$/.test(file));

function importsOf(file) {
  const found = readFileSync(file, "utf8").matchAll(/(?:from |import\(|import )"(\.[^"]+\.(?:ts|js|json))"/g);
  return [...found].map(([, target]) => posix.join(posix.dirname(file), target));
}

const layerOf = (file) =>
  LAYERS.findIndex((folders) => folders.some((folder) => `${file}/`.startsWith(`src/${folder}/`)));

test("imports point down the layers", () => {
  const files = filesIn("src");
  expect(files.filter((file) => layerOf(file) < 0)).toEqual([]);
  const upward = files.flatMap((file) =>
    importsOf(file)
      .filter((target) => layerOf(target) > layerOf(file))
      .map((target) => `${file}: ${target}`),
  );
  expect(upward).toEqual([]);
});

test("the core has no node: import, no Buffer and no process", () => {
  // Comments and strings, such as a program that a draft writes, may speak of them.
  const withoutProse = (source) =>
    source.replace(/\/\*.*?\*\/|\/\/[^\n]*|`(?:\\.|[^`\\])*`|"(?:\\.|[^"\\\n])*"/gs, (text) =>
      text.startsWith('"node:') ? text : "",
    );
  const usesNode = (file) => /"node:|\bBuffer\b|\bprocess\.|\brequire\(/.test(withoutProse(readFileSync(file, "utf8")));
  expect(filesIn("src/core").filter((file) => usesNode(file))).toEqual([]);
});

// The type checker sees only the source, and a service test or a helper may not be loaded for a long time.
test("what tests and benchmarks import exists", () => {
  const files = ["test", "bench/harness", "bench/sections", "bench/programs"].flatMap(filesIn);
  const stranded = files.flatMap((file) =>
    importsOf(file)
      .filter((target) => !existsSync(target))
      .map((target) => `${file}: ${target}`),
  );
  expect(stranded).toEqual([]);
});
