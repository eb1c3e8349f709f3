import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { expect, onTestFinished, test } from "vitest";
import { tuning } from "../../../src/core/base/source/tuning.ts";
import { records, rows } from "../../../src/index.ts";
import { xmlxBeside } from "../../support/cli.js";
import { serve, whole } from "../../support/http.js";

const declaring = (label) => (label ? `<?xml version="1.0" encoding="${label}"?>` : '<?xml version="1.0"?>');
const served = async (body, charset, headers) =>
  (await serve(whole(body, { "content-type": `text/xml; charset=${charset}`, ...headers }))).url;

async function textsAt(url, options) {
  const texts = [];
  for await (const { text } of records(url, "i", options)) texts.push(text);
  return texts;
}

test.each([
  ["ISO-8859-1", "", "latin1", "Müller"],
  ['"KOI8-R"', declaring(), "koi8-r", "Иван"],
  ["Shift_JIS", "", "shift_jis", "山田"],
  ["ISO-8859-1", "\ufeff", "utf8", "Müller"],
  ["ISO-8859-1", "\ufeff", "utf16le", "Müller"],
  ["no-such-charset", "", "utf8", "Müller"],
  ["us-ascii", "", "utf8", "Müller"],
  ["utf-16", "", "utf8", "Müller"],
  ["windows-1252", declaring("ISO-8859-1"), "latin1", "Müller"],
  ["utf-8", declaring("ISO-8859-1"), "utf8", "Müller"],
  ["utf-8", declaring("ISO-8859-1"), "latin1", "Müller"],
  ["ISO-8859-1", declaring("UTF-8"), "utf8", "Müller"],
  ["ISO-8859-1", declaring("UTF-8"), "latin1", "Müller"],
  ["utf-8", declaring("Shift_JIS"), "shift_jis", "山田"],
  ["gbk", declaring("UTF-8"), "utf8", "山田".repeat(20)],
])("charset %s and the start %j read bytes of %s", async (charset, start, real, word) => {
  const { readSize } = tuning;
  onTestFinished(() => Object.assign(tuning, { readSize }));
  const document = `<r><i>a</i><i>b</i><i>${word}</i><i>c${word}</i></r>`;
  const isMarked = start === "\ufeff";
  const url = await served(iconv.encode(start + document + (isMarked ? "" : start) + document, real), charset);
  const warnings = [];
  for (const size of [1, 2, 7, readSize]) {
    tuning.readSize = size;
    const texts = ["a", "b", word, `c${word}`];
    expect(await textsAt(url, { onWarning: (text) => warnings.push(text) })).toEqual([...texts, ...texts]);
  }
  expect(warnings).toEqual([]);
});

test("between two others the declaration wins, with a warning, and the option over both", async () => {
  const url = await served(iconv.encode(`${declaring("KOI8-R")}<r><i>Иван</i></r>`, "koi8-r"), "ISO-8859-1");
  const warnings = [];
  const onWarning = (text) => warnings.push(text);
  expect(await textsAt(url, { onWarning })).toEqual(["Иван"]);
  expect(await textsAt(url, { onWarning, encoding: "windows-1251" })).toEqual(["йЧБО"]);
  expect(warnings).toEqual([expect.stringContaining("KOI8-R, but its server says iso-8859-1")]);
  for (const command of [["convert", "--rows", "i"], ["check"], ["format"], ["chunk", "i"]]) {
    const { exit, stderr } = await xmlxBeside([...command, url.href]);
    expect([exit, stderr.match(/warning: .*its server says/g)?.length], stderr).toEqual([0, 1]);
  }
});

test("the charset holds under a Content-Encoding, but not inside a packed file", async () => {
  const packed = (real) => gzipSync(Buffer.from("<i>Müller</i>", real));
  expect(await textsAt(await served(packed("latin1"), "latin1", { "content-encoding": "gzip" }))).toEqual(["Müller"]);
  expect(await textsAt(await served(packed("utf8"), "latin1"))).toEqual(["Müller"]);
});

test.each(["latin1", "utf8"])("bytes of %s decide even after megabytes, in two passes too", async (real) => {
  const xml = `${declaring("UTF-8")}<r>\n${"<i><a>plain</a></i>\n".repeat(300_000)}<i><a>Müller</a></i>\n</r>`;
  const { href } = await served(Buffer.from(xml, real), "ISO-8859-1");
  const { stdout, stderr } = await xmlxBeside(["convert", href]);
  expect(stdout.slice(-29), stderr).toBe('{"a":"plain"}\n{"a":"Müller"}\n');
  expect((await xmlxBeside(["check", href])).exit).toBe(0);
});

test("a lookup in the download reads it alike", async () => {
  const url = await served(Buffer.from('<r><i>ü</i><k id="ü">Müller</k></r>', "latin1"), "ISO-8859-1");
  const mapping = {
    rows: "i",
    lookups: { names: { rows: "k", key: "@id" } },
    columns: { id: ".", name: "lookup('names', .)" },
  };
  expect((await rows(mapping, url).next()).value).toEqual({ id: "ü", name: "Müller" });
});
