// Every path that a job names passes through here before a worker opens it.
import { realpathSync } from "node:fs";
import { isAbsolute, relative, sep } from "node:path";
import { statOf } from "../connectors/index.ts";
import { refusal } from "./job.ts";
import { differenceFrom, type SharedFile } from "./shared-file.ts";

function realPathOf(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    return undefined;
  }
}

/** The real path, if it lies below the real folder `root`. One refusal for all tells nothing of what is outside. */
export function confined(root: string, path: string, kind: "file" | "folder", label = path): string {
  const real = realPathOf(path);
  if (real !== undefined) {
    const way = relative(root, real);
    const isBelow = way.split(sep)[0] !== ".." && !isAbsolute(way);
    if (isBelow && (kind === "file" ? statOf(real)?.isFile() : statOf(real)?.isDirectory())) return real;
  }
  throw refusal(
    `it finds no ${kind} ${label} below its --dir, which is ${root}`,
    "inputs, --dtd and --out must be below each worker's --dir, at the same path on every machine",
  );
}

/** The path to read for a job's file, which has to be the very one that the coordinator saw. */
export function admitted(root: string, file: SharedFile): string {
  const path = confined(root, file.path, "file");
  const difference = differenceFrom(file, path);
  if (difference === undefined) return path;
  throw refusal(
    `its ${file.path} is not the file that the run started with: ${difference}`,
    "all machines must see the same storage, and an input must not change during a run",
  );
}
