import type { PortableError } from "../../core/base/index.ts";
import type { Input } from "../engine/reading.ts";
import type { Jobs, News, Order } from "../engine/worker.ts";
import { button, byId, element } from "./dom.ts";

/** How a job ended. One that a later job took the place of never ends. */
export type Outcome<Result> = { result: Result } | { error: PortableError } | { isStopped: true };

type Details<Job extends keyof Jobs> = Parameters<Jobs[Job]> extends [unknown, infer Given] ? Given : undefined;

const ENGINE = URL.createObjectURL(new Blob([byId("engine").textContent], { type: "text/javascript" }));

/** A Web Worker for one kind of job, so that a long one holds up no other. It shows its progress, with a way to stop. */
export class Lane {
  readonly #bar = element("progress") as HTMLProgressElement;
  readonly #percent = element("span.figure");
  readonly #shown: HTMLElement;
  #worker = new Worker(ENGINE);
  #settle: ((outcome: Outcome<unknown>) => void) | undefined;

  constructor(label: string, place: HTMLElement) {
    this.#bar.ariaLabel = label;
    const stop = button("Stop", () => this.stop());
    this.#shown = element("span.working", label, this.#bar, this.#percent, stop);
    this.#shown.hidden = true;
    place.append(this.#shown);
  }

  run<Job extends keyof Jobs>(
    job: Job,
    input: Input,
    details: Details<Job>,
  ): Promise<Outcome<Awaited<ReturnType<Jobs[Job]>>>> {
    this.cancel();
    this.#worker.onmessage = ({ data: news }: MessageEvent<News>) => {
      if ("progress" in news) this.#show(news.progress);
      else this.#end(news);
    };
    this.#worker.onerror = ({ message }) =>
      this.#end({ error: { name: "Error", reason: message ?? "the reader crashed" } });
    this.#worker.postMessage({ job, input, details } satisfies Order);
    return new Promise((resolve) => {
      this.#settle = resolve as (outcome: Outcome<unknown>) => void;
    });
  }

  stop(): void {
    const settle = this.#settle;
    this.cancel();
    settle?.({ isStopped: true });
  }

  /** Ending the worker stops even a regular expression that would never return. */
  cancel(): void {
    if (this.#settle === undefined) return;
    this.#worker.onmessage = null;
    this.#worker.terminate();
    this.#worker = new Worker(ENGINE);
    this.#settle = undefined;
    this.#shown.hidden = true;
  }

  #show(progress: number): void {
    this.#bar.value = progress;
    this.#percent.textContent = `${Math.floor(100 * progress)}%`;
    this.#shown.hidden = false;
  }

  #end(outcome: Outcome<unknown>): void {
    this.#shown.hidden = true;
    this.#settle?.(outcome);
    this.#settle = undefined;
  }
}
