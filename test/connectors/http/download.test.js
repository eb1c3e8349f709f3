import { existsSync, readFileSync } from "node:fs";
import { Socket } from "node:net";
import { join } from "node:path";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { expect, onTestFinished, test, vi } from "vitest";
import { settings } from "../../../src/connectors/http/settings.ts";
import { shownName } from "../../../src/core/base/errors/wording.ts";
import { infer, ingest, query, records } from "../../../src/index.ts";
import { folderWith, xmlxBeside } from "../../support/cli.js";
import { serve, status, whole } from "../../support/http.js";
import { freePort } from "../../support/loopback.js";

settings.backoff = 1;

const feed = (word) => Buffer.from(`<r>${Array.from({ length: 500 }, (_, n) => `<i>${word}${n}</i>`).join("")}</r>`);
const [OLD, NEW] = [feed("old"), feed("new")];
const LAST_YEAR = new Date(Date.now() - 365 * 86_400_000).toUTCString();

/** Pays no heed to If-Range, and breaks off after `most` bytes. */
function ranged(body, headers, most = Number.POSITIVE_INFINITY) {
  return (response, request) => {
    const from = Number(/\d+/.exec(request.headers.range ?? "0")[0]);
    const range = from > 0 && { "content-range": `bytes ${from}-${body.length - 1}/${body.length}` };
    response.writeHead(range ? 206 : 200, { "content-length": body.length - from, ...range, ...headers });
    if (from + most >= body.length) response.end(body.subarray(from));
    else response.write(body.subarray(from, from + most), () => setTimeout(() => response.destroy(), 20));
  };
}

async function textsAt(url, options) {
  const texts = [];
  for await (const { text } of records(url, "i", options)) texts.push(text);
  return texts;
}
const EXPECTED = await textsAt(OLD);

function withTimeout(seconds) {
  vi.stubEnv("XMLX_TIMEOUT", `${seconds}`);
  onTestFinished(() => vi.unstubAllEnvs());
}

test.each([
  ["an ETag", { etag: '"1"' }],
  ["a date", { "last-modified": LAST_YEAR }],
])("a download that keeps breaking resumes by %s", async (_, headers) => {
  const { url, requests } = await serve(ranged(OLD, headers, 600));
  expect(await textsAt(url)).toEqual(EXPECTED);
  expect(requests[1].headers).toMatchObject({ range: "bytes=600-", "if-range": Object.values(headers)[0] });
});

test("a server without ranges is read again from the front", async () => {
  const { url } = await serve(ranged(OLD, { etag: '"1"' }, 999), status(503), whole(OLD, { etag: '"1"' }));
  expect(await textsAt(url)).toEqual(EXPECTED);
});

test.each([
  ["the whole of another", whole(NEW, { etag: '"2"' })],
  ["a range of another", ranged(NEW, { etag: '"2"' })],
  ["a range of no named version", ranged(NEW, {})],
  ["another size", ranged(feed("longer"), { etag: '"1"' })],
  ["another coding", ranged(NEW, { etag: '"1"', "content-encoding": "br" })],
  ["a refusal", status(412)],
])("two versions never mix: %s", async (_, later) => {
  const { url } = await serve(ranged(OLD, { etag: '"1"' }, 999), later);
  await expect(textsAt(url)).rejects.toMatchObject({ name: "XmlError", code: "input-changed", file: url.href });
});

/** Sends no length, and breaks off after `most` bytes. */
const chunked = (body, headers, most) => (response) => {
  response.writeHead(200, headers);
  response.write(body.subarray(0, most), () => (most ? setTimeout(() => response.destroy(), 20) : response.end()));
};
const TAG = { etag: '"1"' };

test.each([
  ["nothing", chunked(OLD.subarray(0, 0), TAG), "cut short"],
  ["less", chunked(OLD.subarray(0, 500), TAG), "cut short"],
  ["less, with its length", whole(OLD.subarray(0, 500), TAG), "cut short"],
  ["the rest, as if it were the whole", chunked(OLD.subarray(999), TAG), "has changed"],
  ["other bytes", whole(NEW, TAG), "has changed"],
  ["a new date", ranged(OLD, { ...TAG, "last-modified": new Date().toUTCString() }), "has changed"],
])("a retry with the same ETag is no whole download if it brings %s", async (_, later, text) => {
  const { url } = await serve(chunked(OLD, { ...TAG, "last-modified": LAST_YEAR }, 999), later);
  await expect(textsAt(url)).rejects.toThrow(text);
});

const BR = brotliCompressSync(OLD);
const REST = { ...TAG, "content-range": `bytes 999-${OLD.length - 1}/${OLD.length}` };

test.each([
  ["a range with status 200", chunked(OLD, TAG, 999), whole(OLD.subarray(999), REST)],
  ["a short retry and a whole one", chunked(OLD, TAG, 999), whole(OLD.subarray(0, 9), TAG), ranged(OLD, TAG)],
  ["a range without Last-Modified", ranged(OLD, { "last-modified": LAST_YEAR }, 999), ranged(OLD, {})],
  ["a range without Content-Encoding", ranged(BR, { ...TAG, "content-encoding": "br" }, 99), ranged(BR, TAG)],
  [
    "a freshly signed path",
    ...["/a", "/b", "/c"].flatMap((location) => [status(302, { location }), ranged(OLD, TAG, 2900)]),
  ],
])("a download goes on with %s", async (_, ...handlers) => {
  expect(await textsAt((await serve(...handlers)).url)).toEqual(EXPECTED);
});

test("two files behind one redirect never mix", async () => {
  const [first, second] = [ranged(OLD, { etag: '"1"' }, 999), ranged(NEW, { etag: '"1"' })];
  const { url } = await serve(status(302, { location: "/a" }), first, status(302, { location: "/b" }), second);
  await expect(textsAt(url)).rejects.toMatchObject({ code: "input-changed" });
});

test.each([[{}], [{ etag: 'W/"1"' }], [{ "last-modified": LAST_YEAR, date: LAST_YEAR }]])(
  "a short body with %j cannot be resumed",
  async (headers) => {
    const { url, requests } = await serve(ranged(OLD, headers, 999));
    await expect(textsAt(url)).rejects.toThrow(`broke off, after 999 of ${OLD.length} bytes`);
    expect(requests).toHaveLength(1);
  },
);

test("a short body fails even where its XML is whole", async () => {
  const { url } = await serve(ranged(Buffer.from(`${OLD}\n\n`), {}, OLD.length));
  await expect(textsAt(url)).rejects.toThrow("broke off");
});

test.each([
  [404, 1, "404 Not Found"],
  [403, 1, "403 Forbidden"],
  [206, 1, "206 Partial Content"],
  [302, 1, "302 Found"],
  [503, 5, "503 Service Unavailable (5 attempts)"],
])("status %i fails after %i requests", async (code, count, text) => {
  const { url, requests } = await serve(status(code));
  await expect(textsAt(url)).rejects.toThrow(text);
  expect(requests).toHaveLength(count);
});

test.each([408, 425, 429, 500, 502, 504])("status %i is tried again, and 203 is as good as 200", async (code) => {
  const { url } = await serve(status(code), (response) => response.writeHead(203).end(OLD));
  expect(await textsAt(url)).toEqual(EXPECTED);
});

test("twenty redirects are followed, and no more", async () => {
  const after = (hops) => serve(...Array(hops).fill(status(302, { location: "/" })), whole(OLD));
  expect(await textsAt((await after(20)).url)).toEqual(EXPECTED);
  await expect(textsAt((await after(21)).url)).rejects.toThrow("more than 20 times");
});

test("Content-Encoding zstd is undone", async () => {
  // One frame with one raw block of eight bytes.
  const frame = Buffer.concat([Buffer.from("28b52ffd2008410000", "hex"), Buffer.from("<i>a</i>")]);
  expect(await textsAt((await serve(whole(frame, { "content-encoding": "zstd" }))).url)).toEqual(["a"]);
});

test("Retry-After is waited for, unless it is too long", async () => {
  const times = [];
  const timed = (handler) => (response) => handler(response, times.push(performance.now()));
  const { url } = await serve(timed(status(429, { "retry-after": "1" })), timed(whole(OLD)));
  expect(await textsAt(url)).toEqual(EXPECTED);
  expect(times[1] - times[0]).toBeGreaterThan(990);
  const tomorrow = new Date(Date.now() + 86_400_000).toUTCString();
  await expect(textsAt((await serve(status(503, { "retry-after": tomorrow }))).url)).rejects.toThrow("asks to wait 86");
});

test("a Retry-After that names no zone is in GMT", async () => {
  vi.stubEnv("TZ", "Asia/Tokyo");
  onTestFinished(() => vi.unstubAllEnvs());
  const headers = { date: "Sun, 06 Nov 1994 08:00:00 GMT", "retry-after": "Sun Nov  6 09:00:00 1994" };
  await expect(textsAt((await serve(status(503, headers))).url)).rejects.toThrow("asks to wait 3600 s");
});

test("headers may be long, but not endless", async () => {
  const padded = async (size) => textsAt((await serve(whole(OLD, { link: "x".repeat(size) }))).url);
  expect(await padded(200_000)).toEqual(EXPECTED);
  await expect(padded(2_000_000)).rejects.toThrow("headers of the server's answer are too long");
});

test("each address of a host has seconds to connect", async () => {
  const connect = vi.spyOn(Socket.prototype, "connect");
  onTestFinished(() => connect.mockRestore());
  await textsAt((await serve(whole(OLD))).url);
  expect(connect.mock.calls[0].flat()[0].autoSelectFamilyAttemptTimeout).toBeGreaterThan(2000);
});

test("a silent server times out, before its answer or in it", async () => {
  withTimeout(0.2);
  await expect(textsAt((await serve(() => {})).url)).rejects.toThrow("sent nothing for 0.2 s (2 attempts)");
  const stalling = (response) => response.writeHead(200, { etag: '"1"' }).write("<r><i/>");
  await expect(textsAt((await serve(stalling)).url)).rejects.toThrow("sent nothing for 0.2 s");
});

test("a closed port, a loop and a redirect to a file are errors", async () => {
  await expect(textsAt(new URL(`http://127.0.0.1:${await freePort()}/`))).rejects.toThrow("connection refused");
  await expect(textsAt((await serve(status(302, { location: "/" }))).url)).rejects.toThrow("redirects in a loop");
  const location = `file://${folderWith({ "a.xml": OLD })}/a.xml`;
  await expect(textsAt((await serve(status(302, { location }))).url)).rejects.toThrow("no http or https URL");
});

test("stopping early, or an abort, ends the connection", async () => {
  const { url, requests } = await serve((response) => response.writeHead(200).write("<r><i/><i/>"));
  for await (const _ of records(url, "i")) break;
  await expect(textsAt(url, { signal: AbortSignal.timeout(300) })).rejects.toMatchObject({ name: "TimeoutError" });
  await vi.waitFor(() => expect(requests.every(({ socket }) => socket.destroyed)).toBe(true));
});

test.each([
  ["gzip", gzipSync(OLD)],
  ["gzip", gzipSync(gzipSync(OLD))],
  ["gzip", OLD],
  ["deflate", deflateSync(OLD)],
  ["deflate", deflateRawSync(OLD)],
  ["br", brotliCompressSync(OLD)],
  ["ISO-8859-1", OLD],
  ["windows-1251, gzip", gzipSync(OLD)],
  ["deflate", Buffer.concat([deflateSync(OLD), Buffer.from("\r\n")])],
  ["br, gzip", gzipSync(brotliCompressSync(OLD))],
])("Content-Encoding %s is undone, across a break", async (coding, body) => {
  const { url } = await serve(ranged(body, { etag: '"1"', "content-encoding": coding }, body.length >> 1));
  expect(await textsAt(url)).toEqual(EXPECTED);
});

test.each([
  ["deflate", deflateSync],
  ["deflate", deflateRawSync],
  ["br", brotliCompressSync],
])("joined streams of %s are all read, wherever they are cut", async (coding, compress) => {
  const first = compress(Buffer.concat([OLD, Buffer.alloc(300_000, " ")]));
  const body = Buffer.concat([first, compress(NEW), compress(OLD)]);
  const expected = await textsAt(Buffer.concat([OLD, NEW, OLD]));
  for (const most of [body.length, first.length - 1, first.length, first.length + 1]) {
    const { url } = await serve(ranged(body, { ...TAG, "content-encoding": coding }, most));
    expect(await textsAt(url)).toEqual(expected);
  }
  const { url } = await serve(whole(body.subarray(0, first.length + 9), { "content-encoding": coding }));
  await expect(textsAt(url)).rejects.toThrow("damaged or cut short");
});

test("a coding that is damaged or unknown is an error", async () => {
  const cut = await serve(whole(deflateSync(OLD).subarray(0, -2), { "content-encoding": "deflate" }));
  await expect(textsAt(cut.url)).rejects.toThrow("the deflate data is damaged");
  await expect(textsAt((await serve(whole(OLD, { "content-encoding": "lzw" }))).url)).rejects.toThrow(
    "does not read: lzw",
  );
});

test("a login and headers go to their own origin alone", async () => {
  const other = await serve(whole(OLD));
  const own = await serve(status(301, { location: "/next" }), status(307, { location: other.url.href }));
  const url = new URL(own.url.href.replace("//", "//me:p%40ss@"));
  expect(await textsAt(url, { header: ["X-Key: 1", "x-key:2 "] })).toEqual(EXPECTED);
  for (const { headers } of own.requests)
    expect(headers).toMatchObject({ "x-key": "1, 2", authorization: `Basic ${btoa("me:p@ss")}` });
  expect(Object.keys(other.requests[0].headers).filter((name) => /key|authorization/.test(name))).toEqual([]);
});

test("the library fetches a URL object, and never a string", async () => {
  const { url, requests } = await serve(whole(OLD));
  const text = `${url}?token=s3cret`;
  const calls = [
    textsAt(text),
    infer(text),
    ingest({ rows: "i", columns: { a: "." } }, [text]),
    query("//i", text).next(),
  ];
  for (const { reason } of await Promise.allSettled(calls)) {
    expect(reason).toMatchObject({ file: url.href, hint: expect.stringContaining("URL object") });
    expect(reason.message).not.toContain("s3cret");
  }
  expect(requests).toEqual([]);
  await infer([url], { header: "X-Key: 1" });
  expect(requests[0].headers["x-key"]).toBe("1");
});

test("every command reads a URL once, and shows no secret", async () => {
  const { origin, requests } = await serve((response, { url, headers }) => {
    if (headers["x-key"] !== "s3cret") return status(401)(response);
    response.end(url.startsWith("/lines") ? '{"a":1}\n' : "<r><i>1</i><i>x</i></r>");
  });
  const at = (path) => `${origin.replace("//", "//me:s3cret@")}${path}?token=s3cret#s3cret`;
  const folder = folderWith({ "m.json": { rows: "i", columns: { n: { path: ".", type: "int" }, file: "$file" } } });
  for (const [exit, ...args] of [
    [3, "ingest", "m.json", at("/f"), "--out", "o.csv", "--rejects", "bad.xml", "--report", "r.json"],
    ...["inspect", "infer", "convert", "format", "check"].map((command) => [0, command, at("/f")]),
    [0, "query", "//i", at("/f")],
    [0, "chunk", "i", at("/f")],
    [0, "build", "--shape", "object", "--rows", "i", at("/lines")],
  ]) {
    requests.length = 0;
    const run = await xmlxBeside([...args, "--header", "X-Key: s3cret"], { folder });
    expect([run.exit, requests.length], `${args[0]}: ${run.stderr}`).toEqual([exit, 1]);
    expect(run.stdout + run.stderr).not.toContain("s3cret");
  }
  for (const name of ["o.csv", "bad.xml", "r.json"]) {
    expect(readFileSync(join(folder, name), "utf8")).toContain(`${origin}/f`);
    expect(readFileSync(join(folder, name), "utf8")).not.toContain("s3cret");
  }
});

test("nor does a mistake show one", async () => {
  const { origin } = await serve(status(401));
  const url = `${origin.replace("//", "//me:s3cret@")}/f?token=s3cret`;
  const folder = folderWith({ "m.json": { rows: "i", columns: { a: "." } }, "a.xml": OLD });
  for (const [exit, ...args] of [
    [1, "convert", url, "--out", "o.csv"],
    [2, "ingest", url],
    [2, "query", url],
    [1, "check", "a.xml", "--dtd", url],
    [2, "ingest", "m.json", "a.xml", "--report", url],
    [2, "format", "--write", url],
    [2, "check", url, "--header", "s3cret"],
    [2, "check", "a.xml", "--header", "X-Key: s3cret"],
    [2, "check", "http://me:s3/cret@127.0.0.1/?s3cret"],
    [1, "check", "ftp://me:s3cret@127.0.0.1/a.xml"],
    [2, "check", "s3://me:s3cret@bucket/a.xml"],
  ]) {
    const run = await xmlxBeside(args, { folder });
    expect(run.exit, `${args}: ${run.stderr}`).toBe(exit);
    expect(run.stderr).not.toMatch(/cret|internal error/);
  }
  expect(existsSync(join(folder, "o.csv"))).toBe(false);
});

test("--skip-bad-files passes over a URL that fails, in two passes too", async () => {
  const { origin } = await serve((response, { url }) => (url === "/bad" ? status(404) : whole(OLD))(response));
  const run = await xmlxBeside(["convert", `${origin}/bad`, `${origin}/good`, "--skip-bad-files"]);
  expect([run.exit, run.stdout.split("\n").length], run.stderr).toEqual([3, 501]);
  expect(run.stderr).toContain("404");
});

test.each([
  ["https://u:p@ss@host:8/a@b.xml?k=v#f", "https://host:8/a@b.xml"],
  ["https://u:p#ss@host/a", "https://…"],
  ["feeds/a?.xml", "feeds/a?.xml"],
])("%s is shown as %s", (name, shown) => {
  expect(shownName(name)).toBe(shown);
});
