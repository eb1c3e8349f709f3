import type { Input } from "../engine/reading.ts";
import type { Jobs, News, Order } from "../engine/worker.ts";
import { button, byId, element } from "./dom.ts";
import type { Outcome } from "./state.ts";

type Details<Job extends keyof Jobs> = Parameters<Jobs[Job]> extends [unknown, infer Given] ? Given : undefined;
type OutcomeOf<Job extends keyof Jobs> = Outcome<Awaited<ReturnType<Jobs[Job]>>>;
type Settle = (outcome: Outcome<unknown>) => void;

const ENGINE = URL.createObjectURL(new Blob([byId("engine").textContent], { type: "text/javascript" }));

/** A Web Worker for one kind of job, so that a long one holds up no other. It shows its progress, with a way to stop. */
export class Lane {
  readonly #bar = element("progress") as HTMLProgressElement;
  readonly #percent = element("span.figure");
  readonly #shown: HTMLElement;
  readonly #waiting = new Map<number, Settle>();
  #worker: Worker | undefined;
  #lastId = 0;
  /** The id of the job that `run` has started, until that ends. */
  #running: number | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(label: string, place: HTMLElement) {
    this.#bar.ariaLabel = label;
    const stop = button("Stop", () => this.stop());
    this.#shown = element("span.working", label, this.#bar, this.#percent, stop);
    this.#shown.hidden = true;
    place.append(this.#shown);
  }

  /** Takes the place of the last such job, whose outcome is then never told. It starts after `pause` milliseconds. */
  run<Job extends keyof Jobs>(job: Job, input: Input, details: Details<Job>, pause = 0): Promise<OutcomeOf<Job>> {
    this.cancel();
    return new Promise((resolve) => {
      const start = (): void => {
        this.#running = this.#order({ job, input, details }, resolve as Settle);
      };
      if (pause === 0) start();
      else this.#timer = setTimeout(start, pause);
    });
  }

  /** For a short job. It ends no other, and so leaves the worker what that has learnt. */
  ask<Job extends keyof Jobs>(job: Job, input: Input, details: Details<Job>): Promise<OutcomeOf<Job>> {
    return new Promise((resolve) => this.#order({ job, input, details }, resolve as Settle));
  }

  cancel(): void {
    clearTimeout(this.#timer);
    if (this.#running === undefined) return;
    this.#waiting.delete(this.#running);
    this.stop();
  }

  /** Ending the worker stops even a regular expression that would never return. */
  stop(outcome: Outcome<unknown> = { isStopped: true }): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    for (const id of [...this.#waiting.keys()]) this.#hear(id, outcome);
    this.#running = undefined;
    this.#shown.hidden = true;
  }

  #order(order: Omit<Order, "id">, settle: Settle): number {
    const id = ++this.#lastId;
    this.#waiting.set(id, settle);
    this.#worker ??= Object.assign(new Worker(ENGINE), {
      onmessage: ({ data }: MessageEvent<{ id: number; news: News }>) => this.#hear(data.id, data.news),
      onerror: ({ message }: ErrorEvent) =>
        this.stop({ error: { name: "Error", reason: message ?? "the reader crashed" } }),
    });
    this.#worker.postMessage({ id, ...order } satisfies Order);
    return id;
  }

  #hear(id: number, news: News | Outcome<unknown>): void {
    if (id === this.#running) this.#shown.hidden = !("progress" in news);
    if (!("progress" in news)) {
      if (id === this.#running) this.#running = undefined;
      this.#waiting.get(id)?.(news);
      this.#waiting.delete(id);
    } else if (id === this.#running) {
      this.#bar.value = news.progress;
      this.#percent.textContent = `${Math.floor(100 * news.progress)}%`;
    }
  }
}
