import type { Stats } from "node:fs";
import { XmlError } from "../core/base/index.ts";

/** What tells a file from the same file after a write, and from another one at its path. */
export const versionOf = ({ ino, size, mtimeMs }: Stats): string => `${ino} ${size} ${mtimeMs}`;

export function changedInput(file: string | undefined): XmlError {
  return new XmlError("input-changed", "the file changed while it was being read", {
    file,
    hint: "run again once it is written whole, or read a copy",
  });
}
