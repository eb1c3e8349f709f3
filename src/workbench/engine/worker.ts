// The entry point of a Web Worker, where all reading happens.
import { type PortableError, toPortable } from "../../core/base/index.ts";
import { type Input, Reading } from "./reading.ts";
import { draft, readStructure } from "./structure.ts";
import { exportTable, markupOfRow, previewTable } from "./tables.ts";
import { answer } from "./xpath.ts";

const JOBS = { readStructure, draft, previewTable, markupOfRow, exportTable, answer };
const PROGRESS_MS = 100;

export type Jobs = typeof JOBS;

export interface Order {
  readonly job: keyof Jobs;
  readonly input: Input;
  readonly details: unknown;
}

export type News = { progress: number } | { result: unknown } | { error: PortableError };

const tell = (news: News): void => postMessage(news);

addEventListener("message", async ({ data: { job, input, details } }: MessageEvent<Order>) => {
  const reading = new Reading(input);
  const timer = setInterval(() => tell({ progress: reading.progress }), PROGRESS_MS);
  try {
    tell({ result: await JOBS[job](reading, details as never) });
  } catch (error) {
    tell({ error: toPortable(error) });
  } finally {
    clearInterval(timer);
  }
});
