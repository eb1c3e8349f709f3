// Compiling the code that every run needs takes as long as reading 10 MB of XML, and each thread does it again.
// So the build keeps V8's bytecode of it, for the very Node that made it. Any other compiles the source as usual.
import { readFileSync, statSync } from "node:fs";
import { createRequire, Module } from "node:module";
import { dirname, join } from "node:path";
import { Script } from "node:vm";

/** Files of the build, each after those that it needs. */
const CACHED = ["common", "running"];

/**
 * The first line of a cache, which tells one build of Node from another. V8's own check is not enough:
 * Node 20.19 has the V8 of 20.20, takes its bytecode, and crashes.
 */
export function cacheHeader(): string {
  return `${JSON.stringify([process.platform, process.arch, process.versions, statSync(process.execPath).size])}\n`;
}

function readCache(path: string): Buffer | undefined {
  try {
    const cache = readFileSync(path);
    const header = Buffer.from(cacheHeader());
    return header.equals(cache.subarray(0, header.length)) ? cache.subarray(header.length) : undefined;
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
