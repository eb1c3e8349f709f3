// The entry point of a thread that runs jobs.

import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { type PortableError, setWording, toPortable } from "../core/base/index.ts";
import { Tally } from "../core/engine/index.ts";
import type { JobData, JobProgress } from "./job.ts";
import { runJob } from "./run-job.ts";

setWording("command");

export type Order = { readonly job: JobData } | "cancel";
export type News = { readonly progress: JobProgress } | { readonly error: PortableError | undefined };

const port = parentPort as MessagePort;
const { root, progressMs } = workerData as { root: string; progressMs: number };
const tell = (news: News): void => port.postMessage(news);
let controller = new AbortController();

async function serve(job: JobData): Promise<void> {
  const tally = new Tally();
  const timer = setInterval(() => {
    tell({ progress: { bytes: tally.bytes, storedBytes: tally.storedBytes } });
  }, progressMs);
  controller = new AbortController();
  const error = await runJob(job, { root, tally, signal: controller.signal }).then(() => undefined, toPortable);
  clearInterval(timer);
  tell({ error });
}

port.on("message", (order: Order) => (order === "cancel" ? controller.abort() : serve(order.job)));
