import { expandReaders } from "../connectors/files/listing.ts";
import { readMappingFile } from "../connectors/files/mapping-file.ts";
import { openRange, openSources, storedSize } from "../connectors/input/open.ts";
import type { Host } from "../core/drive/host.ts";
import { TemporaryFile } from "../node/temporary-file.ts";
import { Pool } from "./pool/pool.ts";

/** Files, codecs and threads, for the driver. */
export const nodeHost: Host = {
  expandReaders,
  openSources,
  openRange,
  storedSize,
  createExecutor: (setup, job, readers, options) => new Pool(setup, job, readers, options),
  createSpill: async () => new (await import("./held.ts")).HeldOutcomes(),
  createCopy: () => new TemporaryFile("the input"),
  readMappingFile,
};
