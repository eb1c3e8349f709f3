import { once } from "node:events";
import { readFileSync } from "node:fs";
import { Agent, createServer, request } from "node:http";
import { join } from "node:path";
import { PassThrough, Readable, Writable } from "node:stream";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { ZipFile } from "yazl";
import * as core from "../../src/core/index.ts";
import { chunkAll, infer, ingest, parse, query, records, rows, XmlError } from "../../src/index.ts";
import { folderWith } from "../support/cli.js";

const NUMBERS = { rows: "i", columns: { n: { path: ".", type: "int" } } };
const feed = (count) => Buffer.from(`<r>${Array.from({ length: count }, (_, n) => `<i>${n}</i>\n`).join("")}</r>`);
const BAD = Buffer.from("<r><i>1</i>\n<i>x</i>\n<i><a></b></i>\n<i>4</i></r>");
const TOO_LARGE = { name: "XmlError", code: "input-too-large", message: expect.stringContaining("`maxBytes`") };

async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

function zipOf(members) {
  const zip = new ZipFile();
  for (const [name, content] of Object.entries(members)) zip.addBuffer(Buffer.from(content), name);
  zip.end();
  return all(zip.outputStream).then(Buffer.concat);
}

const scratch = (name) => join(folderWith(), name);

async function warningsOf(run) {
  const warnings = [];
  await run({ onWarning: (warning) => warnings.push(warning) });
  return warnings;
}

describe.each([
  ["xmlx", { rows, records, query, infer }],
  ["xmlx/core", core],
])("%s", (_, { rows, records, query, infer }) => {
  test("onReject gets whole errors, and the rows go on", async () => {
    const errors = [];
    expect(await all(rows(NUMBERS, BAD, { onReject: (error) => errors.push(error) }))).toEqual([{ n: 1 }, { n: 4 }]);
    expect(errors.map(({ name, line, record }) => [name, line, record])).toEqual([
      ["XmlError", 2, 2],
      ["XmlError", 3, 3],
    ]);
    const thrown = await all(rows(NUMBERS, BAD)).catch((error) => error);
    expect(errors[0]).toMatchObject({ code: thrown.code, message: thrown.message, excerpt: thrown.excerpt });
  });

  test("a promise of onReject is waited for", async () => {
    await expect(all(rows(NUMBERS, BAD, { onReject: () => Promise.reject(new Error("stop")) }))).rejects.toThrow(
      "stop",
    );
  });

  test("onWarning tells of a mistyped path or token, a repair, and text that is no number", async () => {
    const mistyped = { rows: "o", columns: { total: "totl" } };
    const order = Buffer.from("<o><total>1 & 2</total></o>");
    expect(await warningsOf((options) => all(rows(mistyped, order, { ...options, lenient: true })))).toEqual([
      "the column total (totl) never matched; the nearest path is total",
      "repaired: bare & read as text, 1 time, first at 1:13",
    ]);
    expect(await warningsOf((options) => all(records(feed(1), "j", options)))).toEqual(["no record matches j"]);
    expect(await warningsOf((options) => all(query("sum(//i)", Buffer.from("<i>1,5</i>"), options)))).toEqual([
      expect.stringMatching(/^"1,5".* is not a number/),
    ]);
    expect(await warningsOf((options) => all(rows(NUMBERS, feed(3), options)))).toEqual([]);
  });

  test.each([
    ["rows", (input, options) => all(rows(NUMBERS, input, options)), 70_000],
    ["records", (input, options) => all(records(input, "i", options)), 70_000],
    ["query", (input, options) => all(query("count(//i)", input, options)), 0],
    ["infer", infer, 0],
  ])("%s takes onProgress and maxBytes", async (_, run, count) => {
    const input = feed(70_000);
    const steps = [];
    await run(input, { onProgress: (step) => steps.push(step), maxBytes: input.length });
    expect(steps.at(-1)).toEqual({ bytes: input.length, totalBytes: input.length, records: count });
    expect(steps[0].bytes).toBeLessThan(input.length);
    expect(steps.map(({ bytes }) => bytes)).toEqual(steps.map(({ bytes }) => bytes).sort((a, b) => a - b));
    for (const reader of [input, new Blob([input]), Readable.from([input])])
      await expect(run(reader, { maxBytes: input.length - 1 })).rejects.toMatchObject(TOO_LARGE);
  });
});

test("an error that is thrown before any reading names its option too", () => {
  expect(() => rows(NUMBERS, feed(1), { header: "A: b" })).toThrow("`header` is for");
});

test("a stream has no total", async () => {
  const steps = [];
  await all(rows(NUMBERS, Readable.from([feed(2)]), { onProgress: (step) => steps.push(step) }));
  expect(steps.at(-1)).toEqual({ bytes: feed(2).length, totalBytes: undefined, records: 2 });
});

test("files that are passed over are named, even to a caller who stops early", async () => {
  const zip = await zipOf({ "a.xml": "<r><i>", "notes.txt": "hello", "b.xml": feed(2) });
  const first = async (items) => {
    for await (const _ of items) break;
  };
  for (const run of [
    (options) => first(rows(NUMBERS, zip, options)),
    (options) => all(records(zip, "i", options)),
    (options) => all(query("count(//i)", zip, options)),
    (options) => infer(zip, options),
    (options) => ingest(NUMBERS, zip, { ...options, out: scratch("o.csv") }),
  ]) {
    expect(await warningsOf((options) => run({ ...options, skipBadFiles: true }))).toEqual([
      expect.stringMatching(/^skipped a\.xml/),
      expect.stringContaining("notes.txt"),
    ]);
  }
});

test("maxBytes counts after decompression, and all the members of an archive", async () => {
  const xml = feed(1000);
  const zip = await zipOf({ "a.xml": xml, "b.xml": xml });
  for (const [packed, size] of [
    [gzipSync(feed(1)), feed(1).length],
    [gzipSync(xml), xml.length],
    [zip, 2 * xml.length],
    [gzipSync(zip), 2 * xml.length],
  ]) {
    for (const open of [() => packed, () => Readable.from([packed])]) {
      expect(await all(rows(NUMBERS, open(), { maxBytes: size }))).not.toEqual([]);
      await expect(all(rows(NUMBERS, open(), { maxBytes: size - 1 }))).rejects.toMatchObject(TOO_LARGE);
    }
  }
  await expect(chunkAll(xml, "i", 10, { maxBytes: 100 })).rejects.toMatchObject(TOO_LARGE);
  expect(() => parse("<é/>", { maxBytes: 4 })).toThrow(expect.objectContaining(TOO_LARGE));
  await expect(all(rows(NUMBERS, xml, { maxBytes: "1MB" }))).rejects.toThrow("`maxBytes` must be a whole number");
});

test("maxBytes stops an endless stream on its way to a temporary file", async () => {
  const zip = await zipOf({ "a.xml": feed(1) });
  async function* endless() {
    for (yield zip; ; ) yield Buffer.alloc(1 << 16);
  }
  await expect(all(rows(NUMBERS, endless(), { maxBytes: 1000 }))).rejects.toMatchObject(TOO_LARGE);
});

test("a request with a bad body is answered, and its connection serves the next", async () => {
  const sockets = new Set();
  const server = createServer(async (incoming, response) => {
    sockets.add(incoming.socket);
    try {
      response.end(`${(await all(rows(NUMBERS, incoming))).length}`);
    } catch (error) {
      response.writeHead(error instanceof XmlError ? 400 : 500).end(error.code);
    }
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  const post = async (body) => {
    const sent = request({ host: "127.0.0.1", port: server.address().port, method: "POST", agent }).end(body);
    const [response] = await once(sent, "response");
    return [response.statusCode, await text(response)];
  };
  try {
    expect(await post(Buffer.concat([Buffer.from("<a></b>"), feed(300_000)]))).toEqual([400, "mismatched-end-tag"]);
    expect(await post(feed(3))).toEqual([200, "3"]);
    expect(sockets.size).toBe(1);
  } finally {
    agent.destroy();
    server.close();
  }
});

describe("ingest", () => {
  test("tells its listeners what its report has", async () => {
    const [errors, steps, warnings] = [[], [], []];
    const report = await ingest({ rows: "i", columns: { ...NUMBERS.columns, m: "m" } }, BAD, {
      out: scratch("o.csv"),
      onReject: ({ line }) => errors.push(line),
      onProgress: (step) => steps.push(step),
      onWarning: (warning) => warnings.push(warning),
    });
    expect([errors, report.records.rejected]).toEqual([[2, 3], 2]);
    expect(steps.at(-1)).toEqual({ bytes: BAD.length, totalBytes: BAD.length, records: 4 });
    expect([warnings.length, warnings]).toEqual([1, report.warnings]);
  });

  test.each(["csv", "json", "parquet"])("writes %s to a Node or web stream as to a file, and ends it", async (to) => {
    const [input, file] = [feed(70_000), scratch(`o.${to}`)];
    await ingest(NUMBERS, input, { out: file });
    const [node, web] = [new PassThrough({ highWaterMark: 1 << 24 }), new TransformStream()];
    await ingest(NUMBERS, input, { out: node, to });
    const [pieces] = await Promise.all([all(web.readable), ingest(NUMBERS, input, { out: web.writable, to })]);
    for (const written of [await all(node), pieces])
      expect(Buffer.concat(written).equals(readFileSync(file))).toBe(true);
  });

  test("destroys a stream that has half an output, and leaves one that has none", async () => {
    const [half, none] = [new PassThrough(), new PassThrough()];
    await expect(ingest(NUMBERS, BAD, { out: half })).rejects.toMatchObject({ line: 2 });
    await expect(ingest(NUMBERS, Buffer.from("<r></x>"), { out: none })).rejects.toThrow(XmlError);
    expect([half.destroyed, none.writable]).toEqual([true, true]);
  });

  test("ends when a stream that it waits for fails, or at the signal", async () => {
    const stuck = (onWrite) => new Writable({ write: onWrite });
    const failing = stuck(() => failing.destroy(new Error("gone")));
    await expect(ingest(NUMBERS, feed(2), { out: failing })).rejects.toThrow("gone");
    const controller = new AbortController();
    const options = { out: stuck(() => controller.abort()), signal: controller.signal };
    await expect(ingest(NUMBERS, feed(2), options)).rejects.toMatchObject({ name: "AbortError" });
  });

  test("names options in its errors", async () => {
    await expect(ingest(NUMBERS, feed(1), { out: 7 })).rejects.toThrow("`out` is 7, but takes a path");
    await expect(ingest(NUMBERS, BAD, { out: scratch("o.csv") })).rejects.toMatchObject({
      hint: expect.not.stringContaining("--"),
    });
  });
});
