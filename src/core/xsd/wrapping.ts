// A validator starts only at a global element, and most records are declared locally, inside the type of their parent.
// So the schema gains, for each such declaration, a global wrapper that holds just a copy of it:
//
//     <xs:element name="xmlx.0"><xs:complexType><xs:sequence> <xs:element name="item" type="Item"/> …
//
// and a record is validated as <xmlx.0><item>…</item></xmlx.0>. The wrapper is in the declaration's own file, so that
// the copy has the same namespace and defaults. It takes any number of records, so that small ones can share a document.
// For that, each file also gains a wrapper for all its global declarations.
import type { Node } from "../tree/node.ts";
import { attributeMarkup, declarationMarkup } from "../xml/escape.ts";
import { type Bindings, bindingsAt } from "./components.ts";
import { isXsd, locationOf, type SchemaFile, XSD_NAMESPACE } from "./files.ts";

type Attributes = Readonly<Record<string, string>>;

export interface WrappedSchema {
  /** The markup of each file, by URL. Its elements are where they were, and a `schemaLocation` is the `urlOf` a file's index. */
  readonly texts: ReadonlyMap<string, string>;
  /** The local name of each local declaration's wrapper, and by its root, that of each file's global ones. */
  readonly wrappers: ReadonlyMap<Node, string>;
}

export const urlOf = (index: number): string => `xmlx-schema:${index}`;

const ANY_GLOBALS = '<xmlx:any processContents="strict" maxOccurs="unbounded"/>';
const CONSTRAINTS = ["key", "keyref", "unique"];

/** Without text and annotations' content, which mean nothing to a validator. */
function markupOf(node: Node, attributesOf: (node: Node) => Attributes, appended = ""): string {
  const attributes = Object.entries(attributesOf(node)).map(([name, value]) => attributeMarkup(name, value));
  const children = isXsd(node, "annotation") ? [] : node.nodes.map((child) => markupOf(child, attributesOf));
  return `<${node.name}${attributes.join("")}>${children.join("")}${appended}</${node.name}>`;
}

const constraintsIn = (node: Node): string[] =>
  isXsd(node, ...CONSTRAINTS) ? [node.attrs.name?.trim()] : node.nodes.flatMap(constraintsIn);

function copyOf(declaration: Node, name: string): string {
  const constraints = constraintsIn(declaration);
  // Identity constraints and ids have names that are unique in the schema, which a copy must not repeat.
  return markupOf(declaration, (node) => {
    const { id, ...attrs } = node.attrs;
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

/** Wraps the local declarations of the elements with these names. `*` among them stands for all. */
export function wrapSchema(
  files: readonly SchemaFile[],
  roots: readonly Node[],
  names: readonly string[],
): WrappedSchema {
  const wrappers = new Map<Node, string>();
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
      return [...inner, wrapperOf(name, copyOf(node, name), outer)];
    });
  const texts = roots.map((root, index): [string, string] => {
    const linked = (node: Node): Attributes => {
      const link = files[index].links[locationOf(node) ?? ""];
      return locationOf(node) === undefined ? node.attrs : { ...node.attrs, schemaLocation: urlOf(link) };
    };
    const added = [...wrappersBelow(root, bindingsAt(root)), wrapperOf(newName(root), ANY_GLOBALS)];
    return [urlOf(index), markupOf(root, linked, added.join(""))];
  });
  return { texts: new Map(texts), wrappers };
}
