import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openAtomicFile } from "../../../src/connectors/files/atomic-file.ts";
import { scratchFolder, startRun, table } from "../../support/sinks.js";

async function writeAtomicFile(path, data) {
  const file = await openAtomicFile(path);
  try {
    await file.write(data);
    await file.commit();
  } finally {
    await file.abort();
  }
}

const read = (path) => fs.readFileSync(path, "utf8");

function oldFile(name = "o.csv") {
  const folder = scratchFolder();
  const out = join(folder, name);
  fs.writeFileSync(out, "old");
  return { folder, out };
}

test.each([
  ["commit", "new"],
  ["abort", "old"],
])("the old file stands until %s", async (end, expected) => {
  const { folder, out } = oldFile();
  const listeners = process.listenerCount("exit");
  const file = await openAtomicFile(out);
  await file.write("new");
  expect(read(out)).toBe("old");
  await file[end]();
  await file.abort();
  expect([read(out), fs.readdirSync(folder)]).toEqual([expected, ["o.csv"]]);
  expect(process.listenerCount("exit")).toBe(listeners);
  await expect(file.write("late")).rejects.toThrow(/closed/);
});

test("a link is followed, even to a file that is not there yet, and a mode is kept", async () => {
  const { folder, out } = oldFile();
  fs.chmodSync(out, 0o640);
  for (const target of ["o.csv", "later.csv"]) {
    const link = join(folder, `link-${target}`);
    fs.symlinkSync(target, link);
    await writeAtomicFile(link, "new");
    expect([fs.readlinkSync(link), read(join(folder, target))]).toEqual([target, "new"]);
  }
  expect(fs.statSync(out).mode & 0o777).toBe(0o640);
});

test("a name may be as long as the file system allows", async () => {
  const { out } = oldFile("語".repeat(85));
  await writeAtomicFile(out, "new");
  expect(read(out)).toBe("new");
});

test("a missing folder, a folder in the way and a loop of links are worded", async () => {
  const folder = scratchFolder();
  fs.symlinkSync("loop", join(folder, "loop"));
  for (const path of [join(folder, "no/o.csv"), folder, join(folder, "loop")]) {
    await expect(openAtomicFile(path)).rejects.toMatchObject({
      name: "RunError",
      message: expect.stringContaining(path),
    });
  }
});

test("a FIFO is written directly, once it has a reader", async () => {
  const path = join(scratchFolder(), "fifo");
  execFileSync("mkfifo", [path]);
  const data = "x".repeat(300_000);
  const [, received] = await Promise.all([writeAtomicFile(path, data), fs.promises.readFile(path, "utf8")]);
  expect(received).toBe(data);
  expect(fs.statSync(path).isFIFO()).toBe(true);
});

test("an exit in mid-run leaves nothing", async () => {
  const { folder, out } = oldFile();
  expect(await startRun({ out }, [table("t", { v: "int" })], [[[1]]], "await write(); process.exit(130)").ended).toBe(
    130,
  );
  expect([read(out), fs.readdirSync(folder)]).toEqual(["old", ["o.csv"]]);
});

test("the next run removes what a killed one left, and not what a live one holds", async () => {
  const { folder, out } = oldFile();
  const live = await openAtomicFile(out);
  await live.write("live");
  expect(await startRun({ out }, [table("t", { v: "int" })], [[[1]]], "await write(); die()").ended).toBe("SIGKILL");
  expect([read(out), fs.readdirSync(folder).length]).toEqual(["old", 3]);
  await writeAtomicFile(out, "next");
  await live.commit();
  expect([read(out), fs.readdirSync(folder)]).toEqual(["live", ["o.csv"]]);
});

test("what another machine left goes only once it is old", async () => {
  const { folder, out } = oldFile();
  const [fresh, stale] = ["a", "b"].map((id) => `.o.csv.xmlx-elsewhere-1-1-${id}.tmp`);
  for (const name of [fresh, stale]) fs.writeFileSync(join(folder, name), "");
  fs.utimesSync(join(folder, stale), 0, 0);
  await writeAtomicFile(out, "new");
  expect(fs.readdirSync(folder).sort()).toEqual([fresh, "o.csv"]);
});
