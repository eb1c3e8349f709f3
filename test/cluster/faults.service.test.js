import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterEach, beforeEach, expect, onTestFinished, test } from "vitest";
import { ingest } from "../../src/index.ts";
import { folderWith } from "../support/cli.js";
import { startRedis } from "../support/redis.js";
import { finish, killAll, ORDERS, orders, partsOf, staged, start, startWorker, textOf, until } from "./cluster.js";

const INPUT = orders(12_000);
const RANGES = { rangeSize: 200_000 };

let redis;
let folder;
let out;

beforeEach(async () => {
  redis = await startRedis();
  folder = folderWith({ "orders.json": ORDERS, "in.xml": INPUT });
  out = join(folder, "out");
});
afterEach(async () => {
  await killAll();
  await redis.stop();
});

const command = (url = redis.url) => ["ingest", "orders.json", join(folder, "in.xml"), "--out", "out/", "--queue", url];
const coordinate = (settings) => start(command(), folder, { ...RANGES, ...settings });
const keys = () => redis.ask((client) => client.keys("*"));
const jobsWait = () => redis.ask((client) => until(() => client.llen("bull:xmlx:wait")));
const finishedParts = () => staged(out).filter((name) => /^\d/.test(name));
const isBusy = () => staged(out).some((name) => name.startsWith("attempt"));

/** Stops the only worker in the middle of a job, after it has finished `parts` others. */
async function freezeInJob(worker, parts = 1) {
  const isInJob = () => isBusy() && finishedParts().length >= parts;
  for (;;) {
    await until(isInJob);
    worker.signal("SIGSTOP");
    await sleep(50);
    if (isInJob()) return worker.jobs("started").at(-1);
    worker.signal("SIGCONT");
  }
}

async function expectWhole(run) {
  expect(await run.ended, run.stderr).toBe(0);
  await ingest(ORDERS, join(folder, "in.xml"), { out: join(folder, "local/") });
  for (const table of ["orders", "lines"]) {
    expect(textOf(join(out, table)) === readFileSync(join(folder, `local/${table}.ndjson`), "utf8")).toBe(true);
  }
  expect(partsOf(out)).toEqual(["_SUCCESS", "lines", "orders"]);
  expect(await keys()).toEqual([]);
}

test("a killed worker's job is done again", async () => {
  const [run, victim] = [coordinate(), await startWorker(redis.url, folder)];
  const job = await freezeInJob(victim);
  victim.signal("SIGKILL");
  const survivor = await startWorker(redis.url, folder);
  await expectWhole(run);
  expect(victim.jobs("finished")).not.toContain(job);
  expect(survivor.jobs("finished")).toContain(job);
});

test("a worker that wakes after its job went to another doubles no row", async () => {
  const [run, sleeper] = [coordinate(), await startWorker(redis.url, folder)];
  const job = await freezeInJob(sleeper);
  const other = await startWorker(redis.url, folder);
  await until(() => other.jobs("started").includes(job));
  sleeper.signal("SIGCONT");
  await expectWhole(run);
});

test("SIGTERM lets a worker finish its job, and a killed coordinator's command resumes", async () => {
  // Few jobs are queued ahead, so that the second coordinator finds some done, some waiting and some never queued.
  const [first, worker] = [coordinate({ mostQueued: 3 }), await startWorker(redis.url, folder)];
  const job = await freezeInJob(worker, 2);
  first.signal("SIGKILL");
  worker.signal("SIGTERM");
  worker.signal("SIGCONT");
  expect(await worker.ended).toBe(0);
  expect(worker.jobs("finished")).toContain(job);
  expect(worker.jobs("finished")).toEqual(worker.jobs("started"));
  expect(existsSync(join(out, "_SUCCESS"))).toBe(false);

  const [second, next] = [coordinate(), await startWorker(redis.url, folder)];
  await expectWhole(second);
  expect(second.stderr).toMatch(/^resuming/m);
  const done = [...worker.jobs("finished"), ...next.jobs("finished")];
  expect([done.length, new Set(done).size]).toEqual(Array(2).fill(partsOf(join(out, "orders")).length));
});

test("Ctrl-C takes the jobs back, and parts of an input that has changed since are not used", async () => {
  const [first, worker] = [coordinate(), await startWorker(redis.url, folder)];
  await freezeInJob(worker);
  first.signal("SIGINT");
  expect(await first.ended).toBe("SIGINT");
  expect(await keys()).toEqual([]);
  expect(finishedParts()).not.toEqual([]);
  worker.signal("SIGCONT");
  writeFileSync(join(folder, "in.xml"), INPUT.replace("<total>500.50", "<total>999.99"));
  await expectWhole(coordinate());
});

test("a job keeps its lock while one record takes longer than the lock lasts", async () => {
  writeFileSync(join(folder, "in.xml"), `<a><r>${"<b/>".repeat(400)}</r></a>`);
  const later = "following-sibling::b";
  const endless = `count(b[count(${later}[count(${later}[count(${later}[string() = '']) > 0]) > 0]) > 0])`;
  writeFileSync(join(folder, "orders.json"), JSON.stringify({ rows: "r", columns: { endless } }));
  const [, worker] = [coordinate(), await startWorker(redis.url, folder, 2)];
  await until(() => worker.jobs("started").length > 0);
  await sleep(2500);
  expect([worker.jobs("started").length, worker.jobs("finished").length]).toEqual([1, 0]);
});

test("a job that fails on the disk is tried three times", async () => {
  writeFileSync(join(folder, "in.xml"), orders(2));
  const run = coordinate();
  await jobsWait();
  writeFileSync(join(out, partsOf(out)[0], "0"), "in the way of the part");
  const worker = await startWorker(redis.url, folder);
  expect(await run.ended).toBe(1);
  expect(run.stderr).toMatch(/the worker on .* failed: cannot write .*out: not a directory/);
  expect([worker.jobs("failed").length, await keys()]).toEqual([3, []]);
});

test("a run outlasts a Redis that restarts empty", async () => {
  const [run, worker] = [coordinate(), await startWorker(redis.url, folder)];
  await freezeInJob(worker);
  await redis.restart();
  worker.signal("SIGCONT");
  await expectWhole(run);
  expect(worker.stderr).toMatch(/^lost Redis.*^connected/ms);
});

test("a Redis that stays away ends the run", async () => {
  const run = coordinate({ patience: 2000 });
  await jobsWait();
  await redis.kill();
  expect(await run.ended).toBe(1);
  expect(run.stderr).toMatch(/Redis at unix:.* has not answered for 2 s/);
});

test("jobs that wait are not taken for lost, and queued again", async () => {
  coordinate();
  await redis.ask((client) => until(async () => (await client.llen("bull:xmlx:wait")) > 5));
  await sleep(500);
  // BullMQ draws a number for every job that it is handed, a duplicate too.
  const [[, drawn], [, waiting]] = await redis.ask((client) =>
    client.multi().get("bull:xmlx:id").llen("bull:xmlx:wait").exec(),
  );
  expect(Number(drawn)).toBe(waiting);
});

test("no worker is a message, and then a failure that leaves nothing", async () => {
  const run = coordinate({ patience: 500 });
  expect(await run.ended).toBe(1);
  expect(run.stderr).toMatch(
    /^waiting up to 0.5 s for a worker.*^xmlx: no worker .*^hint: start xmlx worker --queue/ms,
  );
  expect([existsSync(out), await keys()]).toEqual([false, []]);
});

test("a second run on a folder is refused, and so is a job whose file has changed", async () => {
  const run = coordinate();
  await jobsWait();
  expect(await finish(command(), folder)).toMatchObject({
    exit: 1,
    stderr: expect.stringContaining("another run is writing out/"),
  });
  writeFileSync(join(folder, "in.xml"), INPUT.replace('id="1"', 'id="7"'));
  await startWorker(redis.url, folder);
  expect(await run.ended).toBe(1);
  expect(run.stderr).toMatch(/in\.xml is not the file that the run started with: it has other bytes/);
  expect(await keys()).toEqual([]);
});

test("a Redis user without INFO is refused at the start", async () => {
  await redis.ask((client) => client.acl("SETUSER", "default", "-info"));
  for (const args of [command(), ["worker", "--queue", redis.url]]) {
    expect(await finish(args, folder)).toEqual({ exit: 1, stderr: expect.stringMatching(/cannot connect.*NOPERM/) });
  }
});

test("a worker that Redis refuses says so once, asks slowly, and serves when it may", async () => {
  await redis.ask((client) => client.acl("SETUSER", "default", "-@scripting"));
  const began = performance.now();
  const worker = await startWorker(redis.url, folder);
  await until(() => worker.stderr.includes("NOPERM"));
  await sleep(500);
  const refusals = /errorstat_NOPERM:count=(\d+)/.exec(await redis.ask((client) => client.info("errorstats")));
  expect(Number(refusals[1])).toBeLessThan((performance.now() - began) / 10);
  expect(worker.jobs("warning:").length).toBe(new Set(worker.jobs("warning:")).size);
  await redis.ask((client) => client.acl("SETUSER", "default", "+@all"));
  await expectWhole(coordinate());
});

test("the rights that the manual names are enough", async () => {
  const rights = ["resetkeys", "~bull:xmlx:*", "resetchannels", "&xmlx:*", "-@dangerous", "+info", "+keys"];
  await redis.ask((client) => client.acl("SETUSER", "default", ...rights));
  await startWorker(redis.url, folder);
  await expectWhole(coordinate());
});

test("a job that loses four workers fails the run", async () => {
  writeFileSync(join(folder, "in.xml"), orders(60_000));
  const run = coordinate({ rangeSize: 1 << 30, lock: 500 });
  for (let lost = 0; lost < 4; lost++) {
    const victim = await startWorker(redis.url, folder);
    await until(() => victim.jobs("started").length > 0);
    victim.signal("SIGKILL");
  }
  await startWorker(redis.url, folder);
  expect(await run.ended).toBe(1);
  expect(run.stderr).toContain("a job was given up");
  expect(await keys()).toEqual([]);
});

test("no Redis and a wrong password are messages without the password", async () => {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  const guarded = await startRedis({ port, password: "right/secret" });
  onTestFinished(() => guarded.stop());
  const url = (password) => `redis://:${password}@127.0.0.1:${port}/2`;
  const failures = async (password, cause) => {
    const runs = [command(url(password)), ["worker", "--queue", url(password)]].map((args) => finish(args, folder));
    for (const { exit, stderr } of await Promise.all(runs)) {
      expect(stderr).toContain(`cannot connect to Redis at redis://127.0.0.1:${port}/2: ${cause}`);
      expect(stderr).not.toContain("secret");
      expect(exit).toBe(1);
    }
  };
  await failures("wrong-secret", "WRONGPASS");
  const right = url("right%2Fsecret");
  const [run, worker] = [start(command(right), folder, RANGES), await startWorker(right, folder)];
  await expectWhole(run);
  expect(run.stderr + worker.stderr).not.toContain("secret");
  await guarded.kill();
  await failures("right%2Fsecret", "nothing listens there");
  worker.signal("SIGTERM");
  expect(await worker.ended).toBe(0);
});
