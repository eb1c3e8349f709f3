import { createReadStream } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Node, records, XmlError } from "../../../dist/index.js";
import { folderWith } from "../../support/cli.js";
import { numbers, numbersOf, withTransform, XML } from "../../support/numbered.js";
import { all } from "../../support/tuning.js";

test("every kind of reader gives the same records", async () => {
  const file = join(folderWith({ "in.xml": XML }), "in.xml");
  const readers = [
    file,
    pathToFileURL(file),
    Buffer.from(XML),
    gzipSync(XML),
    createReadStream(file),
    Readable.toWeb(createReadStream(file)),
  ];
  for (const reader of readers) expect(numbersOf(await all(records(reader, "i", { jobs: 2 })))).toEqual(numbers);
  await expect(all(records(XML, "i"))).rejects.toThrow("found XML where a file path was expected");
});

test.each([1, 3])("with %i jobs a transform's results come in order, and a Node stays a Node", async (jobs) => {
  const source =
    "export default async (node, data) => node.attrs.n % 2 ? undefined : { node, when: data.when, all: new Map([[1, node.nodes]]) }";
  const when = new Date(5);
  const results = await all(withTransform(source, XML, { jobs, transformData: { when } }));
  expect(results.map(({ node }) => node.text)).toEqual(numbers.filter((n) => n % 2 === 0).map((n) => `é${n}`));
  const [{ node, all: byKey, when: cloned }] = results;
  expect([node instanceof Node, node.namespace, node.content.length, cloned]).toEqual([true, "urn:r", 3, when]);
  expect(byKey.get(1)[0]).toBe(node.nodes[0]);
});

test.each([1, 2])("with %i jobs a throw ends the iteration at its record", async (jobs) => {
  const seen = [];
  const source = "export default (node) => { if (node.attrs.n === '300') throw new RangeError('no'); return 1 }";
  const error = await (async () => {
    for await (const result of withTransform(source, XML, { jobs })) seen.push(result);
  })().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(XmlError);
  expect(error).toMatchObject({
    code: "transform-failed",
    line: 302,
    column: 1,
    record: 301,
    cause: { message: "no" },
  });
  expect(seen).toHaveLength(300);
  await expect(all(withTransform("export default () => () => 1", XML, { jobs }))).rejects.toMatchObject({ record: 1 });
});

test("each document of a stream has its own encoding and DTD", async () => {
  const stream = Buffer.concat([
    Buffer.from(
      '<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE i [<!ENTITY e "1"><!ATTLIST i k CDATA "d">]><i>\xe9\x80&e;</i>\n',
      "latin1",
    ),
    Buffer.from(
      '\ufeff<?xml version="1.0"?><!DOCTYPE i [<!ENTITY e "2">]><i>é&e;</i>\n<?xml version="1.0"?><i>3</i><i>4</i>',
    ),
  ]);
  const nodes = await all(records(stream, "i"));
  expect(nodes.map(({ data, attrs }) => data + (attrs.k ?? ""))).toEqual(["é€1d", "é2", "3", "4"]);
});

test("a record past the limit is refused, whether or not it ends", async () => {
  for (const xml of [`<r><i/><i>${"x".repeat(2000)}</i></r>`, `<r><i/><i>${"<b/>".repeat(2000)}`]) {
    const error = { code: "record-too-large", column: 8, record: 2 };
    await expect(all(records(Buffer.from(xml), "i", { maxRecord: 1000 }))).rejects.toMatchObject(error);
  }
});
