import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { UsageError } from "../../../src/core/base/errors/errors.ts";
import { fill, load, scratchFolder, startRun, table } from "../../support/sinks.js";

const tables = [table("a", { v: "int" }), table("b", { v: "int" })];
const batchOf = (value) => [[[value]], [[value]]];
const filesOf = (value) => ({ "a.csv": `v\n${value}\n`, "b.csv": `v\n${value}\n` });
const contents = (folder) =>
  Object.fromEntries(fs.readdirSync(folder).map((name) => [name, fs.readFileSync(join(folder, name), "utf8")]));

function newFolder() {
  const parent = scratchFolder();
  return { parent, options: { out: join(parent, "o/"), to: "csv" } };
}

test("a new folder appears whole, and holds NDJSON by default", async () => {
  const out = join(scratchFolder(), "deep/o/");
  const sink = await fill({ out }, tables, [[[1]], []]);
  expect(fs.existsSync(out)).toBe(false);
  await sink.commit();
  expect(contents(out)).toEqual({ "a.ndjson": '{"v":1}\n', "b.ndjson": "" });
});

test("an abort leaves no folder, or the old one as it was", async () => {
  const { parent, options } = newFolder();
  await (await fill(options, tables, batchOf(1))).abort();
  expect(fs.readdirSync(parent)).toEqual([]);
  await load(options, tables, batchOf(1));
  await (await fill(options, tables, batchOf(2))).abort();
  expect(contents(options.out)).toEqual(filesOf(1));
});

test("other files stay, even in a folder that appears during the run", async () => {
  const { options } = newFolder();
  const sink = await fill(options, tables, batchOf(1));
  fs.mkdirSync(options.out);
  fs.writeFileSync(join(options.out, "notes"), "mine");
  await sink.commit();
  await load(options, tables, batchOf(2));
  expect(contents(options.out)).toEqual({ ...filesOf(2), notes: "mine" });
});

test("a folder in the way of one table stops them all", async () => {
  const { options } = newFolder();
  fs.mkdirSync(join(options.out, "b.csv"), { recursive: true });
  await expect(load(options, tables, batchOf(1))).rejects.toThrow(/b\.csv: it is not a regular file/);
  expect(fs.readdirSync(options.out)).toEqual(["b.csv"]);
});

test.each([[["../a"]], [["a\\b"]], [[""]], [["Été", "été"]]])("tables named %j are refused", async (names) => {
  const { parent, options } = newFolder();
  await expect(
    load(
      options,
      names.map((name) => table(name, { v: "int" })),
    ),
  ).rejects.toThrow(UsageError);
  expect(fs.readdirSync(parent)).toEqual([]);
});

const dieAtRename = (count) => `
  await write();
  const rename = fs.renameSync;
  let left = ${count};
  fs.renameSync = (from, to) => (left-- === 0 ? die() : rename(from, to));
  syncBuiltinESMExports();
  await sink.commit();`;

test("a killed run leaves no new folder, and the next clears up", async () => {
  const { parent, options } = newFolder();
  expect(await startRun(options, tables, batchOf(1), dieAtRename(0)).ended).toBe("SIGKILL");
  expect(fs.existsSync(options.out)).toBe(false);
  await load(options, tables, batchOf(2));
  expect([fs.readdirSync(parent), contents(options.out)]).toEqual([["o"], filesOf(2)]);
});

test.each([
  [0, 1],
  [1, 2],
  [2, 2],
])("after a kill at rename %i, even a run that fails leaves all the tables of run %i", async (count, winner) => {
  const { options } = newFolder();
  await load(options, tables, batchOf(1));
  expect(await startRun(options, tables, batchOf(2), dieAtRename(count)).ended).toBe("SIGKILL");
  await (await fill(options, tables)).abort();
  expect(contents(options.out)).toEqual(filesOf(winner));
});
