// Compiling the code that every run needs takes as long as reading 10 MB of XML, and each thread does it again.
// So the build keeps V8's bytecode of it. Another version of Node refuses that, and compiles the source as usual.
import { readFileSync } from "node:fs";
import { createRequire, Module } from "node:module";
import { dirname, join } from "node:path";
import { Script } from "node:vm";

/** Files of the build, each after those that it needs. */
const CACHED = ["common", "running"];

function readCache(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

/** Runs that code, and puts it where `require` finds it. Gives each script with the path of its cache. */
export function loadCachedCode(): { script: Script; cache: string }[] {
  return CACHED.map((name) => {
    const filename = join(__dirname, `../shared/${name}.js`);
    const cache = `${filename}.cache`;
    const require = createRequire(filename);
    const source = `(function (exports, require, module, __filename, __dirname) {${readFileSync(filename, "utf8")}\n})`;
    const script = new Script(source, { filename, cachedData: readCache(cache) });
    const loaded = Object.assign(new Module(filename), { filename, loaded: true });
    require.cache[filename] = loaded;
    script.runInThisContext()(loaded.exports, require, loaded, filename, dirname(filename));
    return { script, cache };
  });
}
