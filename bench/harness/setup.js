import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { availableParallelism, cpus, totalmem, type } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { DATA } from "../corpus/cache.js";
import { BENCH, ROOT, scratchPath } from "./commands.js";

const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));
const PEERS = Object.keys(readJson(BENCH, "package.json").dependencies);
const NATIVE_PACKAGES = {
  "quick-xml": "librust-quick-xml-dev",
  SQLite: "sqlite3",
  lbzip2: "lbzip2",
  libxml2: "libxml2-utils",
  xmlstarlet: "xmlstarlet",
  pugixml: "libpugixml-dev",
  BaseX: "basex",
};

function installedVersion(peer) {
  const manifest = join(BENCH, "node_modules", peer, "package.json");
  return existsSync(manifest) ? readJson(manifest).version : undefined;
}

export function installPeers() {
  const { packages } = readJson(BENCH, "package-lock.json");
  if (PEERS.every((peer) => installedVersion(peer) === packages[`node_modules/${peer}`].version)) return;
  execFileSync("npm", ["ci", "--ignore-scripts", "--no-audit", "--no-fund"], { cwd: BENCH, stdio: "inherit" });
}

/** Builds xmlx and takes a copy to time, which a build during the benchmark cannot change. */
export function buildXmlx() {
  if (spawnSync("npm", ["run", "--silent", "build"], { cwd: ROOT, stdio: "inherit" }).status !== 0) {
    console.error("The build failed, so this times whatever dist/ holds.\n");
    process.exitCode = 1;
  }
  for (const name of ["dist", "package.json"])
    cpSync(join(ROOT, name), scratchPath(`xmlx/${name}`), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), scratchPath("xmlx/node_modules"));
  process.env.BENCH_XMLX_LIBRARY = pathToFileURL(scratchPath("xmlx/dist/index.js")).href;
}

const COMPILED = join(DATA, "peers");

/** Compiles a peer anew, as its source may have changed. Gives its `path`, and `missing` if it could not be had. */
function compiled(name, needs, [compiler, ...args]) {
  const path = join(COMPILED, name);
  mkdirSync(COMPILED, { recursive: true });
  rmSync(path, { force: true });
  spawnSync(compiler, args, { cwd: COMPILED });
  return { path, missing: existsSync(path) ? undefined : `it needs ${needs}` };
}

export function compilePugixml() {
  const source = join(BENCH, "programs", "pugixml.cpp");
  return compiled("pugixml", "g++ and libpugixml-dev", ["c++", "-O2", "-o", "pugixml", source, "-lpugixml"]);
}

export function compileQuickXml() {
  const script = join(BENCH, "programs", "build-quick-xml-peer.sh");
  return compiled("quick-xml-peer", "rustc 1.80 or later and librust-quick-xml-dev", ["bash", script, COMPILED]);
}

export function describeMachine() {
  const hardware = `${cpus()[0].model.trim()}, ${availableParallelism()} cores, ${Math.round(totalmem() / 1e9)} GB`;
  return `${hardware}, ${type()}, Node ${process.versions.node}`;
}

export function describePeers() {
  const native = Object.entries(NATIVE_PACKAGES).flatMap(([name, debianName]) => {
    const { stdout } = spawnSync("dpkg-query", ["--show", debianName], { encoding: "utf8" });
    const version = /\t(?:\d+:)?(\d+(?:\.\d+)*)/.exec(stdout ?? "")?.[1];
    return version ? [`${name} ${version}`] : [];
  });
  return `${[...PEERS.map((peer) => `${peer} ${installedVersion(peer)}`), ...native].join(", ")}.`;
}
