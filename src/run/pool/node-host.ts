import { expandReaders, openRange, openSources, readMappingFile, storedSize } from "../../connectors/index.ts";
import type { Host } from "../../core/engine/index.ts";
import { nodeDisk, TemporaryFile } from "../../node/index.ts";
import { Pool } from "./pool.ts";

/** Files, codecs and threads, for the driver. */
export const nodeHost: Host = {
  ...nodeDisk,
  expandReaders,
  openSources,
  openRange,
  storedSize,
  createExecutor: (setup, job, readers, options) => new Pool(setup, job, readers, options),
  createSpill: async () => new (await import("./held.ts")).HeldOutcomes(),
  createCopy: () => new TemporaryFile("the input"),
  readMappingFile,
};
