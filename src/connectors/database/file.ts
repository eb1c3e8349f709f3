import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { RunError } from "../../core/base/index.ts";
import { codeOf, writing } from "../../node/index.ts";
import { realTarget, syncPath } from "../files/replace.ts";
import { claimTemporary, discard, leftovers } from "../files/temporary.ts";

/**
 * The file that a load writes. An existing database is written in place, and only its library may open it: to close any
 * descriptor of a file drops all the locks that the process has on it. A new one is hidden until it is whole.
 */
export interface DatabaseFile {
  readonly path: string;
  readonly isNew: boolean;
  /** Once the library has committed and closed it. */
  publish(): void;
  discard(): void;
}

function publish(path: string, target: string, label: string, logs: readonly string[]): void {
  const taken = (): RunError =>
    new RunError(
      "database-busy",
      `another program created ${label} during the run, so no row was written`,
      "run again",
    );
  syncPath(path);
  if (fs.existsSync(target)) throw taken();
  // What a deleted database left behind would be played into this one.
  for (const suffix of logs) fs.rmSync(target + suffix, { force: true });
  try {
    // Unlike a rename, a link never takes the place of another file.
    fs.linkSync(path, target);
  } catch (error) {
    if (codeOf(error) === "EEXIST") throw taken();
    // Some file systems have no links.
    fs.renameSync(path, target);
  }
  discard(dirname(path));
  syncPath(dirname(target));
}

function newFile(target: string, label: string, logs: readonly string[]): DatabaseFile {
  const [folder, name] = [dirname(target), basename(target)];
  const other = leftovers(folder, name).find(({ owner }) => owner === "alive");
  if (other !== undefined) {
    throw new RunError("database-busy", `another run (process ${other.pid}) is writing ${label}`, "wait for it to end");
  }
  // A folder, so that the logs of a run that was killed are removed with it.
  const hidden = claimTemporary(folder, name);
  try {
    fs.mkdirSync(hidden);
  } catch (error) {
    discard(hidden);
    throw error;
  }
  const path = join(hidden, "new");
  return {
    path,
    isNew: true,
    publish: () => writing(label, () => publish(path, target, label, logs)),
    discard: () => discard(hidden),
  };
}

/** `logs` are the endings of the files that the library keeps beside a database. */
export function databaseFile(label: string, logs: readonly string[]): DatabaseFile {
  return writing(label, () => {
    const path = realTarget(label);
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    if (stats === undefined) return newFile(path, label, logs);
    if (!stats.isFile()) throw new RunError("not-replaceable", `cannot write ${label}: it is not a regular file`);
    fs.accessSync(path, fs.constants.W_OK);
    return { path, isNew: false, publish() {}, discard() {} };
  });
}
