import { setTimeout as sleep } from "node:timers/promises";
import { afterEach, expect, test } from "vitest";
import { tuning } from "../../../src/core/base/source/tuning.ts";
import { parse, query, records } from "../../../src/index.ts";

const usual = { ...tuning };
afterEach(() => Object.assign(tuning, usual));

async function textsOf(reader, options) {
  const texts = [];
  for await (const node of records(reader, "i", { jobs: 1, ...options })) texts.push(node.text);
  return texts;
}

/** The same texts, wherever the input is cut. */
async function expectTexts(bytes, options, texts) {
  expect(await textsOf(bytes, options)).toEqual(texts);
  for (const size of [1, 3, 17]) {
    Object.assign(tuning, { readSize: size, unitSize: size, contextFactor: 0 });
    expect(await textsOf(bytes, options)).toEqual(texts);
  }
  Object.assign(tuning, usual);
}

const BODY = "<r><i>1</i><i>2</i></r>";
const FEED = `<?xml version="1.0"?>${BODY}`;

test.each([
  `Warning: a < b & c\n${FEED}`,
  `<br>\n<b>Notice</b>: <i>0</i>\n${FEED}`,
  `<html><p>Moved\n${FEED.replace("?>", ' encoding="latin1"?>')}`,
  `\x00\x01\xff${FEED}`,
  `${FEED}\nserved in 3 ms & a < b \xff\x00`,
  `${FEED}<br/><b>Notice</b>: late<br/>`,
  `<!DOCTYPE r [<!ATTLIST i a CDATA "x" <!ENTITY e "2">>]><r><i>1</i><i>&e;</i></r>`,
  `<!DOCTYPE r [<!ELEMENT r (i]>${BODY}`,
])("lenient passes over what is around the data in %j", async (text) => {
  const bytes = Buffer.from(text, "latin1");
  await expectTexts(bytes, { lenient: true }, ["1", "2"]);
  await expect(textsOf(bytes)).rejects.toMatchObject({ hint: expect.stringContaining("`lenient`") });
  const answers = [];
  for await (const answer of query("string((//i)[last()]/preceding::i[last()])", bytes, { lenient: true }))
    answers.push(answer);
  expect(answers).toEqual(["1"]);
});

test("lenient keeps a first document that has no declaration, and one that quotes a declaration", async () => {
  await expectTexts(Buffer.from(`<r><i>&</i></r>${FEED}`), { lenient: true }, ["&", "1", "2"]);
  await expectTexts(Buffer.from(`<i><![CDATA[${FEED}]]></i>`), { lenient: true }, [FEED]);
  await expect(textsOf(Buffer.from(" x".repeat(40_000) + FEED), { lenient: true })).rejects.toThrow();
  expect(parse(`junk${FEED}junk`, { lenient: true }).toXml()).toBe(BODY);
});

test.each([1, 3])("a stream may pause after %i bytes", async (length) => {
  async function* slowly() {
    yield Buffer.from(BODY.slice(0, length));
    await sleep(300);
    yield Buffer.from(BODY.slice(length));
  }
  expect(await textsOf(slowly())).toEqual(["1", "2"]);
});

test.each([
  ["macintosh", "\xdb", "€"],
  ["x-mac-roman", "\xdb\x8e", "€é"],
  ["x-cp1252", "\x80", "€"],
  ["x-mac-cyrillic", "\x80", "А"],
  ["x-sjis", "\x82\xa0", "あ"],
  ["ISO-2022-JP", "a\x1b$B<B>]\x1b(Bb", "a実象b"],
])("the encoding %s is known", async (label, bytes, text) => {
  const document = `<?xml version="1.0" encoding="${label}"?><r>${`<i>${bytes}</i>`.repeat(2)}</r>`;
  await expectTexts(Buffer.from(document + FEED + document, "latin1"), {}, [text, text, "1", "2", text, text]);
});

const MIME = "\r\n--b\r\nContent-ID:\r\n <part>\r\nContent-Type: text/xml; start=<a@b.c>\r\n\r\n";

test.each([
  `${MIME}${BODY}\r\n--b--\r\n`,
  `12:00 <a@b.c> & ${BODY}`,
  "INFO: <i>1</i>\nINFO: <i>2</i>\n",
  "\xef\xbb\xbfJ\xf6rg: <r><i>1</i></r>\nAnn: <r><i>2</i></r>\n",
  'got <!DOCTYPE r [<!ENTITY e "2">]><r><i>1</i><i>&e;</i></r>',
])("with no declaration, lenient passes over the text before the root in %j", async (text) => {
  const bytes = Buffer.from(text, "latin1");
  await expectTexts(bytes, { lenient: true }, ["1", "2"]);
  await expect(textsOf(bytes)).rejects.toMatchObject({ hint: expect.stringContaining("before the root") });
  const answers = [];
  for await (const answer of query("string((//i | //i/preceding::i)[1])", bytes, { lenient: true }))
    answers.push(answer);
  expect(answers).toEqual(["1"]);
});

test.each(["0</i><i>1</i>", `{"xml":"${BODY}"}`, `\x89PNG\0${BODY}`, "only text"])(
  "lenient finds no root in %j, which is cut or of another kind",
  (text) => expect(textsOf(Buffer.from(text, "latin1"), { lenient: true })).rejects.toMatchObject({ name: "XmlError" }),
);
