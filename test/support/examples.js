// Runs the manual's examples as a reader would.
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { BIN, folderWith } from "./cli.js";

/** A project that has the fixtures, and xmlx installed. */
export function project() {
  const folder = folderWith();
  cpSync("fixtures", join(folder, "fixtures"), { recursive: true });
  mkdirSync(join(folder, "node_modules/.bin"), { recursive: true });
  symlinkSync(resolve("."), join(folder, "node_modules/xmlx"));
  symlinkSync(BIN, join(folder, "node_modules/.bin/xmlx"));
  symlinkSync(resolve("test/support/sqlite3.js"), join(folder, "node_modules/.bin/sqlite3"));
  return folder;
}

const withoutTime = (text) => text.replace(/ in [\d.]+ s$/gm, " in … s");

/** For each `$ command` of a block, what the block shows below it and what it does print. */
export function* runTerminal(block, root, folder = ".") {
  const env = { ...process.env, PATH: `${join(root, "node_modules/.bin")}:${process.env.PATH}` };
  for (const [, command, shown] of block.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
    const { stdout } = spawnSync("bash", ["-c", command], { cwd: join(root, folder), env, encoding: "utf8" });
    yield { shown: withoutTime(shown), printed: withoutTime(stdout) };
  }
}
