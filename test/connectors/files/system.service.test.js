// What only the system can show: these need Linux, with strace and unshare.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BIN, folderWith } from "../../support/cli.js";
import { times } from "../../support/sinks.js";

const FILES = { "m.json": { name: "t", rows: "i", columns: { v: "." } }, "in.xml": "<r><i>1</i></r>" };
const INGEST = [process.execPath, BIN, "ingest", "m.json", "in.xml"];
const run = (cwd, program, ...args) => spawnSync(program, args, { cwd, encoding: "utf8" });

test.each([
  ["o.csv", ["sync TEMP", "move", "sync ."]],
  ["o.db", ["sync TEMP/new", "move", "sync ."]],
  ["o/", ["sync TEMP/t.ndjson", "sync TEMP", "move", "sync ."]],
])("a new %s is synced, then moved into place, and then its folder is synced", (out, steps) => {
  const folder = realpathSync(folderWith(FILES));
  expect(
    run(folder, "strace", "-y", "-o", "calls", "-e", "trace=/^(fsync|rename|link)", ...INGEST, "--out", out).status,
  ).toBe(0);
  const calls = readFileSync(join(folder, "calls"), "utf8").match(/^(fsync|rename|link).*/gm);
  const synced = (call) =>
    /<(.*)>/
      .exec(call)[1]
      .replace(folder, ".")
      .replace(/^\.\/\..*\.tmp/, "TEMP");
  expect(calls.map((call) => (call.startsWith("fsync") ? `sync ${synced(call)}` : "move"))).toEqual(steps);
});

test("a folder takes more Parquet files than a process may have open", () => {
  const tables = Object.fromEntries(times(200, (index) => [`c${index}`, { rows: ".", columns: { v: "." } }]));
  const folder = folderWith({ ...FILES, "m.json": { ...FILES["m.json"], tables } });
  const { status, stderr } = run(
    folder,
    "sh",
    "-c",
    'ulimit -n 100; exec "$@"',
    "sh",
    ...INGEST,
    "--out",
    "o/",
    "--to",
    "parquet",
  );
  expect([status, stderr]).toEqual([0, expect.not.stringContaining("error")]);
  expect(readdirSync(join(folder, "o"))).toHaveLength(201);
});

const mayMount = run(".", "unshare", "-rm", "true").status === 0;

// Some containers allow no mount namespace.
test.skipIf(!mayMount)("a mounted file is refused before the input is read", () => {
  const folder = folderWith({ ...FILES, "in.xml": "<broken", "host.csv": "old", "o 1.csv": "" });
  const script = 'mount --bind host.csv "o 1.csv" && exec "$@"';
  const { status, stderr } = run(folder, "unshare", "-rm", "sh", "-c", script, "sh", ...INGEST, "--out", "o 1.csv");
  expect([status, stderr]).toEqual([1, expect.stringContaining("it is a mount point")]);
  expect(readFileSync(join(folder, "host.csv"), "utf8")).toBe("old");
});
