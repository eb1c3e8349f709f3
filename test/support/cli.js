import { execFile, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const BIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

/** A folder that lasts for one test. A file that is given as an object is written as JSON. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "xmlx-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    const isBytes = typeof content === "string" || content instanceof Uint8Array;
    writeFileSync(join(folder, name), isBytes ? content : JSON.stringify(content));
  }
  return folder;
}

/** Runs the built command, in `folder` or in a new one that holds `files`. */
export function xmlx(args, { files, folder = folderWith(files), input = "", env } = {}) {
  const run = spawnSync(process.execPath, [BIN, ...args], {
    cwd: folder,
    input,
    env: { ...process.env, ...env },
    maxBuffer: 1 << 28,
  });
  const stdout = String(run.stdout);
  return {
    exit: run.status,
    stdout,
    bytes: run.stdout,
    stderr: String(run.stderr),
    folder,
    get rows() {
      return stdout
        .split("\n")
        .slice(0, -1)
        .map((line) => JSON.parse(line));
    },
  };
}

/** As `xmlx`, while this process goes on, so that it can be the command's server. */
export function xmlxBeside(args, { files, folder = folderWith(files), env } = {}) {
  return new Promise((resolve) => {
    const options = { cwd: folder, env: { ...process.env, ...env }, maxBuffer: 1 << 28 };
    const done = (error, stdout, stderr) => resolve({ exit: error?.code ?? 0, stdout, stderr });
    execFile(process.execPath, [BIN, ...args], options, done).stdin.end();
  });
}
