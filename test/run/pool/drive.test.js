import { readdirSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { describe, expect, test } from "vitest";
import { tuning } from "../../../dist/core/base/source/tuning.js";
import { records } from "../../../dist/index.js";
import { folderWith } from "../../support/cli.js";
import { COUNT, withTransform, XML } from "../../support/numbered.js";
import { all } from "../../support/tuning.js";

test("a worker that dies fails the run", async () => {
  const results = withTransform("export default () => process.exit(7)", XML, { jobs: 2 });
  await expect(all(results)).rejects.toThrow("a worker thread died: it exited with code 7");
});

test.each([
  ["a fault in a record", XML.replace(">400<", ">400&<"), { line: 402, record: 401 }],
  ["a missing end tag", XML.replace("400</i>", "400"), { line: COUNT + 2, code: "mismatched-end-tag" }],
  ["a fault between records", XML.replace("400</i>", "400</i>\u0001"), { line: 402, record: undefined }],
  ["text after the root", `${XML}x`, { line: COUNT + 2, column: 5 }],
  ["the earlier of two faults", XML.replace(">100<", ">]]><").slice(0, -9), { line: 102 }],
])("%s has one place for any jobs", async (_, xml, place) => {
  for (const jobs of [1, 2]) await expect(all(records(Buffer.from(xml), "i", { jobs }))).rejects.toMatchObject(place);
  await expect(all(withTransform("export default () => 1", xml, { jobs: 2 }))).rejects.toMatchObject(place);
});

test("a slow consumer slows the reader", async () => {
  let pieces = 0;
  async function* endless() {
    for (yield Buffer.from("<r>"); ; pieces++) yield Buffer.from("<i/>".repeat(50));
  }
  const nodes = records(endless(), "i", { jobs: 2 });
  for (let i = 0; i < 100; i++) await nodes.next();
  await new Promise((resolve) => setTimeout(resolve, 100));
  expect(pieces).toBeLessThan(100);
  await nodes.return();
});

test("records that have arrived do not wait for a stalled stream, and a signal ends the wait", async () => {
  const stream = new Readable({ read() {} });
  stream.push("<r><i/>");
  const controller = new AbortController();
  const nodes = records(stream, "i", { signal: controller.signal });
  expect((await nodes.next()).value.name).toBe("i");
  const waiting = nodes.next();
  controller.abort();
  await expect(waiting).rejects.toMatchObject({ name: "AbortError" });
  expect(stream.destroyed).toBe(true);
});

test.runIf(process.platform === "linux")(
  "runs at the same time share their workers, and outlive each other",
  async () => {
    const file = join(folderWith({ "in.xml": XML }), "in.xml");
    const threadCount = () => readdirSync("/proc/self/task").length;
    await all(records(file, "i", { jobs: 3 }));
    const before = threadCount();
    const runs = Array.from({ length: 8 }, (_, i) => records(file, i % 2 ? "i" : "b", { jobs: 3 }));
    for (const run of runs) await run.next();
    expect(threadCount()).toBe(before + 2);
    await new Promise((resolve) => setTimeout(resolve, 1000));
    for (const run of runs.splice(0, 2)) await run.return();
    const found = await Promise.all(runs.map(all));
    expect(found.map((nodes) => [nodes.length, nodes.at(-1).name])).toEqual(
      runs.map((_, i) => [COUNT - 1, i % 2 ? "i" : "b"]),
    );
    expect(threadCount()).toBe(before);
  },
);

describe("a transform meets the same surroundings on any size of input", () => {
  const onBothSizes = async (source) => {
    const found = [];
    for (const threadsFrom of [1e9, 0]) {
      tuning.threadsFrom = threadsFrom;
      found.push(new Set(await all(withTransform(source, XML, { jobs: 2 }))));
    }
    return found;
  };
  const IMPORT = 'import { isMainThread } from "node:worker_threads";';

  test("which are a worker's", async () => {
    expect(await onBothSizes(`${IMPORT} export default () => isMainThread`)).toEqual([
      new Set([false]),
      new Set([false]),
    ]);
  });

  test("or the main thread's, if only that can load it", async () => {
    const source = `${IMPORT} if (!isMainThread) throw new Error("no loader"); export default () => isMainThread`;
    expect(await onBothSizes(source)).toEqual([new Set([true]), new Set([true])]);
  });
});

test.runIf(process.platform === "linux")("break frees threads and files", async () => {
  const file = join(folderWith({ "in.xml": XML }), "in.xml");
  const held = () => ["fd", "task"].map((kind) => readdirSync(`/proc/self/${kind}`).length);
  await all(records(file, "i", { jobs: 3 }));
  const before = held();
  for await (const _ of records(file, "i", { jobs: 3 })) break;
  expect(held()).toEqual(before);
});
