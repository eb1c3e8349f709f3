// The file formats of an output: batches of rows become bytes.

export { FORMAT_NAMES, FORMATS, type FormatStyle } from "./formats.ts";
export { gzipped } from "./gzip.ts";
export { valueEncoder } from "./values.ts";
