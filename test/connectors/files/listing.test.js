import { symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { expandFiles } from "../../../src/connectors/files/listing.ts";
import { folderWith } from "../../support/sources.js";

const NAMES = "b.XML [1].xml 1.xml c.zip d.Xml.GZ dump.bz2 e.csv.gz f.html g.txt .h.xml .git/i.xml a/柿 2.rss".split(
  / (?!2)/,
);
const tree = () => folderWith(Object.fromEntries(NAMES.map((name) => [name, ""])));

async function expand(folder, args, options) {
  const paths = await expandFiles(
    args.map((arg) => join(folder, arg)),
    options,
  );
  return paths.map((path) => relative(folder, path));
}

function stubStdin(stdin) {
  const spy = vi.spyOn(process, "stdin", "get").mockReturnValue(stdin);
  onTestFinished(() => spy.mockRestore());
  return stdin;
}

test("walks a folder in order, for XML and archives", async () => {
  expect(await expand(tree(), ["."])).toEqual([
    "1.xml",
    "[1].xml",
    "a/柿 2.rss",
    "b.XML",
    "c.zip",
    "d.Xml.GZ",
    "dump.bz2",
  ]);
});

test("takes other extensions", async () => {
  const folder = tree();
  expect(await expand(folder, ["."], { extensions: [".csv", ".html"] })).toEqual(["e.csv.gz", "f.html"]);
  expect(await expand(folder, ["."], { extensions: [".xml"], compressed: false })).toEqual([
    "1.xml",
    "[1].xml",
    "b.XML",
  ]);
});

test("follows links, but not in circles", async () => {
  const folder = folderWith({ "a/b.xml": "" });
  symlinkSync(folder, join(folder, "a/loop"));
  symlinkSync("a/b.xml", join(folder, "c.xml"));
  expect(await expand(folder, ["."])).toEqual(["a/b.xml", "c.xml"]);
});

test("tries a path before a glob, and keeps the order of arguments", async () => {
  expect(await expand(tree(), ["g.txt", "[1].xml", "**/*.{rss,html}"])).toEqual([
    "g.txt",
    "[1].xml",
    "a/柿 2.rss",
    "f.html",
  ]);
});

test("gives relative paths for a relative glob", async () => {
  const folder = relative(".", tree());
  expect(await expandFiles([`${folder}/?.xml`])).toEqual([`${folder}/1.xml`]);
});

test.each([
  ["*.nope", "no-files"],
  ["notes", "no-files"],
  ["nope.xml", "file-not-found"],
])("fails when %s gives no file", async (arg, code) => {
  const file = join(folderWith({ "notes/a.txt": "" }), arg);
  await expect(expandFiles([file])).rejects.toMatchObject({ name: "XmlError", code, file });
});

test("reads standard input for - or no argument, once", async () => {
  const stream = stubStdin({ isTTY: false });
  expect(await expandFiles([])).toEqual([{ name: "<stdin>", stream }]);
  await expect(expandFiles(["-", "-"])).rejects.toMatchObject({ name: "UsageError" });
});

test("waits on a terminal only when asked to", async () => {
  const stream = stubStdin({ isTTY: true });
  await expect(expandFiles([])).rejects.toMatchObject({ name: "UsageError" });
  expect(await expandFiles(["-"])).toEqual([{ name: "<stdin>", stream }]);
});
