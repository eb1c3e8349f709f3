import { execFileSync } from "node:child_process";
import { createReadStream, existsSync, readdirSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { PassThrough, Readable } from "node:stream";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { openRange, openSources, storedSize } from "../../../src/connectors/input/open.ts";
import { UsageError } from "../../../src/core/base/errors/errors.ts";
import { folderWith, inPieces, named, readAll, textOf, zipOf } from "../../support/sources.js";

const XML = `<r>${"<i>text</i>".repeat(500)}</r>`;
const BYTES = Buffer.from(XML);
const fileOf = (content) => join(folderWith({ "a.xml": content }), "a.xml");

describe("openSources", () => {
  test.each([1, 17, 1 << 16])("reads every kind of reader into targets of %i bytes", async (size) => {
    const path = fileOf(XML);
    const files = [path, pathToFileURL(path), createReadStream(path)];
    const others = [new Uint8Array(BYTES), inPieces(BYTES, 5), new Blob([BYTES]).stream(), Readable.from([BYTES])];
    expect(await readAll([...files, ...others, named(BYTES)], size)).toEqual([
      ...files.map(() => [path, XML]),
      ...others.map(() => [undefined, XML]),
      ["in", XML],
    ]);
  });

  test("reads empty inputs, and on past an empty piece", async () => {
    async function* gaps() {
      yield* [Buffer.alloc(0), Buffer.from("B"), Buffer.alloc(0), Buffer.from("Z")];
    }
    const texts = (await readAll([fileOf(""), new Uint8Array(0), gaps()])).map(([, text]) => text);
    expect(texts).toEqual(["", "", "BZ"]);
  });

  test("counts stored bytes, and gives a path only for an uncompressed file", async () => {
    const [plain, packed] = [fileOf(XML), fileOf(gzipSync(XML))];
    const seen = [];
    for await (const source of openSources([plain, packed, BYTES])) {
      await textOf(source);
      seen.push([source.path, source.storedBytesRead]);
    }
    expect(seen).toEqual([
      [plain, XML.length],
      [undefined, gzipSync(XML).length],
      [undefined, XML.length],
    ]);
  });

  test.skipIf(process.platform === "win32")("waits for the writer of a FIFO without blocking", async () => {
    const path = join(folderWith(), "pipe");
    execFileSync("mkfifo", [path]);
    expect(storedSize([path])).toBeUndefined();
    setTimeout(() => writeFile(path, gzipSync(XML)), 20);
    expect(await readAll([path])).toEqual([[path, XML]]);
  });

  test("names a file that is missing, and a folder", async () => {
    const folder = folderWith();
    const file = join(folder, "nope.xml");
    await expect(readAll([file])).rejects.toMatchObject({ name: "XmlError", code: "file-not-found", file });
    await expect(readAll([fileOf(gzipSync(XML)), createReadStream(file)])).rejects.toMatchObject({
      code: "file-not-found",
      file,
    });
    await expect(readAll([folder])).rejects.toThrow(`${folder}:1:1: found a folder`);
  });

  test.each([
    ["\n<a>b</a>", /parse\(xml\).*Buffer\.from/],
    [`<a>${"b".repeat(9000)}</a>`, /found XML/],
    [Readable.from(["<a/>"]), /gave strings/],
    [Readable.from([{}]), /type object/],
    [new URL("ftp://example.invalid/a.xml"), /file: URL/],
    [new ArrayBuffer(1), /found ArrayBuffer/],
    [null, /found null/],
    [undefined, /found undefined/],
    ["", /not a file path/],
  ])("refuses what is no reader (%#)", async (reader, message) => {
    const error = await readAll([reader]).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toMatch(message);
  });

  test("passes on a stream's own error", async () => {
    const error = new Error("dropped");
    async function* failing() {
      yield gzipSync(XML).subarray(0, 30);
      throw error;
    }
    await expect(readAll([failing()])).rejects.toBe(error);
  });

  test.each([BYTES, gzipSync(XML)])(
    "ends streams on break, read or not, while a read is pending (%#)",
    async (bytes) => {
      let cancelled = 0;
      const web = () => new ReadableStream({ start: (queue) => queue.enqueue(bytes), cancel: () => cancelled++ });
      const [first, unread] = [new PassThrough(), new PassThrough()];
      first.write(bytes);
      for (const readers of [
        [first, web()],
        [web(), unread],
      ]) {
        for await (const source of openSources(readers)) {
          const target = new Uint8Array(XML.length);
          for (let length = 0; length < XML.length; ) length += await source.read(target);
          source.read(target);
          break;
        }
      }
      expect([first.destroyed, unread.destroyed, cancelled]).toEqual([true, true, 2]);
    },
  );

  test("rejects a pending read with the signal's reason", async () => {
    const controller = new AbortController();
    const stream = new PassThrough();
    stream.write("<a>");
    for await (const source of openSources([stream], { signal: controller.signal })) {
      setTimeout(() => controller.abort("enough"), 5);
      await expect(textOf(source)).rejects.toBe("enough");
    }
    expect(stream.destroyed).toBe(true);
  });

  test.skipIf(!existsSync("/proc/self/fd"))("leaves no descriptor open", async () => {
    const zip = zipOf([["a.xml", XML]]);
    const paths = [XML, gzipSync(XML), zip, gzipSync(zip), zip.subarray(0, 50)].map(fileOf);
    const before = readdirSync("/proc/self/fd").length;
    await expect(readAll(paths)).rejects.toThrow("cut short");
    for (const path of paths.slice(0, -1)) for await (const _ of openSources([path])) break;
    (await openRange(paths[0], 0, 1)).close();
    await expect(openRange(paths[1], 0, 1)).rejects.toThrow("compressed");
    expect(readdirSync("/proc/self/fd").length).toBe(before);
  });
});

test("storedSize adds up files and bytes, and knows nothing of streams", () => {
  expect(storedSize([fileOf(XML), new Uint8Array(5)])).toBe(XML.length + 5);
  expect(storedSize([BYTES, named(BYTES)])).toBeUndefined();
});

describe("openRange", () => {
  test.each([
    [0, 3],
    [4100, XML.length],
    [7, 7],
  ])("reads from %i to %i", async (start, end) => {
    for (const reader of [fileOf(XML), BYTES]) {
      const source = await openRange(reader, start, end);
      expect(await textOf(source, 9)).toBe(XML.slice(start, end));
      source.close();
    }
  });

  test("refuses streams and ranges that do not fit", async () => {
    await expect(openRange(inPieces(BYTES, 5), 0, 1)).rejects.toThrow("from a stream");
    await expect(openRange(BYTES, 0, XML.length + 1)).rejects.toMatchObject({ code: "range-past-end" });
    await expect(openRange(fileOf(""), 0, 1)).rejects.toMatchObject({ code: "range-past-end" });
    await expect(openRange(BYTES, 2, 1)).rejects.toThrow(UsageError);
  });
});

test.each([0, 1, 3])("bundles keep the order of files when each input looks %i ahead", async (steps) => {
  const folder = folderWith({ "a.xml": "<a/>", "b.xml": "<b/>", "c.xml": "<c/>", "empty.xml": "" });
  // More than one bundle holds, then a file that is in none, and another bundle.
  const paths = Array.from({ length: 4300 }, (_, i) => join(folder, `${i === 4200 ? "empty" : "abc"[i % 3]}.xml`));
  const names = [];
  let bundles = 0;
  for await (const found of openSources.bundled(paths, {})) {
    if (found.inputs !== undefined) bundles++;
    for (const { name } of found.inputs ?? [found]) {
      names.push(name);
      for (let step = 0; step < steps; step++) found.lookAhead?.();
    }
  }
  expect(names).toEqual(paths);
  expect(bundles).toBe(3);
});
