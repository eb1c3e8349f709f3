// Whole jobs, as the library and the command run them.

export { type CommandHooks, type IngestOptions, ingest, ingestReaders } from "./ingest.ts";
export { chunk, chunkAll, compile, infer, parse, query, records, rows } from "./reading.ts";
export { type PartCounts, type PartsOptions, writeParts } from "./write-parts.ts";
