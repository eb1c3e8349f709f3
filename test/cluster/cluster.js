import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { BIN } from "../support/cli.js";

const PRELOAD = new URL("small-settings.js", import.meta.url).href;
const SMALL = { rangeSize: 20_000, lock: 1500, patrol: 100, progress: 50, backoff: 20, patience: 40_000, grace: 200 };
const running = new Set();

export async function until(condition) {
  const deadline = Date.now() + 40_000;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`waited in vain for ${condition}`);
    await sleep(2);
  }
}

/** Starts the built command. `ended` gives its exit code, or the signal that ended it. */
export function start(args, folder, settings) {
  const child = spawn(process.execPath, ["--import", PRELOAD, BIN, ...args], {
    cwd: folder,
    env: { ...process.env, TEST_SETTINGS: JSON.stringify({ ...SMALL, ...settings }) },
    stdio: ["ignore", "ignore", "pipe"],
  });
  const run = {
    stderr: "",
    signal: (name) => child.kill(name),
    ended: once(child, "close").then(([code, signal]) => {
      running.delete(run);
      return code ?? signal;
    }),
    /** The jobs of which a worker has said a word, such as `started`. */
    jobs: (word) => [...run.stderr.matchAll(new RegExp(`^${word} (.*)`, "gm"))].map(([, title]) => title),
  };
  child.stderr.on("data", (piece) => {
    run.stderr += piece;
  });
  running.add(run);
  return run;
}

export async function finish(args, folder, settings) {
  const run = start(args, folder, settings);
  return { exit: await run.ended, stderr: run.stderr };
}

export async function startWorker(url, dir, jobs = 1) {
  const worker = start(["worker", "--queue", url, "--dir", dir, "--jobs", `${jobs}`], "/");
  await until(() => worker.stderr !== "");
  expect(worker.stderr).toMatch(/^serving/);
  return worker;
}

/** Kills all that `start` has started. */
export async function killAll() {
  for (const run of running) run.signal("SIGKILL");
  await Promise.all([...running].map(({ ended }) => ended));
}

export const partsOf = (folder) => readdirSync(folder).sort();
export const textOf = (folder) =>
  partsOf(folder)
    .map((name) => readFileSync(join(folder, name), "utf8"))
    .join("");

/** The names in the stage of an unfinished run. */
export function staged(out) {
  const stage = existsSync(out) && readdirSync(out).find((name) => name.startsWith(".xmlx-run-"));
  return stage ? readdirSync(join(out, stage)) : [];
}

export const ORDERS = {
  name: "orders",
  rows: "order",
  columns: {
    id: { path: "@id", type: "int" },
    shop: "/export/header/shop",
    day: "../@date",
    place: { path: "position()", type: "int" },
    file: "$file",
    note: "note",
    total: { path: "total", type: "decimal" },
  },
  tables: { lines: { rows: "line", columns: { sku: "@sku", quantity: { path: ".", type: "int" } } } },
};

/** An export with a line for each order. `totalOf` may spoil some. */
export function orders(count, totalOf = (id) => `${id}.50`) {
  const lines = [
    '<!DOCTYPE export [<!ENTITY co "Müller &#38;#38; Söhne">]>',
    "<export><header><shop>&co;</shop></header>",
  ];
  for (let id = 0; id < count; id++) {
    const note = `<note>&co; <![CDATA[<order>]]> ${id}</note><extra/>`;
    const order = `<order id="${id}">${note}<total>${totalOf(id)}</total>${'<line sku="é">2</line>'.repeat(id % 3)}</order>`;
    lines.push((id % 250 === 0 ? `${id === 0 ? "" : "</day>"}<day date="d${id}">` : "") + order);
  }
  return `${lines.join("\n")}\n</day></export>\n`;
}
