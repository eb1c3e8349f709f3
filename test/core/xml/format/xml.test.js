import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { openSources } from "../../../../src/connectors/input/open.ts";
import { parse } from "../../../../src/core/tree/parse.ts";
import { format, formatSource } from "../../../../src/core/xml/format/xml/format.ts";
import { inputRules } from "../../../../src/core/xml/options.ts";
import { Scanner } from "../../../../src/core/xml/scanner.ts";
import { withTuning } from "../../../support/tuning.js";
import { documents, expectedOf, sourceOf } from "./xml-arbitraries.js";

const RUNS = { seed: 7, numRuns: Number(process.env.XMLX_RUNS ?? 200) };
const scanner = new Scanner();

async function streamed(input, { readSize = 1 << 16, lookAhead, ...options } = {}) {
  const [pieces, warnings] = [[], []];
  const job = {
    rules: inputRules(options),
    layout: options,
    lookAhead,
    write: ({ bytes }) => void pieces.push(Buffer.from(bytes)),
    onLateText: ({ line, column }) => warnings.push(`${line}:${column}`),
  };
  let hasChanged;
  await withTuning({ readSize }, async () => {
    for await (const source of openSources([Buffer.from(input)])) hasChanged = await formatSource(scanner, source, job);
  });
  const bytes = Buffer.concat(pieces);
  expect(hasChanged).toBe(!bytes.equals(Buffer.from(input)));
  return { bytes, text: bytes.toString(), warnings };
}

const layouts = fc.record({
  indent: fc.constantFrom("", "  ", "\t"),
  prefix: fc.constantFrom("", " ", "é "),
  eol: fc.constantFrom("lf", "crlf"),
  minify: fc.boolean(),
});
const readSizes = fc.constantFrom(1, 2, 7, 16, 61, 1 << 16);
const ink = (xml) => xml.replace(/(^|>)[ \t\r\n]+(?=<|$)/g, "$1");
const dataOf = (node) => [node.data, ...node.nodes.map(dataOf)];

describe("any document", () => {
  it("is laid out as a plain formatter would", () => {
    fc.assert(
      fc.property(documents, layouts, (model, layout) => {
        expect(format(sourceOf(model), layout)).toBe(expectedOf(model, layout));
      }),
      RUNS,
    );
  });

  it("changes only in whitespace between tags, keeps its data, and formats the same a second time", () => {
    fc.assert(
      fc.property(documents, fc.boolean(), (model, minify) => {
        const xml = sourceOf(model);
        const once = format(xml, { minify });
        expect(ink(once)).toBe(ink(xml));
        expect(dataOf(parse(once))).toEqual(dataOf(parse(xml)));
        expect(format(once, { minify })).toBe(once);
      }),
      RUNS,
    );
  });

  it("stays in its encoding, whatever the size of a read", async () => {
    const encodings = fc.constantFrom(
      ...["utf-8", "utf-16le", "utf-16be", "utf-32le", "utf-32be"].map((name) => [name, "\ufeff", "é😀"]),
      ["utf-8", "", "😀"],
      ["utf-16le", "", "😀"],
      ["iso-8859-1", "", "ÿ"],
      ["windows-1250", "", "ž"],
      ["gb18030", "", "云😀"],
      ["euc-jp", "", "表"],
    );
    await fc.assert(
      fc.asyncProperty(
        documents,
        layouts,
        encodings,
        readSizes,
        async (model, layout, [name, mark, word], readSize) => {
          const prolog = [`<?xml version="1.0" encoding="${name}"?>`, `<!--${word}-->`, ...model.prolog];
          const declared = { ...model, before: "", prolog };
          const { bytes } = await streamed(iconv.encode(mark + sourceOf(declared), name), { ...layout, readSize });
          expect(iconv.decode(bytes, name, { stripBOM: false })).toBe(mark + expectedOf(declared, layout));
        },
      ),
      RUNS,
    );
  });

  it("with text past the look-ahead gives the same for every size of a read, and a second time", async () => {
    await fc.assert(
      fc.asyncProperty(documents, readSizes, fc.nat(60), fc.boolean(), async (model, readSize, lookAhead, minify) => {
        const xml = sourceOf(model);
        const whole = await streamed(xml, { lookAhead, minify });
        expect(await streamed(xml, { lookAhead, minify, readSize })).toEqual(whole);
        expect(dataOf(parse(whole.text))).toEqual(dataOf(parse(xml)));
        const options = { lookAhead, minify, eol: "lf" };
        const once = await streamed(xml, options);
        expect((await streamed(once.text, options)).text).toBe(once.text);
      }),
      RUNS,
    );
  });
});

it.each([
  ["an entity that nobody declares", "<a><b>&e;</b></a>", "<a>\n  <b>&e;</b>\n</a>\n"],
  [
    "an entity as text",
    '<!DOCTYPE a [<!ENTITY e "">]><a><b/>&e;</a>',
    '<!DOCTYPE a [<!ENTITY e "">]>\n<a><b/>&e;</a>\n',
  ],
  ["a leaf with a comment", "<a><b><!--c--></b></a>", "<a>\n  <b><!--c--></b>\n</a>\n"],
  ["blanks before the declaration", '\n <?xml version="1.0"?><a/>', '<?xml version="1.0"?>\n<a/>\n'],
  ["a byte-order mark", "\ufeff<a><b/></a>", "\ufeff<a>\n  <b/>\n</a>\n"],
  ["glued files", "<a/> \ufeff<b/><!--c--> \ufeff ", "<a/>\n\ufeff<b/>\n<!--c--> \ufeff\n"],
  [
    "a declared encoding",
    '<?xml version="1.0" encoding="utf-16"?><é/>',
    '<?xml version="1.0" encoding="utf-16"?>\n<é/>\n',
  ],
])("formats %s", async (_, xml, expected) => {
  expect(format(xml)).toBe(expected);
  expect((await streamed(xml, { readSize: 1 })).text).toBe(expected);
});

it("keeps the bytes of each document in a stream", async () => {
  // Shift_JIS has two spellings of ∵, so a round trip through text would change one.
  const document = (name, hex, ...gaps) =>
    Buffer.concat([
      Buffer.from(`<?xml version="1.0" encoding="${name}"?>${gaps[0]}<a>${gaps[1]}<b>`),
      Buffer.from(hex, "hex"),
      Buffer.from(`</b>${gaps[0]}</a>${gaps[0]}`),
    ]);
  const texts = { Shift_JIS: "81e6879a835d835d", "ISO-8859-1": "e981", "UTF-8": "c3a9", "KOI8-R": "c1" };
  texts["ISO-2022-JP"] = "1b24423c2224221b2842";
  const stream = (...gaps) => Buffer.concat(Object.entries(texts).map(([name, hex]) => document(name, hex, ...gaps)));
  for (const readSize of [1, 3, 50, 1000]) {
    expect((await streamed(stream("", ""), { readSize })).bytes).toEqual(stream("\n", "\n  "));
  }
});

it("leaves the rest of an element alone after late text, and says where that is", async () => {
  const { text, warnings } = await streamed("<a><b/><b/><b/>\n x<c><d/></c></a>", { lookAhead: 11 });
  expect([text, warnings]).toEqual(["<a>\n  <b/>\n  <b/>\n  <b/>\n x<c><d/></c></a>\n", ["2:2"]]);
  expect((await streamed("<a><b/><b/><b/>x</a>", { lookAhead: 12 })).text).toBe("<a><b/><b/><b/>x</a>\n");
  expect((await streamed("<a><b/><b/> <b/> <b/></a>", { lookAhead: 4 })).warnings).toEqual(["1:13"]);
});

it("counts a CRLF between documents once, wherever a read ends", async () => {
  for (let readSize = 1; readSize < 12; readSize++) {
    await expect(streamed("<a/>\r\n\r\n\r\n<a></b>", { readSize })).rejects.toMatchObject({ line: 4, column: 4 });
  }
});

it("refuses UTF-7, whose tags need not be in its bytes", async () => {
  await expect(streamed('<?xml version="1.0" encoding="UTF-7"?>+ADw-a/+AD4-')).rejects.toThrow("cannot format utf-7");
});

it("leaves faults as they are when lenient", async () => {
  const xml = "<a><b k=v>AT&T < 1</b><c j=1 /><d><e/>\x01<e/></d><f><!--\x02--><g/></f></a>";
  const expected =
    "<a>\n  <b k=v>AT&T < 1</b>\n  <c j=1 />\n  <d><e/>\x01<e/></d>\n  <f>\n    <!--\x02-->\n    <g/>\n  </f>\n</a>\n";
  expect(format(xml, { lenient: true })).toBe(expected);
  expect((await streamed(xml, { lenient: true, readSize: 1 })).text).toBe(expected);
});

it("formats deep nesting and long text", async () => {
  const depth = 1500;
  const xml = `${"<a>".repeat(depth)}${"é".repeat(600_000)}${"</a>".repeat(depth)}`;
  const lines = format(xml).split("\n");
  expect(lines).toHaveLength(2 * depth);
  expect(lines[depth - 1]).toBe(`${"  ".repeat(depth - 1)}<a>${"é".repeat(600_000)}</a>`);
  expect((await streamed(xml, { readSize: 100 })).text).toBe(lines.join("\n"));
});

it("refuses what is malformed, with its place", () => {
  expect(() => format("<a>\n<b></a>")).toThrow(expect.objectContaining({ name: "XmlError", line: 2, column: 4 }));
  expect(() => format("")).toThrow(expect.objectContaining({ name: "XmlError" }));
  expect(() => format(Buffer.from("<a/>"))).toThrow("takes a string");
});
