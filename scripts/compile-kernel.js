// Compiles the kernel into src/core/kernel/binary.js. With --names it keeps function names, for a profiler.
import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import asc from "assemblyscript/asc";

// AssemblyScript allows decorators on functions, which no TypeScript tool can parse. So the source has them in comments.
function readFile(name, folder) {
  try {
    return readFileSync(resolve(folder, name), "utf8").replace(/^( *)\/\/ @inline$/gm, "$1@inline");
  } catch {
    return null;
  }
}

const flags = [
  ["--outFile", "kernel.wasm"],
  ["--enable", "simd"],
  ["--runtime", "minimal"],
  ["--optimizeLevel", "3"],
  ["--shrinkLevel", "0"],
  ["--noAssert"],
  // Only the allocator aborts, and the host reports that trap as a lack of memory.
  ["--use", "abort="],
  // Under 2 GB, so that every address is a positive number on the tape.
  ["--maximumMemory", "32767"],
  process.argv.includes("--names") ? ["--debug"] : [],
];

const { error } = await asc.main(["src/core/kernel/assembly/index.ts", ...flags.flat()], {
  readFile,
  writeFile(_, bytes) {
    writeFileSync("src/core/kernel/binary.js", `export const KERNEL = "${Buffer.from(bytes).toString("base64")}";\n`);
  },
  stderr: process.stderr,
});
if (error) process.exitCode = 1;
