import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { constants } from "node:os";
import { remove, scratchPath } from "./commands.js";

const TIME_LIMIT_SECONDS = 180;
/** Only GNU time has this option. Without it there are no figures for memory or CPU time. */
const hasGnuTime = spawnSync("time", ["-f", "%M", "true"]).status === 0;
const running = new Set();

/** Starts a process in a group of its own, so that `stop` also ends the program that `time` runs. */
export function start([command, ...args], stdout = "ignore") {
  const child = spawn(command, args, { stdio: ["ignore", stdout, "pipe"], detached: true });
  let errors = "";
  child.stderr.setEncoding("utf8").on("data", (text) => {
    errors = (errors + text).slice(0, 2000);
  });
  const stop = (signal = "SIGKILL") => running.has(stop) && process.kill(-child.pid, signal);
  if (child.pid !== undefined) running.add(stop);
  child.on("exit", () => running.delete(stop));
  /** Resolves to what went wrong, or to undefined. */
  const ended = once(child, "close").then(
    ([code, signal]) => (code === 0 ? undefined : `ended with ${signal ?? `status ${code}`}: ${errors.trim()}`),
    (error) => error.message,
  );
  return { stdout: child.stdout, ended, stop };
}

export function stopAll() {
  for (const stop of running) stop();
}

/** Makes a signal an ordinary exit, so that the handlers of "exit" clean up. */
export function exitOnSignals() {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    process.on(signal, () => process.exit(128 + constants.signals[signal]));
  }
}

/** Runs a command to its end, and throws if it fails. `read` is given its output, which is otherwise discarded. */
export async function run(command, read) {
  const child = start(command, read ? "pipe" : "ignore");
  let isLate = false;
  const timer = setTimeout(() => {
    isLate = true;
    child.stop();
  }, TIME_LIMIT_SECONDS * 1000);
  try {
    const [failure, result] = await Promise.all([child.ended, read?.(child.stdout)]);
    if (failure) throw new Error(isLate ? `took more than ${TIME_LIMIT_SECONDS} s` : failure);
    return result;
  } finally {
    clearTimeout(timer);
    child.stop();
  }
}

/**
 * A whole process's wall time and CPU time in seconds, and its peak resident memory in bytes.
 * For a `probed` command, also what the probe found.
 */
export async function measure(command) {
  const [report, probe] = [scratchPath("time"), scratchPath("probe")];
  remove(probe);
  const started = performance.now();
  await run(hasGnuTime ? ["time", "-f", "%M %U %S", "-o", report, ...command] : command);
  const seconds = (performance.now() - started) / 1000;
  const [kilobytes, user, system] = hasGnuTime ? readFileSync(report, "utf8").split(" ").map(Number) : [];
  const found = existsSync(probe) ? JSON.parse(readFileSync(probe, "utf8")) : {};
  return { seconds, cpu: user + system, memory: kilobytes * 1024, ...found };
}
