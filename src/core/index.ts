// xmlx/core: what needs no file, thread or module of Node's.
export { MappingError, XmlError } from "./errors/located-error.ts";
export { type FormatOptions, format } from "./format/xml/format.ts";
export type { NodeJson } from "./tree/flat.ts";
export { Node } from "./tree/node.ts";
export type { ObjectOptions, ObjectValue } from "./tree/object.ts";
export { type ParseOptions, parse } from "./tree/parse.ts";
export type { ToXmlOptions } from "./tree/to-xml.ts";
export type { InputOptions } from "./xml/options.ts";
export type { XPathOptions } from "./xpath/bindings.ts";
