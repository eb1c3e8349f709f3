import { appendFileSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { crc32, gzipSync } from "node:zlib";
import { afterEach, beforeEach, expect, test } from "vitest";
import { stepsOf } from "../../../src/codecs/names.ts";
import { expandFiles } from "../../../src/connectors/files/listing.ts";
import { openSources } from "../../../src/connectors/input/open.ts";
import { spool } from "../../../src/connectors/input/spool.ts";

let folder;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "xmlx-"));
});
afterEach(() => rmSync(folder, { recursive: true }));

function save(files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}

/** A zip of stored members. */
function zip(members) {
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const [locals, entries] = [[], []];
  for (const [text, content] of Object.entries(members)) {
    const [name, bytes] = [Buffer.from(text), Buffer.from(content)];
    const fields = Buffer.concat([Buffer.alloc(10), words(crc32(bytes), bytes.length, bytes.length, name.length)]);
    const offset = words(Buffer.concat(locals).length);
    entries.push(Buffer.from("PK\x01\x02\0\0"), fields, Buffer.alloc(10), offset, name);
    locals.push(Buffer.from("PK\x03\x04"), fields, name, bytes);
  }
  const [body, directory] = [Buffer.concat(locals), Buffer.concat(entries)];
  const end = words(0x06054b50, 0, Object.keys(members).length * 0x10001, directory.length, body.length);
  return Buffer.concat([body, directory, end, Buffer.alloc(2)]);
}

async function textOf(source) {
  const buffer = Buffer.alloc(1 << 16);
  let text = "";
  for (let count = await source.read(buffer); count > 0; count = await source.read(buffer))
    text += buffer.toString("latin1", 0, count);
  return text;
}

async function texts(readers) {
  const all = [];
  for await (const source of openSources(readers)) all.push(await textOf(source));
  return all;
}

async function account(arg) {
  const short = (name) => name.slice(folder.length + 1);
  const [read, ignored, bad] = [[], [], []];
  const listener = { onIgnored: (name) => ignored.push(short(name)), onBadInput: ({ file }) => bad.push(short(file)) };
  for await (const { name } of openSources(await expandFiles([`${folder}/${arg}`], listener), listener))
    read.push(short(name));
  return { read, ignored, bad };
}

const RAR = Buffer.from("Rar!\x1a\x07....");

test("each file of a folder is read, told of or refused", async () => {
  const inner = zip({
    "a.rar": RAR,
    "b.xml": "<b/>",
    "c.txt": "c",
    "d.png": "PNG",
    "e.docx": zip({ "w.xml": "<w/>" }),
  });
  save({ "d/a.rar": RAR, "d/b.pdf": "%PDF-", "d/c.zip": inner, "d/d.xml": "<d/>" });
  expect(await account("d")).toEqual({
    read: ["d/c.zip/b.xml", "d/d.xml"],
    ignored: ["d/b.pdf", "d/c.zip/c.txt", "d/c.zip/d.png", "d/c.zip/e.docx"],
    bad: ["d/a.rar", "d/c.zip/a.rar"],
  });
  await expect(texts([join(folder, "d/c.zip")])).rejects.toMatchObject({ code: "unsupported-format" });
});

test.each([
  ["f (1)/*.xml", ["f (1)/a.xml"]],
  ["[g]/*.xml", ["[g]/a.xml"]],
  ["**/c.xml", ["g/h/c.xml"]],
  ["{g/h,f (1)}/*.xml", ["f (1)/a.xml", "g/h/c.xml"]],
  ["g/**", ["g/b.xml", "g/h/c.xml"]],
  ["z.zip/x/a.xml", ["z.zip/x/a.xml"]],
  ["z.zip/x/*.xml", ["z.zip/x/a.xml", "z.zip/x/[a].xml"]],
  ["z.zip/x/[a].xml", ["z.zip/x/[a].xml"]],
  ["z.zip/x", ["z.zip/x/a.xml", "z.zip/x/[a].xml"]],
  ["z.zip/x/n.txt", ["z.zip/x/n.txt"]],
  ["*.zip/**/a.xml", ["z.zip/x/a.xml"]],
  ["z.zip/in.zip/b.xml", ["z.zip/in.zip/b.xml"]],
])("%s names its files", async (arg, read) => {
  const inner = zip({ "b.xml": "<b/>", "c.xml": "<c/>" });
  save({ "f (1)/a.xml": "<a/>", "[g]/a.xml": "<a/>", "g/b.xml": "<b/>", "g/h/c.xml": "<c/>" });
  save({ "z.zip": zip({ "x/a.xml": "<a/>", "x/[a].xml": "<a/>", "x/n.txt": "<n/>", "in.zip": inner }) });
  symlinkSync(folder, join(folder, "loop"));
  expect(await account(arg)).toMatchObject({ read, bad: [] });
});

test("a missing member, and a broken link under a glob, are errors", async () => {
  save({ "z.zip": zip({ "a.xml": "<a/>" }), "d/a.xml": "<a/>" });
  symlinkSync(join(folder, "gone"), join(folder, "d/b.xml"));
  expect((await account("z.zip/b.xml")).bad).toEqual(["z.zip"]);
  expect(await account("d/*.xml")).toMatchObject({ read: ["d/a.xml"], bad: ["d/b.xml"] });
  await expect(expandFiles([`${folder}/**/*.xml`])).rejects.toMatchObject({ code: "file-not-found" });
});

test("a backslash separates on Windows only", () => {
  expect(stepsOf("C:\\feeds\\*.xml", "win32")).toEqual([["C:", "feeds", "*.xml"]]);
  expect(stepsOf("a\\*.xml", "linux")).toEqual([["a\\*.xml"]]);
});

test.each([(file) => truncateSync(file, 9000), (file) => appendFileSync(file, " ")])(
  "a file that changes is an error, within a pass and between two",
  async (change) => {
    const file = join(folder, "a.xml");
    writeFileSync(file, `<a>${"x".repeat(20_000)}</a>`);
    const { readers } = await spool([file]);
    for await (const source of openSources([file])) {
      change(file);
      await expect(textOf(source)).rejects.toMatchObject({ code: "input-changed", file });
    }
    await expect(texts(readers)).rejects.toMatchObject({ code: "input-changed", file });
  },
);

test("blanks may follow gzip data or a zip, and nothing else", async () => {
  async function* byByte(bytes) {
    for (const byte of bytes) yield Uint8Array.of(byte);
  }
  const followed = (bytes, tail) => Buffer.concat([bytes, Buffer.from(tail)]);
  for (const tail of ["\n", "\r\n", " ".repeat(99), "\0\0\n"]) {
    const bytes = followed(gzipSync("<a/>"), tail);
    expect(await texts([bytes, byByte(bytes), followed(zip({ "a.xml": "<a/>" }), tail)])).toEqual(
      Array(3).fill("<a/>"),
    );
  }
  const long = `<a>${"x".repeat(9_000_000)}</a>`;
  expect((await texts([followed(gzipSync(long), "\n")]))[0].length).toBe(long.length);
  for (const tail of ["x\n", "\nx", "x"])
    await expect(texts([followed(gzipSync("<a/>"), tail)])).rejects.toThrow(/gzip/);
  await expect(texts([followed(gzipSync("<a/>").subarray(0, -2), "\n")])).rejects.toThrow(/gzip/);
});
