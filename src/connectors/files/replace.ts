import * as fs from "node:fs";
import { basename, dirname, isAbsolute, join, sep } from "node:path";
import { RunError } from "../../core/base/index.ts";
import { codeOf, onDisk, realPath } from "../../node/index.ts";

const STICKY = 0o1000;

/** The file that a write to `path` reaches, through symbolic links, whether or not it exists yet. */
export function realTarget(path: string): string {
  // This throws on a loop of links, so the walk below ends.
  if (fs.statSync(onDisk(path), { throwIfNoEntry: false })) return realPath(path);
  const folder = realPath(dirname(path));
  if (!fs.lstatSync(onDisk(path), { throwIfNoEntry: false })) return join(folder, basename(path));
  const link = fs.readlinkSync(onDisk(path));
  return realTarget(isAbsolute(link) ? link : folder + sep + link);
}

/** Only Linux mounts single files. Device numbers do not show it, as a mount may come from the same disk. */
function isMountPoint(path: string): boolean {
  let mounts: string;
  try {
    mounts = fs.readFileSync("/proc/self/mountinfo", "utf8");
  } catch {
    return false;
  }
  const escaped = path.replace(/[ \t\n\\]/g, (char) => `\\${char.charCodeAt(0).toString(8).padStart(3, "0")}`);
  return mounts.split("\n").some((line) => line.split(" ")[4] === escaped);
}

/** Finds before the work what would stop the rename after it. */
function checkRenamable(target: string, old: fs.Stats): void {
  const refuse = (reason: string, hint: string) =>
    new RunError("not-replaceable", `cannot replace ${target}: ${reason}`, hint);
  const real = realTarget(target);
  if (isMountPoint(real))
    throw refuse("it is a mount point", "mount its folder instead, or redirect standard output to it");
  const folder = fs.statSync(onDisk(dirname(real)));
  if (folder.mode & STICKY && ![0, old.uid, folder.uid].includes(process.geteuid?.() ?? 0)) {
    throw refuse("in this folder only its owner may do that", "write to another file");
  }
}

/** Creates a file that is to take the place of `target`, with that one's mode and, where allowed, its owner. */
export function createSuccessor(path: string, target: string): number {
  const old = fs.statSync(onDisk(target), { throwIfNoEntry: false });
  if (!old) return fs.openSync(onDisk(path), "wx");
  // A rename would get past a file's being read-only.
  fs.accessSync(onDisk(target), fs.constants.W_OK);
  checkRenamable(target, old);
  const fd = fs.openSync(onDisk(path), "wx", 0o600);
  const steps = [
    () => fs.fchownSync(fd, -1, old.gid),
    () => fs.fchownSync(fd, old.uid, -1),
    () => fs.fchmodSync(fd, old.mode & 0o7777),
  ];
  for (const step of steps) {
    try {
      step();
    } catch {
      // Only root gives files away, and some file systems have no modes.
    }
  }
  return fd;
}

/** Puts a file's bytes, or a folder's names, on the disk, so that a power cut cannot take them. */
export function syncPath(path: string): void {
  const isFolder = fs.statSync(onDisk(path)).isDirectory();
  let fd: number | undefined;
  try {
    fd = fs.openSync(onDisk(path), isFolder ? "r" : "r+");
    fs.fsyncSync(fd);
  } catch (error) {
    // Windows and some file systems cannot sync a folder, and one that we may not list cannot be opened.
    if (!isFolder || !["EINVAL", "ENOTSUP", "EPERM", "EISDIR", "EACCES", "EBADF"].includes(codeOf(error) ?? ""))
      throw error;
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}
