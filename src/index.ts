/// <reference types="node" preserve="true" />
import { useNode } from "./node/platform.ts";

export { type ChunkOptions, chunk, chunkAll, type Range, type Segment } from "./core/cut/segments.ts";
export { type InferOptions, infer } from "./core/draft/infer.ts";
export type { HtmlFormatOptions } from "./core/format/html/format-html.ts";
export { formatHtml } from "./core/format/html/format-html.ts";
export * from "./core/index.ts";
export type { ColumnMapping, Mapping } from "./core/mapping/mapping.ts";
export type { PathProfile, Profile } from "./core/profile/profile.ts";
export { type QueryOptions, query } from "./core/query/query.ts";
export { type RecordsOptions, records, type TransformOptions } from "./core/records/records.ts";
export type { Reader } from "./core/source/source.ts";
export type { Report } from "./core/table/ledger.ts";
export type { RowsOptions } from "./core/table/options.ts";
export { type Row, rows } from "./core/table/rows.ts";
export { type IngestOptions, ingest } from "./run/ingest.ts";

useNode();
