import { Worker } from "node:worker_threads";
import { fromPortable, messageOf, option, RunError } from "../core/base/index.ts";
import { packageFile } from "../node/index.ts";
import type { JobData, JobProgress } from "./job.ts";
import type { News, Order } from "./job-entry.ts";
import { settings } from "./settings.ts";

const ENTRY = packageFile("dist/cluster/job-entry.js");

/** Runs one job after another, away from the event loop that renews their locks. It stays warm between them. */
export class JobThread {
  isDead = false;
  readonly #worker: Worker;
  #listener: ((news: News | Error) => void) | undefined;

  constructor(root: string) {
    this.#worker = new Worker(ENTRY, { workerData: { root, progressMs: settings.progress } });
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
