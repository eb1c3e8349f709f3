import { readdirSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { expect, test } from "vitest";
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

test.runIf(process.platform === "linux")("break frees threads and files", async () => {
  const file = join(folderWith({ "in.xml": XML }), "in.xml");
  const held = () => ["fd", "task"].map((kind) => readdirSync(`/proc/self/${kind}`).length);
  await all(records(file, "i", { jobs: 3 }));
  const before = held();
  for await (const _ of records(file, "i", { jobs: 3 })) break;
  expect(held()).toEqual(before);
});
