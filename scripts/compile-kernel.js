// Compiles each assembly/ folder that has an index.ts to WebAssembly, into a binary.js beside it that holds it in hex.
// With --names it keeps function names, for a profiler.
import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import asc from "assemblyscript/asc";
import { globSync } from "tinyglobby";

// AssemblyScript allows decorators on functions, which no TypeScript tool can parse. So the source has them in comments.
function readFile(name, folder) {
  try {
    return readFileSync(resolve(folder, name), "utf8").replace(/^( *)\/\/ @inline$/gm, "$1@inline");
  } catch {
    return null;
  }
}

// Hex is longer than base64, but a sixth smaller once gzipped, which is what a page downloads.
const sourceOf = (bytes) => `export const KERNEL = "${Buffer.from(bytes).toString("hex")}";\n`;

const flags = [
  ["--outFile", "module.wasm"],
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

for (const entry of globSync("src/**/assembly/index.ts")) {
  const { error } = await asc.main([entry, ...flags.flat()], {
    readFile,
    writeFile(_, bytes) {
      writeFileSync(resolve(entry, "../../binary.js"), sourceOf(bytes));
    },
    stderr: process.stderr,
  });
  if (error) process.exitCode = 1;
}

// Deflate64 is one module of zip.js, whose whole package would add 9 MB to an install. Bundlers keep a /*! comment.
const ofZipJs = (file) => readFileSync(`node_modules/@zip.js/zip.js/${file}`);
writeFileSync(
  "src/codecs/deflate64/binary.js",
  `/*! This module is part of zip.js.\n\n${ofZipJs("LICENSE")}*/\n${sourceOf(ofZipJs("dist/zip-module.wasm"))}`,
);
