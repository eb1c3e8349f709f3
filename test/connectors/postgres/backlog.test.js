import { expect, test } from "vitest";
import { Backlog } from "../../../src/connectors/database/backlog.ts";
import { table } from "../../support/sinks.js";

const TABLES = [table("order", {}), table("line", {}, { parent: 0 })];

/** One order with two lines. */
const batchOf = (line, file) => [
  { bytes: Buffer.from(`o${line}\n`), count: 1, places: { file, positions: Float64Array.of(line, 1, 0) } },
  { bytes: Buffer.from("a\nb\n"), count: 2, parents: [0, 0] },
];

test("batches of one file that wait for the server go as one, with their parents and places", async () => {
  const sent = [];
  const backlog = new Backlog(TABLES, async ([orders, lines]) => {
    await new Promise(setImmediate);
    sent.push([String(orders.bytes), orders.places.file, [...orders.places.positions], lines.count, lines.parents]);
  });
  for (const batch of [batchOf(1, "a"), batchOf(2, "a"), batchOf(3, "a"), batchOf(4, "b")]) {
    await backlog.add(batch);
    batch[0].bytes.fill("!");
  }
  await backlog.drain();
  expect(sent).toEqual([
    ["o1\n", "a", [1, 1, 0], 2, [0, 0]],
    ["o2\no3\n", "a", [2, 1, 0, 3, 1, 0], 4, [0, 0, 1, 1]],
    ["o4\n", "b", [4, 1, 0], 2, [0, 0]],
  ]);
});

test("after a failure nothing more is sent, and every call throws it", async () => {
  let calls = 0;
  const backlog = new Backlog(TABLES, () => Promise.reject(new Error(`refused ${++calls}`)));
  await backlog.add(batchOf(1));
  await expect(backlog.drain()).rejects.toThrow("refused 1");
  await expect(backlog.add(batchOf(2))).rejects.toThrow("refused 1");
});
