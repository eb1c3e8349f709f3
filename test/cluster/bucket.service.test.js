import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from "vitest";
import { schema, sequence } from "../core/xsd/support.js";
import { folderWith, xmlx } from "../support/cli.js";
import { startRedis } from "../support/redis.js";
import { startS3 } from "../support/s3.js";
import { finish, killAll, ORDERS, orders, start, startWorker, until } from "./cluster.js";

const RANGES = { rangeSize: 200_000 };

let s3;
let redis;
let folder;

beforeAll(async () => {
  s3 = await startS3();
});
afterAll(() => s3?.stop());
beforeEach(async () => {
  redis = await startRedis();
  folder = folderWith({ "orders.json": ORDERS });
});
afterEach(async () => {
  await killAll();
  await redis.stop();
});

const command = ({ url }, input = "job/in.xml", out = "job/out/") => [
  ...["ingest", "orders.json", `${url}/${input}`],
  ...["--out", `${url}/${out}`, "--queue", redis.url],
];

/** Its jobs that write rows, and do not only skim. */
const rangesOf = (worker, word) => worker.jobs(word).filter((title) => title.includes("bytes"));

async function textBelow(bucket, prefix) {
  return (await Promise.all((await bucket.keys(prefix)).map(bucket.get))).join("");
}

async function parquetRows(pattern) {
  const connection = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
  return JSON.stringify((await connection.runAndReadAll(`SELECT * FROM '${join(folder, pattern)}'`)).getRowsJson());
}

test("a file goes from a bucket to Parquet in a bucket, on two workers of which one is killed", async () => {
  const bucket = await s3.bucket({ "job/in.xml": orders(12_000), "job/out/orders/part-00099.parquet": "earlier" });
  const [victim, survivor] = await Promise.all([1, 2].map(() => startWorker(redis.url, `${bucket.url}/job`)));
  const run = start([...command(bucket), "--to", "parquet"], folder, RANGES);
  const isInJob = () => rangesOf(victim, "started").length > rangesOf(victim, "finished").length;
  do {
    victim.signal("SIGCONT");
    await until(isInJob);
    victim.signal("SIGSTOP");
    await sleep(100);
  } while (!isInJob());
  victim.signal("SIGKILL");
  expect(await run.ended, run.stderr).toBe(0);
  expect(survivor.jobs("finished")).toContain(victim.jobs("started").at(-1));

  const keys = (await bucket.keys("job/out/")).map((key) => key.slice("job/out/".length));
  expect(keys.filter((key) => !/^(orders|lines)\/part-0000\d\.parquet$/.test(key))).toEqual(["_SUCCESS"]);
  for (const table of ["orders", "lines"]) mkdirSync(join(folder, table));
  for (const key of keys) writeFileSync(join(folder, key), await bucket.get(`job/out/${key}`));
  expect(readdirSync(join(folder, "orders")).length).toBeGreaterThan(4);
  xmlx(["ingest", "orders.json", `${bucket.url}/job/in.xml`, "--out", "local/", "--to", "parquet"], { folder });
  for (const table of ["orders", "lines"])
    expect((await parquetRows(`${table}/*.parquet`)) === (await parquetRows(`local/${table}.parquet`))).toBe(true);
  expect(await redis.ask((client) => client.keys("*"))).toEqual([]);
});

test("a killed coordinator resumes, with the rejects of a local run and a DTD that only it has", async () => {
  const xml = orders(6000, (id) => (id % 1000 === 7 ? "bad" : "1")).replace(/<!DOCTYPE.*/, "");
  const bucket = await s3.bucket({ "job/in/a.xml": xml, "job/in/b.xml.gz": gzipSync(orders(10)) });
  writeFileSync(join(folder, "co.dtd"), '<!ENTITY co "Company">');
  const args = [...command(bucket, "job/in/"), "--dtd", "co.dtd", "--rejects", "bad.xml"];
  const worker = await startWorker(redis.url, bucket.url);
  const first = start(args, folder, RANGES);
  await until(() => rangesOf(worker, "finished").length > 0);
  first.signal("SIGKILL");
  await first.ended;
  expect(await finish(args, folder, RANGES)).toMatchObject({ exit: 3, stderr: expect.stringContaining("resuming") });
  xmlx(
    ["ingest", "orders.json", `${bucket.url}/job/in/`, "-o", "local/", "--dtd", "co.dtd", "--rejects", "local.xml"],
    { folder },
  );
  const read = (name) => readFileSync(join(folder, name), "utf8");
  expect((await textBelow(bucket, "job/out/orders/")) === read("local/orders.ndjson")).toBe(true);
  expect(read("bad.xml")).toBe(read("local.xml"));
});

test("lookups and a schema reach the workers through the bucket", async () => {
  const rows = Array.from({ length: 3000 }, (_, n) => `<i>${n === 2500 ? "x" : n}</i>\n`).join("");
  const bucket = await s3.bucket({ "job/in.xml": `<r>${rows}<last>end</last></r>` });
  const lookups = { last: { rows: "last", value: "." }, rate: { file: "rate.xml", rows: "rate", value: "." } };
  const root = '<xs:element name="i" type="xs:int" maxOccurs="unbounded"/><xs:element name="last"/>';
  folder = folderWith({
    "orders.json": { rows: "i", lookups, columns: { n: ".", last: "lookup('last')", rate: "lookup('rate')" } },
    "rate.xml": "<rate>2</rate>",
    "s.xsd": schema(`<xs:element name="r">${sequence(root)}</xs:element>`),
  });
  const worker = await startWorker(redis.url, bucket.url);
  const { exit, stderr } = await finish([...command(bucket), "--xsd", "s.xsd", "--rejects", "bad.xml"], folder);
  expect([exit, worker.jobs("finished").length > 1], stderr).toEqual([3, true]);
  const lines = (await textBelow(bucket, "job/out/i/")).trimEnd().split("\n");
  expect([lines.length, lines.at(-1)]).toEqual([2999, '{"n":"2999","last":"end","rate":"2"}']);
});

test("bad data fails the run with its line, and leaves the earlier dataset", async () => {
  const earlier = { "job/out/_SUCCESS": "", "job/out/orders/part-00000.ndjson": "earlier" };
  const bucket = await s3.bucket({ "job/in.xml": orders(4000, (id) => (id === 2000 ? "bad" : "1")), ...earlier });
  const worker = await startWorker(redis.url, bucket.url);
  const stderr = expect.stringContaining(`${bucket.url}/job/in.xml:2003:`);
  expect(await finish(command(bucket), folder, RANGES)).toEqual({ exit: 1, stderr });
  worker.signal("SIGTERM");
  await worker.ended;
  expect(await bucket.keys("job/out/")).toEqual(Object.keys(earlier));
});

test("a worker touches nothing outside its --dir", async () => {
  const bucket = await s3.bucket({ "job/in.xml": orders(5), "job-not/in.xml": orders(5) });
  writeFileSync(join(folder, "in.xml"), orders(5));
  await startWorker(redis.url, `${bucket.url}/job`);
  for (const args of [
    command(bucket, "job-not/in.xml"),
    command(bucket, "job/in.xml", "job-not/out/"),
    ["ingest", "orders.json", "in.xml", "--out", "out/", "--queue", redis.url],
  ])
    expect(await finish(args, folder)).toEqual({ exit: 1, stderr: expect.stringContaining("not below its --dir") });
  expect(await bucket.keys()).toEqual(["job-not/in.xml", "job/in.xml"]);
  await killAll();
  await startWorker(redis.url, folder);
  expect(await finish(command(bucket), folder)).toEqual({
    exit: 1,
    stderr: expect.stringContaining("below its --dir"),
  });
});

test("a disk and a bucket do not mix, and a stranger among the parts is refused", async () => {
  const bucket = await s3.bucket({ "job/in.xml": orders(5), "job/out/orders/mine.csv": "" });
  writeFileSync(join(folder, "in.xml"), orders(5));
  const queued = (input, out) => finish(["ingest", "orders.json", input, "--out", out, "--queue", redis.url], folder);
  expect((await queued("in.xml", `${bucket.url}/out/`)).exit).toBe(2);
  expect((await queued(`${bucket.url}/job/in.xml`, "out/")).exit).toBe(2);
  expect(await finish(command(bucket), folder)).toEqual({
    exit: 1,
    stderr: expect.stringContaining("it holds mine.csv"),
  });
  const missing = await finish(["worker", "--queue", redis.url, "--dir", "s3://no-such-bucket"], folder);
  expect(missing).toEqual({ exit: 2, stderr: expect.stringContaining("no such bucket") });
});
