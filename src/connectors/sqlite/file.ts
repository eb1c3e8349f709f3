import * as fs from "node:fs";
import { basename, dirname } from "node:path";
import { RunError } from "../../core/base/index.ts";
import { codeOf, writing } from "../../node/index.ts";
import { realTarget, syncPath } from "../files/replace.ts";
import { claimTemporary, discard, leftovers } from "../files/temporary.ts";

/**
 * The file that a load writes. An existing database is written in place, and only SQLite may open it: to close any
 * descriptor of a file drops all the locks that the process has on it. A new one is hidden until it is whole.
 */
export interface DatabaseFile {
  readonly path: string;
  readonly isNew: boolean;
  /** Once SQLite has committed and closed it. */
  publish(): void;
  discard(): void;
}

function publish(path: string, target: string, label: string): void {
  const taken = (): RunError =>
    new RunError(
      "database-busy",
      `another program created ${label} during the run, so no row was written`,
      "run again",
    );
  syncPath(path);
  if (fs.existsSync(target)) throw taken();
  // SQLite would play what a deleted database left behind into this one.
  for (const suffix of ["-journal", "-wal", "-shm"]) fs.rmSync(target + suffix, { force: true });
  try {
    // Unlike a rename, a link never takes the place of another file.
    fs.linkSync(path, target);
  } catch (error) {
    if (codeOf(error) === "EEXIST") throw taken();
    // Some file systems have no links.
    fs.renameSync(path, target);
  }
  discard(path);
  syncPath(dirname(target));
}

function newFile(target: string, label: string): DatabaseFile {
  const [folder, name] = [dirname(target), basename(target)];
  const other = leftovers(folder, name).find(({ owner }) => owner === "alive");
  if (other !== undefined) {
    throw new RunError("database-busy", `another run (process ${other.pid}) is writing ${label}`, "wait for it to end");
  }
  const path = claimTemporary(folder, name);
  try {
    fs.writeFileSync(path, "", { flag: "wx" });
  } catch (error) {
    discard(path);
    throw error;
  }
  return {
    path,
    isNew: true,
    publish: () => writing(label, () => publish(path, target, label)),
    discard: () => discard(path),
  };
}

export function databaseFile(label: string): DatabaseFile {
  return writing(label, () => {
    const path = realTarget(label);
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    if (stats === undefined) return newFile(path, label);
    if (!stats.isFile()) throw new RunError("not-replaceable", `cannot write ${label}: it is not a regular file`);
    fs.accessSync(path, fs.constants.W_OK);
    return { path, isNew: false, publish() {}, discard() {} };
  });
}
