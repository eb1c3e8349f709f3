import { readdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { expandFiles } from "../../src/connectors/files/listing.ts";
import { openSources } from "../../src/connectors/input/open.ts";
import { ingest } from "../../src/index.ts";
import { folderWith, named, readAll, textOf, zipOf } from "../support/sources.js";

const END = Buffer.alloc(1024);

function entry(name, content = "", { type = "0", magic = "ustar\x0000", size = Buffer.from(content).length } = {}) {
  const header = Buffer.alloc(512);
  header.write(name, 0, 100);
  header.write(size.toString(8).padStart(11, "0"), 124);
  header.write(`        ${type}`, 148);
  header.write(magic, 257);
  const sum = header.reduce((total, byte) => total + byte);
  header.write(`${sum.toString(8).padStart(6, "0")}\0`, 148);
  const bytes = Buffer.from(content);
  return Buffer.concat([header, bytes, Buffer.alloc(-bytes.length & 511)]);
}

/** Each line starts with its own length, here always of two digits. */
const pax = (...lines) =>
  entry("PaxHeader", lines.map((line) => `${Buffer.byteLength(line) + 4} ${line}\n`).join(""), { type: "x" });

const tarOf = (...entries) => Buffer.concat([...entries, END]);
const TWO = tarOf(entry("a.xml", "<a/>"), entry("d/b.xml", `<b>${"x".repeat(600)}</b>`));

async function account(readers) {
  const [read, ignored, bad] = [[], [], []];
  const listener = {
    onIgnored: (name) => ignored.push(name),
    onBadInput: (error) => bad.push([error.file, error.code]),
  };
  for await (const source of openSources(readers, listener)) read.push([source.name, await textOf(source)]);
  return { read, ignored, bad };
}

test.each([1, 100, 100_000])("gives each XML member in order, from pieces of %i bytes", async (size) => {
  const long = `${"deep/".repeat(30)}c.xml`;
  const tar = tarOf(
    entry("./", "", { type: "5" }),
    entry("./z.xml", "<z/>"),
    entry("notes.txt", "<no/>"),
    entry("link.xml", "", { type: "2" }),
    entry("twin.xml", "", { type: "1" }),
    entry("._z.xml", "\0\x05"),
    entry("././@LongLink", `${long}\0`, { type: "L" }),
    entry(long, "<c/>"),
    pax("path=größe.xml", "size=4"),
    entry("gr__e.xml", "<g/>", { size: 0 }),
    entry("in.xml.gz", gzipSync("<in/>")),
    entry("more.zip", zipOf([["m.xml", "<m/>"]])),
    entry("more.tgz", gzipSync(tarOf(entry("t.xml", "<t/>")))),
  );
  for (const bytes of [tar, gzipSync(tar)]) {
    expect(await account([named(bytes, size)])).toEqual({
      read: [
        ["in/z.xml", "<z/>"],
        [`in/${long}`, "<c/>"],
        ["in/größe.xml", "<g/>"],
        ["in/in.xml.gz", "<in/>"],
        ["in/more.zip/m.xml", "<m/>"],
        ["in/more.tgz/t.xml", "<t/>"],
      ],
      ignored: ["in/notes.txt", "in/twin.xml"],
      bad: [],
    });
  }
});

test("is known by its header, whatever its first member is called", async () => {
  expect(await readAll([named(tarOf(entry("BZh9.xml", "<a/>")))])).toEqual([["in/BZh9.xml", "<a/>"]]);
});

test("reads archives that were joined, and refuses one with a hole that looks like its end", async () => {
  expect(await readAll([Buffer.concat([TWO, TWO, Buffer.from("\n")])])).toHaveLength(4);
  const holed = tarOf(entry("a.xml", "<a/>"), END, Buffer.alloc(512, "x"), entry("c.xml", "<c/>"));
  await expect(readAll([holed])).rejects.toThrow("damaged header");
});

test("a hard link and other bytes after the end are each named as that, and the bytes hold sync back", async () => {
  const tar = tarOf(entry("a.xml", '<a id="1"/>'), entry("twin.xml", "", { type: "1" }));
  const folder = folderWith({ "in.tar": Buffer.concat([tar, Buffer.alloc(700, "junk")]) });
  const [path, out, warnings] = [join(folder, "in.tar"), join(folder, "out.db"), []];
  const mapping = { name: "a", rows: "a", key: "id", columns: { id: "@id" } };
  const { inputs } = await ingest(mapping, path, { out, ifExists: "sync", onWarning: (text) => warnings.push(text) });
  expect(inputs.map(({ status }) => status)).toEqual(["loaded", "ignored"]);
  expect(warnings.toSorted()).toEqual([
    `passed over 1 hard link to another member of a tar: ${path}/twin.xml`,
    `passed over other bytes after the end of 1 tar archive: ${path}`,
    `sync deleted nothing, since bytes after the end of ${path} were passed over`,
  ]);
});

test.each([
  ["of Unix v7", [entry("d/", "", { type: "\0", magic: "" }), entry("d/a.xml", "<a/>", { type: "\0", magic: "" })]],
  ["with a label", [entry("Backup of Monday", "", { type: "V", magic: "" }), entry("d/a.xml", "<a/>")]],
])("a tar %s is known by its checksum", async (_, entries) => {
  for (const bytes of [tarOf(...entries), gzipSync(tarOf(...entries))])
    expect(await readAll([named(bytes, 100)])).toEqual([["in/d/a.xml", "<a/>"]]);
});

test.each([
  ["", ["d/a.xml"]],
  ["/d", ["d/a.xml"]],
  ["/d/.b.xml", ["d/.b.xml"]],
  ["/.idea", [".idea/c.xml"]],
])("ARCHIVE%s gives a hidden member only where that is spelled", async (pattern, expected) => {
  const names = ["./d/a.xml", "d/.b.xml", ".idea/c.xml", ".idea/.d.xml"];
  const archive = join(folderWith({ "a.tar": tarOf(...names.map((name) => entry(name, "<a/>"))) }), "a.tar");
  const { read, ignored } = await account(await expandFiles([archive + pattern]));
  expect([read.map(([name]) => name.slice(archive.length + 1)), ignored]).toEqual([expected, []]);
});

test("fails when cut at any length, between members too", async () => {
  for (let length = 288; length < TWO.length; length += 32) {
    await expect(readAll([TWO.subarray(0, length)])).rejects.toMatchObject({ code: "truncated-archive" });
  }
});

test("fails at a damaged header, and at a checksum that comes after the last member", async () => {
  const damaged = TWO.map((byte, index) => (index === 1024 ? byte ^ 1 : byte));
  await expect(readAll([damaged])).rejects.toThrow("damaged header");
  const packed = gzipSync(Buffer.concat([TWO, Buffer.alloc(8 << 20)]));
  packed[packed.length - 6] ^= 1;
  await expect(readAll([packed])).rejects.toThrow("checksum differs");
});

test.each([
  ["bytes", (bytes) => bytes],
  ["a stream", (bytes) => named(bytes, 1000)],
])("where bad files are skipped, a damaged archive in %s gives nothing", async (_, reader) => {
  const packed = gzipSync(tarOf(entry("a.xml", "<a/>"), entry("b.xml", " ".repeat(8 << 20))));
  const { read, bad } = await account([reader(packed.subarray(0, -4)), reader(gzipSync(TWO))]);
  expect(read.map(([, text]) => text.length)).toEqual([4, 607]);
  expect(bad.map(([, code]) => code)).toEqual(["truncated-archive"]);
});

test("refuses a sparse member rather than give its bytes as they are stored", async () => {
  const tar = tarOf(pax("GNU.sparse.major=1"), entry("a.xml", "1\n0\n4\n<a/>"), entry("b.xml", "<b/>"));
  expect(await account([named(tar)])).toMatchObject({
    read: [["in/b.xml", "<b/>"]],
    bad: [["in/a.xml", "unsupported-format"]],
  });
});

test("goes on after a member that was read only in part", async () => {
  const large = gzipSync(`<a>${"x".repeat(1 << 20)}</a>`, { level: 0 });
  const names = [];
  for await (const { name } of openSources([named(tarOf(entry("a.xml.gz", large), entry("b.xml", "<b/>")), 5000)]))
    names.push(name);
  expect(names).toEqual(["in/a.xml.gz", "in/b.xml"]);
});

test.each([
  ["d/b.xml", ["d/b.xml"]],
  ["d", ["d/b.xml"]],
  ["*.xml", ["1.xml", "[1].xml"]],
  ["[1].xml", ["[1].xml"]],
])("ARCHIVE/%s names members, and no name becomes a file", async (pattern, expected) => {
  const names = ["1.xml", "[1].xml", "d/b.xml", "../out.xml"];
  const folder = folderWith({ "in/a.tgz": gzipSync(tarOf(...names.map((name) => entry(name, "<a/>")))) });
  const archive = join(folder, "in/a.tgz");
  const sources = await readAll(await expandFiles([`${archive}/${pattern}`]));
  expect(sources.map(([name]) => name.slice(archive.length + 1))).toEqual(expected);
  expect(readdirSync(folder, { recursive: true })).toHaveLength(2);
});
