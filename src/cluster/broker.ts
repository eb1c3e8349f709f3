import { Queue, QueueEvents, Worker } from "bullmq";
import type { Redis } from "ioredis";
import { RunError } from "../core/base/index.ts";
import { errorOf, type JobData, type JobProgress, QUEUE_NAME } from "./job.ts";
import { type Address, causeOf, connect, inTime } from "./redis.ts";
import { settings } from "./settings.ts";

const ATTEMPTS = 3;
const MOST_STALLS = 3;
/** The keys that hold jobs, and those that BullMQ keeps for a queue even when it is empty. */
const JOB_LISTS = ["wait", "active", "delayed", "paused", "prioritized"];
const BOOKKEEPING = ["meta", "events", "id", "marker", "stalled", "stalled-check"];
/** In one step, since another run may be about to add a job. For that reason BullMQ's own `obliterate` will not do. */
const SWEEP = `
if redis.call("EXISTS", unpack(KEYS, 1, ${JOB_LISTS.length})) == 0 then
  redis.call("DEL", unpack(KEYS, ${JOB_LISTS.length + 1}))
end`;

/** Hears of the jobs of all runs. */
export interface JobListener {
  completed(id: string): void;
  failed(id: string, error: Error): void;
  progressed(id: string, progress: JobProgress): void;
}

const ignore = (): void => {};

/** The coordinator's side of BullMQ. */
export class Broker {
  readonly address: Address;
  readonly #redis: Redis;
  readonly #subscriber: Redis;
  readonly #queue: Queue<JobData>;
  readonly #events: QueueEvents;
  /** It takes no jobs, and only moves those of dead workers back into the queue. */
  readonly #stallChecker: Worker;

  static async connect(address: Address): Promise<Broker> {
    return new Broker(address, await connect(address));
  }

  private constructor(address: Address, connection: Redis) {
    this.address = address;
    this.#redis = connection;
    this.#subscriber = connection.duplicate().on("error", ignore);
    this.#queue = new Queue<JobData>(QUEUE_NAME, { connection, skipMetasUpdate: true }).on("error", ignore);
    this.#events = new QueueEvents(QUEUE_NAME, { connection }).on("error", ignore);
    const stalls = { stalledInterval: settings.patrol, maxStalledCount: MOST_STALLS };
    this.#stallChecker = new Worker(QUEUE_NAME, null, { connection, autorun: false, ...stalls }).on("error", ignore);
  }

  /** Whether this is the only run that writes to a folder. A subscription, unlike a key, ends with its process. */
  claim(folder: string): Promise<boolean> {
    const channel = `${QUEUE_NAME}:${folder}`;
    const claimants = async (): Promise<unknown> => {
      await this.#subscriber.subscribe(channel);
      await this.#events.waitUntilReady();
      return (await this.#redis.pubsub("NUMSUB", channel))[1];
    };
    return this.#asking(inTime(claimants())).then((count) => Number(count) === 1);
  }

  listen(listener: JobListener): void {
    this.#events.on("completed", ({ jobId }) => listener.completed(jobId));
    this.#events.on("failed", ({ jobId, failedReason }) => listener.failed(jobId, errorOf(failedReason)));
    this.#events.on("progress", ({ jobId, data }) => listener.progressed(jobId, data as JobProgress));
    this.#stallChecker.startStalledCheckTimer().catch(ignore);
  }

  /** Does nothing if the job is there already, as it may be from a coordinator that was killed. */
  async add(jobId: string, job: JobData): Promise<void> {
    const retries = { attempts: ATTEMPTS, backoff: { type: "exponential", delay: settings.backoff } };
    await this.#asking(
      this.#queue.add("ingest", job, { jobId, ...retries, removeOnComplete: true, removeOnFail: true }),
    );
  }

  /** The ids of the jobs that are in Redis, of any run, and whether a worker holds one. */
  async survey(): Promise<{ ids: Set<string>; isServed: boolean }> {
    const asked = Promise.all([
      this.#queue.getRanges(["waiting", "active", "delayed"], 0, -1),
      this.#queue.getActiveCount(),
    ]);
    const [ids, active] = await this.#asking(asked);
    return { ids: new Set(ids), isServed: active > 0 };
  }

  /** Takes back the jobs whose ids start with `prefix`, and leaves no keys unless another run has jobs. Never throws. */
  async close(prefix: string | undefined): Promise<void> {
    const isConnected = this.#redis.status === "ready";
    const listeners = Promise.all([this.#stallChecker.close(true), this.#events.close()]);
    const tidied = listeners.then(() => (isConnected && prefix !== undefined ? this.#tidy(prefix) : undefined));
    await inTime(tidied).catch(ignore);
    this.#subscriber.disconnect();
    this.#redis.disconnect();
  }

  async #tidy(prefix: string): Promise<void> {
    const queue = this.#queue;
    for (;;) {
      const own = [...(await this.survey()).ids].filter((id) => id.startsWith(prefix));
      if (own.length === 0) break;
      // BullMQ removes no job that is locked. Its worker finds it gone, and stops.
      await this.#redis.del(own.map((id) => queue.toKey(`${id}:lock`)));
      await Promise.all(own.map((id) => queue.remove(id)));
    }
    const keys = [...JOB_LISTS, ...BOOKKEEPING].map((name) => queue.toKey(name));
    await this.#redis.eval(SWEEP, keys.length, ...keys);
  }

  async #asking<T>(request: Promise<T>): Promise<T> {
    try {
      return await request;
    } catch (error) {
      throw new RunError("redis-failed", `Redis at ${this.address.label} failed: ${causeOf(error, this.address)}`);
    }
  }
}
