import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { folderWith } from "./cli.js";

// Variables of the npm that runs the tests would lead the one in the user's folder back here.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/i.test(name)),
);

export const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: "pipe", maxBuffer: 1 << 28 });

/** A user's project with these files, in which the package as it was last built is installed beside some tools. */
export function installed(files, ...tools) {
  const project = folderWith({ "package.json": { name: "user", private: true }, ...files });
  const packed = join(project, "packed");
  mkdirSync(packed);
  cpSync("dist", join(packed, "dist"), { recursive: true });
  cpSync("package.json", join(packed, "package.json"));
  // Without its scripts, npm does not try to build it again.
  run(packed, "npm", "pkg", "delete", "scripts");
  const flags = ["--no-audit", "--ignore-scripts", "--prefer-offline", "--install-links"];
  run(project, "npm", "install", ...flags, "./packed", ...tools);
  return project;
}
