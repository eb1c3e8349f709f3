// The Node: parsed, built, queried and written.

export { declareFreePrefixes } from "./declarations.ts";
export type { NodeJson } from "./json.ts";
export { placesOf } from "./links.ts";
export { Node, tree, writeXml } from "./node.ts";
export type { Shape } from "./object.ts";
export { mixedFields, type ObjectOptions, type ObjectValue, toObject } from "./object.ts";
export {
  type FlatScope,
  type PackedNames,
  packTrees,
  ScopeList,
  scopesFrom,
  TREE_OPTIONS,
  type TreeOptions,
  TreePacker,
} from "./packed.ts";
export { type ParseOptions, parse, parseWith, TreeBuilder } from "./parse.ts";
export { Attributes, copyAttributes, dataOf, isBlank } from "./parts.ts";
export { forksOf, isSplitPath, notInside, splitTerms } from "./split.ts";
export { TapeCursor } from "./tape-cursor.ts";
export { type ToXmlOptions, XML_DECLARATION } from "./to-xml.ts";
export { Unwritable, writableName, writtenAttribute, writtenText } from "./writable.ts";
