import { readFileSync } from "node:fs";
import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { chunk, chunkAll, MappingError, parse, records } from "../../../src/index.ts";
import { anyBuffers, awkwardDocument, outermost } from "../../support/documents.js";
import { all, withTuning } from "../../support/tuning.js";

const textsOf = async (xml, token) => {
  const bytes = Buffer.from(xml);
  return (await chunkAll(bytes, token, 1)).map(({ start, end }) => String(bytes.subarray(start, end)));
};

test("decoding by segments equals parsing the whole, for any bulkLen, buffer size and encoding", async () => {
  const encodings = fc.constantFrom("utf-8", "utf-16le", "utf-16be", "utf-32le", "gb18030");
  const property = fc.asyncProperty(
    awkwardDocument,
    fc.integer({ min: 1, max: 4 }),
    anyBuffers,
    encodings,
    (xml, bulkLen, sizes, encoding) =>
      withTuning(sizes, async () => {
        const declared = `<?xml version="1.0" encoding="${encoding}"?>${xml}`;
        const bytes = iconv.encode(declared, encoding, { addBOM: encoding.startsWith("utf") });
        const expected = outermost(parse(xml, { keepBlanks: true }), "i");
        const segments = JSON.parse(JSON.stringify(await chunkAll(bytes, "i", bulkLen)));
        const found = [];
        for (const segment of segments) {
          const nodes = await all(records(bytes, "i", { segment, keepBlanks: true }));
          expect(nodes).toHaveLength(segment.count);
          expect(iconv.decode(bytes.subarray(segment.start, segment.end), encoding)).toMatch(
            /^<(p:)?i[\s/>].*>$|^<(p:)?i\/?>/s,
          );
          found.push(...nodes);
        }
        expect(found).toStrictEqual(expected);
        expect(found.map((node) => node.namespace)).toEqual(expected.map((node) => node.namespace));
        expect(await all(records(bytes, "i", { keepBlanks: true }))).toStrictEqual(expected);
      }),
  );
  await fc.assert(property, { seed: 2, numRuns: 200 });
});

test.each([
  ["b", ["<b><b/></b>", "<g:b/>", "<b/>"]],
  ["g:b", ["<g:b/>"]],
  ["c/b", ["<b/>"]],
  ["/a/b", ["<b><b/></b>", "<g:b/>"]],
  ["c/*", ["<b/>", "<d/>"]],
  ["d|g:b", ["<g:b/>", "<d/>"]],
  ["/b", []],
])("the token %s", async (token, expected) => {
  expect(await textsOf("<a><b><b/></b><g:b/><c><b/><d/></c></a>", token)).toEqual(expected);
});

test.each(["", "a[1]", "@id", "a/..", "count(a)"])("%j is not a token", async (token) => {
  await expect(chunkAll(Buffer.from("<a/>"), token)).rejects.toThrow(MappingError);
});

test("chunk counts the input's own bytes", async () => {
  const bytes = Buffer.from('<?xml version="1.0" encoding="latin1"?><a>éé<b>é</b><b/></a>', "latin1");
  expect(await chunk(bytes, "b")).toEqual({ start: 44, end: 52 });
  expect(await chunk(bytes, "b", 45)).toEqual({ start: 52, end: 56 });
  expect(await chunk(bytes, "b", 53)).toBeUndefined();
});

test("an entity that holds a record is an error", async () => {
  const xml = '<!DOCTYPE a [<!ENTITY e "<b/>">]><a>&e;</a>';
  await expect(textsOf(xml, "b")).rejects.toMatchObject({ code: "record-in-entity", column: 37 });
});

test("a segment that was stored with context version 1 still decodes", async () => {
  const context = {
    version: 1,
    encoding: "utf-8",
    line: 7,
    column: 3,
    record: 4,
    doctype: '<!DOCTYPE a [<!ENTITY e "x">]>',
    ancestors: [{}, { tag: '<a xmlns="urn:a">', counts: [4] }],
  };
  const nodes = records(Buffer.from("..<b>&e;</b><b>&</b>"), "b", {
    segment: { start: 2, end: 20, count: 2, context },
  });
  const { value } = await nodes.next();
  expect([value.namespace, value.data]).toEqual(["urn:a", "x"]);
  await expect(nodes.next()).rejects.toMatchObject({ line: 7, column: 16, offset: 15, record: 6 });
});

test("a segment of another file, or without its context, is refused", async () => {
  const bytes = readFileSync("fixtures/orders/input.xml");
  const [segment] = await chunkAll(bytes, "order", 2);
  await expect(all(records(bytes, "order", { segment: { ...segment, context: undefined } }))).rejects.toThrow(
    "context",
  );
  await expect(all(records(bytes.subarray(0, 99), "order", { segment }))).rejects.toThrow("99 bytes");
  await expect(all(records(bytes, "order", { segment: { ...segment, end: segment.end - 3 } }))).rejects.toThrow("ends");
});
