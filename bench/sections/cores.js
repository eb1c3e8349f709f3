import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startRedis } from "../../test/support/redis.js";
import { DATA } from "../corpus/cache.js";
import { GB, ingestCommand, MB, probed, program, remove, scratchPath, xmlx } from "../harness/commands.js";
import { missingProgram, products } from "../harness/entrants.js";
import { percent, size, times, whole } from "../harness/figures.js";
import { start } from "../harness/process.js";
import { median } from "../harness/race.js";
import { allRan, MORE_RUNS, pairedRatio, speedRatio } from "../harness/section.js";

const WORKER_START_MS = 1000;

/** Each of these gives rows of the section's table. */
async function serialShare(section) {
  // With seven workers, the main thread leaves all units to them.
  const jobs = "8";
  const ingest = (name, bytes, command) => ({ name, input: products(bytes), command });
  const many = (file) => probed(ingestCommand("products", "--jobs", jobs)(file));
  const one = ingestCommand("products", "--jobs", "1");
  const results = await section.race({
    manySmall: ingest(`--jobs ${jobs}`, 100 * MB, many),
    manyLarge: ingest(`--jobs ${jobs}`, GB, many),
    oneSmall: ingest("--jobs 1", 100 * MB, one),
    oneLarge: ingest("--jobs 1", GB, one),
  });
  if (!allRan(...Object.values(results))) return [];
  // The difference between two sizes is what each further byte costs, without start-up.
  const growth = (figure, small, large) => median(large.each(figure)) - median(small.each(figure));
  const { manySmall, manyLarge, oneSmall, oneLarge } = results;
  const share = growth("mainCpu", manySmall, manyLarge) / growth("cpu", oneSmall, oneLarge);
  section.atLeast("cores worth having", 1 / share, 30, whole);
  const sizes = `${size(manySmall.bytes)} to ${size(manyLarge.bytes)}`;
  return [
    ["serial share of the CPU time of `ingest`", sizes, percent(share)],
    ["the most cores worth having", sizes, whole(1 / share)],
  ];
}

/** Threads cost their start, which a small file does not repay. */
async function smallFiles(section) {
  const rows = [];
  for (const bytes of [MB, 10 * MB, 30 * MB, 100 * MB]) {
    const ingest = (name, ...flags) => ({ name, input: products(bytes), command: ingestCommand("products", ...flags) });
    const entrants = { many: ingest("the default"), one: ingest("--jobs 1", "--jobs", "1") };
    const { many, one } = await section.race(entrants, section.runs * MORE_RUNS);
    if (!allRan(many, one)) continue;
    const measure = "speed of the default, against `--jobs 1`";
    section.atLeast(`${measure}, ${size(many.bytes)}`, speedRatio(many, one), 0.97);
    rows.push([measure, size(many.bytes), times(speedRatio(many, one))]);
  }
  return rows;
}

async function segments(section) {
  const rows = [];
  for (const bytes of [30 * MB, 300 * MB]) {
    const reader = (name, mode) => ({
      name,
      input: products(bytes),
      command: (file) => program("records", mode, "products", file),
      agrees: "totals",
    });
    const { cut, plain } = await section.race({
      cut: reader("by segments", "segments"),
      plain: reader("one pass", "xmlx"),
    });
    if (!allRan(cut, plain)) continue;
    const measure = "CPU time of `chunkAll` and `records` by segment, against one pass";
    rows.push([measure, size(cut.bytes), times(pairedRatio("cpu", cut, plain))]);
  }
  return rows;
}

function rowsIn(folder) {
  const parts = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".ndjson"));
  return parts
    .sort()
    .map((name) => readFileSync(join(folder, name), "utf8"))
    .join("");
}

async function raceQueue(section, url) {
  const out = scratchPath("dataset/");
  const toFolder = (...options) => ingestCommand("products", "--out", out, "--to", "ndjson", ...options);
  const shared = { input: products(GB), reset: () => remove(out), agrees: "rows", answer: () => rowsIn(out) };
  const { local, queued } = await section.race({
    local: { name: "--jobs 2", command: toFolder("--jobs", "2"), ...shared },
    queued: { name: "--queue", command: (file) => probed(toFolder("--queue", url)(file)), ...shared },
  });
  remove(out);
  if (!allRan(local, queued)) return [];
  const share = median(queued.each("bytesRead")) / queued.bytes;
  section.atMost("bytes that the coordinator reads, against the file's size", share, 0.05, percent);
  section.atLeast("two queue workers, against `--jobs 2`", speedRatio(queued, local), 0.85);
  return [
    [
      "speed of two queue workers of one thread, against `--jobs 2`",
      size(queued.bytes),
      times(speedRatio(queued, local)),
    ],
    ["all that the coordinator reads, against the file's size", size(queued.bytes), percent(share)],
  ];
}

async function cluster(section) {
  const missing = missingProgram("redis-server");
  if (missing) {
    section.skip("the queue", missing);
    return [];
  }
  const redis = await startRedis();
  process.on("exit", redis.kill);
  const workers = [1, 2].map(() => start(xmlx("worker", "--queue", redis.url, "--jobs", "1", "--dir", DATA)));
  try {
    const failure = await Promise.race([sleep(WORKER_START_MS), ...workers.map(({ ended }) => ended)]);
    if (failure) throw new Error(`xmlx worker ${failure}`);
    return await raceQueue(section, redis.url);
  } finally {
    for (const worker of workers) worker.stop();
    await redis.stop();
  }
}

export async function run(section) {
  const rows = [];
  for (const part of [serialShare, smallFiles, segments, cluster]) rows.push(...(await part(section)));
  section.table(["measure", "XML", "measured"], rows, 1);
}
