import { lstatSync, realpathSync, type Stats, statSync } from "node:fs";
import { ANY_DEPTH, GLOB, matchesName, namesArchive, stepsOf } from "../../codecs/index.ts";
import { failInput, type Listener } from "../../core/base/index.ts";
import { entriesOf, onDisk, unreadable } from "../../node/index.ts";
import { finishedName } from "./unfinished.ts";

/** A file that a pattern leads to. */
export interface Match {
  readonly path: string;
  /** Where the pattern goes on inside the file, which is then an archive: each list of steps that is left. */
  readonly members?: string[][];
}

/** Whether there is something of this name. One that cannot be told counts, so that it is reported. */
function exists(path: string): boolean {
  try {
    return lstatSync(onDisk(path), { throwIfNoEntry: false }) !== undefined;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EACCES";
  }
}

// Glob libraries take a folder or link that they cannot read for an empty one, and `feeds (2024)` for a pattern.
class Search {
  readonly found = new Map<string, Match>();
  readonly failed = new Set<string>();
  readonly #listener: Listener;

  constructor(listener: Listener) {
    this.#listener = listener;
  }

  #attempt<T>(path: string, action: (path: string) => T): T | undefined {
    try {
      return action(path);
    } catch (error) {
      if (!this.failed.has(path)) failInput(unreadable(error, path), this.#listener);
      this.failed.add(path);
      return undefined;
    }
  }

  /** `prefix` is empty or ends in a slash. `above` holds the folders that `**` is in, to which a link may lead back. */
  inFolder(prefix: string, steps: string[], above: readonly string[] = []): void {
    const [step, ...rest] = steps;
    if (step === undefined) return;
    if (step === "" || step === ".") {
      this.inFolder(prefix, rest, above);
      return;
    }
    const isReal = step !== ANY_DEPTH && exists(prefix + step);
    if (isReal && (rest.length > 0 || !GLOB.test(step))) {
      this.#take(prefix + step, step, rest);
      return;
    }
    if (!GLOB.test(step) && !/[\\(]/.test(step)) return;
    const folder = prefix.length > 1 && !prefix.endsWith(":/") ? prefix.slice(0, -1) : prefix || ".";
    if (step === ANY_DEPTH) {
      const real = this.#attempt(folder, (path) => realpathSync.native(onDisk(path), "latin1"));
      if (real === undefined || above.includes(real)) return;
      above = [...above, real];
      this.inFolder(prefix, rest.length === 0 ? ["*"] : rest);
    }
    for (const entry of this.#attempt(folder, entriesOf) ?? []) {
      const path = prefix + entry.name;
      if (step !== ANY_DEPTH) {
        const finished = finishedName(entry.name);
        if (matchesName(step, entry.name)) this.#take(path, step, rest);
        else if (finished !== undefined && matchesName(step, finished)) this.#listener.onIgnored?.(path);
      } else if (!entry.name.startsWith(".") && (entry.isSymbolicLink() ? this.#stat(path) : entry)?.isDirectory()) {
        this.inFolder(`${path}/`, steps, above);
      }
    }
  }

  #stat(path: string): Stats | undefined {
    return this.#attempt(path, () => statSync(onDisk(path)));
  }

  #take(path: string, step: string, rest: string[]): void {
    const stats = this.#stat(path);
    const inside = rest.filter((next) => next !== "" && next !== ".");
    if (stats?.isDirectory()) this.inFolder(`${path}/`, rest);
    else if (!stats?.isFile()) return;
    else if (inside.length === 0) this.found.set(path, { path });
    // `*/a.xml` looks into folders only, and `*.zip/a.xml` into archives.
    else if (namesArchive(step) || (path.endsWith(step) && /\.\w+$/.test(step))) {
      const known = this.found.get(path) ?? { path, members: [] };
      known.members?.push(inside);
      this.found.set(path, known);
    }
  }
}

/** The files that a pattern matches, in the order of their paths, and whether it met any that could not be read. */
export function filesMatching(pattern: string, listener: Listener): { matches: Match[]; hasFailed: boolean } {
  const search = new Search(listener);
  for (const steps of stepsOf(pattern)) {
    // A root: `/`, or on Windows `C:/` or `//server/share/`.
    const isWindows = process.platform === "win32";
    let rootLength = steps[0] === "" || (isWindows && /^[a-z]:$/i.test(steps[0])) ? 1 : 0;
    if (isWindows && steps[0] === "" && steps[1] === "") rootLength = 4;
    search.inFolder(rootLength === 0 ? "" : `${steps.slice(0, rootLength).join("/")}/`, steps.slice(rootLength));
  }
  const matches = [...search.found.values()].sort((a, b) => (a.path < b.path ? -1 : 1));
  return { matches, hasFailed: search.failed.size > 0 };
}
