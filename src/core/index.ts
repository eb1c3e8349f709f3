// xmlx/core: what needs no file, thread or module of Node's.

export { MappingError, XmlError } from "./base/index.ts";
export type { InferOptions, PathProfile, Profile } from "./discover/index.ts";
export type { Progress } from "./engine/index.ts";
export type { EditableColumn as ColumnMapping, EditableMapping as Mapping, Row, RowsOptions } from "./ingest/index.ts";
export { type CompiledMapping, type CompileOptions, compile, type RowOf } from "./ingest/index.ts";
export type { QueryOptions } from "./query/index.ts";
export { infer, query, records, rows } from "./reading.ts";
export type { RecordsOptions } from "./records/index.ts";
export type { NodeJson, ObjectOptions, ObjectValue, ToXmlOptions } from "./tree/index.ts";
export { Node, type ParseOptions, parse, writeXml } from "./tree/index.ts";
export type { InputOptions } from "./xml/index.ts";
export { type FormatOptions, format } from "./xml/index.ts";
export type { XPathOptions } from "./xpath/index.ts";
