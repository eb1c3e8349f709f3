import {
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { constants } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { readReceipt } from "../../src/cluster/folder.ts";
import { SCHEMA } from "../../src/cluster/job.ts";
import { runJob } from "../../src/cluster/run-job.ts";
import { planRun } from "../../src/cluster/run-plan.ts";
import { sharedFile } from "../../src/cluster/shared-file.ts";
import { RangeReader } from "../../src/core/base/source/byte-source.ts";
import { Tally } from "../../src/core/engine/drive/tally.ts";
import { loadMapping } from "../../src/core/ingest/mapping/load.ts";
import { loadSchemaFiles } from "../../src/core/xsd/files.ts";
import { unreadable } from "../../src/node/unreadable.ts";
import { schemaStore } from "../../src/node/xsd/store.ts";
import { nodeHost } from "../../src/run/pool/node-host.ts";
import { schema, sequence } from "../core/xsd/support.js";
import { folderWith } from "../support/cli.js";

const MAPPING = { rows: "r", columns: { v: "." } };
const XML = "<a><r>1</r></a>";

/** A worker whose --dir is `shared`, beside a folder `shared-not` that it must leave alone. */
async function setUp() {
  const files = { "shared/in.xml": XML, "shared-not/in.xml": XML, "shared-not/map.json": MAPPING };
  const folder = realpathSync(folderWith(files));
  const at = (path) => join(folder, path);
  for (const name of ["shared", "shared-not"]) mkdirSync(at(`${name}/.xmlx-run-0`));
  symlinkSync(at("shared-not/in.xml"), at("shared/link.xml"));
  symlinkSync(at("shared-not/.xmlx-run-0"), at("shared/.xmlx-run-1"));
  const options = { queue: "unix:///unused", out: "out/", unread: "overlook" };
  const plan = await planRun(await loadMapping(nodeHost, MAPPING), [at("shared/in.xml")], options);
  const job = { ...plan.recipe, files: plan.bundles[0], stage: at("shared/.xmlx-run-0"), part: "0" };
  const signal = new AbortController().signal;
  const run = (changes) => runJob({ ...job, ...changes }, { root: at("shared"), tally: new Tally(), signal });
  return { at, job, run, listing: () => readdirSync(folder, { recursive: true }).sort() };
}

test("a job that is done twice leaves one part, which counts only while it is whole", async () => {
  const { job, run } = await setUp();
  await Promise.all([run(), run()]);
  const part = join(job.stage, "0");
  expect(readdirSync(job.stage)).toEqual(["0"]);
  expect(readFileSync(join(part, "r.ndjson"), "utf8")).toBe('{"v":"1"}\n');
  expect(readReceipt(part)).toMatchObject({ files: 1, bytes: XML.length });
  truncateSync(join(part, "r.ndjson"));
  expect(readReceipt(part)).toBeUndefined();
});

test("a failure to read the input fails the job, so that it is tried again, and is no result", async () => {
  const { job, run } = await setUp();
  const failure = Object.assign(new Error("EIO"), { code: "EIO", errno: -constants.errno.EIO, syscall: "read" });
  const read = vi.spyOn(RangeReader.prototype, "read").mockImplementation(() => {
    throw unreadable(failure, "in.xml");
  });
  onTestFinished(() => read.mockRestore());
  await expect(run()).rejects.toMatchObject({ code: "unreadable-file" });
  expect(readdirSync(job.stage)).toEqual([]);
});

const withPath = (at, path) => ({ ...sharedFile(at("shared-not/in.xml")), path });

test.each([
  ["another version", () => ({ version: "0.0.1" }), /started with 0\.0\.1/],
  ["an input outside", (at) => ({ files: [withPath(at, at("shared-not/in.xml"))] }), /below its --dir/],
  [
    "an input behind ..",
    (at) => ({ files: [withPath(at, `${at("shared")}/../shared-not/in.xml`)] }),
    /below its --dir/,
  ],
  ["an input behind a link", (at) => ({ files: [withPath(at, at("shared/link.xml"))] }), /below its --dir/],
  ["a DTD behind a link", (at) => ({ dtd: withPath(at, at("shared/link.xml")) }), /below its --dir/],
  ["an output behind a link", (at) => ({ stage: at("shared/.xmlx-run-1") }), /below its --dir/],
  ["an output that is no stage", (at) => ({ stage: at("shared") }), /not one of a run/],
  ["a part that is a path", () => ({ part: "../../shared-not/0" }), /not one of a run/],
  [
    "a mapping that is a path",
    (at, { mapping }) => ({ mapping: { ...mapping, json: JSON.stringify(at("shared-not/map.json")) } }),
    /where the mapping needs a table/,
  ],
  [
    "a table that is a path",
    (_, { mapping }) => ({ mapping: { ...mapping, json: JSON.stringify({ ...MAPPING, name: "../../r" }) } }),
    /cannot be the name of a file/,
  ],
  ["a file of another size", (_, { files }) => ({ files: [{ ...files[0], size: 3 }] }), /has 15 bytes, not 3/],
])("a worker refuses %s, and writes nothing", async (_, changesOf, words) => {
  const { at, job, run, listing } = await setUp();
  const before = listing();
  await expect(run(changesOf(at, job))).rejects.toThrow(words);
  expect(listing()).toEqual(before);
});

test("a worker refuses a file that was modified since the run started", async () => {
  const { job, run } = await setUp();
  utimesSync(job.files[0].path, 1, 1);
  await expect(run()).rejects.toThrow(/modified at another time/);
});

test("a DTD among the reading options is not opened", async () => {
  const { at, job, run } = await setUp();
  await run({ reading: { ...job.reading, dtd: at("shared-not/map.json") } });
  expect(readReceipt(join(job.stage, "0")).failure).toBeUndefined();
});

test("a worker validates by the schema in the stage, and opens none of its files", async () => {
  const { at, job, run } = await setUp();
  const root = sequence('<xs:element name="r" type="xs:date"/>');
  writeFileSync(at("shared/a.xsd"), schema('<xs:include schemaLocation="b.xsd"/>'));
  writeFileSync(at("shared/b.xsd"), schema(`<xs:element name="a">${root}</xs:element>`));
  writeFileSync(join(job.stage, SCHEMA), JSON.stringify(loadSchemaFiles(schemaStore(at("shared/a.xsd")))));
  for (const name of ["a", "b"]) rmSync(at(`shared/${name}.xsd`));
  await run({ xsd: "digest" });
  expect(readReceipt(join(job.stage, "0")).failure).toMatchObject({ code: "invalid" });
});
