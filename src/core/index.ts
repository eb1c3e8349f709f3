// xmlx/core: what needs no file, thread or module of Node's.

export type { InferOptions } from "./draft/infer.ts";
export type { Progress } from "./drive/watch.ts";
export { MappingError, XmlError } from "./errors/located-error.ts";
export { type FormatOptions, format } from "./format/xml/format.ts";
export type { ColumnMapping, Mapping } from "./mapping/editable.ts";
export type { PathProfile, Profile } from "./profile/profile.ts";
export type { QueryOptions } from "./query/query.ts";
export { infer, query, records, rows } from "./reading.ts";
export type { RecordsOptions } from "./records/records.ts";
export { type CompiledMapping, type CompileOptions, compile, type RowOf } from "./table/compiled/compile.ts";
export type { RowsOptions } from "./table/options.ts";
export type { Row } from "./table/row-types.ts";
export type { NodeJson } from "./tree/flat.ts";
export { Node } from "./tree/node.ts";
export type { ObjectOptions, ObjectValue } from "./tree/object.ts";
export { type ParseOptions, parse } from "./tree/parse.ts";
export type { ToXmlOptions } from "./tree/to-xml.ts";
export { writeXml } from "./tree/write-xml.ts";
export type { InputOptions } from "./xml/options.ts";
export type { XPathOptions } from "./xpath/bindings.ts";
