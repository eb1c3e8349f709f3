import { readFileSync } from "node:fs";
import { setImmediate, setTimeout } from "node:timers/promises";
import { describe, expect, test, vi } from "vitest";
import { tryBlock } from "../../src/codecs/bzip2/block.ts";
import { bunzip2, findBlockSignature } from "../../src/codecs/bzip2/streams.ts";
import { StreamReader } from "../../src/core/base/source/stream-reader.ts";
import { rows } from "../../src/index.ts";
import { Thread } from "../../src/run/pool/thread.ts";
import { inPieces } from "../support/sources.js";
import { all, withTuning } from "../support/tuning.js";
import { TEXTS } from "./packed-texts.js";

const SAMPLES = JSON.parse(readFileSync(new URL("packed-samples.json", import.meta.url), "utf8"));
const sample = (text) =>
  Buffer.from(SAMPLES.find((each) => each.text === text && each.command.startsWith("bzip2")).base64, "base64");

/** Workers that reply out of order, and to which buffers really move. */
function fakeThreads(count, { dies = false } = {}) {
  let load = 0;
  const threads = {
    count,
    taken: 0,
    expect() {},
    offer(request) {
      if (load === 2 * count) return undefined;
      load++;
      const moved = structuredClone(request, { transfer: [request.buffer] });
      return (threads.taken++ % 7 === 0 ? setTimeout(1) : setImmediate()).then(() => {
        load--;
        if (dies) throw new Error("died");
        return tryBlock(moved);
      });
    },
  };
  return threads;
}

async function unpacked(bytes, threads, pieceSize = 1000) {
  let text = "";
  try {
    for await (const piece of bunzip2(new StreamReader(inPieces(bytes, pieceSize)), threads)) {
      text += Buffer.from(piece).toString("latin1");
    }
  } catch (error) {
    return { text, error: error.message };
  }
  return { text };
}

function signaturesIn(bytes) {
  const found = [];
  for (
    let at = findBlockSignature(bytes, 0, bytes.length);
    at >= 0;
    at = findBlockSignature(bytes, at + 1, bytes.length)
  )
    found.push(at);
  return found;
}

test("a signature is found at every bit", () => {
  for (let position = 0; position <= 80; position++) {
    const hex = (0x314159265359n << BigInt(80 - position)).toString(16).padStart(32, "0");
    expect(signaturesIn(Buffer.from(hex, "hex"))).toEqual([position]);
  }
});

test("the decoy has a signature inside each of its blocks", () => {
  expect(signaturesIn(sample("decoy"))).toHaveLength(6);
});

describe.each([0, 1, 5])("with %i workers", (count) => {
  const names = ["periodic", "decoy", "empty", "short", "runs", "decoy", "medium", "periodic"];
  const streams = Buffer.concat(names.map(sample));
  const text = names.map((name) => TEXTS[name]).join("");

  test("reads many streams of many blocks, in order", async () => {
    const threads = fakeThreads(count);
    const result = await unpacked(streams, threads);
    expect(result.error).toBeUndefined();
    expect(result.text === text).toBe(true);
    expect(threads.taken > 0).toBe(count > 0);
  });

  test("does itself what a worker that died had taken", async () => {
    expect((await unpacked(streams, fakeThreads(count, { dies: true }))).text === text).toBe(true);
  });

  test("gives the same bytes and then the same error as one thread", async () => {
    for (let at = 20; at < streams.length; at += 1777) {
      for (const bytes of [streams.subarray(0, at), streams.map((byte, index) => (index === at ? ~byte : byte))]) {
        const [alone, shared] = [await unpacked(bytes), await unpacked(bytes, fakeThreads(count))];
        expect([shared.error, shared.text.length]).toEqual([expect.any(String), alone.text.length]);
        expect(shared.error).toBe(alone.error);
        expect(text.startsWith(shared.text)).toBe(true);
      }
    }
  });
});

test("reads an input that is longer than its lookahead", async () => {
  const copies = 5500;
  const { text } = await unpacked(Buffer.concat(Array(copies).fill(sample("medium"))), fakeThreads(1), 1 << 16);
  expect(text === TEXTS.medium.repeat(copies)).toBe(true);
});

test("a run's own workers take blocks, and the rows are those of one thread", async () => {
  const copies = 8;
  const input = Buffer.concat(Array(copies).fill(sample("periodic")));
  const mapping = { rows: "items", columns: { name: "item[last()]/name" } };
  const [polls, blocks] = [vi.spyOn(Thread.prototype, "poll"), vi.spyOn(Thread.prototype, "unpack")];
  const shared = [];
  await withTuning({ unitSize: 1 << 16, readSize: 1 << 16, threadsFrom: 1 }, async () => {
    for await (const row of rows(mapping, input, { jobs: 2 })) {
      if (shared.push(row) === 1) await vi.waitUntil(() => polls.mock.contexts[0].isReady, 30_000);
    }
  });
  expect(blocks.mock.settledResults.some(({ value }) => value?.block)).toBe(true);
  expect(shared).toHaveLength(copies * 1500);
  expect(shared).toEqual(await all(rows(mapping, input, { jobs: 1 })));
});
