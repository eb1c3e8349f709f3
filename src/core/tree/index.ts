// The Node: parsed, built, queried and written.

export { TreeBuilder } from "./builder.ts";
export { declareFreePrefixes } from "./declarations.ts";
export type { NodeJson } from "./flat.ts";
export { Node, tree } from "./node.ts";
export { mixedFields, type ObjectOptions, type ObjectValue, toObject } from "./object.ts";
export { type PackedNames, packTrees, TREE_OPTIONS, type TreeOptions, TreePacker } from "./packed.ts";
export { type ParseOptions, parse, parseWith } from "./parse.ts";
export { Attributes, copyAttributes, dataOf, isBlank } from "./parts.ts";
export { type FlatScope, ScopeList, scopesFrom } from "./scopes.ts";
export type { Shape } from "./shape.ts";
export { splitTerms } from "./split.ts";
export { TapeCursor } from "./tape-cursor.ts";
export { type ToXmlOptions, XML_DECLARATION } from "./to-xml.ts";
export { Unwritable, writableName } from "./writable.ts";
export { writeXml } from "./write-xml.ts";
