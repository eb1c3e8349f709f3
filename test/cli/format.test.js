import { execFileSync } from "node:child_process";
import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { colourXml, View } from "../../src/cli/view.ts";
import { UTF_8 } from "../../src/core/xml/encodings/encoding.ts";
import { folderWith, xmlx } from "../support/cli.js";

const [FLAT, LAID_OUT] = ["<a><b/></a>", "<a>\n  <b/>\n</a>\n"];
const read = (folder, name) => readFileSync(join(folder, name), "utf8");

it.each([
  [["-f", "in.xml", "-i", "\\t", "-p", "# ", "-n"], "# <a>\n# \t<b/>\n# </a>\n"],
  [["in.xml", "--eol", "crlf", "-i", "1"], "<a>\r\n <b/>\r\n</a>\r\n"],
  [["in.xml", "--line-numbers"], "     1  <a>\n     2    <b/>\n     3  </a>\n"],
  [["in.xml.gz", "in.xml"], LAID_OUT + LAID_OUT],
])("format %j", (args, stdout) => {
  const files = { "in.xml": FLAT, "in.xml.gz": gzipSync(FLAT) };
  expect(xmlx(["format", ...args], { files })).toMatchObject({ exit: 0, stdout, stderr: "" });
});

it("checks each file", () => {
  const files = { "a.xml": FLAT, "b.xml": LAID_OUT, "c.html": "<div><hr></div>" };
  expect(xmlx(["format", "--check", "b.xml"], { files }).exit).toBe(0);
  const stderr = "./a.xml: would change\n./c.html: would change\n";
  expect(xmlx(["format", "--check", "."], { files })).toMatchObject({ exit: 1, stdout: "", stderr });
});

it("points to --html for a page that has no name", () => {
  expect(xmlx(["format"], { input: "<html><br></html>" })).toMatchObject({
    exit: 1,
    stderr: expect.stringMatching(/^<stdin>:1:1: .*add --html/s),
  });
});

describe("--write", () => {
  it("keeps modes and links, and leaves alone what is malformed, compressed or in order", () => {
    const files = { "bad.xml": "<a><b></a>", "a.gz": gzipSync(FLAT), "real.xml": FLAT, "done.xml": LAID_OUT };
    const folder = folderWith(files);
    chmodSync(join(folder, "real.xml"), 0o640);
    symlinkSync("real.xml", join(folder, "link.xml"));
    const { ino } = statSync(join(folder, "done.xml"));
    const run = xmlx(["format", "--write", "bad.xml", "a.gz", "link.xml", "done.xml"], { folder });
    expect(run.exit).toBe(1);
    expect(run.stderr).toMatch(/^bad.xml:1:7: .*a.gz:1:1: /s);
    expect([read(folder, "bad.xml"), read(folder, "real.xml")]).toEqual([files["bad.xml"], LAID_OUT]);
    expect(readFileSync(join(folder, "a.gz"))).toEqual(files["a.gz"]);
    expect(statSync(join(folder, "real.xml")).mode & 0o777).toBe(0o640);
    expect(lstatSync(join(folder, "link.xml")).isSymbolicLink()).toBe(true);
    expect(statSync(join(folder, "done.xml")).ino).toBe(ino);
    expect(readdirSync(folder)).toHaveLength(5);
  });

  it("makes an error of the warning about late text", () => {
    const xml = `<a><b>${"x".repeat(4_000_000)}</b>\nlate</a>`;
    const folder = folderWith({ "in.xml": xml });
    const warned = xmlx(["format", "in.xml"], { folder });
    expect([warned.exit, warned.stderr]).toEqual([0, expect.stringMatching(/^in.xml:2:1: warning: .* 4 MB/)]);
    expect(xmlx(["format", "--write", "in.xml"], { folder }).exit).toBe(1);
    expect(read(folder, "in.xml") === xml).toBe(true);
  });

  it.each([[["-"]], [["in.xml", "-p", "#"]], [["in.xml", "-i", "."]], [["in.xml", "--line-numbers"]]])(
    "is bad usage with %j",
    (args) => expect(xmlx(["format", "--write", ...args], { files: { "in.xml": FLAT } }).exit).toBe(2),
  );
});

it.each([
  ["latin1", ""],
  ["utf8", "\ufeff"],
  ["utf16le", "\ufeff"],
])("keeps a page in %s", (encoding, mark) => {
  const input = Buffer.from(`${mark}<div><p>\xa0é\x85</p></div>`, encoding);
  const expected = Buffer.from(`${mark}<div>\n  <p>\xa0é\x85</p>\n</div>\n`, encoding);
  expect(xmlx(["format", "--html"], { input }).bytes).toEqual(expected);
});

it("loads parse5 only to format HTML, also through require", () => {
  const script = `
    const { format, formatHtml } = require("xmlx");
    const isLoaded = () => Object.keys(require.cache).some((file) => /parse5/.test(file));
    console.log(JSON.stringify([format("<a/>"), isLoaded(), formatHtml("<div><hr></div>"), isLoaded()]));`;
  const output = execFileSync(process.execPath, ["-e", script], { cwd: new URL("../..", import.meta.url) });
  expect(JSON.parse(output)).toEqual(["<a/>\n", false, "<div>\n  <hr>\n</div>\n", true]);
});

describe("colour", () => {
  const XML = `<?xml version="1.0"?>\n<!-- <x>\n--><é k="/>" j='"'>1 &lt; 2<![CDATA[<p>]]><b/></é>\n`;

  it("marks names, attributes, values, references and comments", () => {
    const marked = colourXml('<a k=">">x&lt;<!--<b>--></a>').replaceAll("\x1b[39m", "}").replaceAll("\x1b[", "{");
    expect(marked).toBe('{34m<a} {36mk}={32m">"}{34m>}x{33m&lt;}{90m<!--<b>-->}{34m</a}{34m>}');
  });

  it("follows FORCE_COLOR, and changes nothing else", () => {
    const plain = xmlx(["format"], { input: XML, env: { FORCE_COLOR: "0" } }).stdout;
    const { stdout } = xmlx(["format"], { input: XML, env: { FORCE_COLOR: "1" } });
    expect(stdout).toBe(colourXml(plain));
    expect(stripVTControlCharacters(stdout)).toBe(plain);
  });

  it("does not depend on where the output is cut", () => {
    const bytes = Buffer.from(XML);
    for (let cut = 0; cut < bytes.length; cut++) {
      const view = new View({ colours: true });
      const shown = [bytes.subarray(0, cut), bytes.subarray(cut)].map((bytes) => view.show({ bytes, encoding: UTF_8 }));
      expect(shown.join("") + view.end()).toBe(colourXml(XML));
    }
  });
});
