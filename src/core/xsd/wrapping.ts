// A validator starts only at a global element, and most records are declared locally, inside the type of their parent.
// So the schema gains, for each such declaration, a global wrapper that holds just a copy of it:
//
//     <xs:element name="xmlx.0"><xs:complexType><xs:sequence> <xs:element name="item" type="Item"/> …
//
// and a record is validated as <xmlx.0><item>…</item></xmlx.0>. The wrapper is in the declaration's own file, so that
// the copy has the same namespace and defaults. It takes any number of records, so that small ones can share a document.
// For that, each file also gains a wrapper for all its global declarations.
// On the way, the patterns and the built-in types that libxml2 misreads are replaced.

import type { Node } from "../tree/index.ts";
import { attributeMarkup, declarationMarkup, localNameOf, prefixOf } from "../xml/index.ts";
import { type Bindings, bindingsAt } from "./components.ts";
import { mendedPatterns, STAND_INS, standInFor } from "./corrections.ts";
import { isXsd, locationOf, type SchemaFile, XSD_NAMESPACE } from "./files.ts";

type Attributes = Readonly<Record<string, string>>;

export interface WrappedSchema {
  /** The markup of each file, by URL. Its elements are where they were, but for added patterns, and a `schemaLocation` is the `urlOf` a file's index. */
  readonly texts: ReadonlyMap<string, string>;
  /** The local name of each local declaration's wrapper, and by its root, that of each file's global ones. */
  readonly wrappers: ReadonlyMap<Node, string>;
  /** Each pattern as the user wrote it, by what has taken its place. */
  readonly patterns: ReadonlyMap<string, string>;
  /** Not so where a file of the schema is itself for XML Schema's namespace, as a namespace is imported only once. */
  readonly hasStandIns: boolean;
}

export const urlOf = (index: number): string => `xmlx-schema:${index}`;

const ANY_GLOBALS = '<xmlx:any processContents="strict" maxOccurs="unbounded"/>';
const CONSTRAINTS = ["key", "keyref", "unique"];
const TYPE_NAMES = ["type", "base", "itemType", "memberTypes"];

/** Without text and annotations' content, which mean nothing to a validator. */
function markupOf(node: Node, attributesOf: (node: Node) => Attributes, appended = ""): string {
  const attrs = attributesOf(node);
  const written = (all: Attributes): string =>
    Object.entries(all)
      .map(([name, value]) => attributeMarkup(name, value))
      .join("");
  if (isXsd(node, "pattern") && attrs.value !== undefined) {
    const { id, ...shared } = attrs;
    return mendedPatterns(attrs.value)
      .map((value) => `<${node.name}${written({ ...shared, value })}/>`)
      .join("");
  }
  const children = isXsd(node, "annotation") ? [] : node.nodes.map((child) => markupOf(child, attributesOf));
  return `<${node.name}${written(attrs)}>${children.join("")}${appended}</${node.name}>`;
}

const constraintsIn = (node: Node): string[] =>
  isXsd(node, ...CONSTRAINTS) ? [node.attrs.name?.trim()] : node.nodes.flatMap(constraintsIn);

function copyOf(declaration: Node, name: string, attributesOf: (node: Node) => Attributes): string {
  const constraints = constraintsIn(declaration);
  // Identity constraints and ids have names that are unique in the schema, which a copy must not repeat.
  return markupOf(declaration, (node) => {
    const { id, ...attrs } = attributesOf(node);
    if (node === declaration) return { ...attrs, minOccurs: "1", maxOccurs: "unbounded" };
    if (!isXsd(node, ...CONSTRAINTS)) return attrs;
    const refer = attrs.refer?.trim();
    const isCopied = constraints.includes(refer?.replace(/.*:/, ""));
    return { ...attrs, name: `${attrs.name?.trim()}.${name}`, ...(isCopied && { refer: `${refer}.${name}` }) };
  });
}

function wrapperOf(name: string, particle: string, bindings: Bindings = new Map()): string {
  const declarations = [...bindings, ["xmlx", XSD_NAMESPACE]].map(([prefix, uri]) => declarationMarkup(prefix, uri));
  const type = `<xmlx:complexType><xmlx:sequence>${particle}</xmlx:sequence></xmlx:complexType>`;
  return `<xmlx:element name="${name}"${declarations.join("")}>${type}</xmlx:element>`;
}

/** The attributes of each element that names a built-in type with a stand-in, with that in its place. */
function withStandIns(roots: readonly Node[]): Map<Node, Attributes> {
  const changed = new Map<Node, Attributes>();
  const pending = roots.map((root): [Node, Bindings] => [root, bindingsAt(root)]);
  for (const [node, bindings] of pending) {
    if (isXsd(node, "annotation")) continue;
    for (const child of node.nodes) pending.push([child, bindingsAt(child, bindings)]);
    const standIn = (type: string): string =>
      standInFor(type, { namespace: bindings.get(prefixOf(type)) ?? "", localName: localNameOf(type) });
    for (const name of TYPE_NAMES) {
      const value = node.attrs[name]?.replace(/\S+/g, standIn);
      if (value !== node.attrs[name]) changed.set(node, { ...(changed.get(node) ?? node.attrs), [name]: value });
    }
  }
  return changed;
}

function patternsIn(node: Node): [mended: string, written: string][] {
  const { value } = node.attrs;
  if (!isXsd(node, "pattern") || value === undefined)
    return isXsd(node, "annotation") ? [] : node.nodes.flatMap(patternsIn);
  return mendedPatterns(value).flatMap((mended) => (mended === value ? [] : [[mended, value]]));
}

/** The file that libxml2 starts at, which has the stand-ins and imports the user's. */
function standInFile(main: Node): string {
  const { targetNamespace } = main.attrs;
  const namespace = targetNamespace === undefined ? "" : attributeMarkup("namespace", targetNamespace.trim());
  const content = `<xs:import${namespace} schemaLocation="${urlOf(0)}"/>${STAND_INS}`;
  return `<xs:schema xmlns:xs="${XSD_NAMESPACE}" targetNamespace="${XSD_NAMESPACE}">${content}</xs:schema>`;
}

/** Wraps the local declarations of the elements with these names. `*` among them stands for all. */
export function wrapSchema(
  files: readonly SchemaFile[],
  roots: readonly Node[],
  names: readonly string[],
): WrappedSchema {
  const wrappers = new Map<Node, string>();
  const patterns = new Map(roots.flatMap(patternsIn));
  const hasStandIns = roots.every(({ attrs }) => attrs.targetNamespace?.trim() !== XSD_NAMESPACE);
  const changed = withStandIns(hasStandIns ? roots : []);
  const mended = (node: Node): Attributes => changed.get(node) ?? node.attrs;
  const newName = (node: Node): string => {
    const name = `xmlx.${wrappers.size}`;
    wrappers.set(node, name);
    return name;
  };
  const wrappersBelow = (parent: Node, outer: Bindings): string[] =>
    parent.nodes.flatMap((node) => {
      if (isXsd(node, "annotation")) return [];
      const inner = wrappersBelow(node, bindingsAt(node, outer));
      const isLocal = isXsd(node, "element") && node.attrs.name !== undefined && !isXsd(parent, "schema");
      if (!isLocal || !(names.includes("*") || names.includes(node.attrs.name.trim()))) return inner;
      const name = newName(node);
      return [...inner, wrapperOf(name, copyOf(node, name, mended), outer)];
    });
  const texts = roots.map((root, index): [string, string] => {
    const linked = (node: Node): Attributes => {
      const link = files[index].links[locationOf(node) ?? ""];
      return locationOf(node) === undefined ? mended(node) : { ...node.attrs, schemaLocation: urlOf(link) };
    };
    const added = [...wrappersBelow(root, bindingsAt(root)), wrapperOf(newName(root), ANY_GLOBALS)];
    return [urlOf(index), markupOf(root, linked, added.join(""))];
  });
  if (hasStandIns) texts.unshift(["xmlx-schema:built-ins", standInFile(roots[0])]);
  return { texts: new Map(texts), wrappers, patterns, hasStandIns };
}
