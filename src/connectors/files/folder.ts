import * as fs from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { RunError, UsageError } from "../../core/base/index.ts";
import type { FileFormat, Output, SinkTable } from "../../core/ingest/index.ts";
import { writeFailure, writing } from "../../node/index.ts";
import type { FolderPlace, OpenFolder } from "../place.ts";
import { createSuccessor, realTarget, syncPath } from "./replace.ts";
import { claimTemporary, discard, leftovers, temporaryPath } from "./temporary.ts";

/** What the temporaries inside an existing folder are named after. */
const STAGE = "tables";

/** The name of each table's file. */
export function fileNames(tables: readonly SinkTable[], format: FileFormat): string[] {
  const seen = new Map<string, string>();
  return tables.map(({ name }) => {
    if (name === "" || /[/\\\p{Cc}]/u.test(name) || (process.platform === "win32" && /[<>:"|?*]/.test(name))) {
      throw new UsageError(`the table ${JSON.stringify(name)} cannot be the name of a file`, "rename the table");
    }
    const folded = name.normalize().toLowerCase();
    const twin = seen.get(folded);
    if (twin !== undefined) {
      const names = `${JSON.stringify(twin)} and ${JSON.stringify(name)}`;
      throw new UsageError(`the tables ${names} would be one file where case is ignored`, "rename one of them");
    }
    seen.set(folded, name);
    return `${name}.${format}`;
  });
}

/** Moves the files of a decided commit into place. It can be cut short and done again. */
function finishCommit(decided: string, folder: string): void {
  const homes = new Set<string>();
  for (const name of fs.readdirSync(decided)) {
    const target = realTarget(join(folder, name));
    fs.renameSync(join(decided, name), target);
    homes.add(dirname(target));
  }
  for (const home of homes) syncPath(home);
  fs.rmdirSync(decided);
}

function finishEarlierCommits(folder: string): void {
  for (const { path, kind } of leftovers(folder, STAGE)) {
    if (kind !== "commit") continue;
    try {
      finishCommit(path, folder);
    } catch (error) {
      // Its owner, or another run, may have been at it too.
      if (fs.existsSync(path)) throw error;
    }
  }
}

/** Finds now what would stop a rename halfway through the commit. */
function checkReplaceable(path: string, stage: string): void {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  const refuse = (reason: string) => new RunError("not-replaceable", `cannot write ${path}: ${reason}`, "move it away");
  if (stats && !stats.isFile()) throw refuse("it is not a regular file");
  const home = dirname(realTarget(path));
  if (fs.statSync(home).dev !== fs.statSync(stage).dev) throw refuse("it is a link to another file system");
  fs.accessSync(home, fs.constants.W_OK);
}

function createFolders(path: string): void {
  if (fs.existsSync(path)) return;
  createFolders(dirname(path));
  fs.mkdirSync(path, { recursive: true });
  syncPath(dirname(path));
}

/** Open only during a write, so that no number of tables runs out of descriptors. */
function stagedFile(path: string, label: string): Output {
  return {
    write: async (data) => writing(label, () => fs.appendFileSync(path, data)),
    commit: async () => writing(label, () => syncPath(path)),
    async abort() {},
  };
}

function createStage(folder: string): string {
  const [parent, name] = [dirname(folder), basename(folder)];
  const exists = fs.existsSync(folder);
  if (exists) finishEarlierCommits(folder);
  else createFolders(parent);
  return exists ? claimTemporary(folder, STAGE) : claimTemporary(parent, name);
}

function commitStage(stage: string, folder: string, names: readonly string[]): void {
  syncPath(stage);
  if (!fs.existsSync(folder)) {
    fs.renameSync(stage, folder);
    syncPath(dirname(folder));
    return;
  }
  finishEarlierCommits(folder);
  for (const name of names) checkReplaceable(join(folder, name), stage);
  // This rename decides the commit: whatever happens after it, the next run completes the moves.
  const decided = temporaryPath(folder, STAGE, "commit");
  fs.renameSync(stage, decided);
  syncPath(folder);
  finishCommit(decided, folder);
}

/** The files are written in a hidden folder, and moved into place together. */
function openFolder(label: string): OpenFolder {
  const folder = resolve(label);
  const stage = writing(label, () => createStage(folder));
  const names = new Set<string>();
  try {
    fs.mkdirSync(stage);
  } catch (error) {
    discard(stage);
    throw writeFailure(error, label);
  }
  return {
    add(name) {
      const target = join(folder, name);
      if (fs.existsSync(folder)) writing(label, () => checkReplaceable(target, stage));
      writing(join(label, name), () => fs.closeSync(createSuccessor(join(stage, name), target)));
      names.add(name);
      return stagedFile(join(stage, name), join(label, name));
    },
    async commit(outdated) {
      writing(label, () => {
        commitStage(stage, folder, [...names]);
        for (const name of outdated ? fs.readdirSync(folder) : [])
          if (outdated?.test(name) && !names.has(name)) fs.rmSync(join(folder, name));
      });
      discard(stage);
    },
    abort: async () => discard(stage),
  };
}

export const localFolder = (path: string): FolderPlace => ({
  label: path,
  pathOf: (name) => join(path, name),
  open: async () => openFolder(path),
});
