import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { settings } from "../../src/cluster/settings.ts";
import { ingest } from "../../src/index.ts";
import { FEED, feed, item } from "../core/xsd/support.js";
import { arrowTable } from "../formats/support.js";
import { folderWith } from "../support/cli.js";
import { startRedis } from "../support/redis.js";
import { finish, killAll, ORDERS, orders, partsOf, start, startWorker, textOf, until } from "./cluster.js";

let redis;
let root;
let workers;

beforeAll(async () => {
  Object.assign(settings, { rangeSize: 20_000, patrol: 100, grace: 200, mostQueued: 4, enoughJobs: 4 });
  root = mkdtempSync(join(tmpdir(), "xmlx-shared-"));
  redis = await startRedis();
  workers = await Promise.all([startWorker(redis.url, root), startWorker(redis.url, root, 2)]);
});
afterEach(async () => expect(await redis.ask((client) => client.keys("*"))).toEqual([]));
afterAll(async () => {
  await killAll();
  await redis.stop();
  rmSync(root, { recursive: true });
});

/** A folder below the workers' --dir. `at` gives the paths in it. */
function shared(files) {
  const folder = mkdtempSync(join(root, "case-"));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  const at = (...names) => join(folder, ...names);
  return { folder, at, read: (name) => readFileSync(at(name), "utf8") };
}

const queued = (mapping, readers, options) => ingest(mapping, readers, { ...options, queue: redis.url });
const failureOf = (work) =>
  work.then(
    () => expect.unreachable(),
    (error) => error,
  );

test("variants, what a mapping extends and a lookup in CSV reach every job", async () => {
  const feed = (count) => `<r>${'<g><i c="1" k="2"/></g>\n'.repeat(count)}<g><i c="x" k="x"/></g></r>`;
  const { at, read } = shared({
    "base.yaml": `name: t
lookups: { l: { file: l.csv, key: k, value: v } }
columns: { n: { type: int }, from: $variant }
variants:
  a: { files: a-*.xml, rows: g, columns: { n: "lookup('l', i/@c)" } }
  1: { rows: i, columns: { n: "@k" } }`,
    "m.yaml": "extends: base.yaml",
    "l.csv": "k;v\n1;7\nx;bad",
    "a-big.xml": feed(3000),
    "a-small.xml": feed(1),
    "b.xml": feed(3000),
  });
  const inputs = ["a-big.xml", "a-small.xml", "b.xml"].map((name) => at(name));
  const report = await queued(at("m.yaml"), inputs, { out: at("parts/"), rejects: at("bad.xml") });
  const row = (n, from) => `${JSON.stringify({ n, from })}\n`;
  expect(textOf(at("parts", "t")) === row(7, "a").repeat(3001) + row(2, "1").repeat(3000)).toBe(true);
  expect(report.records).toMatchObject({ written: 6001, rejected: 3 });
  expect(read("bad.xml").match(/xmlx-origin/g)).toHaveLength(3);
});

test("local names, recursive rows and the arithmetic of dates give what they give on one machine", async () => {
  const tree = '<x:c><x:day>2024-01-31</x:day><y:c xmlns:y="v"><y:day>2024-02-28</y:day></y:c></x:c>\n';
  const { at } = shared({ "in.xml": `<r xmlns:x="u">${tree.repeat(1000)}</r>` });
  const columns = { depth: "$depth", next: "xs:date(day) + xs:dayTimeDuration('P1D')" };
  await queued({ name: "t", rows: "c", recursive: true, columns }, at("in.xml"), {
    out: at("parts/"),
    localNames: true,
  });
  const lines = textOf(at("parts", "t")).trimEnd().split("\n").map(JSON.parse);
  expect(lines.map(({ depth, next }) => `${depth} ${next};`).join("")).toBe("1 2024-02-01;2 2024-02-29;".repeat(1000));
});

test("variables and lookups reach every job, whether it reads a range or whole files", async () => {
  const feed = (count, name) => `<r>${'<i c="1" r="x"/>\n'.repeat(count)}<i c="2"/><c id="1">${name}</c></r>`;
  const mapping = {
    rows: "i",
    lookups: { cat: { rows: "c", key: "@id" }, rate: { file: "rates.xml", rows: "rate", key: "@id" } },
    columns: { cat: "lookup('cat', @c)", rate: "lookup('rate', @r)", shop: "$shop", now: "$now" },
  };
  const inputs = { "a.xml": feed(5000, "a"), "b.xml.gz": gzipSync(feed(9, "b")), "c.xml": feed(3000, "c") };
  const { at, read } = shared({ ...inputs, "m.json": JSON.stringify(mapping), "rates.xml": '<rate id="x">2</rate>' });
  const files = Object.keys(inputs).map((name) => at(name));
  const report = await queued(at("m.json"), files, { out: at("cluster/"), vars: { shop: "quay" } });
  const text = textOf(at("cluster/i"));
  const vars = { shop: "quay", now: JSON.parse(text.split("\n", 1)[0]).now };
  expect(report).toEqual(await ingest(at("m.json"), files, { out: at("local.ndjson"), vars }));
  expect(text).toBe(read("local.ndjson"));
  expect(text).toContain('{"cat":"c","rate":"2","shop":"quay"');
  expect(partsOf(at("cluster/i")).length).toBeGreaterThan(5);
  expect(partsOf(at("cluster"))).toEqual(["_SUCCESS", "i"]);
});

test("the command's parts, rejects and report are those of a local run", async () => {
  const spoilt = orders(1500, (id) => ({ 7: "seven", 900: "<b>", 1499: "-" })[id] ?? "1");
  const { folder, at, read } = shared({
    "orders.json": JSON.stringify(ORDERS),
    "a.xml": spoilt,
    "b.xml.gz": gzipSync(orders(800)),
    "c.xml": orders(3),
  });
  const command = (name, ...more) => {
    const outputs = ["--out", `${name}/`, "--rejects", `${name}.rejects`, "--report", `${name}.report`];
    return finish(["ingest", "orders.json", "./a.xml", "b.xml.gz", "c.xml", ...outputs, ...more], folder);
  };
  const [local, cluster] = await Promise.all([command("local"), command("cluster", "--queue", redis.url)]);
  expect([local.exit, cluster.exit]).toEqual([3, 3]);
  expect(cluster.stderr).toMatch(/^2,300 rows of orders, .* 3 records rejected to cluster.rejects from 3 files/m);
  expect(partsOf(at("cluster"))).toEqual(["_SUCCESS", "lines", "orders"]);
  expect(partsOf(at("cluster/orders")).slice(0, 2)).toEqual(["part-00000.ndjson", "part-00001.ndjson"]);
  expect(partsOf(at("cluster/orders")).length).toBeGreaterThan(8);
  for (const table of ["orders", "lines"]) expect(textOf(at("cluster", table))).toBe(read(`local/${table}.ndjson`));
  expect(read("cluster/orders/part-00001.ndjson")).toMatch(/^\{"_key":"\.\/a\.xml#\d+".*"file":"\.\/a\.xml"/);
  expect(read("cluster.rejects")).toBe(read("local.rejects"));
  expect(read("cluster.report")).toBe(read("local.report"));
  for (const worker of workers) expect(worker.jobs("finished")).not.toEqual([]);
});

test.each([
  ["parquet", "read_parquet"],
  ["csv", "read_csv"],
])("DuckDB reads a dataset of %s as it reads the local file", async (to, reader) => {
  const { at } = shared({ "in.xml": orders(1000) });
  await ingest(ORDERS, at("in.xml"), { out: at("local/"), to });
  await queued(ORDERS, at("in.xml"), { out: at("cluster/"), to });
  const duck = await (await DuckDBInstance.create()).connect();
  const rows = async (path) => (await duck.runAndReadAll(`FROM ${reader}('${at(path)}')`)).getRowObjectsJson();
  expect(await rows(`cluster/orders/*.${to}`)).toHaveLength(1000);
  for (const table of ["orders", "lines"]) {
    expect(await rows(`cluster/${table}/*.${to}`)).toEqual(await rows(`local/${table}.${to}`));
  }
});

test("Arrow's parts hold the rows of a local run, and a second run replaces them", async () => {
  const { at } = shared({ "in.xml": orders(1000) });
  await ingest(ORDERS, at("in.xml"), { out: at("local/"), to: "arrow" });
  for (const _ of [1, 2]) await queued(ORDERS, at("in.xml"), { out: at("cluster/"), to: "arrow" });
  const rows = (path) => arrowTable(at(path)).toArray().map(String);
  expect(partsOf(at("cluster/lines")).flatMap((part) => rows(`cluster/lines/${part}`))).toEqual(
    rows("local/lines.arrow"),
  );
});

test("each part of CSV has the delimiter and the byte order mark", async () => {
  const { at, read } = shared({ "in.xml": `<a>${'<r a="1,5" b="x;y"/>\n'.repeat(3000)}</a>` });
  const mapping = { rows: "r", columns: { a: "@a", b: "@b" } };
  await queued(mapping, at("in.xml"), { out: at("out/"), to: "csv", delimiter: ";", bom: true });
  expect(read("out/r/part-00001.csv")).toMatch(/^\ufeffa;b\n1,5;"x;y"\n/);
});

test("the mapping and the reading options reach the workers as they were given", async () => {
  const { at, read } = shared({
    "map.yaml": "rows: r\ncolumns:\n  z: .\n  2024: '@d'\n  __proto__: { path: x, default: 007 }\n",
    "in.xml": Buffer.from(`<a>${"<r>=é &e; & x</r>\n".repeat(3000)}</a>`, "latin1"),
    "a.dtd": "<!ENTITY e 'ee'><!ATTLIST r d CDATA 'dd'>",
  });
  const options = { to: "csv", dtd: at("a.dtd"), encoding: "latin1", lenient: true, rawCells: true };
  const local = await ingest(at("map.yaml"), at("in.xml"), { ...options, out: at("local/") });
  expect(await queued(at("map.yaml"), at("in.xml"), { ...options, out: at("cluster/") })).toEqual(local);
  expect(read("cluster/r/part-00001.csv")).toMatch(/^z,2024,__proto__\n=é ee & x,dd,007\n/);
});

test("workers validate records by a schema, and reject those that a local run does", async () => {
  const items = Array.from({ length: 5000 }, (_, i) => item(i % 1000 === 500 ? "x" : i));
  const { at, read } = shared({ "in.xml": feed(...items), "feed.xsd": FEED });
  const [mapping, xsd] = [{ rows: "item", columns: { n: "n" } }, at("feed.xsd")];
  const { records } = await queued(mapping, at("in.xml"), { xsd, out: `${at("out")}/`, rejects: at("queued.xml") });
  await ingest(mapping, at("in.xml"), { xsd, out: at("local.ndjson"), rejects: at("local.xml") });
  expect(records).toMatchObject({ written: 4995, rejected: 5 });
  expect(read("queued.xml")).toBe(read("local.xml"));
});

test("a mapping that counts filtered rows is one job for each file", async () => {
  const { at, read } = shared({ "in.xml": orders(1000) });
  const mapping = { rows: "order[@id mod 2 = 1]", columns: { id: "@id", place: "position()" } };
  await ingest(mapping, at("in.xml"), { out: at("local/") });
  await queued(mapping, at("in.xml"), { out: at("cluster/") });
  expect(partsOf(at("cluster/order"))).toEqual(["part-00000.ndjson"]);
  expect(textOf(at("cluster/order"))).toBe(read("local/order.ndjson"));
});

test.each([
  ["a bad value", orders(2000, (id) => (id === 1200 || id === 1900 ? "free" : "1")), /:1203:\d+: .*"free"/],
  ["a cut file", orders(1000).replace("</export>\n", ""), /:1003:7: /],
  [
    "a match out of reach",
    orders(1000).replace("</export>", "<header><shop/></header></export>"),
    /after one of its rows/,
  ],
  ["no record", `<export>${"<item/>".repeat(9000)}</export>`, /found no record/],
])("%s fails the run as it fails a local one, and no job is tried twice", async (_, content, words) => {
  const { at } = shared({ "in.xml": content });
  const local = await failureOf(ingest(ORDERS, at("in.xml"), { out: at("local/") }));
  const cluster = await failureOf(queued(ORDERS, at("in.xml"), { out: at("cluster/") }));
  expect(cluster.message).toMatch(words);
  expect({ ...cluster }).toEqual({ ...local });
  expect(existsSync(at("cluster"))).toBe(false);
  const started = workers.flatMap((worker) => worker.jobs("started")).filter((title) => title.startsWith(at()));
  expect(started).toEqual([...new Set(started)]);
});

test("entities may not grow the whole file more than they may locally", async () => {
  const doctype = `<!DOCTYPE a [<!ENTITY e "${"x".repeat(9000)}">]>`;
  const { at } = shared({ "in.xml": `${doctype}<a>${`<r>&e;</r>${" ".repeat(30)}`.repeat(2500)}</a>` });
  const mapping = { rows: "r", columns: { length: "string-length()" } };
  expect((await failureOf(ingest(mapping, at("in.xml"), { out: at("local/") }))).code).toBe("entity-growth");
  expect((await failureOf(queued(mapping, at("in.xml"), { out: at("cluster/") }))).code).toBe("entity-growth");
});

test("a dataset is replaced whole, or not at all", async () => {
  const { at } = shared({ "big.xml": orders(1000), "bad.xml": orders(1000).slice(0, -20), "small.xml": orders(2) });
  const out = at("out/");
  await queued(ORDERS, at("big.xml"), { out });
  const before = [readdirSync(out, { recursive: true }), textOf(at("out/orders"))];
  await failureOf(queued(ORDERS, at("bad.xml"), { out }));
  expect([readdirSync(out, { recursive: true }), textOf(at("out/orders"))]).toEqual(before);
  await queued(ORDERS, at("small.xml"), { out, to: "csv" });
  expect(partsOf(at("out/orders"))).toEqual(["part-00000.csv"]);
  writeFileSync(at("out/orders/mine.csv"), "");
  await expect(queued(ORDERS, at("small.xml"), { out })).rejects.toThrow(/holds mine\.csv/);
});

test("the manual's commands give the dataset that it shows, and its query reads that", async () => {
  const { folder, at } = shared({
    "feed.yaml": JSON.stringify(ORDERS),
    "feed.xml": orders(200),
    "sample.xml": orders(2),
  });
  const manual = readFileSync(new URL("../../docs/scale.md", import.meta.url), "utf8");
  const blocks = (language) =>
    [...manual.matchAll(new RegExp(`\`\`\`${language}\\n([^\`]*)`, "g"))].map(([, text]) =>
      text.trim().replaceAll("/data", folder).replaceAll("redis://queue.internal", redis.url),
    );
  // The bucket has tests of its own, with a server and keys.
  const onDisk = blocks("sh").filter((text) => !text.includes("s3://"));
  const [serve, ...commands] = onDisk.map((line) => line.split(" ").slice(1));
  const worker = start(serve, folder);
  for (const args of commands) expect(await finish(args, folder)).toMatchObject({ exit: 0 });
  await until(() => worker.stderr.startsWith("serving"));
  worker.signal("SIGTERM");
  expect(await worker.ended).toBe(0);
  const files = readdirSync(at("feed"), { recursive: true }).filter((name) => !/^(orders|lines)$/.test(name));
  expect(files.sort()).toEqual(blocks("text")[0].split(/\s+/).slice(1).sort());
  const duck = await (await DuckDBInstance.create()).connect();
  expect((await duck.runAndReadAll(blocks("sql")[0])).getRows()).toEqual([[200n]]);
});

test("many small files share jobs, which a large or a compressed one never does", async () => {
  const contents = Array.from(
    { length: 20 },
    (_, i) => ({ 7: gzipSync(orders(5)), 13: orders(200) })[i] ?? orders(i + 1),
  );
  const names = contents.map((_, i) => `${i}.xml`);
  const { at, read } = shared(Object.fromEntries(names.map((name, i) => [name, contents[i]])));
  const files = names.map((name) => at(name));
  const local = await ingest(ORDERS, files, { out: at("local/") });
  expect(await queued(ORDERS, files, { out: at("cluster/") })).toEqual(local);
  expect(textOf(at("cluster/orders"))).toBe(read("local/orders.ndjson"));
  const filesIn = (part) => new Set(read(`cluster/orders/${part}`).match(/"file":"[^"]*"/g)).size;
  expect(partsOf(at("cluster/orders")).map(filesIn)).toEqual([5, 2, 1, 5, 1, 1, 5, 1]);
});

test("two runs share the workers", async () => {
  const { at, read } = shared({ "in.xml": orders(1000) });
  await ingest(ORDERS, at("in.xml"), { out: at("local/") });
  await Promise.all(["a/", "b/"].map((name) => queued(ORDERS, at("in.xml"), { out: at(name) })));
  for (const name of ["a", "b"]) expect(textOf(at(name, "orders"))).toBe(read("local/orders.ndjson"));
});

test("workers refuse an input, a DTD or an output outside their --dir", async () => {
  const outside = folderWith({ "in.xml": orders(2), "a.dtd": "" });
  const { at } = shared({ "in.xml": orders(2) });
  mkdirSync(join(outside, "out"));
  symlinkSync(outside, at("link"));
  for (const [input, options] of [
    [at("link/in.xml"), { out: at("out/") }],
    [at("in.xml"), { out: at("out/"), dtd: join(outside, "a.dtd") }],
    [at("in.xml"), { out: at("link/out/") }],
  ]) {
    await expect(queued(ORDERS, input, options)).rejects.toThrow(/refused a job: it finds no .* below its --dir/);
  }
  expect(readdirSync(outside, { recursive: true }).sort()).toEqual(["a.dtd", "in.xml", "out"]);
});
