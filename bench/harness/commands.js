import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { DATA } from "../corpus/cache.js";
import { JOBS } from "../programs/jobs.js";

export const BENCH = fileURLToPath(new URL("..", import.meta.url));
export const ROOT = join(BENCH, "..");
export const MB = 1e6;
export const GB = 1e9;

let scratch;

/** A path in a folder that is deleted when the benchmark ends. It is on the disk of the inputs. */
export function scratchPath(name) {
  mkdirSync(DATA, { recursive: true });
  scratch ??= mkdtempSync(join(DATA, "scratch-"));
  return join(scratch, name);
}

export function remove(path) {
  rmSync(path, { recursive: true, force: true });
}

export function deleteScratch() {
  if (scratch) remove(scratch);
}

export function mappingFile(name, mapping = JOBS[name]) {
  const path = scratchPath(`${name}.json`);
  writeFileSync(path, JSON.stringify(mapping));
  return path;
}

export const xmlx = (...args) => [process.execPath, scratchPath("xmlx/dist/cli/main.js"), ...args];
export const program = (name, ...args) => [process.execPath, join(BENCH, "programs", `${name}.js`), ...args];

/** Runs a command of Node with the probe, which tells `measure` more about the process. */
export function probed([node, ...args]) {
  const probe = pathToFileURL(join(BENCH, "programs", "probe.js"));
  probe.searchParams.set("report", scratchPath("probe"));
  return [node, "--import", probe.href, ...args];
}

/** These give an entrant's `command`: from the path of an input to a program and its arguments. */
export function ingestCommand(job, ...options) {
  const mapping = mappingFile(job);
  return (file) => xmlx("ingest", mapping, file, ...options);
}
export const peerCommand = (peer, job) => (file) => program("ingest", peer, job, file);
