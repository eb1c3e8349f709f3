import { closeSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { scratchFolder, startRun, table, times } from "../../support/sinks.js";

const tables = [table("t", { v: "int" })];
const rows = times(100_000, (index) => [index]);

test("a pipe gets every row", async () => {
  const run = startRun({ to: "csv" }, tables, [rows], "await write(); await sink.commit(); process.exit(0)");
  expect(await text(run.child.stdout)).toBe(`v\n${rows.join("\n")}\n`);
  expect(await run.ended).toBe(0);
});

test("a reader that goes away is EPIPE", async () => {
  const script = "try { for (;;) await write(); } catch (error) { process.exitCode = error.code === 'EPIPE' ? 7 : 1; }";
  const run = startRun({}, tables, [rows], script);
  run.child.stdout.once("data", () => run.child.stdout.destroy());
  expect(await run.ended).toBe(7);
});

test.each([undefined, "/dev/stdout"])("--out %s appends where the shell redirected it", async (out) => {
  const path = join(scratchFolder(), "log");
  writeFileSync(path, "before\n");
  const fd = openSync(path, "a");
  await startRun({ out }, tables, [[[1]]], "await write(); await sink.commit()", fd).ended;
  closeSync(fd);
  expect(readFileSync(path, "utf8")).toBe('before\n{"v":1}\n');
});
