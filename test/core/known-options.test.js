import { afterEach, expect, test, vi } from "vitest";
import * as core from "../../src/core/index.ts";
import * as xmlx from "../../src/index.ts";
import { folderWith } from "../support/cli.js";
import { all } from "../support/tuning.js";

const XML = "<r><i>1</i><i>2</i><i>3</i></r>";
const BYTES = Buffer.from(XML);
const MAPPING = { rows: "i", columns: { n: "." } };

afterEach(() => vi.restoreAllMocks());

test.each([
  ["xmlx", xmlx],
  ["xmlx/core", core],
])("in %s, an internal option has no effect, and a slip is named with the nearest", async (_, library) => {
  const warnings = [];
  const options = { upTo: 11, stric: true, limit: 3, absent: undefined, onWarning: (text) => warnings.push(text) };
  expect(await all(library.rows(MAPPING, BYTES, options))).toHaveLength(3);
  expect(warnings).toEqual(['rows takes no option "upTo"', 'rows takes no option "stric"; did you mean strict?']);
});

test.each([
  ["records", (options) => all(xmlx.records(BYTES, "i", options))],
  ["query", (options) => all(xmlx.query("//i", BYTES, options))],
  ["infer", (options) => xmlx.infer(BYTES, options)],
  ["chunkAll", (options) => xmlx.chunkAll(BYTES, "i", 2, options)],
  ["chunk", (options) => xmlx.chunk(BYTES, "i", 0, options)],
  ["ingest", (options) => xmlx.ingest(MAPPING, BYTES, { ...options, out: `${folderWith()}/o.csv` })],
  ["compile", (options) => xmlx.compile(MAPPING, options)],
  ["rows", (options) => xmlx.compile(MAPPING).rows(XML, options)],
  ["parse", (options) => xmlx.parse(XML, options)],
  ["format", (options) => xmlx.format(XML, options)],
  ["formatHtml", (options) => xmlx.formatHtml("<p>", options)],
  ["toXml", (options) => xmlx.parse(XML).toXml(options)],
  ["toObject", (options) => xmlx.parse(XML).toObject(options)],
  ["writeXml", (options) => all(xmlx.writeXml(xmlx.parse(XML), [], options))],
])("without onWarning, %s warns through the runtime, once", async (name, call) => {
  const shown = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  await call({ zzz: 1 });
  await call({ zzz: 1 });
  expect(shown.mock.calls.map(([text]) => text)).toEqual([`${name} takes no option "zzz"`]);
});
