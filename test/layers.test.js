import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";

/** A folder imports only from those before it, and through their entry, `index.ts`. */
const LAYERS = [
  "core/base",
  "core/xml",
  "core/values",
  "core/xpath",
  "core/tree",
  "core/engine",
  "core/xsd",
  "core/ingest",
  "core/discover",
  "core/query",
  "core/edit",
  "core/parts",
  "core/records",
  "core/reading.ts",
  "core/index.ts",
  "node",
  "codecs",
  "formats",
  "connectors",
  "run/pool",
  "cluster",
  "run",
  "index.ts",
  "cli",
  "workbench",
];

/** Second entries. An `import()` names its file too, since what it loads must stay out of the first. */
const LAZY_ENTRIES = [
  // It loads the optional S3 library.
  "connectors/s3/bucket.ts",
  // It loads DuckDB, which is optional too.
  "connectors/duckdb/instance.ts",
  // It loads libraries, which the build for Node puts off until their first use.
  "core/base/platform/libraries.ts",
  // Node's platform falls back on it, and cannot go through the entry that it is itself a part of.
  "core/base/platform/web.ts",
  // The formats that a browser can write.
  "formats/text.ts",
  "formats/xlsx/workbook.ts",
  // What a browser's unpacking shares with ours: which files to take, and the words for damage.
  "codecs/extensions.ts",
  "codecs/damage.ts",
  // The tape's constants, which are taken all at once, by the kernel too.
  "core/xml/kernel/layout.ts",
  "core/xml/kernel/operations.ts",
  // The command reads its bytecode before it loads anything else.
  "node/code-cache.ts",
];

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`)
    .filter((file) => /\.[jt]s$/.test(file));

function importsOf(file, keyword = /from |import\(|import /) {
  const pattern = new RegExp(`(?:${keyword.source})"(\\.[^"]+\\.(?:ts|js|json))"`, "g");
  return [...readFileSync(file, "utf8").matchAll(pattern)].map(([, target]) => posix.join(posix.dirname(file), target));
}

const SOURCES = filesIn("src").filter((file) => file.endsWith(".ts"));
const layerOf = (file) => LAYERS.findIndex((folder) => `${file}/`.startsWith(`src/${folder}/`));
const importsWhere = (isWrong, keyword) =>
  SOURCES.flatMap((file) =>
    importsOf(file, keyword)
      .filter((target) => target.endsWith(".ts") && isWrong(file, target))
      .map((target) => `${file}: ${target}`),
  );

test("imports point down the layers", () => {
  expect(SOURCES.filter((file) => layerOf(file) < 0)).toEqual([]);
  expect(importsWhere((file, target) => layerOf(target) > layerOf(file))).toEqual([]);
});

test("the folders of core/ingest import one way, and its top-level files come last", () => {
  const order = ["mapping", "plan", "lookups", "audit", "rows"].map((folder) => `src/core/ingest/${folder}/`);
  const rankOf = (file) => [...order, "src/core/ingest/"].findIndex((folder) => file.startsWith(folder));
  expect(importsWhere((file, target) => rankOf(file) >= 0 && rankOf(target) > rankOf(file))).toEqual([]);
});

// An `import()` and the import of a type count too.
test("no files import each other in a circle", () => {
  const circles = [];
  const visited = new Set();
  function visit(file, trail) {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file].join(" > "));
    if (visited.has(file) || !file.endsWith(".ts")) return;
    visited.add(file);
    for (const target of importsOf(file)) visit(target, [...trail, file]);
  }
  for (const file of SOURCES) visit(file, []);
  expect(circles).toEqual([]);
});

test("a folder is entered through its entry, which says what the folder is for", () => {
  const entryOf = (layer) => (layer.endsWith(".ts") ? `src/${layer}` : `src/${layer}/index.ts`);
  const isEntry = (file) => file === entryOf(LAYERS[layerOf(file)]);
  const goesAround = (file, target) =>
    layerOf(file) === layerOf(target) ? isEntry(target) : !isEntry(target) && !LAZY_ENTRIES.includes(target.slice(4));
  expect(importsWhere(goesAround, /from /)).toEqual([]);
  const silent = SOURCES.filter((file) => isEntry(file) && !/^\/\/ \w/m.test(readFileSync(file, "utf8")));
  expect(silent).toEqual([]);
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
