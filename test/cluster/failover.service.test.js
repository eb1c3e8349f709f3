import { once } from "node:events";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterEach, beforeEach, expect, test } from "vitest";
import { folderWith } from "../support/cli.js";
import { freePort } from "../support/loopback.js";
import { startRedis } from "../support/redis.js";
import { finish, killAll, ORDERS, orders, start, startWorker, textOf, until } from "./cluster.js";

let [first, second, primary, endpoint, url, folder, port] = [];

beforeEach(async () => {
  port = await freePort();
  [first, second] = [await startRedis(), await startRedis({ port })];
  folder = folderWith({ "orders.json": ORDERS, "in.xml": orders(600) });
  primary = first;
  // Like the name of a managed Redis: it leads new connections to the primary, and leaves old ones as they are.
  endpoint = createServer((client) => {
    const server = connect(primary.socket).on("error", () => client.destroy());
    client.on("error", () => server.destroy());
    client.pipe(server).pipe(client);
  }).listen(0, "127.0.0.1");
  await once(endpoint, "listening");
  url = `redis://127.0.0.1:${endpoint.address().port}`;
});
afterEach(async () => {
  await killAll();
  endpoint.close();
  await Promise.all([first.stop(), second.stop()]);
});

const command = () => ["ingest", "orders.json", join(folder, "in.xml"), "--out", "out/", "--queue", url];
const demote = () => first.ask((client) => client.replicaof("127.0.0.1", port));
const rowCount = () => textOf(join(folder, "out/orders")).split("\n").length - 1;

test("a worker follows a failover, though the address lags behind", async () => {
  const worker = await startWorker(url, folder);
  await first.ask((client) => until(async () => /blocked_clients:1/.test(await client.info("clients"))));
  await demote();
  await sleep(500);
  primary = second;
  expect(await finish(command(), folder, { patience: 15_000 })).toMatchObject({ exit: 0 });
  expect(rowCount()).toBe(600);
  expect(worker.stderr.match(/^(lost|connected)/gm)).toEqual(["lost", "connected"]);
});

test("a run follows a failover", async () => {
  const run = start(command(), folder);
  await first.ask((client) => until(() => client.llen("bull:xmlx:wait")));
  primary = second;
  await demote();
  await startWorker(url, folder);
  expect(await run.ended, run.stderr).toBe(0);
  expect(rowCount()).toBe(600);
});

test("a replica is refused at the start", async () => {
  await demote();
  for (const args of [command(), ["worker", "--queue", url]]) {
    expect(await finish(args, folder)).toEqual({ exit: 1, stderr: expect.stringContaining("read-only replica") });
  }
});
