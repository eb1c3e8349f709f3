// Writes the builds of the JavaScript.
//
// For Node it is CommonJS in a few files, with ES modules that only pass its names on. So `import` and `require` share
// their classes, Jest needs no transform, and start-up is short: Node 20 takes longer to load two hundred small modules
// than to read 20 MB of XML. For browsers it is the core as ES modules, of which a bundler keeps only what a page uses.
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { posix, resolve } from "node:path";
import { build } from "rolldown";
import { globSync } from "tinyglobby";
import { KERNEL } from "../src/core/xml/kernel/binary.js";
import { writeStamp } from "./stamp.js";

const LOADER = "node/require-library";

/** What is loaded by its path: by users, by threads, by the build and by tests. */
const ENTRIES = [
  "{index,core/index,cli/main}.ts",
  "{run/pool/worker,cluster/job-entry}.ts",
  // Apart from cli/main, or the commands that import it would have to load that.
  "cli/v8-flags.ts",
  `{${LOADER},node/code-cache,core/ingest/mapping/schema}.ts`,
  "{core/base/source/tuning,cluster/settings,connectors/destination}.ts",
];

const sources = (pattern) => new RegExp(`src/${pattern}`.replaceAll("/", "[\\\\/]"));

/** What nearly every run needs: of the core, which stays free of Node's modules, and of the rest. */
const GROUPS = [
  {
    name: "common",
    test: sources("core/(base|xml(?!/format)|xpath|values|tree|engine|ingest)/(?!mapping/yaml|lookups/sheet)"),
  },
  { name: "running", test: sources("(node/disk|run/(ingest|pool/(?!worker|held|transform)))") },
];

/** The libraries that a user's bundler takes in. It is not shown the others, which are large, native or optional. */
const BUNDLED = /^(commander|entities|iconv-lite|luxon|parse5|sax|picomatch|tough-cookie|yaml|yauzl)(\/|$)/;

/** No module does anything by being loaded, so to import a folder's entry costs only what is taken from it. */
const treeshake = { moduleSideEffects: false };

/** Lodash takes 5 MB of an install, for three small functions. So those are copied into the build. */
const external = (id, importer) => importer !== undefined && /^(?!lodash\/|papaparse)[@a-z][^:]|^node:/.test(id);

/** So is the CSV parser, in the build of it that needs none of Node's modules. */
const alias = { papaparse: "papaparse/papaparse.min.js" };

/** Spells each `require` of something outside the package so that it works inside a user's bundle too. */
const requiresForBundlers = {
  name: "requires-for-bundlers",
  renderChunk(code, { fileName }) {
    const loader = `require("./${posix.relative(posix.dirname(fileName), LOADER)}.js")`;
    return code.replace(/\b(require|import)\("([^."][^"]*)"\)/g, (call, verb, name) => {
      if (name.startsWith("node:")) return `process.getBuiltinModule("${name}")`;
      if (verb === "import") return `${loader}.importExternal("${name}")`;
      if (BUNDLED.test(name)) return `${loader}.requireBundled("${name}", () => ${call})`;
      return `${loader}.requireExternal("${name}")`;
    });
  },
};

/** The two files of the core that Node has its own version of. */
const nodeVersions = {
  name: "node-versions",
  resolveId(id) {
    if (id.endsWith("/platform/libraries.ts")) return resolve("src/node/lazy-libraries.ts");
    return id.endsWith("/platform.ts") ? resolve("src/node/platform.ts") : null;
  },
};

async function buildForNode() {
  const files = globSync(ENTRIES, { cwd: "src" });
  await build({
    input: Object.fromEntries(files.map((file) => [file.replace(/\.ts$/, ""), `src/${file}`])),
    platform: "node",
    treeshake,
    external,
    resolve: { alias },
    plugins: [nodeVersions, requiresForBundlers],
    output: {
      dir: "dist",
      format: "cjs",
      strict: true,
      chunkFileNames: "shared/[name].js",
      // Errors and console.log show the names of classes.
      keepNames: true,
      codeSplitting: { groups: GROUPS },
    },
  });
  writeFileSync("dist/package.json", '{ "type": "commonjs" }\n');
  for (const entry of ["dist/index", "dist/core/index"]) {
    const names = Object.keys(createRequire(import.meta.url)(`../${entry}.js`)).join(", ");
    writeFileSync(`${entry}.mjs`, `import xmlx from "./index.js";\n\nexport const { ${names} } = xmlx;\n`);
    writeFileSync(`${entry}.d.mts`, 'export * from "./index.js";\n');
  }
}

/** sax asks for Node's `stream`, for a class that we do not use, and Vite and Next warn of that. Our copy does not ask. */
const saxWithoutStream = {
  name: "sax-without-stream",
  resolveId: (id) => (id === "sax" ? createRequire(import.meta.url).resolve("sax") : null),
  transform: (code, id) => (id.endsWith("sax.js") ? code.replace("require('stream').Stream", "undefined") : null),
};

async function buildForBrowsers() {
  await build({
    // The second keeps the export that the entry for workerd needs.
    input: ["src/core/index.ts", "src/core/xml/kernel/kernel.ts"],
    platform: "neutral",
    treeshake,
    external: (id, importer) => id !== "sax" && external(id, importer),
    plugins: [saxWithoutStream],
    resolve: { alias },
    output: {
      dir: "dist/browser",
      preserveModules: true,
      preserveModulesRoot: "src/core",
      keepNames: true,
      // npm packs no folder that is named node_modules.
      entryFileNames: ({ name }) => `${name.replace(/^.*node_modules\//, "")}.js`,
    },
  });
  writeFileSync("dist/browser/package.json", '{ "type": "module", "sideEffects": false }\n');
  copyFileSync("node_modules/sax/LICENSE.md", "dist/browser/sax.LICENSE");
}

/** workerd compiles WebAssembly only from a module that is imported, and never from bytes. */
function buildForWorkerd() {
  const entry = [
    'import { adoptKernelModule } from "../browser/xml/kernel/kernel.js";',
    'import kernel from "./kernel.wasm";',
    "adoptKernelModule(kernel);",
    'export * from "../browser/index.js";',
  ];
  mkdirSync("dist/workerd", { recursive: true });
  writeFileSync("dist/workerd/index.js", `${entry.join("\n")}\n`);
  writeFileSync("dist/workerd/kernel.wasm", Buffer.from(KERNEL, "hex"));
  writeFileSync("dist/workerd/package.json", '{ "type": "module" }\n');
}

await Promise.all([buildForNode(), buildForBrowsers()]);
buildForWorkerd();
copyFileSync("node_modules/lodash/LICENSE", "dist/lodash.LICENSE");
copyFileSync("node_modules/papaparse/LICENSE", "dist/papaparse.LICENSE");
writeStamp();
