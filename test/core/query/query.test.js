import { deepStrictEqual } from "node:assert";
import { describe, expect, it } from "vitest";
import { parse } from "../../../src/core/tree/parse.ts";
import { query } from "../../../src/run/reading.ts";
import { all, withTuning } from "../../support/tuning.js";
import { streamed } from "./support.js";

const ask = (xpath, xml, options) => all(query(xpath, Buffer.from(xml), options));
const numbered = (count) => Array.from({ length: count }, (_, i) => `<a id="${i + 1}"><b>${i + 1}</b></a>`).join("");

async function* endless() {
  yield Buffer.from("<r>");
  for (;;) yield Buffer.from(numbered(100));
}

describe.each([
  ["whole", (work) => work()],
  ["in tiny pieces", (work) => withTuning({}, work)],
])("read %s", (_, reading) => {
  const entities = `<!DOCTYPE r [<!ENTITY e "<a>x<a>y</a></a>"><!ATTLIST a k CDATA "d" i ID #IMPLIED>]><r>&e;<a i="n">z</a></r>`;
  const latin = (text) => `<?xml version="1.0" encoding="ISO-8859-1"?><r><a>${text}</a></r>`;

  it.each([
    ["//a/@id | //b/text()", `<r>${numbered(1)}</r>`, ["1", "1"]],
    ["sum(//a)", "<r><a>0.1</a><a>0.2</a></r>", [0.3]],
    ["string(sum(//a))", "<r><a>1234567890123456.78</a><a>0.01</a></r>", ["1234567890123456.79"]],
    ["max(//x)", "<r/>", []],
    ["//a = //b", "<r><a>1</a><b>2</b><b>1</b></r>", [true]],
    ["count(/)", "<a/><a/><a/>", [3]],
    ["/a[1]/@id", "<a id='1'/><a id='2'/>", ["1", "2"]],
    ["//text()", "<r>a<![CDATA[b]]>&amp;c<x/>d</r>", ["ab&c", "d"]],
    ["concat(/r/text(), //x)", "<r>some text<![CDATA[ and more]]> of it<x>!</x></r>", ["some text and more of it!"]],
    ["//a[2]/@id", "<r xmlns:x='u'><x:a id='1' xmlns:x='v'/><a id='2'/><a id='3'/></r>", ["3"]],
    ["//x:a[2]/@id", "<r><y:a id='1' xmlns:y='urn:x'/><a id='2'/><a xmlns='urn:x' id='3'/></r>", ["3"]],
    ["//a/string()", entities, ["xy", "y", "z"]],
    ["//a[2]/@k", entities, ["d"]],
    ["id('n')/text()", entities + entities, ["z", "z"]],
    ["id(//@i)/text()", entities + entities, ["z", "z"]],
    ["//a[. = //a[@i]]/@k", `${entities}<r><a k="x" i="m"/></r>`, ["d", "x"]],
    ["//a[. = //a]/text()", Buffer.from(latin("é") + latin("ü"), "latin1"), ["é", "ü"]],
    ["(//a)[last() - 1]/text()", Buffer.from(latin("é") + latin("ü"), "latin1"), ["é"]],
    ["(//a)[last() - 1]/text()", Buffer.from("\ufeff<r><a>é</a><a/></r>", "utf16le"), ["é"]],
    ["count(//a[not(a)])", `${"<a>".repeat(300)}${"</a>".repeat(300)}`, [1]],
  ])("%s", async (xpath, xml, expected) => {
    expect(await reading(() => ask(xpath, xml, { namespaces: { x: "urn:x" } }))).toEqual(expected);
  });

  it("gives elements as Nodes, nested ones too", async () => {
    const found = await reading(() => ask("//a | //@k", "<r><a k='v'>x<a/></a></r>"));
    deepStrictEqual(found, [parse("<a k='v'>x<a/></a>"), "v", parse("<a/>")]);
  });

  it.each(["count(//a)", "exists(//a)", "(//a)[last()]", "//a[. = //a]", "(//a)[last() - 1]"])(
    "gives nothing for %s on a cut file",
    async (xpath) => {
      const first = reading(() => query(xpath, Buffer.from("<r><a>1</a><a>23")).next());
      await expect(first).rejects.toMatchObject({ name: "XmlError", code: "truncated", record: undefined });
    },
  );

  it("does not stop at a limit on text that a fault cut short", async () => {
    await expect(reading(() => ask("//text()", "<r>12<![CDATA[3]]>&nope;</r>", { limit: 1 }))).rejects.toThrow(/nope/);
    await expect(reading(() => ask("(//text())[2]", "<r><a>1</a><a>23"))).rejects.toMatchObject({ code: "truncated" });
  });

  it("drops a fault past the limit", async () => {
    expect(await reading(() => ask("//a/@id", `<r>${numbered(3)}<oops></r>`, { limit: 2 }))).toEqual(["1", "2"]);
  });

  const large = `<r id="top">${numbered(200)}</r>`;

  it.each([
    ["/r/@id", "top"],
    ["count(//*)", 401],
    ["count(//@id)", 201],
    ["count(//text())", 200],
    ["sum(/r[1]/a[b > 198]/b)", 399],
    ["string(//a[150])", "150"],
    ["string((//a)[last()]/@id)", "200"],
  ])("answers %s in a root that is past the limit", async (xpath, expected) => {
    expect(await reading(() => ask(xpath, large, { maxRecord: 500 }))).toEqual([expected]);
  });

  it.each(["/r", "//a[last()]", "//a[b = //b]", "(//a)[last() - 1]"])(
    "refuses %s there, and suggests rows",
    async (xpath) => {
      const first = reading(() => query(xpath, Buffer.from(large), { maxRecord: 500 }).next());
      await expect(first).rejects.toMatchObject({ code: "record-too-large", hint: expect.stringContaining("`rows`") });
    },
  );

  it("lets a row read what comes before and after it", async () => {
    const xml = "<r><h>H</h><s><a>1</a><a>2</a><t>T</t></s><s><a>3</a></s></r>";
    const found = await reading(() => ask("concat(/r/h, ., ../t, position(), count(//a))", xml, { rows: "a" }));
    expect(found).toEqual(["H1T13", "H2T23", "H313"]);
  });

  it("numbers bare records across their documents", async () => {
    expect(await reading(() => ask("position()", "<a/><a/><a/>", { rows: "a" }))).toEqual([1, 2, 3]);
  });
});

it.each([
  ["(//a)[3]/@id", {}, ["3"]],
  ["(//b)[position() <= 2]/text()", {}, ["1", "2"]],
  ["concat((//a)[2], (//b)[1])", {}, ["21"]],
  ["//a/@id", { limit: 2 }, ["1", "2"]],
  ["string(b)", { rows: "a", limit: 1 }, ["1"]],
  ["//a", { limit: 0 }, []],
])("stops reading an endless input for %s %o", async (xpath, options, expected) => {
  expect(await all(query(xpath, endless(), options))).toEqual(expected);
});

it("ends when it is aborted", async () => {
  const counting = all(query("count(//a)", endless(), { signal: AbortSignal.timeout(30) }));
  await expect(counting).rejects.toMatchObject({ name: "TimeoutError" });
});

it("takes variables, in threads too", async () => {
  const options = { variables: { ids: ["2", "19999"], step: 0.1 }, jobs: 2 };
  const sizes = { threadsFrom: 0, unitSize: 64, readSize: 64 };
  const found = await withTuning(sizes, () =>
    ask("//a[@id = $ids]/number(b * $step)", `<r>${numbered(20_000)}</r>`, options),
  );
  expect(found).toEqual([0.2, 1999.9]);
});

it("keeps a comment with its own input", async () => {
  const found = await streamed("(/comment())[last() - 1]/following-sibling::*", ["<a/>", "<!--1--><b/><!--2-->"]);
  expect(found).toEqual(['"<b/>"']);
});

it.each([
  ["//a[", {}, { name: "MappingError", column: 5 }],
  ["$x", {}, { name: "MappingError" }],
  ["$x", { variables: { x: null } }, { name: "UsageError" }],
  ["//a", { limit: -1 }, { name: "UsageError" }],
  ["last()", { rows: "a" }, { name: "UsageError" }],
  ["matches('', .)", { rows: "a" }, { name: "XmlError", line: 2, record: 2 }],
  ["//a[matches('', .)]", {}, { name: "XmlError" }],
])("refuses %s %o", async (xpath, options, error) => {
  await expect(ask(xpath, "<r><a/>\n<a>(</a></r>", options)).rejects.toMatchObject(error);
});
