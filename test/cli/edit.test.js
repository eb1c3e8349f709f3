import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { PassThrough } from "node:stream";
import { text } from "node:stream/consumers";
import { gunzipSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { edit } from "../../dist/index.mjs";
import { folderWith, xmlx } from "../support/cli.js";

const ONE = "<r><v>1</v></r>";
const TWO = "<r><v>2</v></r>";
const SET = "set //v := 2";
const read = (folder, name) => readFileSync(`${folder}/${name}`, "utf8");

test("edits standard input, with a script and a variable", () => {
  const files = { "mask.xe": "\ufeff(: masks :)\r\nset //v := $v;\r\n" };
  const run = xmlx(["edit", "--script", "mask.xe", "--var", "v=2"], { files, input: ONE });
  expect(run).toMatchObject({ exit: 0, stdout: TWO, stderr: "" });
});

test("warns of a new attribute whose name is nearly that of an old one", () => {
  const run = xmlx(["edit", "set /r/@emial := 'x'; set /r/@new := 1"], { input: "<r email='a'/>" });
  expect(run).toMatchObject({ exit: 0, stderr: expect.stringMatching(/^[^\n]*did you mean @email\?\n$/) });
});

test("names the line of a mistake in a script", () => {
  const run = xmlx(["edit", "--script", "s"], { files: { s: "delete //a\ndelete //b" } });
  expect(run).toMatchObject({ exit: 2, stderr: expect.stringMatching(/s:2:1: .*part statements with ;/s) });
});

test("does not write over its own script", () => {
  const run = xmlx(["edit", "--script", "s", "--out", "s"], { files: { s: SET }, input: ONE });
  expect([run.exit, read(run.folder, "s")]).toEqual([2, SET]);
});

test("names the text that kept a comparison from matching", () => {
  const { exit, stderr } = xmlx(["edit", "delete //d[. > '2024-01-01']"], { input: "<r><d>02.01.2024</d></r>" });
  expect([exit, stderr]).toEqual([1, expect.stringMatching(/matches nothing: "02.01.2024" .* nor a date in ISO 8601/)]);
});

describe("on threads", () => {
  const items = (value) => `  <i>\n    <v>${value}</v>\n  </i>\n`.repeat(500_000);
  const files = () => ({ "in.xml": `<r>\n${items(1)}  <end/>\n</r>\n` });

  test("gives every unit in order, though a statement matches only in the last", () => {
    const run = xmlx(["edit", `${SET}; delete //end; rename /r as s`, "in.xml", "-j", "3"], { files: files() });
    expect(run.stdout === `<s>\n${items(2)}</s>\n`).toBe(true);
  }, 60_000);

  test("prints nothing if a statement is mistyped", () => {
    const run = xmlx(["edit", "set //w := 'hidden'", "in.xml"], { files: files() });
    expect(run).toMatchObject({ exit: 1, stdout: "", stderr: expect.stringContaining("--allow-empty") });
  }, 60_000);

  test("keeps all before a late change in place", () => {
    const { folder } = xmlx(["edit", "delete //end", "in.xml", "--in-place"], { files: files() });
    expect(read(folder, "in.xml") === `<r>\n${items(1)}</r>\n`).toBe(true);
  }, 60_000);
});

describe("--out", () => {
  test("unpacks and packs", () => {
    const { folder } = xmlx(["edit", SET, "a.xml.gz", "--out", "b.xml.gz"], { files: { "a.xml.gz": gzipSync(ONE) } });
    expect(String(gunzipSync(readFileSync(`${folder}/b.xml.gz`)))).toBe(TWO);
  });

  test("gives each input a file in a folder, and counts positions in each", () => {
    const files = Object.fromEntries(Array.from({ length: 20 }, (_, i) => [`in/${i}.xml`, `\ufeff${ONE}`]));
    const { folder, stderr } = xmlx(["edit", "set (//v)[1] := 2", "in", "--out", "out/"], { files });
    expect(readdirSync(`${folder}/out`).map((name) => read(folder, `out/${name}`))).toEqual(
      Array(20).fill(`\ufeff${TWO}`),
    );
    expect(stderr).toContain("20 nodes matched, 20 files changed");
  });

  test.each([
    [["a.xml", "b/a.xml", "--out", "out.xml"], 2, "only one input"],
    [["a.xml", "b/a.xml", "--out", "out/"], 1, "would be one file"],
    [["a.xml", "bad.xml", "--out", "out/"], 1, "bad.xml:1:"],
    [["a.xml", "--out", "a.xml"], 2, "--in-place"],
    [["a.xml", "--out", "."], 2, "is an input"],
    [["a.xml", "--out", "out.xml.zst"], 2, ".gz"],
  ])("writes nothing for %j", (args, exit, words) => {
    const run = xmlx(["edit", SET, ...args], { files: { "a.xml": ONE, "b/a.xml": ONE, "bad.xml": "<r>" } });
    expect(run).toMatchObject({ exit, stderr: expect.stringContaining(words) });
    expect([readdirSync(run.folder), read(run.folder, "a.xml")]).toEqual([["a.xml", "b", "bad.xml"], ONE]);
  });
});

describe("--in-place", () => {
  test("replaces only the files that change, and keeps their modes", () => {
    const folder = folderWith({ "a.xml": ONE, "b.xml": TWO });
    chmodSync(`${folder}/a.xml`, 0o640);
    const [a, b] = ["a.xml", "b.xml"].map((name) => statSync(`${folder}/${name}`));
    expect(xmlx(["edit", SET, ".", "--in-place"], { folder }).exit).toBe(0);
    expect([read(folder, "a.xml"), statSync(`${folder}/a.xml`).mode]).toEqual([TWO, a.mode]);
    expect(statSync(`${folder}/b.xml`)).toMatchObject({ ino: b.ino, mtimeMs: b.mtimeMs });
  });

  test("changes no file if one is bad, or all the others with --skip-bad-files", () => {
    const folder = folderWith({ "a.xml": ONE, "b.xml": "<r><v>1</v>", "c.xml": ONE });
    const all = () => readdirSync(folder).map((name) => read(folder, name));
    expect(xmlx(["edit", SET, ".", "--in-place"], { folder }).exit).toBe(1);
    expect(all()).toEqual([ONE, "<r><v>1</v>", ONE]);
    expect(xmlx(["edit", SET, ".", "--in-place", "--skip-bad-files"], { folder }).exit).toBe(3);
    expect(all()).toEqual([TWO, "<r><v>1</v>", TWO]);
  });

  test.each([
    [[], 2, "not standard input"],
    [["a.xml.gz"], 1, "only plain files"],
  ])("refuses %j", (args, exit, words) => {
    const run = xmlx(["edit", SET, ...args, "--in-place"], { files: { "a.xml.gz": gzipSync(ONE) } });
    expect(run).toMatchObject({ exit, stderr: expect.stringContaining(words) });
  });
});

// Other systems allow no such name.
test.runIf(process.platform === "linux").each([
  [["edit", SET, ".", "--in-place"], TWO],
  [["format", "--write", "."], "<r>\n  <v>1</v>\n</r>\n"],
])("%j replaces a file whose name is Latin-1", (args, expected) => {
  const folder = folderWith();
  const old = (name) => Buffer.from(`${folder}/${name}`, "latin1");
  mkdirSync(old("März"));
  writeFileSync(old("März/Müller.xml"), ONE);
  expect(xmlx(args, { folder }).exit).toBe(0);
  expect(readdirSync(old("März"), "latin1")).toEqual(["Müller.xml"]);
  expect(readFileSync(old("März/Müller.xml"), "utf8")).toBe(expected);
});

describe("edit()", () => {
  test("writes to a stream, and reports", async () => {
    const out = new PassThrough();
    const options = { out, variables: { n: 2 }, allowEmpty: true };
    const [report, xml] = await Promise.all([edit("set //v := $n; delete //w", Buffer.from(ONE), options), text(out)]);
    expect([report, xml]).toEqual([{ matches: [1, 0], files: [{ name: undefined, changed: true }] }, TWO]);
  });

  test("edits in place, and warns of text that is no number", async () => {
    const folder = folderWith({ "a.xml": "<r><v>1</v><v>1,5</v></r>" });
    const warnings = [];
    await edit("delete //v[. < 2]", folder, { inPlace: true, onWarning: (warning) => warnings.push(warning) });
    expect([read(folder, "a.xml"), warnings]).toEqual(["<r><v>1,5</v></r>", [expect.stringContaining('"1,5"')]]);
  });

  test("takes no bytes to edit in place", async () => {
    await expect(edit(SET, Buffer.from(ONE), { inPlace: true })).rejects.toThrow("`inPlace` replaces only plain files");
  });
});
