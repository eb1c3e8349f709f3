import { readFileSync } from "node:fs";
import { PassThrough } from "node:stream";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { openSources } from "../../src/connectors/input/open.ts";
import { XmlError } from "../../src/core/base/errors/errors.ts";
import { fields, named, readAll, textOf, zipOf } from "../support/sources.js";
import { TEXTS } from "./packed-texts.js";

const SAMPLES = JSON.parse(readFileSync(new URL("packed-samples.json", import.meta.url), "utf8"));
const sample = (text, command) =>
  Buffer.from(SAMPLES.find((each) => each.text === text && each.command.startsWith(command)).base64, "base64");
const unpacked = async (bytes, pieceSize, targetSize) => (await readAll([named(bytes, pieceSize)], targetSize))[0][1];
const outcome = (bytes) => readAll([bytes], 4096).catch((error) => error);

test.each(SAMPLES)("reads the $text text from $command", async ({ text, base64 }) => {
  expect((await unpacked(Buffer.from(base64, "base64"))) === TEXTS[text]).toBe(true);
});

describe.each([
  ["gzip", (text) => gzipSync(TEXTS[text])],
  ["bzip2", (text) => sample(text, "bzip2")],
  ["zstd", (text) => sample(text, "zstd")],
  ["xz", (text) => sample(text, "xz")],
])("%s", (format, pack) => {
  const short = pack("short");

  test.each([1, 7, 10_000])("reads every member, from pieces of %i bytes", async (size) => {
    const bytes = Buffer.concat([short, pack("empty"), short]);
    expect(await unpacked(bytes, size, size)).toBe(TEXTS.short.repeat(2));
  });

  test.each([1, short.length, 10_000])(
    "allows only zeros and blanks after the end, in pieces of %i bytes",
    async (size) => {
      const zeros = Buffer.alloc(40);
      expect(await unpacked(Buffer.concat([short, zeros]), size)).toBe(TEXTS.short);
      expect(await unpacked(Buffer.concat([short, Buffer.from("\r\n")]), size)).toBe(TEXTS.short);
      for (const tail of [[Buffer.from("<more/>")], [Buffer.from("\nx")], [zeros.subarray(1), short]]) {
        await expect(unpacked(Buffer.concat([short, ...tail]), size)).rejects.toMatchObject({
          name: "XmlError",
          file: "in",
        });
      }
    },
  );

  test("fails when cut at any length", async () => {
    const bytes = Buffer.concat([short, short]);
    for (let length = 6; length < bytes.length; length++) {
      if (length === short.length) continue;
      await expect(unpacked(bytes.subarray(0, length))).rejects.toMatchObject({
        code: "truncated-archive",
        message: `in:1:1: the ${format} data is cut short`,
      });
    }
  });

  test("never gives wrong bytes when a bit is flipped", async () => {
    for (let at = 6; at < short.length; at++) {
      for (const mask of [1, 0x10, 0x80]) {
        const result = await outcome(short.map((byte, index) => (index === at ? byte ^ mask : byte)));
        if (!(result instanceof XmlError)) expect(result).toEqual([[undefined, TEXTS.short]]);
      }
    }
  });

  test("keeps failing once it has failed", async () => {
    // Long enough for the source to open before zlib, which runs ahead, comes to the junk.
    const sound = Array(8).fill(pack("runs"));
    for await (const source of openSources([Buffer.concat([...sound, Buffer.from("junk")])])) {
      const target = new Uint8Array(1 << 16);
      const drain = async () => {
        while ((await source.read(target)) > 0);
      };
      await expect(drain()).rejects.toThrow(XmlError);
      await expect(drain()).rejects.toThrow(XmlError);
    }
  });

  test("stops waiting for a stream when aborted", async () => {
    const stream = new PassThrough();
    stream.write(short.subarray(0, 20));
    const sources = openSources([stream], { signal: AbortSignal.timeout(10) });
    await expect(sources.next()).rejects.toMatchObject({ name: "TimeoutError" });
    expect(stream.destroyed).toBe(true);
  });
});

test("gzip runs only a little ahead of the reader", async () => {
  const member = gzipSync(Buffer.alloc(4 << 20, "<"));
  let sent = 0;
  async function* endless() {
    for (; ; sent++) yield member;
  }
  for await (const source of openSources([endless()])) {
    await source.read(new Uint8Array(10));
    await new Promise((resolve) => setTimeout(resolve, 150));
  }
  expect(sent).toBeLessThan(5);
});

test("zstd passes over skippable frames", async () => {
  const skippable = Buffer.concat([fields([4, 0x184d2a5e], [4, 300_000]), Buffer.alloc(300_000, 1)]);
  expect(await unpacked(Buffer.concat([skippable, sample("short", "zstd"), skippable]))).toBe(TEXTS.short);
});

test("zstd reaches back across a window of 128 MB", async () => {
  const block = (kind, size, content, isLast = 0) => [fields([3, size * 8 + kind * 2 + isLast]), content];
  const filler = Array(1000).fill(block(1, 1 << 17, Buffer.from(" ")));
  // No literals and one sequence, with a single code in each table: 4 bytes from the very start.
  const sequence = fields([1, 0], [1, 1], [1, 0x54], [1, 0], [1, 26], [1, 1], [4, 1000 * 2 ** 17 + 4 + 3]);
  const blocks = [block(0, 4, Buffer.from("<a/>")), ...filler, block(2, sequence.length, sequence, 1)];
  const target = Buffer.alloc(1 << 17);
  let last;
  for await (const source of openSources([
    Buffer.concat([fields([4, 0xfd2fb528], [1, 0], [1, 17 << 3]), ...blocks.flat()]),
  ])) {
    for (let count = await source.read(target); count > 0; count = await source.read(target)) last = count;
  }
  expect(target.toString("latin1", last - 4, last)).toBe("<a/>");
});

test.each([
  [fields([1, 0], [1, 21 << 3]), /window of 2048 MB/],
  [fields([1, 1], [1, 0], [1, 7]), /dictionary/],
])("zstd says what a frame needs that it lacks", async (header, message) => {
  await expect(unpacked(Buffer.concat([fields([4, 0xfd2fb528]), header]))).rejects.toThrow(message);
});

test("takes off several layers, but not without end", async () => {
  expect(await unpacked(gzipSync(gzipSync(zipOf([["a.xml", "<a/>"]]))))).toBe("<a/>");
  const onion = Array(20)
    .fill()
    .reduce((bytes) => gzipSync(bytes), "<a/>");
  await expect(unpacked(onion)).rejects.toMatchObject({ code: "archive-too-deep" });
});

test.each([
  ["RAR", Buffer.from("Rar!\x1a\x07...."), "unrar p"],
  ["lzip", gzipSync("LZIP\x01...."), "lzip -dc"],
  ["SHA-256", Buffer.from("/Td6WFoAAArh+wyhAAAAABzfRCEYm0uaAQAAAAAKWVo=", "base64"), "xz -dc"],
])("names %s and says how to unpack it", async (format, bytes, command) => {
  await expect(unpacked(bytes)).rejects.toMatchObject({
    reason: expect.stringContaining(format),
    hint: expect.stringContaining(command),
    file: "in",
  });
});

test("xz streams can be read by turns", async () => {
  const runs = [openSources([sample("runs", "xz")]), openSources([sample("periodic", "xz")])];
  const [first, second] = [(await runs[0].next()).value, (await runs[1].next()).value];
  expect((await textOf(second)) === TEXTS.periodic && (await textOf(first)) === TEXTS.runs).toBe(true);
});

test.each([
  ["bzip2", 12],
  ["zstd", 93],
  ["xz", 95],
])("reads a zip member packed with %s", async (command, method) => {
  expect(await unpacked(zipOf([["a.xml", TEXTS.short, { method, packed: sample("short", command) }]]))).toBe(
    TEXTS.short,
  );
});
