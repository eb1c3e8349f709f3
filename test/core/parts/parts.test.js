import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import iconv from "iconv-lite";
import { expect, onTestFinished, test } from "vitest";
import { tuning } from "../../../src/core/base/source/tuning.ts";
import { webHost } from "../../../src/core/engine/drive/web-host.ts";
import { Assembler } from "../../../src/core/parts/assembler.ts";
import { piecesOfParts } from "../../../src/core/parts/parts.ts";
import { folderWith, xmlx } from "../../support/cli.js";

async function assemble(input, token, count, options) {
  const parts = [];
  let pieces = [];
  for await (const { bytes, endsPart } of piecesOfParts(webHost, [input], token, new Assembler(count), options)) {
    pieces.push(bytes);
    if (!endsPart) continue;
    parts.push(Buffer.concat(pieces));
    pieces = [];
  }
  expect(pieces).toEqual([]);
  return parts;
}

/** The same wherever the input is cut into units. */
async function partsOf(xml, token, count, options = {}) {
  const saved = { ...tuning };
  onTestFinished(() => void Object.assign(tuning, saved));
  const parts = await assemble(Buffer.from(xml), token, count, options);
  for (const size of [1, 2, 7, 16, 33]) {
    Object.assign(tuning, { unitSize: size, readSize: size, contextFactor: 0 });
    expect(await assemble(Buffer.from(xml), token, count, options)).toEqual(parts);
  }
  return parts;
}

const DOCTYPE = '<!DOCTYPE r [<!ENTITY e "<b>x</b>"><!ATTLIST i k CDATA "d">]>';

test.each([
  [
    "records stay as written, below the prolog",
    `<?xml version='1.0'?>\r\n<!--c-->${DOCTYPE}<r  a='&#65;'>&e;<i n = '1' >&e;<![CDATA[<i>]]><i/></i ><i/></r ><!--z-->`,
    ["i", 1],
    [
      `<?xml version='1.0'?>\r\n<!--c-->${DOCTYPE}<r  a='&#65;'>&e;<i n = '1' >&e;<![CDATA[<i>]]><i/></i ></r>`,
      `<?xml version='1.0'?>\r\n<!--c-->${DOCTYPE}<r  a='&#65;'>&e;<i/></r>`,
    ],
  ],
  [
    "a part may span parents, each with its own header",
    "<r><h><x>1</x></h><s n='1'><t>a</t><i/><i/><i/><end/></s><m/><s n='2'><t>b</t><i/><i/></s><z/></r>",
    ["i", 2],
    [
      "<r><h><x>1</x></h><s n='1'><t>a</t><i/><i/></s></r>",
      "<r><h><x>1</x></h><s n='1'><t>a</t><i/></s><m/><s n='2'><t>b</t><i/></s></r>",
      "<r><h><x>1</x></h><m/><s n='2'><t>b</t><i/></s></r>",
    ],
  ],
  [
    "indentation stays, and a comment goes with the next record",
    "<p:r>\n <!--all-->\n <l>\n  <i>1</i>\n  <!--two-->\n  <i>2</i>\n  <i>3</i>\n </l>\n</p:r>\n",
    ["i", 2],
    [
      "<p:r>\n <!--all-->\n <l>\n  <i>1</i>\n  <!--two-->\n  <i>2</i>\n </l>\n</p:r>",
      "<p:r>\n <!--all-->\n <l>\n  <i>3</i>\n </l>\n</p:r>",
    ],
  ],
  [
    "a parent whose records all fail the predicates is left out",
    "<r><c>x</c><s><t/><i>y</i></s><s><i>x</i><i>y</i><i>x</i></s></r>",
    ["i[. = /r/c]", 5],
    ["<r><c>x</c><s><i>x</i><i>x</i></s></r>"],
  ],
  [
    "a position counts under its parent",
    "<r><s><i>1</i><i>2</i></s><s><i>3</i><i>4</i></s></r>",
    ["i[2]", 5],
    ["<r><s><i>2</i></s><s><i>4</i></s></r>"],
  ],
  ["another kind can be dropped", "<r><n/><n/><w/><n/><w/></r>", ["w|n[false()]", 5], ["<r><w/><w/></r>"]],
  [
    "each document starts a part, and keeps the DOCTYPE that applies",
    `${DOCTYPE}<r><i/></r>\n<r><i>&e;</i></r><!--z-->\n<?xml version="1.0"?><r><i/></r>`,
    ["i", 5],
    [`${DOCTYPE}<r><i/></r>`, `${DOCTYPE}\n<r><i>&e;</i></r>`, '<?xml version="1.0"?><r><i/></r>'],
  ],
  ["a root that is a record is a part", "<i>1</i>\n<i>2</i>", ["i", 5], ["<i>1</i>", "<i>2</i>"]],
  [
    "what is mended stays as written",
    "junk<?xml version='1.0'?><r a=1><i n=1>R&D</i><i/></r>",
    ["i[@n]", 5, { lenient: true }],
    ["<?xml version='1.0'?><r a=1><i n=1>R&D</i></r>"],
  ],
])("%s", async (_, xml, args, expected) => {
  expect((await partsOf(xml, ...args)).map(String)).toEqual(expected.map((part) => `${part}\n`));
});

test.each([
  ["ISO-8859-1", "é"],
  ["windows-1251", "ж"],
  ["Shift_JIS", "表"],
  ["UTF-16", "😀"],
])("parts keep the encoding %s", async (name, word) => {
  const document = (content) =>
    iconv.encode(`<?xml version="1.0" encoding="${name}"?><r h="${word}">${content}</r>\n`, name);
  const record = (n) => `<i n="${n}">${word}</i>`;
  const input = document(record(1) + record(2) + record(3));
  expect(await partsOf(input, "i[@n > 1]", 1)).toEqual([document(record(2)), document(record(3))]);
});

test("a declaration that is wrong or missing is put right", async () => {
  const latin = (text) => Buffer.from(text, "latin1");
  expect(await partsOf(latin("<i>é</i>"), "i", 1, { encoding: "latin1" })).toEqual([
    latin('<?xml version="1.0" encoding="latin1"?>\n<i>é</i>\n'),
  ]);
  expect(String(await partsOf("\ufeff<?xml version='1.0' encoding='latin1'?><i>é</i>", "i", 1))).toBe(
    `<?xml version='1.0' encoding="utf-8"?><i>é</i>\n`,
  );
});

test("too much before a record is an error, and after the last one is not", async () => {
  const bulk = `<n>${"x".repeat(1_000_000)}</n>`.repeat(17);
  await expect(assemble(Buffer.from(`<r><a>${bulk}</a><i/></r>`), "i", 1, {})).rejects.toMatchObject({
    code: "header-too-large",
  });
  expect(String(await assemble(Buffer.from(`<r><i/>${bulk}</r>`), "i", 5, {}))).toBe("<r><i/></r>\n");
});

test("the command replaces earlier parts, and only when it succeeds", () => {
  const folder = folderWith({
    "in.xml": "<r><i/><i/><i/><total/></r>",
    "bad.xml": "<r><i/><i/><i><x></i></r>",
    "p/keep.txt": "",
  });
  const chunk = (...args) => xmlx(["chunk", ...args], { folder });
  const listed = () => readdirSync(join(folder, "p"));
  expect(chunk("i", "in.xml", "--bulk-len", "1", "--out", "p").stderr).toMatch(/1 <total>.*3 records in 3 parts/s);
  for (const [exit, ...args] of [
    [1, "i", "bad.xml"],
    [1, "typo", "in.xml"],
    [1, "i[../total]", "in.xml"],
    [2, "i[", "in.xml"],
    [2, "i", "p/part-00001.xml"],
    [2, "i", "in.xml", "--context"],
  ]) {
    expect(chunk(...args, "--out", "p/").exit, `${args}`).toBe(exit);
    expect(listed()).toHaveLength(4);
  }
  expect(chunk("i", "in.xml", "--out", "p/").exit).toBe(0);
  expect(listed()).toEqual(["keep.txt", "part-00000.xml"]);
  expect(readFileSync(join(folder, "p/part-00000.xml"), "utf8")).toBe("<r><i/><i/><i/></r>\n");
  expect([chunk("i", "bad.xml", "--out", "q/").exit, existsSync(join(folder, "q"))]).toEqual([1, false]);
});
