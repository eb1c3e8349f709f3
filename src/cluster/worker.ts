// `xmlx worker`: takes jobs from the queue, and runs each in a thread.

import { realpathSync } from "node:fs";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { Worker as NodeThread } from "node:worker_threads";
import { ErrorCode, type Job, UnrecoverableError, Worker } from "bullmq";
import type { Redis } from "ioredis";
import { namesBucket, statOf } from "../connectors/index.ts";
import { fromPortable, LocatedError, messageOf, option, RunError, shownName, UsageError } from "../core/base/index.ts";
import { jobCount, packageFile } from "../node/index.ts";
import { type JobData, type JobProgress, QUEUE_NAME, reasonOf } from "./job.ts";
import type { News, Order } from "./job-entry.ts";
import { type Address, addressOf, causeOf, connect, inTime, isReadOnly } from "./redis.ts";
import { settings } from "./settings.ts";

export interface WorkerOptions {
  queue: string;
  /** How many jobs run at a time, each in a thread. */
  jobs?: number;
  /** All that may be read or written. */
  dir?: string;
}

async function rootOf(dir: string): Promise<string> {
  if (namesBucket(dir)) return (await import("./bucket.ts")).bucketRoot(dir);
  if (!statOf(dir)?.isDirectory()) throw new UsageError(`--dir is ${shownName(dir)}, which is not a folder`);
  return realpathSync.native(dir);
}

const isGone = (error: unknown): boolean => (error as { code?: unknown }).code === ErrorCode.JobNotExist;

function titleOf({ data }: Job<JobData>): string {
  // It has not been checked yet, and may come from another version.
  const range = data?.range ? `, bytes ${data.range.start} to ${data.range.end}` : "";
  const more = data?.files?.length > 1 ? ` and ${data.files.length - 1} more` : "";
  const share = data?.mission ? `, a skim of share ${data.mission.number + 1}` : "";
  return `${data?.files?.[0]?.name}${range}${share}${more}`;
}

/** The error that fails a job. BullMQ tries it again unless it is unrecoverable. */
function failureOf(error: Error): Error {
  const { code = "job-failed", hint } = error instanceof RunError || error instanceof LocatedError ? error : {};
  const isFinal = code === "refused-job" || error instanceof UsageError || error.name === "MappingError";
  const message = `the worker on ${hostname()} ${isFinal ? "refused a job" : "failed"}: ${error.message}`;
  const reason = reasonOf(new RunError(code, message, hint));
  return isFinal ? new UnrecoverableError(reason) : new Error(reason);
}

/** Where Redis refuses to hand out a job, BullMQ asks again at once, in a loop that may leave no turn for a signal. */
class PacedWorker extends Worker<JobData> {
  protected override async moveToActive(token: string, name?: string): Promise<Job<JobData>> {
    try {
      return await super.moveToActive(token, name);
    } catch (error) {
      await sleep(settings.backoff);
      throw error;
    }
  }
}

/** Takes jobs from the queue until it is closed. */
export class QueueWorker {
  readonly #root: string;
  readonly #redis: Redis;
  readonly #worker: Worker<JobData>;
  readonly #note: (text: string) => void;
  readonly #idle: JobThread[];
  readonly #running = new Set<Promise<void>>();

  static async start({ queue, jobs, dir = "." }: WorkerOptions, note: (text: string) => void): Promise<QueueWorker> {
    const address = addressOf(queue);
    const threads = jobCount(jobs);
    const root = await rootOf(dir);
    const worker = new QueueWorker(address, await connect(address), root, threads, note);
    note(`serving ${address.label} with ${threads} ${threads === 1 ? "thread" : "threads"}, below ${root}`);
    return worker;
  }

  private constructor(address: Address, redis: Redis, root: string, threads: number, note: (text: string) => void) {
    this.#root = root;
    this.#redis = redis;
    this.#note = note;
    this.#idle = Array.from({ length: threads }, () => new JobThread(root));
    this.#worker = new PacedWorker(QUEUE_NAME, (job) => this.#track(this.#serve(job)), {
      connection: redis,
      concurrency: threads,
      lockDuration: settings.lock,
      // Coordinators check, so that an idle worker keeps no keys in Redis.
      skipStalledCheck: true,
    });
    let isConnected = true;
    redis.on("reconnecting", () => {
      if (isConnected) note(`lost Redis at ${address.label}; trying again`);
      isConnected = false;
    });
    redis.on("ready", async () => {
      // Until a failover is complete, each new connection may reach the replica again.
      if ((await isReadOnly(redis).catch(() => true)) || isConnected) return;
      note(`connected to ${address.label} again`);
      isConnected = true;
    });
    let lastCause: string | undefined;
    this.#worker.on("active", () => {
      lastCause = undefined;
    });
    this.#worker.on("error", (error) => {
      // A socket's errors come again with each attempt to connect.
      if (isGone(error) || "syscall" in error) return;
      const cause = causeOf(error, address);
      if (cause !== lastCause) note(`warning: ${cause}`);
      lastCause = cause;
    });
  }

  /** Takes no more jobs, and finishes those that it has. */
  async close(): Promise<void> {
    const closing = this.#worker.close();
    await Promise.allSettled(this.#running);
    // Without Redis the parts are in their place all the same, and the coordinator finds them.
    await inTime(closing).catch(() => {});
    await Promise.allSettled(this.#running);
    await Promise.all(this.#idle.map((thread) => thread.stop()));
    this.#redis.disconnect();
  }

  #track(work: Promise<void>): Promise<void> {
    this.#running.add(work);
    return work.finally(() => this.#running.delete(work));
  }

  async #serve(job: Job<JobData>): Promise<void> {
    const idle = this.#idle.pop();
    const thread = idle === undefined || idle.isDead ? new JobThread(this.#root) : idle;
    let [isOver, isCancelled] = [false, false];
    this.#note(`started ${titleOf(job)}`);
    try {
      await thread.run(job.data, (progress) => {
        job.updateProgress(progress).catch((error) => {
          // A run that has ended takes its jobs back.
          isCancelled ||= isGone(error);
          if (isCancelled && !isOver) thread.cancel();
        });
      });
      this.#note(`finished ${titleOf(job)}`);
    } catch (error) {
      this.#note(isCancelled ? `cancelled ${titleOf(job)}` : `failed ${titleOf(job)}: ${(error as Error).message}`);
      throw failureOf(error as Error);
    } finally {
      isOver = true;
      this.#idle.push(thread);
    }
  }
}

const ENTRY = packageFile("dist/cluster/job-entry.js");

/** Runs one job after another, away from the event loop that renews their locks. It stays warm between them. */
class JobThread {
  isDead = false;
  readonly #worker: NodeThread;
  #listener: ((news: News | Error) => void) | undefined;

  constructor(root: string) {
    this.#worker = new NodeThread(ENTRY, { workerData: { root, progressMs: settings.progress } });
    const die = (cause: string): void => {
      this.isDead = true;
      this.#listener?.(
        new RunError("worker-died", `a thread died: ${cause}`, `give it more memory, or fewer ${option("jobs")}`),
      );
    };
    this.#worker.on("message", (news: News) => this.#listener?.(news));
    this.#worker.on("error", (error) => die(messageOf(error)));
    this.#worker.on("exit", (code) => die(`it exited with code ${code}`));
  }

  run(job: JobData, onProgress: (progress: JobProgress) => void): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#listener = (news) => {
        if (news instanceof Error) reject(news);
        else if ("progress" in news) onProgress(news.progress);
        else if (news.error === undefined) resolve();
        else reject(fromPortable(news.error));
      };
      this.#worker.postMessage({ job } satisfies Order);
    });
  }

  cancel(): void {
    this.#worker.postMessage("cancel" satisfies Order);
  }

  async stop(): Promise<void> {
    await this.#worker.terminate();
  }
}
