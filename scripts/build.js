// Builds dist/: the kernel, the JavaScript with its types, the workbench, and the JSON Schema of mappings.
import { spawnSync } from "node:child_process";
import { chmodSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

function succeeds(script) {
  return spawnSync(process.execPath, [script], { stdio: "inherit" }).status === 0;
}

const require = createRequire(import.meta.url);
const manifest = require.resolve("typescript/package.json");
const compiler = join(dirname(manifest), JSON.parse(readFileSync(manifest, "utf8")).bin.tsc);
rmSync("dist", { recursive: true, force: true });
const steps = [
  "scripts/compile-kernel.js",
  compiler,
  "scripts/bundle.js",
  "scripts/code-cache.js",
  "scripts/workbench.js",
];
if (!steps.map(succeeds).every(Boolean)) process.exitCode = 1;

const { mappingJsonSchema } = require("../dist/core/ingest/mapping/schema.js");
writeFileSync("dist/mapping.schema.json", `${JSON.stringify(mappingJsonSchema(), null, 2)}\n`);
chmodSync("dist/cli/main.js", 0o755);
