import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { generate } from "./generate.js";

/** Where inputs and compiled peers stay from run to run. */
export const DATA = resolve(process.env.BENCH_DATA ?? fileURLToPath(new URL("../data", import.meta.url)));
/** The programs that a spec may name as `packer`, each with the ending that it adds. All run at their default level. */
const ENDINGS = { gzip: ".gz", lbzip2: ".bz2", zstd: ".zst" };
/** Larger inputs are deleted when the benchmark ends. */
const LARGEST_KEPT = 1e9;
const SPARE_DISK = 3e9;

const generatorHash = createHash("sha1");
for (const file of ["random.js", "shapes.js", "standards.js", "generate.js"]) {
  generatorHash.update(readFileSync(new URL(file, import.meta.url)));
}
/** Named for the generator's source, so that a change to it is never timed on old files. */
const FOLDER_NAME = `corpus-${generatorHash.digest("hex").slice(0, 8)}`;
const FOLDER = join(DATA, FOLDER_NAME);

const oversized = new Set();

function pathOf({ shape, size, language, spelling, packer, fileSize }) {
  const name = [shape, language, spelling, size, fileSize].filter(Boolean).join("-");
  return join(FOLDER, fileSize ? name : `${name}.xml${ENDINGS[packer] ?? ""}`);
}

function makeRoom(size) {
  mkdirSync(FOLDER, { recursive: true });
  for (const name of readdirSync(DATA)) {
    if (name.startsWith("corpus-") && name !== FOLDER_NAME) rmSync(join(DATA, name), { recursive: true });
  }
  const { bavail, bsize } = statfsSync(FOLDER);
  if (bavail * bsize < size + SPARE_DISK) {
    throw new Error(`${DATA} needs ${Math.ceil((size + SPARE_DISK) / 1e9)} GB of free disk; try a smaller --scale`);
  }
}

async function pack({ packer, ...plain }) {
  const { path, ...totals } = await inputOf(plain);
  execFileSync(packer, ["-q", "-k", "-f", path]);
  return totals;
}

/** The input that `spec` describes, made if need be: `{path, bytes, records}`. The bytes are those of its XML. */
export async function inputOf(spec) {
  const path = pathOf(spec);
  // Written last, so that an interrupted file is made again.
  const totalsPath = `${path}.json`;
  if (spec.size > LARGEST_KEPT) oversized.add(totalsPath).add(path);
  if (!existsSync(totalsPath) || !existsSync(path)) {
    makeRoom(spec.size);
    writeFileSync(totalsPath, JSON.stringify(await (spec.packer ? pack(spec) : generate(spec, path))));
  }
  return { path, ...JSON.parse(readFileSync(totalsPath, "utf8")) };
}

/** Reads an input through, so that the first timed run finds it in the page cache as the others do. */
export async function preload(spec) {
  const path = pathOf(spec);
  const buffer = Buffer.allocUnsafe(8 << 20);
  for (const name of spec.fileSize ? readdirSync(path) : [""]) {
    const file = await open(join(path, name));
    while ((await file.read(buffer, 0, buffer.length)).bytesRead > 0);
    await file.close();
  }
}

export function deleteOversized() {
  for (const path of oversized) rmSync(path, { force: true });
}
