/// <reference types="node" preserve="true" />
// xmlx: the core, with files, codecs, databases and threads.

export type { Reader } from "./core/base/index.ts";
export type { ChunkOptions, Range, Segment } from "./core/engine/index.ts";
export * from "./core/index.ts";
export type { Report } from "./core/ingest/index.ts";
export type { HtmlFormatOptions } from "./core/xml/index.ts";
export { formatHtml } from "./core/xml/index.ts";
// These take the place of the core's own, which know no files or threads.
export {
  chunk,
  chunkAll,
  compile,
  type EditOptions,
  type EditReport,
  edit,
  type IngestOptions,
  infer,
  ingest,
  parse,
  query,
  records,
  rows,
  type SqlOptions,
  sql,
} from "./run/index.ts";
export type { TransformOptions } from "./run/pool/index.ts";
