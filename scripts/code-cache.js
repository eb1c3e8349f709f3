// Writes the bytecode that src/node/code-cache.ts reads. It has a function only once that has run, so this runs an ingest.
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Writable } from "node:stream";

const require = createRequire(import.meta.url);
const { cacheHeader, loadCachedCode } = require("../dist/node/code-cache.js");
const scripts = loadCachedCode();

const { ingest } = require("../dist/index.js");
// With tiny units, a small file is cut as a large one is.
Object.assign(require("../dist/core/base/source/tuning.js").tuning, { unitSize: 64, contextFactor: 0 });
for (const name of ["products", "orders"]) {
  const out = new Writable({ write: (_bytes, _encoding, done) => done() });
  await ingest(`fixtures/${name}/mapping.yaml`, `fixtures/${name}/input.xml`, { out });
}
for (const { script, cache } of scripts) {
  writeFileSync(cache, Buffer.concat([Buffer.from(cacheHeader()), script.createCachedData()]));
}
