import { readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { getSystemErrorMap } from "node:util";
import { nearest, XmlError } from "../core/base/index.ts";
import { UNDECODED } from "./file-names.ts";

const MOST_COMPARED = 2000;

/** The system's own words for a failed call, or undefined for any other error. */
export function systemReason(error: unknown): string | undefined {
  const errno = (error as NodeJS.ErrnoException | null)?.errno;
  return typeof errno === "number" ? getSystemErrorMap().get(errno)?.[1] : undefined;
}

function missingFileHint(file: string): string {
  if (/^\w+:\/\//.test(file))
    return "xmlx fetches http, https and s3 URLs; the library only as a URL object, never as a string";
  if (file.includes(UNDECODED)) return "its name is not UTF-8: name its folder, quote the glob, or rename it";
  const folder = dirname(file);
  let names: string[];
  try {
    names = readdirSync(folder);
  } catch {
    return `check the path: cannot find or list the folder ${folder}`;
  }
  const name = basename(file);
  if (names.includes(name)) return "it is a link to a file that is gone";
  const meant = nearest(name, names.slice(0, MOST_COMPARED), 0.25);
  return meant === undefined ? "check the name and the working folder" : `did you mean ${join(folder, meant)}?`;
}

/** A failed system call as an error that names the input. Any other error stays as it is. */
export function unreadable(error: unknown, file: string | undefined): unknown {
  const reason = systemReason(error);
  if (reason === undefined) return error;
  const { code } = error as NodeJS.ErrnoException;
  if (code === "EISDIR") return folderError(file);
  if (code !== "ENOENT") return new XmlError("unreadable-file", `cannot read the input: ${reason}`, { file });
  const hint = file === undefined ? undefined : missingFileHint(file);
  return new XmlError("file-not-found", "no such file", { file, hint });
}

export function folderError(file: string | undefined): XmlError {
  return new XmlError("unreadable-file", "found a folder, expected a file", { file, hint: "name the files in it" });
}

/** The result of a call to the system, or undefined if it fails for any reason. */
export function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
