// Whole jobs, as the library and the command run them.

export { type ConvertOptions, convertInputs } from "./convert.ts";
export { type EditOptions, type EditReport, edit, editInputs } from "./edit.ts";
export {
  type Ingested,
  type IngestOptions,
  type Inputs,
  ingest,
  ingestInputs,
  type JobHooks,
  type Pass,
} from "./ingest.ts";
export { chunk, chunkAll, compile, infer, parse, query, records, rows } from "./reading.ts";
export { type SelectOptions, selectInputs } from "./select.ts";
export { type SqlOptions, sql } from "./sql.ts";
export type { PartCounts, PartsOptions } from "./write-parts.ts";
