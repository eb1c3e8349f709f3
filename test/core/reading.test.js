import { gzipSync } from "node:zlib";
import { describe, expect, test, vi } from "vitest";
import * as core from "../../src/core/index.ts";
import * as xmlx from "../../src/index.ts";
import { withTuning } from "../support/tuning.js";

const XML = `<feed v="2">${Array.from({ length: 50 }, (_, i) => `<r id="${i}">é${i}</r>\n`).join("")}</feed>`;
const MAPPING = { rows: "r", columns: { id: { path: "@id", type: "int" }, v: "../@v", text: "." } };
const BYTES = new TextEncoder().encode(XML);

async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

/** As in a browser whose streams cannot be iterated. */
function plainStream() {
  const stream = new Blob([XML]).stream();
  return { getReader: () => stream.getReader(), cancel: () => stream.cancel() };
}

describe.each([
  ["xmlx/core", core],
  ["xmlx", xmlx],
])("%s", (_, { records, rows, query, infer }) => {
  test.each([
    ["bytes", () => BYTES],
    ["a Blob", () => new Blob([XML])],
    ["a web stream", () => new Blob([XML]).stream()],
    ["a stream with only a reader", plainStream],
  ])("reads %s", (_, input) =>
    withTuning({ readSize: 37, unitSize: 100 }, async () => {
      expect((await all(records(input(), "r"))).at(-1).toXml()).toBe('<r id="49">é49</r>');
      expect(await all(rows(MAPPING, input()))).toEqual(
        Array.from({ length: 50 }, (_, id) => ({ id, v: "2", text: `é${id}` })),
      );
      expect(await all(query("sum(//r/@id)", input()))).toEqual([1225]);
      expect(await infer(input())).toEqual(await xmlx.infer(BYTES));
    }),
  );

  test("an error names a File", async () => {
    const file = new File(["<a>\n<r></b></a>"], "feed.xml");
    await expect(all(records(file, "r"))).rejects.toMatchObject({ file: "feed.xml", line: 2 });
  });

  test("reads a segment of a Blob", async () => {
    const [, segment] = await xmlx.chunkAll(new Blob([XML]), "r", 48);
    expect((await all(records(new Blob([XML]), "r", { segment }))).map(({ attrs }) => attrs.id)).toEqual(["48", "49"]);
  });

  test("an abort ends a stream that has stalled", async () => {
    const cancel = vi.fn();
    const stream = new ReadableStream({ cancel });
    const reading = all(records(stream, "r", { signal: AbortSignal.timeout(10) }));
    await expect(reading).rejects.toMatchObject({ name: "TimeoutError" });
    expect(cancel).toHaveBeenCalled();
  });
});

test("xmlx unpacks a Blob, and the core says what it found", async () => {
  const packed = new Blob([gzipSync(XML)]);
  expect(await all(xmlx.records(packed, "r"))).toHaveLength(50);
  await expect(all(core.records(packed, "r"))).rejects.toThrow(/gzip data/);
  expect(await all(core.records(packed.stream().pipeThrough(new DecompressionStream("gzip")), "r"))).toHaveLength(50);
});

test.each([
  ["a path", () => core.records("feed.xml", "r"), /"feed.xml", expected a Uint8Array/],
  ["a mapping's path", () => core.rows("feed.yaml", BYTES), /opens no file/],
  ["jobs", () => core.records(BYTES, "r", { jobs: 2 }), /jobs takes threads/],
  ["transform", () => core.records(BYTES, "r", { transform: "./t.js" }), /transform takes threads/],
  ["skipBadFiles", () => core.rows(MAPPING, BYTES, { skipBadFiles: true }), /skipBadFiles takes temporary files/],
])("the core refuses %s", async (_, read, message) => {
  await expect((async () => all(read()))()).rejects.toThrow(message);
});
