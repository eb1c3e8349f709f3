import { fromPortable, option, RunError } from "../core/base/index.ts";
import type { Tally } from "../core/engine/index.ts";
import type { Broker, JobListener } from "./broker.ts";
import type { Dataset, Receipt } from "./dataset.ts";
import type { JobData, JobProgress } from "./job.ts";
import { settings } from "./settings.ts";

const RESUMES = "the same command goes on where this one stopped";

/** One job of the run. */
export interface Ticket {
  readonly job: JobData;
  receipt: Receipt | undefined;
  /** What the run's tally holds of it. */
  shown: JobProgress;
}

/** Follows the jobs that are in the queue, and notices when waiting for them is of no use. */
export class Board implements JobListener {
  /** Why the run cannot go on. */
  trouble: Error | undefined;
  /** The first job that was seen to meet bad data, and when. */
  bad: { readonly ticket: Ticket; readonly error: Error; readonly since: number } | undefined;
  readonly #broker: Broker;
  readonly #dataset: Dataset;
  readonly #prefix: string;
  readonly #tally: Tally;
  readonly #note: (text: string) => void;
  readonly #pending = new Map<string, Ticket>();
  readonly #timer: NodeJS.Timeout;
  #sleepers: (() => void)[] = [];
  // Counted in patrols and not by the clock, which runs on while the process is stopped or busy.
  #unanswered = 0;
  #unserved = 0;

  constructor(broker: Broker, dataset: Dataset, prefix: string, tally: Tally, note: (text: string) => void) {
    this.#broker = broker;
    this.#dataset = dataset;
    this.#prefix = prefix;
    this.#tally = tally;
    this.#note = note;
    this.#timer = setInterval(() => this.#patrol().catch((error) => this.giveUp(error)), settings.patrol);
    broker.listen(this);
  }

  get isFull(): boolean {
    return this.#pending.size >= settings.mostQueued;
  }

  /** Queues a job, unless it has a receipt already. */
  post(job: JobData, receipt: Receipt | undefined): Ticket {
    const ticket = { job, receipt, shown: { bytes: 0, storedBytes: 0 } };
    if (receipt !== undefined) this.#settle(ticket, receipt);
    else this.#send(ticket);
    return ticket;
  }

  /** Waits until something has changed, or a patrol has passed. */
  news(): Promise<void> {
    return new Promise((resolve) => this.#sleepers.push(resolve));
  }

  wake(): void {
    for (const resolve of this.#sleepers.splice(0)) resolve();
  }

  giveUp(error: Error): void {
    this.trouble ??= error;
    this.wake();
  }

  close(): void {
    clearInterval(this.#timer);
    this.#pending.clear();
    this.wake();
  }

  completed(id: string): void {
    const ticket = this.#heardOf(id);
    if (ticket === undefined) return;
    const message = `a worker finished a job, but its part is not whole in ${ticket.job.stage}`;
    const lost = new RunError("lost-part", message, `${option("out")} must be on storage that all machines share`);
    this.#collect(ticket).then(
      (isWhole) => isWhole || this.giveUp(lost),
      (error) => this.giveUp(error),
    );
  }

  failed(id: string, error: Error): void {
    if (this.#heardOf(id) !== undefined) this.giveUp(error);
  }

  progressed(id: string, { bytes, storedBytes }: JobProgress): void {
    const ticket = this.#heardOf(id);
    if (ticket === undefined) return;
    const { range } = ticket.job;
    this.#show(ticket, { bytes, storedBytes: range ? Math.min(bytes, range.end - range.start) : storedBytes });
  }

  #heardOf(id: string): Ticket | undefined {
    this.#unserved = 0;
    return this.#pending.get(id);
  }

  #send(ticket: Ticket): void {
    const id = this.#prefix + ticket.job.part;
    this.#pending.set(id, ticket);
    this.#broker.add(id, ticket.job).catch((error) => this.giveUp(error));
  }

  async #collect(ticket: Ticket): Promise<boolean> {
    const receipt = await this.#dataset.receiptOf(ticket.job.part);
    if (receipt !== undefined && ticket.receipt === undefined) this.#settle(ticket, receipt);
    return receipt !== undefined;
  }

  #settle(ticket: Ticket, receipt: Receipt): void {
    ticket.receipt = receipt;
    this.#pending.delete(this.#prefix + ticket.job.part);
    this.#show(ticket, receipt);
    if (receipt.failure) this.bad ??= { ticket, error: fromPortable(receipt.failure), since: performance.now() };
    this.wake();
  }

  #show(ticket: Ticket, progress: JobProgress): void {
    this.#tally.bytes += progress.bytes - ticket.shown.bytes;
    this.#tally.storedBytes += progress.storedBytes - ticket.shown.storedBytes;
    ticket.shown = progress;
  }

  async #patrol(): Promise<void> {
    const { label } = this.#broker.address;
    const most = settings.patience / settings.patrol;
    const wait = `${settings.patience / 1000} s`;
    this.wake();
    if (this.#unanswered >= most)
      throw new RunError("no-redis", `Redis at ${label} has not answered for ${wait}`, RESUMES);
    if (this.#unanswered++ > 0) return;
    const asked = [...this.#pending];
    const { ids, isServed } = await this.#broker.survey();
    this.#unanswered = 0;
    // An event can be missed, and a Redis that was restarted may have forgotten its jobs.
    const missing = asked.filter(([id]) => !ids.has(id) && this.#pending.has(id));
    for (const [id, ticket] of missing) if (!(await this.#collect(ticket)) && this.#pending.has(id)) this.#send(ticket);
    this.#unserved = isServed || this.#pending.size === 0 ? 0 : this.#unserved + 1;
    if (this.#unserved === 2) this.#note(`waiting up to ${wait} for a worker on ${label}`);
    if (this.#unserved < most) return;
    const hint = `start xmlx worker --queue ${label} where the files are shared; ${RESUMES}`;
    throw new RunError("no-worker", `no worker has taken a job from ${label} for ${wait}`, hint);
  }
}
