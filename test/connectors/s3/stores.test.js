// What S3 and its imitators do and MinIO does not, each played by a mock.
import dns from "node:dns";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { DatabaseSync } from "@photostructure/sqlite";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { BucketDataset } from "../../../src/cluster/bucket.ts";
import { addressOf } from "../../../src/connectors/s3/address.ts";
import { MOST_PARTS, partSize, Upload } from "../../../src/connectors/s3/upload.ts";
import { edit, ingest } from "../../../src/index.ts";
import { folderWith, xmlxBeside } from "../../support/cli.js";
import { listing, md5, mockS3, refusal } from "../../support/mock-s3.js";

const ITEMS = { name: "items", rows: "i", columns: { n: "@n" } };
const NESTED = { ...ITEMS, tables: { marks: { rows: "@n", columns: { value: "." } } } };
const item = (n) => `<r><i n="${n}"/></r>`;
const THREE = { "in/1.xml": item(1), "in/2.xml": item(2), "in/3.xml": item(3) };
const TRUNCATED = "<IsTruncated>true</IsTruncated>";

async function read(url, mapping = ITEMS) {
  let csv = "";
  const out = new WritableStream({
    write(piece) {
      csv += Buffer.from(piece);
    },
  });
  await ingest(mapping, new URL(url), { out, to: "csv" });
  return csv.trim().split("\n").slice(1).join();
}
const write = (out, mapping = ITEMS) => ingest(mapping, Buffer.from(item(1)), { out, to: "csv" });

describe("a listing", () => {
  test("that is cut with no token goes on after its last key", async () => {
    const s3 = await mockS3(THREE, ({ action, query }) => {
      const rest = [...s3.objects].filter(([key]) => key > (query.marker ?? ""));
      return action === "list" && listing(rest.slice(0, 1), rest.length > 1 ? TRUNCATED : undefined);
    });
    expect(await read(`${s3.url}/in/`)).toBe("1,2,3");
  });

  test.each([
    ["gives the same page again", (all) => listing(all.slice(0, 2), TRUNCATED), "cuts its listing short"],
    ["is cut before any key", () => listing([], TRUNCATED), "cuts its listing short"],
    [
      "repeats its token",
      () => listing([], `${TRUNCATED}<NextContinuationToken>t</NextContinuationToken>`),
      "cuts its listing",
    ],
    ["is cut and unsorted", (all, { marker }) => (marker ? listing([]) : listing([all[2], all[0]], TRUNCATED)), "cuts"],
    ["is an empty body", () => ({}), "is not a listing"],
    ["ends amid its XML", (all) => ({ body: listing(all).body.split("<Contents><Key>in/3")[0] }), "damaged"],
  ])("that %s is an error", async (_, page, words) => {
    const s3 = await mockS3(THREE, ({ action, query }) => action === "list" && page([...s3.objects], query));
    await expect(read(`${s3.url}/in/`)).rejects.toThrow(words);
  });

  test("that is cut makes sync delete nothing", async () => {
    let isCut = false;
    const s3 = await mockS3(
      THREE,
      ({ action }) => isCut && action === "list" && listing([...s3.objects].slice(0, 2), TRUNCATED),
    );
    const folder = folderWith({ "m.json": { ...ITEMS, key: "n" } });
    const args = ["ingest", "m.json", `${s3.url}/in/`, "-o", "o.db", "--if-exists", "sync", "--max-delete", "100%"];
    expect(await xmlxBeside(args, { folder })).toMatchObject({ exit: 0 });
    isCut = true;
    expect(await xmlxBeside(args, { folder })).toMatchObject({ exit: 1, stderr: expect.stringContaining("cuts its") });
    await xmlxBeside([...args, "--skip-bad-files"], { folder });
    const database = new DatabaseSync(join(folder, "o.db"));
    expect(database.prepare("select n from items").all()).toHaveLength(3);
    database.close();
  });

  test.each(["", '""'])("with %j for each ETag is read, and a replaced object is still noticed", async (etag) => {
    let replaces = false;
    const s3 = await mockS3(THREE, ({ action }) => {
      if (action === "get" && replaces) s3.put("in/3.xml", item(4));
      return action === "list" && listing([...s3.objects].map(([key, { body }]) => [key, { body, etag }]));
    });
    expect(await read(`${s3.url}/in/`)).toBe("1,2,3");
    replaces = true;
    await expect(read(`${s3.url}/in/`)).rejects.toThrow("changed while");
  });

  test("decides what a pattern matches, where HEAD of it is forbidden", async () => {
    const files = { ...THREE, "in/[1].xml": item(9) };
    const s3 = await mockS3(files, ({ action, key }) => action === "head" && !(key in THREE) && refusal(403, ""));
    expect(await read(`${s3.url}/in/[23]*.xml`)).toBe("2,3");
    expect(await read(`${s3.url}/in/[1].xml`)).toBe("9");
    await expect(read(`${s3.url}/in/4.xml`)).rejects.toThrow("access is denied");
  });
});

describe("an object", () => {
  test("with no ETag at all is known by its time", async () => {
    let later = 0;
    const s3 = await mockS3(THREE, ({ action }, usual) => {
      const modified = new Date(action === "get" ? later : 0).toUTCString();
      const answer = usual();
      return { ...answer, headers: { ...answer.headers, etag: "", "last-modified": modified } };
    });
    expect(await read(`${s3.url}/in/1.xml`)).toBe("1");
    later = 1000;
    await expect(read(`${s3.url}/in/1.xml`)).rejects.toThrow("changed while");
  });

  test.each([
    ["unless gzip is accepted", (headers) => headers["accept-encoding"] !== "gzip"],
    ["always", () => true],
  ])("that the server unpacks %s is read", async (_, unpacks) => {
    const s3 = await mockS3({ "in/a.xml": gzipSync(item(1)), "in/b.xml": gzipSync(item(2)) }, ({ key, headers }) => {
      const { body, etag } = s3.objects.get(key) ?? {};
      return body && unpacks(headers) && { body: gunzipSync(body), headers: { etag: `W/${etag}` }, hasLength: false };
    });
    expect([await read(`${s3.url}/in/a.xml`), await read(`${s3.url}/in/`)]).toEqual(["1", "1,2"]);
    expect(s3.requests.filter(({ headers }) => headers.authorization.includes("accept-encoding"))).toEqual([]);
  });

  test("may have ? in its key, but a signed URL is refused and not repeated", async () => {
    const s3 = await mockS3({ "feed?page=2&n=1.xml": item(1) });
    const url = `${s3.url}/feed?page=2&n=1.xml`;
    const files = { "m.json": { rows: "i", columns: { file: "$file" } } };
    expect(JSON.parse((await xmlxBeside(["ingest", "m.json", url], { files })).stdout)).toEqual({ file: url });
    for (const query of ["a=1&X-Amz-Signature=hush", "versionId=hush", "secret_key=hush"])
      expect(() => addressOf(`${s3.url}/a.xml?${query}`)).toThrow(/^(?!.*hush).*query string/);
  });

  test("that is archived says so", async () => {
    const s3 = await mockS3(THREE, ({ action }) => action === "get" && refusal(403, "InvalidObjectState"));
    const error = { message: expect.stringContaining("is archived"), hint: expect.stringContaining("restore") };
    await expect(read(`${s3.url}/in/1.xml`)).rejects.toMatchObject(error);
  });
});

describe("a bucket", () => {
  test("is reached with the keys and the region of AWS_PROFILE", async () => {
    const s3 = await mockS3(THREE);
    const config = "[profile p]\nregion = eu-west-3\naws_access_key_id = of-p\naws_secret_access_key = secret\n";
    const folder = folderWith({ config });
    const env = { AWS_PROFILE: "p", AWS_CONFIG_FILE: join(folder, "config"), AWS_ACCESS_KEY_ID: undefined };
    expect(await xmlxBeside(["query", "//@n", `${s3.url}/in/1.xml`], { folder, env })).toMatchObject({ stdout: "1\n" });
    expect(s3.requests[0].headers.authorization).toMatch(/Credential=of-p\/\d+\/eu-west-3\//);
  });

  test("is asked only for the IAM actions that the manual lists", async () => {
    const s3 = await mockS3(THREE);
    const iam = { head: "Get", get: "Get", list: "List", abort: "Abort", delete: "Delete" };
    const used = () => [...new Set(s3.requests.splice(0).map(({ action }) => iam[action] ?? "Put"))].sort().join();
    await read(`${s3.url}/in/1.xml`);
    expect(used()).toBe("Get");
    await read(`${s3.url}/in/2*.xml`);
    expect([s3.requests.findLast(({ action }) => action === "list").query.prefix, used()]).toEqual([
      "in/2",
      "Get,List",
    ]);
    await write(`${s3.url}/o.csv`);
    expect(used()).toBe("Put");
    await write(`${s3.url}/d/`);
    expect(used()).toBe("Abort,Delete,Put");
  });

  test.each([
    ["301", 301, true],
    ["400", 400, true],
    ["400, and names no region to HEAD", 400, false],
  ])("is followed to its region once, where the server answers %s", async (_, status, tellsHead) => {
    const isAstray = ({ headers }) => !headers.authorization.includes("/af-south-1/");
    const s3 = await mockS3(THREE, (request) => {
      const headers = tellsHead || request.action !== "head" ? { "x-amz-bucket-region": "af-south-1" } : {};
      return isAstray(request) && refusal(status, "IllegalLocationConstraintException", headers);
    });
    expect(await read(`${s3.url}/in/1.xml`)).toBe("1");
    await write(`${s3.url}/o.csv`);
    expect(s3.requests.filter(isAstray).map(({ action }) => action)).toEqual(tellsHead ? ["head"] : ["head", "list"]);
  });

  test("that is sent from region to region is an error", async () => {
    const s3 = await mockS3(THREE, () => refusal(301, "Moved", { "x-amz-bucket-region": `r-${s3.requests.length}` }));
    await expect(read(`${s3.url}/in/1.xml`)).rejects.toThrow("answered 301");
  });

  test.each([
    ["the server asks", "SecondLevelDomainForbidden", undefined],
    ["XMLX_S3_STYLE says so", "AccessDenied", "virtual"],
  ])("goes in the host's name if %s", async (_, code, style) => {
    const s3 = await mockS3(THREE, ({ isVirtual }) => !isVirtual && refusal(403, code));
    // No name is really looked up.
    const lookup = vi
      .spyOn(dns, "lookup")
      .mockImplementation((_host, { all }, done) =>
        process.nextTick(done, null, all ? [{ address: "127.0.0.1", family: 4 }] : "127.0.0.1", 4),
      );
    onTestFinished(() => lookup.mockRestore());
    vi.stubEnv("AWS_ENDPOINT_URL", `http://localhost:${s3.port}`);
    vi.stubEnv("XMLX_S3_STYLE", style);
    expect(await read(`${s3.url}/in/1.xml`)).toBe("1");
    await write(`${s3.url}/o.csv`);
    expect(s3.texts()["o.csv"]).toBe("n\n1\n");
    expect(lookup.mock.calls.map(([host]) => host)).toContain(`${s3.name}.localhost`);
  });
});

describe("writing", () => {
  const EARLIER = { "d/items.csv": "old", "d/marks.csv": "old", "d/_SUCCESS": "" };

  test.each([
    ["_SUCCESS", "put", "d/_SUCCESS", 2],
    ["one table", "complete", "d/marks.csv", 1],
  ])("a prefix leaves each table new or old if %s fails", async (_, failing, failingKey, count) => {
    const s3 = await mockS3(
      EARLIER,
      ({ action, key }) => action === failing && key === failingKey && refusal(500, "Oops"),
    );
    const hint = expect.stringContaining(`has ${count} of the 2 new objects, and no _SUCCESS`);
    await expect(write(`${s3.url}/d/`, NESTED)).rejects.toMatchObject({ code: "s3-failed", hint });
    const marks = count === 2 ? expect.stringContaining("value") : "old";
    expect([s3.texts(), s3.uploads.size]).toEqual([
      { "d/items.csv": expect.stringContaining(",1"), "d/marks.csv": marks },
      0,
    ]);
  });

  test("a cluster's dataset keeps its earlier parts if the new ones cannot be copied", async () => {
    const part = "d/items/part-00000.csv";
    const s3 = await mockS3({ [part]: "old" }, ({ key }) => key === part && refusal(403, "AccessDenied"));
    const dataset = new BucketDataset(`${s3.url}/d/`, "run", [{ name: "items" }], "csv");
    const objects = { "items.csv": { bucket: s3.name, key: "new", size: 1, etag: "" } };
    await dataset.share("p", Buffer.from(JSON.stringify({ receipt: {}, objects })));
    await dataset.receiptOf("p");
    await expect(dataset.publish(["p"])).rejects.toThrow(`${part}: access is denied`);
    expect(s3.requests.filter(({ key }) => key === part).map(({ action }) => action)).toEqual(["put"]);
  });

  test("a cluster aborts the uploads that killed workers left", async () => {
    const s3 = await mockS3({}, ({ query: { uploads, prefix } }) => {
      const upload = `<Upload><Key>${prefix}x</Key><UploadId>left</UploadId></Upload>`;
      return uploads !== undefined && { body: `<ListMultipartUploadsResult>${upload}</ListMultipartUploadsResult>` };
    });
    s3.uploads.set("left", {});
    await new BucketDataset(`${s3.url}/d/`, "run", [], "csv").abandon({ keepsParts: false });
    expect(s3.uploads.size).toBe(0);
  });

  test("a prefix prints nothing under --quiet", async () => {
    const s3 = await mockS3(THREE);
    const args = ["ingest", "m.json", `${s3.url}/in/`, "-o", `${s3.url}/d/`, "--quiet"];
    expect(await xmlxBeside(args, { files: { "m.json": NESTED } })).toEqual({ exit: 0, stdout: "", stderr: "" });
  });

  test("sends the MD5 of each body, as Object Lock demands", async () => {
    const s3 = await mockS3({}, ({ action, headers, body }) => {
      const isUnchecked = /^(put|part)$/.test(action) && headers["content-md5"] !== md5(body, "base64");
      return (isUnchecked || "x-amz-checksum-crc32" in headers) && refusal(400, "InvalidRequest");
    });
    await write(`${s3.url}/d/`);
    expect(s3.texts()).toEqual({ "d/items.csv": "n\n1\n", "d/_SUCCESS": "" });
  });

  test("sends a CRC32 instead if AWS_REQUEST_CHECKSUM_CALCULATION asks", async () => {
    const s3 = await mockS3({}, ({ action, headers }) => {
      return action === "part" && { headers: { etag: "e", "x-amz-checksum-crc32": headers["x-amz-checksum-crc32"] } };
    });
    vi.stubEnv("AWS_REQUEST_CHECKSUM_CALCULATION", "when_supported");
    await write(`${s3.url}/o.csv`);
    const [create, part, complete] = s3.requests;
    expect([create.headers["x-amz-checksum-algorithm"], part.headers["content-md5"]]).toEqual(["CRC32", undefined]);
    expect(String(complete.body)).toContain(`<ChecksumCRC32>${part.headers["x-amz-checksum-crc32"]}<`);
  });

  test("gives R2 parts of one size", async () => {
    const s3 = await mockS3({}, (_, usual) => {
      const answer = usual();
      return { ...answer, headers: { ...answer.headers, server: "cloudflare" } };
    });
    const upload = new Upload({ bucket: s3.name, key: "o" });
    for (let count = 0; count < 33; count++) await upload.write(Buffer.alloc(1 << 20));
    await upload.seal();
    expect([...s3.uploads.values()][0].parts.map(({ length }) => length >> 20)).toEqual([32, 1]);
  });

  test.each([
    [true, 335, 335],
    [false, 41, 964],
  ])("with equal parts %s, they have one size for %i GB, and hold %i GB", (needsEqualParts, even, all) => {
    const sizes = Array.from({ length: MOST_PARTS }, (_, index) => partSize(index, needsEqualParts));
    const gigabytes = (some) => Math.floor(some.reduce((sum, size) => sum + size) / 1e9);
    expect([gigabytes(sizes.filter((size) => size === sizes[0])), gigabytes(sizes)]).toEqual([even, all]);
  });

  test("succeeds if only the answer to Complete is lost", async () => {
    const s3 = await mockS3(EARLIER, ({ action, query }, usual) => {
      return action === "complete" && s3.uploads.has(query.uploadId) && usual() && "drop";
    });
    await write(`${s3.url}/d/`);
    expect(s3.texts()).toEqual({ ...EARLIER, "d/items.csv": "n\n1\n" });
  });

  test.each([
    [true, /NoSuchUpload$/],
    [false, /may have been written/],
  ])("takes no earlier object for a vanished upload (HEAD allowed: %s)", async (mayRead, words) => {
    const s3 = await mockS3(EARLIER, ({ action }) => {
      if (action === "complete") s3.uploads.clear();
      return action === "head" && !mayRead && refusal(403, "");
    });
    await expect(write(`${s3.url}/d/items.csv`)).rejects.toThrow(words);
  });

  test("gives each object the Content-Type of its name", async () => {
    const s3 = await mockS3();
    for (const name of ["o.csv", "o.CSV.gz", "o.dat"]) await write(`${s3.url}/${name}`);
    const types = ["text/csv; charset=utf-8", "application/gzip", "application/octet-stream"];
    expect([...s3.objects.values()].map(({ type }) => type)).toEqual(types);
  });
});

test("a reject file in a bucket is added to under newFiles", async () => {
  const s3 = await mockS3({});
  const mapping = { ...ITEMS, columns: { n: { path: "@n", type: "int" } } };
  const rejects = `${s3.url}/bad.xml`;
  const options = { out: join(folderWith(), "o.db"), ifExists: "append", newFiles: true, rejects };
  for (const n of ["x", 1, "y"]) await ingest(mapping, Buffer.from(item(n)), options);
  expect(await read(rejects)).toBe("x,y");
});

describe("an edit", () => {
  const SET = "set //i/@n := 9";

  test("writes an object, packed by its name, or one for each input in a folder", async () => {
    const { url, objects, texts } = await mockS3(THREE);
    await edit(SET, new URL(`${url}/in/`), { out: `${url}/out/` });
    expect(texts()).toMatchObject({ ...THREE, "out/1.xml": item(9), "out/2.xml": item(9), "out/3.xml": item(9) });
    const { exit } = await xmlxBeside(["edit", SET, `${url}/in/1.xml`, "--out", `${url}/one.xml.gz`]);
    expect([exit, String(gunzipSync(objects.get("one.xml.gz").body))]).toEqual([0, item(9)]);
  });

  test.each([
    ["matches nothing", "delete //j", "in/1.xml", "one.xml", /matches nothing/],
    ["meets a bad last file", SET, "in/", "out/", /4\.xml:1:/],
    ["would overwrite its input", SET, "in/1.xml", "in/1.xml", /is an input/],
    ["would overwrite its folder", SET, "in/", "in/", /input/],
  ])("that %s leaves the bucket as it was", async (_, statement, input, out, message) => {
    const before = { ...THREE, ...(input === "in/" && out === "out/" && { "in/4.xml": "<r>" }), "one.xml": "old" };
    const { url, uploads, texts } = await mockS3(before);
    await expect(edit(statement, new URL(`${url}/${input}`), { out: `${url}/${out}` })).rejects.toThrow(message);
    expect([texts(), uploads.size]).toEqual([before, 0]);
  });
});
