/// <reference types="node" preserve="true" />
import { useNode } from "./node/platform.ts";

export type { ChunkOptions, Range, Segment } from "./core/cut/segments.ts";
export type { HtmlFormatOptions } from "./core/format/html/format-html.ts";
export { formatHtml } from "./core/format/html/format-html.ts";
export * from "./core/index.ts";
export type { Reader } from "./core/source/source.ts";
export type { Report } from "./core/table/ledger.ts";
export { type IngestOptions, ingest } from "./run/ingest.ts";
// These take the place of the core's own, which know no files or threads.
export { chunk, chunkAll, infer, query, records, rows } from "./run/reading.ts";
export type { TransformOptions } from "./run/transform/transform.ts";

useNode();
