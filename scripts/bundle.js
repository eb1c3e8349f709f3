// Joins the modules into few files: Node 20 takes longer to load two hundred small ones than to read 20 MB of XML.

import { build } from "rolldown";
import { globSync } from "tinyglobby";

/** What is loaded by its path: by users, by threads, by the build and by tests. */
const ENTRIES = [
  "index.ts",
  "cli/{main,commands/*}.ts",
  "{run/pool/worker,run/queue/job-entry,core/*/task,core/query/whole}.ts",
  "core/format/html/format-html.ts",
  "{node/package-file,core/mapping/schema,core/source/tuning,run/queue/settings,connectors/destination}.ts",
];

/** What nearly every run needs. */
const CORE =
  /src[\\/]core[\\/](errors|kernel|source|xml|xpath|values|tree|cut|drive|mapping|table)[\\/](?!written.yaml)/;

const files = globSync(ENTRIES, { cwd: "src" });
await build({
  input: Object.fromEntries(files.map((file) => [file.replace(/\.ts$/, ""), `src/${file}`])),
  platform: "node",
  external: (id, importer) => importer !== undefined && /^[@a-z][^:]|^node:/.test(id),
  // Classes keep their names, which errors and console.log show.
  output: {
    dir: "dist",
    chunkFileNames: "shared/[name].js",
    keepNames: true,
    codeSplitting: { groups: [{ name: "core", test: CORE }] },
  },
});
