// One ingest on many machines: a coordinator, workers, and the queue between them.

export type { WorkerOptions } from "./worker.ts";
