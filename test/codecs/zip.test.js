import { readdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test, vi } from "vitest";
import { openSources } from "../../src/connectors/input/open.ts";
import { XmlError } from "../../src/core/base/errors/errors.ts";
import { folderWith, named, readAll, zipOf } from "../support/sources.js";

const LARGE = `<r>${"<i>1</i>".repeat(50_000)}</r>`;
const MEMBERS = [
  ["z.XML", "<z/>"],
  ["sub/", ""],
  ["sub/é.xml", "<e/>", { method: 0 }],
  ["__MACOSX/sub/._z.XML", "\0\x05"],
  ["README.md", "<p>Read me</p>"],
  ["LICENSE", "Free"],
  ["page.php", "<!DOCTYPE html><html></html>"],
  ["link.xml", "z.XML", { mode: 0o120777 }],
  ["export.dat", "\n<d/>"],
  ["a.xml.gz", gzipSync("<a/>")],
  ["notes.gz", gzipSync("notes")],
  ["sheet.xlsx", zipOf([["workbook.xml", "<w/>"]])],
  ["inner.zip", zipOf([["b.xml", "<b/>"]])],
  ["large.xml", LARGE],
];
const INPUTS = [
  ["z.XML", "<z/>"],
  ["sub/é.xml", "<e/>"],
  ["export.dat", "\n<d/>"],
  ["a.xml.gz", "<a/>"],
  ["inner.zip/b.xml", "<b/>"],
  ["large.xml", LARGE],
];
const under = (archive) => INPUTS.map(([name, text]) => [`${archive}/${name}`, text]);

test.each([false, true])("gives each XML member in order, with zip64 %s", async (zip64) => {
  const bytes = zipOf(MEMBERS, { zip64 });
  const path = join(folderWith({ "a.zip": bytes }), "a.zip");
  expect(await readAll([path], 7)).toEqual(under(path));
  expect(await readAll([bytes])).toEqual(INPUTS);
});

test("reads from a stream, and leaves nothing in the temporary folder", async () => {
  const folder = folderWith();
  vi.stubEnv("TMPDIR", folder);
  onTestFinished(() => vi.unstubAllEnvs());
  expect(await readAll([named(zipOf(MEMBERS), 3)])).toEqual(under("in"));
  for await (const _ of openSources([named(zipOf(MEMBERS))])) expect(readdirSync(folder)).toEqual([]);
});

const PAIR = zipOf([
  ["a.xml", "<a>one one one</a>"],
  ["b.xml", "<b>two</b>", { method: 0 }],
]);

test("fails when cut at any length", async () => {
  for (let length = 4; length < PAIR.length; length++) {
    await expect(readAll([named(PAIR.subarray(0, length))])).rejects.toMatchObject({ name: "XmlError", file: "in" });
  }
});

test("never loses a member or gives wrong bytes when a bit is flipped", async () => {
  for (let at = 4; at < PAIR.length; at++) {
    for (const mask of [1, 2, 0x80]) {
      const result = await readAll([PAIR.map((byte, i) => (i === at ? byte ^ mask : byte))]).catch((error) => error);
      if (result instanceof XmlError) continue;
      expect(result.map(([, text]) => text)).toEqual(["<a>one one one</a>", "<b>two</b>"]);
    }
  }
});

/** An archive whose end record has other values, by their offsets in it. */
function withEnd(archive, ...changes) {
  const bytes = Buffer.from(archive);
  for (const [at, size, value] of changes) bytes.writeUIntLE(value, bytes.length - 22 + at, size);
  return bytes;
}
const textsOf = async (bytes) => (await readAll([bytes])).map(([, text]) => text);
const ONE = [["a.xml", "<a/>"]];
const FULL = 0xffffffff;

test.each([
  ["zeros after it", Buffer.concat([zipOf(ONE), Buffer.alloc(10_000)])],
  [
    "a signature in its comment",
    Buffer.concat([withEnd(zipOf(ONE), [20, 2, 30]), Buffer.from("PK\x05\x06".padEnd(30))]),
  ],
  ["a zip64 offset but no zip64 record, as from zip -fz into a pipe", withEnd(zipOf(ONE), [16, 4, FULL])],
  ["every field left to zip64", withEnd(zipOf(ONE, { zip64: true }), ...[4, 8, 12, 16].map((at) => [at, 4, FULL]))],
])("reads an archive with %s", async (_, bytes) => {
  expect(await textsOf(bytes)).toEqual(["<a/>"]);
});

test.each([false, true])("refuses joined archives of one layout, with zip64 %s", async (zip64) => {
  const joined = Buffer.concat(["<a/>", "<b/>"].map((text) => zipOf([["a.xml", text]], { zip64 })));
  await expect(textsOf(joined)).rejects.toThrow("its directory is not where it states");
});

test.each([
  ["other bytes after the end", Buffer.concat([PAIR, Buffer.from("x")])],
  ["as many members as it states", withEnd(PAIR, [10, 2, 1])],
  ["as many members as it states", withEnd(PAIR, [10, 2, 3])],
  ["one part of a split zip archive", withEnd(PAIR, [4, 2, 1])],
])("finds the fault: %s", async (message, bytes) => {
  await expect(textsOf(bytes)).rejects.toThrow(message);
});

test.each([1, 0xffff])("reads 65,537 members without zip64, where the count says %i", async (count) => {
  const pair = zipOf([["dir/", ""], ...ONE]);
  const start = pair.readUInt32LE(pair.length - 6);
  const second = pair.indexOf("PK\x01\x02", start + 1);
  const folders = Array(65_536).fill(pair.subarray(start, second));
  const bytes = Buffer.concat([pair.subarray(0, start), ...folders, pair.subarray(second)]);
  expect(await textsOf(withEnd(bytes, [10, 2, count], [12, 4, bytes.length - 22 - start]))).toEqual(["<a/>"]);
});

test("checks the CRC of a large member", async () => {
  const bytes = zipOf([["a.xml", LARGE, { method: 0, packed: Buffer.from(LARGE.replace("1", "2")) }]]);
  await expect(readAll([named(bytes)])).rejects.toMatchObject({ code: "corrupt-archive", file: "in/a.xml" });
});

test.each([
  [[["a.xml", "<a/>", { flags: 1 }]], "in/a.xml:1:1: the zip member is encrypted"],
  [[["a.xml", "<a/>", { method: 98 }]], "packed with PPMd"],
  [[["a.xml.lz", "LZIP\x01"]], "in/a.xml.lz:1:1: found lzip data"],
  [[["a.csv", "a,b"]], 'in:1:1: the zip archive holds no XML, only "a.csv"'],
  [[], "in:1:1: the zip archive is empty"],
])("says what is wrong with %j", async (members, message) => {
  await expect(readAll([named(zipOf(members))])).rejects.toThrow(message);
});

test("reads an archive that was to be split and fitted into one part", async () => {
  // Offsets count the mark: that of the one member, and that of the directory.
  const bytes = Buffer.concat([Buffer.from("PK00"), zipOf([["a.xml", "<a/>"]])]);
  for (const at of [bytes.indexOf("PK\x01\x02") + 42, bytes.length - 6]) bytes[at] += 4;
  expect(await readAll([named(bytes, 1)])).toEqual([["in/a.xml", "<a/>"]]);
});
