// Damages the fixtures at random, and checks that any bytes give a result or an XmlError: never a trap, a hang, or a
// result that depends on the buffers or the number of jobs.
// usage: npm run fuzz -- [--runs N] [--seed N]
import assert from "node:assert/strict";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { gzipSync } from "node:zlib";

const PATIENCE_MS = 60_000;
/** Starting a thread takes as long as many cases do. */
const THREADS_EVERY = 25;
const SPLINTERS = [
  ..."<>&\"'=/![]?-;#: \r\n\0é😀",
  ...[
    "</",
    "/>",
    "<!--",
    "-->",
    "<![CDATA[",
    "]]>",
    "<?",
    "?>",
    "&amp;",
    "&#x0;",
    "&#38;",
    "&firm;",
    "&nbsp;",
    "\ufeff",
  ],
  ...['<?xml version="1.0" encoding="latin1"?>', ' xmlns="u"', ' xmlns:g=""', " a=b", "<x>", "</x>", "<x/>"],
  '<!DOCTYPE a [<!ENTITY firm "<b>x</b>"><!ATTLIST x k CDATA "d">]>',
].map((text) => Buffer.from(text));

function randomNumbers(seed) {
  let state = Math.imul(seed, 0x9e3779b1) || 1;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % bound;
  };
}

function damage(bytes, below) {
  const at = below(bytes.length + 1);
  const [head, tail] = [bytes.subarray(0, at), bytes.subarray(at)];
  const tag = Math.max(0, bytes.indexOf("<", below(bytes.length + 1)));
  const splinter = () => [head, SPLINTERS[below(SPLINTERS.length)], tail];
  const ways = [
    splinter,
    splinter,
    splinter,
    () => [bytes.subarray(0, tag), SPLINTERS[below(SPLINTERS.length)], bytes.subarray(tag)],
    () => [head, tail.subarray(1 + below(12))],
    () => [head, Buffer.of(below(256)), tail.subarray(1)],
    () => [head, bytes.subarray(tag, tag + below(80)), tail],
    () => [below(2) ? head : bytes, bytes],
    () => [head],
  ];
  return Buffer.concat(ways[below(ways.length)]());
}

function caseOf(seed, examples) {
  const below = randomNumbers(seed);
  const { folder, xml } = examples[below(examples.length)];
  let bytes = xml;
  for (let left = 1 + below(3); left > 0; left--) bytes = damage(bytes, below);
  if (below(15) === 0) bytes = Buffer.from(`\ufeff${bytes}`, "utf16le");
  if (below(15) === 0) bytes = below(2) ? gzipSync(bytes) : damage(gzipSync(bytes), below);
  const sizes = { readSize: 1 + below(90), unitSize: 1 + below(60), contextFactor: 0 };
  return { mapping: join(folder, "mapping.yaml"), bytes, sizes, lenient: below(3) === 0, setsAside: below(3) === 0 };
}

async function fuzz({ seed: first, runs, scratch }) {
  const xmlx = await import("../../dist/index.js");
  const { tuning } = await import("../../dist/core/base/source/tuning.js");
  const usual = { ...tuning };
  const examples = readdirSync("fixtures")
    .map((name) => join("fixtures", name))
    .filter((folder) => existsSync(join(folder, "mapping.yaml")))
    .map((folder) => ({ folder, xml: readFileSync(join(folder, "input.xml")) }));
  const outcome = async (work) => {
    try {
      return { value: await work() };
    } catch (error) {
      if (!(error instanceof xmlx.XmlError)) throw error;
      return { error: error.message };
    }
  };
  const all = async (items) => {
    const list = [];
    for await (const item of items) list.push(item);
    return list;
  };
  const readAll = async ({ mapping, bytes, lenient, setsAside }, jobs) => {
    const [out, rejects] = [join(scratch, "out/"), setsAside ? join(scratch, "rejects.xml") : undefined];
    const ingest = async () => {
      rmSync(out, { recursive: true, force: true });
      const { records, repairs } = await xmlx.ingest(mapping, bytes, { out, rejects, lenient, jobs });
      assert.equal(records.read, records.written + records.filtered + records.rejected);
      const files = [...readdirSync(out).map((name) => join(out, name)), ...(records.rejected > 0 ? [rejects] : [])];
      return [records, repairs, files.map((file) => readFileSync(file, "latin1"))];
    };
    return {
      ingest: await outcome(ingest),
      records: await outcome(() => all(xmlx.records(bytes, "/*/*", { lenient, jobs }))),
    };
  };

  for (let seed = first; seed < first + runs; seed++) {
    const given = caseOf(seed, examples);
    const { bytes, lenient, sizes } = given;
    parentPort.postMessage({ seed, bytes });
    Object.assign(tuning, usual);
    const parsed = await outcome(() => xmlx.parse(bytes, { lenient }));
    await outcome(() => xmlx.chunkAll(bytes, "/*/*", 2, { lenient }));
    const whole = await readAll(given, 1);
    if (parsed.value && !lenient) assert.equal(whole.records.value?.length, parsed.value.nodes.length);
    Object.assign(tuning, sizes);
    const cut = await readAll(given, 1);
    // Of several faults, buffers may decide which is met first, but never whether one is.
    for (const name of ["ingest", "records"])
      assert.deepEqual(cut[name].value, whole[name].value, `${name}: ${cut[name].error ?? whole[name].error}`);
    if (seed % THREADS_EVERY !== 0) continue;
    tuning.threadsFrom = 0;
    assert.deepEqual(await readAll(given, 2), cut);
  }
}

/** The cases run in a thread, so that one that hangs can be named. */
function supervise() {
  const { values } = parseArgs({
    options: { runs: { type: "string", default: "5000" }, seed: { type: "string", default: "1" } },
  });
  const scratch = mkdtempSync(join(tmpdir(), "xmlx-fuzz-"));
  const worker = new Worker(new URL(import.meta.url), {
    workerData: { seed: Number(values.seed), runs: Number(values.runs), scratch },
  });
  let current = { seed: "none", bytes: "" };
  const fail = (reason) => {
    writeFileSync(join(scratch, "case.xml"), current.bytes);
    console.error(`seed ${current.seed} failed; its input is ${join(scratch, "case.xml")}\n${reason}`);
    process.exit(1);
  };
  const watchdog = setTimeout(fail, PATIENCE_MS, "it hangs");
  worker.on("message", (next) => {
    current = next;
    watchdog.refresh();
  });
  worker.on("error", (error) => setImmediate(fail, error.stack));
  worker.on("exit", (code) => {
    clearTimeout(watchdog);
    if (code !== 0) return;
    rmSync(scratch, { recursive: true });
    console.log(`${values.runs} damaged inputs, no fault`);
  });
}

if (isMainThread) supervise();
else await fuzz(workerData);
