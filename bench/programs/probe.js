// Loaded before xmlx by `node --import`. At exit it reports the main thread's CPU time and the bytes read. Linux only.
import { readFileSync, writeFileSync } from "node:fs";
import { constants, setPriority } from "node:os";
import { isMainThread } from "node:worker_threads";

function report() {
  const [nanoseconds] = readFileSync("/proc/thread-self/schedstat", "utf8").split(" ");
  const [, bytesRead] = /rchar: (\d+)/.exec(readFileSync("/proc/self/io", "utf8"));
  const figures = { mainCpu: nanoseconds / 1e9, bytesRead: Number(bytesRead) };
  writeFileSync(new URL(import.meta.url).searchParams.get("report"), JSON.stringify(figures));
}

if (isMainThread) {
  process.on("exit", report);
  // The main thread parses too whenever its workers are busy. On Linux a priority is one thread's, and at the lowest
  // it runs only when they wait for it, as on a machine with cores to spare. Its CPU time is then the serial part.
  process.once("worker", (worker) => worker.once("online", () => setPriority(constants.priority.PRIORITY_LOW)));
}
