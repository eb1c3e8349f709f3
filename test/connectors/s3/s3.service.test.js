import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { copyObject } from "../../../src/connectors/s3/multipart.ts";
import { FORMATS } from "../../../src/formats/formats.ts";
import { ingest, records } from "../../../src/index.ts";
import { BIN, folderWith, xmlx, xmlxBeside } from "../../support/cli.js";
import { freePort } from "../../support/loopback.js";
import { startS3 } from "../../support/s3.js";
import { zipOf } from "../../support/sources.js";

const ITEMS = { name: "items", rows: "i", columns: { n: { path: "@n", type: "int" }, text: "." } };
const NESTED = { ...ITEMS, tables: { marks: { rows: "@n", columns: { value: "." } } } };
const FILES = { rows: "i", columns: { file: "$file" } };
const items = (count, text = "x") => Array.from({ length: count }, (_, n) => `<i n="${n}">${text}</i>\n`).join("");
const ONE = "<r><i n='1'>x</i></r>";
/** Several ranges to read, and several parts to write. */
const LARGE = `<r>${items(20_000, "é".repeat(500))}</r>`;

let s3;
beforeAll(async () => {
  s3 = await startS3();
});
afterAll(() => s3?.stop());

const run = (args, options) =>
  xmlx(args, { files: { "items.json": ITEMS, "nested.json": NESTED, "files.json": FILES }, ...options });

/** Passes requests on to the server. `meddle` may answer one itself, and then says so. */
async function proxy(meddle) {
  const server = createServer((incoming, outgoing) => {
    const { method, headers, url } = incoming;
    const forwarded = request(s3.endpoint + url, { method, headers }, async (answer) => {
      if (!(await meddle(incoming, answer, outgoing)))
        answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers));
    });
    incoming.pipe(forwarded.on("error", () => outgoing.destroy()));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { AWS_ENDPOINT_URL: `http://127.0.0.1:${server.address().port}` };
}

test("a key, a prefix, a glob and a member give what they would on a disk", async () => {
  const files = {
    "in/a.xml": ONE,
    "in/a/b.xml.gz": gzipSync(ONE),
    "in/[1] 50%+é#.xml": ONE,
    "in/z.zip": zipOf([
      ["m.xml", ONE],
      ["n.xml", ONE],
    ]),
    "in/notes.txt": "no XML",
    "in/.hidden/c.xml": ONE,
    "inner.xml": ONE,
  };
  const { url } = await s3.bucket(files);
  const folder = folderWith({ ...files, "files.json": FILES });
  for (const name of [
    "in/",
    "in",
    "in/[1] 50%+é#.xml",
    "in/**/*.gz",
    "in/?.xml",
    "in*.xml",
    "in/z.zip/n.xml",
    "in/*.zip/m*",
  ]) {
    const [remote, local] = [`${url}/${name}`, name].map((input) => xmlx(["ingest", "files.json", input], { folder }));
    expect([remote.exit, remote.stdout.replaceAll(`${url}/`, "")], name + remote.stderr).toEqual([0, local.stdout]);
    expect(remote.stderr.includes("notes.txt")).toBe(local.stderr.includes("notes.txt"));
  }
});

test("a listing goes past 1,000 keys", async () => {
  const { url } = await s3.bucket(
    Object.fromEntries(Array.from({ length: 1005 }, (_, n) => [`${n}.xml`, `<i>${n}</i>`])),
  );
  expect(run(["query", "sum(//i)", url])).toMatchObject({ exit: 0, stdout: `${(1004 * 1005) / 2}\n` });
});

test("a large object goes through ranges and parts, and a broken range is resumed", async () => {
  const bucket = await s3.bucket({ "in.xml": LARGE });
  const seen = [];
  const env = await proxy(({ method, url, headers }, answer, outgoing) => {
    seen.push(`${method} ${/partNumber/.test(url) ? "part" : (headers.range ?? "")}`);
    if (headers.range !== "bytes=4194304-8388607") return false;
    answer.once("data", (piece) => outgoing.writeHead(206, answer.headers).write(piece, () => outgoing.destroy()));
    return true;
  });
  const folder = folderWith({ "items.json": ITEMS, "in.xml": LARGE });
  const { exit, stderr } = await xmlxBeside(
    ["ingest", "items.json", `${bucket.url}/in.xml`, "-o", `${bucket.url}/o.csv`],
    { folder, env },
  );
  expect([exit, stderr.split("\n").length], stderr).toEqual([0, 2]);
  expect(
    (await bucket.get("o.csv")).equals(xmlx(["ingest", "items.json", "in.xml", "--to", "csv"], { folder }).bytes),
  ).toBe(true);
  expect(seen.filter((line) => line.endsWith("-8388607")).length).toBe(2);
  expect(seen.filter((line) => line === "PUT part").length).toBe(3);
});

test("an object that is replaced between two passes is an error", async () => {
  const bucket = await s3.bucket({ "in.xml": `<r>${items(3, "old")}</r>` });
  const env = await proxy(async ({ method }) => {
    if (method === "GET") await bucket.put("in.xml", `<r>${items(3, "new")}</r>`);
  });
  const { exit, stdout, stderr } = await xmlxBeside(["convert", `${bucket.url}/in.xml`], { env });
  expect([exit, stdout, stderr]).toEqual([1, "", expect.stringContaining("changed while it was being read")]);
});

test("a failed run aborts its upload, and leaves the earlier objects", async () => {
  const bucket = await s3.bucket({ "o.csv": "earlier", "dir/_SUCCESS": "" });
  for (const [mapping, out, key] of [
    ["items.json", "o.csv", "o.csv"],
    ["nested.json", "dir/", "dir/items.ndjson"],
  ]) {
    expect(run(["ingest", mapping, "-o", `${bucket.url}/${out}`], { input: LARGE.slice(0, -2) }).exit).toBe(1);
    expect(await bucket.openUploads(key)).toBe(0);
  }
  expect([await bucket.keys(), String(await bucket.get("o.csv"))]).toEqual([["dir/_SUCCESS", "o.csv"], "earlier"]);
});

test("so does a signal", async () => {
  const bucket = await s3.bucket();
  const args = ["convert", "--rows", "i", "--shape", "node", "-o", `${bucket.url}/o.ndjson`];
  const child = spawn(process.execPath, [BIN, ...args]);
  onTestFinished(() => child.kill("SIGKILL"));
  child.stdin.write("<r><i/>");
  await vi.waitFor(async () => expect(await bucket.openUploads("o.ndjson")).toBe(1), 20_000);
  child.kill("SIGTERM");
  await once(child, "exit");
  expect([await bucket.keys(), await bucket.openUploads("o.ndjson")]).toEqual([[], 0]);
});

test("a prefix gets each table, and _SUCCESS last", async () => {
  const bucket = await s3.bucket();
  const writes = [];
  const env = await proxy(
    ({ method, url }) => void (method !== "GET" && writes.push(`${method} ${url.split("?")[0]}`)),
  );
  const folder = folderWith({ "nested.json": NESTED, "in.xml": ONE });
  const args = ["ingest", "nested.json", "in.xml", "--to", "parquet", "-o"];
  expect((await xmlxBeside([...args, `${bucket.url}/d/`], { folder, env })).exit).toBe(0);
  expect(await bucket.keys()).toEqual(["d/_SUCCESS", "d/items.parquet", "d/marks.parquet"]);
  expect(writes.at(-1)).toBe(`PUT /${bucket.name}/d/_SUCCESS`);
  xmlx([...args, "d/"], { folder });
  expect(await bucket.get("d/marks.parquet")).toEqual(readFileSync(join(folder, "d/marks.parquet")));
});

test("rejects, a report, an empty output and .gz go to a bucket, from the library", async () => {
  const bucket = await s3.bucket({ "a b.xml": "<r><i n='x'/></r>", "good.xml": ONE });
  const [rejects, report] = [`${bucket.url}/bad.xml`, `${bucket.url}/r.json`];
  await ingest(ITEMS, new URL(`${bucket.url}/a%20b.xml`), { out: `${bucket.url}/o.ndjson`, rejects, report });
  expect(String(await bucket.get("o.ndjson"))).toBe("");
  expect(String(await bucket.get("bad.xml"))).toContain("<i n='x'/>");
  expect(JSON.parse(await bucket.get("r.json")).inputs[0].name).toBe(`${bucket.url}/a b.xml`);
  await ingest(ITEMS, new URL(`${bucket.url}/g*`), { out: `${bucket.url}/o.csv.gz`, rejects });
  expect(String(gunzipSync(await bucket.get("o.csv.gz")))).toBe("n,text\n1,x\n");
  expect(await bucket.keys("bad")).toEqual([]);
  expect((await records(new URL(`${bucket.url}/good.xml`), "i").next()).value.text).toBe("x");
  await expect(records(`${bucket.url}/good.xml`, "i").next()).rejects.toMatchObject({ code: "file-not-found" });
});

test("chunk replaces the parts below a prefix", async () => {
  const bucket = await s3.bucket({ "in.xml": `<r>${items(3)}</r>`, "p/part-00009.xml": ONE, "p/keep.txt": "" });
  expect(run(["chunk", "i", `${bucket.url}/in.xml`, "--bulk-len", "2", "--out", `${bucket.url}/p/`]).exit).toBe(0);
  expect(await bucket.keys("p/")).toEqual(["p/_SUCCESS", "p/keep.txt", "p/part-00000.xml", "p/part-00001.xml"]);
  expect(run(["query", "//@n", `${bucket.url}/p/`]).stdout).toBe("0\n1\n2\n");
});

test.each(["when_required", "when_supported"])("a locked bucket takes parts, with checksums %s", async (checksums) => {
  const bucket = await s3.bucket({}, { isLocked: true });
  const env = { AWS_REQUEST_CHECKSUM_CALCULATION: checksums };
  const { exit, stderr } = run(["ingest", "items.json", "--to", "csv", "-o", `${bucket.url}/d/`], {
    input: LARGE,
    env,
  });
  expect([exit, await bucket.keys()], stderr).toEqual([0, ["d/_SUCCESS", "d/items.csv"]]);
  expect(String(await bucket.get("d/items.csv")).split("\n").length).toBe(20_002);
});

test("a lost answer to Complete is no failure", async () => {
  const bucket = await s3.bucket({ "in.xml": ONE });
  const env = await proxy(({ method, url }, answer, outgoing) => {
    return method === "POST" && url.includes("uploadId") && answer.statusCode === 200 && outgoing.destroy();
  });
  const { exit, stderr } = await xmlxBeside(["convert", `${bucket.url}/in.xml`, "-o", `${bucket.url}/o.csv`], { env });
  expect([exit, await bucket.keys()], stderr).toEqual([0, ["in.xml", "o.csv"]]);
});

test("every file format goes to an object, with a type of its own", async () => {
  const bucket = await s3.bucket();
  const types = new Set(["application/octet-stream"]);
  for (const { extensions } of Object.values(FORMATS)) {
    await ingest(ITEMS, Buffer.from(ONE), { out: `${bucket.url}/o${extensions[0]}` });
    const { ContentType, ContentLength } = await bucket.head(`o${extensions[0]}`);
    expect([types.has(ContentType), ContentLength > 0], extensions[0]).toEqual([false, true]);
    types.add(ContentType);
  }
});

test("an object too large for one request is copied in parts", async () => {
  const bucket = await s3.bucket({ "a é+.xml": LARGE });
  const from = { bucket: bucket.name, key: "a é+.xml", size: Buffer.byteLength(LARGE) };
  await copyObject(from, { bucket: bucket.name, key: "b" }, 8 << 20);
  expect(String(await bucket.get("b")) === LARGE).toBe(true);
});

test("each mistake has its own words", async () => {
  const { url } = await s3.bucket({ "in.xml": ONE, "in.csv": "" });
  const closed = { AWS_ENDPOINT_URL: `http://127.0.0.1:${await freePort()}`, AWS_MAX_ATTEMPTS: "1" };
  for (const [args, exit, words, env] of [
    [[`${url}/no.xml`], 1, "no such object"],
    [[`${url}/no/`], 1, "found no files"],
    [[`${url}/*.gz`], 1, "no object has this key or matches it"],
    [["s3://no-such-bucket/in.xml"], 1, "no such bucket"],
    [[`${url}/in.xml`, "-o", "s3://no-such-bucket/d/"], 1, "no such bucket"],
    [[`${url}/in.xml`, "-o", `${url}/o.db`], 2, "SQLite"],
    [[`${url}/in.xml`, "-o", `${url}/in.xml`, "--to", "csv"], 2, "is an input"],
    [[`${url}/a/../in.xml`], 2, ".."],
    [[`${url}/in.xml`], 1, "access is denied", { AWS_SECRET_ACCESS_KEY: "wrong" }],
    [[`${url}/in.xml`], 1, "no AWS credentials", { AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined }],
    [[`${url}/in.xml`], 1, "connection refused", closed],
    [[`${url}/in.xml`], 1, "timed out", { ...(await proxy(() => true)), XMLX_TIMEOUT: "0.3", AWS_MAX_ATTEMPTS: "1" }],
  ]) {
    const result = await xmlxBeside(["ingest", "items.json", ...args], { files: { "items.json": ITEMS }, env });
    expect([result.exit, result.stderr]).toEqual([exit, expect.stringContaining(words)]);
  }
});
