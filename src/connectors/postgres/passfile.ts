import { readFileSync, statSync } from "node:fs";
import { userFile } from "./parameters.ts";

const FIELD = String.raw`((?:[^:\\]|\\.)*)`;
const ENTRY = new RegExp(`^(?!#)${Array(5).fill(FIELD).join(":")}`);
const GROUP_AND_OTHERS = 0o077;

const unescaped = (field: string): string => field.replace(/\\(.)/g, "$1");

/** The password of the first `HOST:PORT:DATABASE:USER:PASSWORD` line that matches `login`, which has those four. */
export function storedPassword(
  login: readonly string[],
  file = userFile(".pgpass", "pgpass.conf"),
): string | undefined {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile()) return undefined;
  if (process.platform !== "win32" && stats.mode & GROUP_AND_OTHERS) {
    throw new Error(`the server asks for a password, and ${file} is not used while others can read it`);
  }
  for (const line of readFileSync(file, "utf8").split(/\r?\n/)) {
    const fields = ENTRY.exec(line)?.slice(1);
    if (fields && login.every((value, at) => fields[at] === "*" || unescaped(fields[at]) === value)) {
      return unescaped(fields[4]);
    }
  }
  return undefined;
}
