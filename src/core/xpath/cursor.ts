// How XPath sees a document: numbered nodes behind a cursor.
import { XML_NAMESPACE } from "../xml/index.ts";

/** A node of a document: an integer from 0 up. Document order is the order of the numbers, attributes included. */
export type NodeId = number;

export const NO_NODE: NodeId = -1;

export const DOCUMENT = 0;
export const ELEMENT = 1;
export const ATTRIBUTE = 2;
export const TEXT = 3;
export const COMMENT = 4;
export const INSTRUCTION = 5;

export interface NodeName {
  /** As written, prefix included. */
  readonly name: string;
  readonly prefix: string;
  readonly localName: string;
  /** The URI, or `""` for none and for a prefix that nobody declared. */
  readonly namespace: string;
  /** Whether a name test without a prefix may match: see `answersToBareName`. */
  readonly bare: boolean;
}

/** The first element that passes a test under an element or a document, or the next after `previous`. */
export type Finder = (origin: NodeId, previous: NodeId) => NodeId;

/** What XPath needs of a document. A method that moves gives `NO_NODE` where there is nowhere to go. */
export interface Cursor {
  kind(node: NodeId): number;
  /** Of an element, an attribute or a processing instruction. */
  name(node: NodeId): NodeName;
  /** The XPath string value. */
  value(node: NodeId): string;
  /** An attribute's parent is its element. A document has none. */
  parent(node: NodeId): NodeId;
  /** Adjacent text and CDATA are one text node, and no text node is empty. */
  firstChild(node: NodeId): NodeId;
  nextSibling(node: NodeId): NodeId;
  previousSibling(node: NodeId): NodeId;
  /** The first child and the next sibling that are elements: the steps that most paths are made of. */
  firstElement(node: NodeId): NodeId;
  nextElement(node: NodeId): NodeId;
  /** A cursor may offer this where it is quicker than the moves above. It looks among children, or descendants. */
  finderOf?(passes: (name: NodeName) => boolean, isDeep: boolean): Finder;
  /** Namespace declarations are not attributes. */
  firstAttribute(element: NodeId): NodeId;
  nextAttribute(attribute: NodeId): NodeId;
  /** The bindings in scope, from prefix (`""` for the default) to URI, without `xml`. */
  namespaces(element: NodeId): ReadonlyMap<string, string>;
  /** Whether the DTD declares the attribute to be of type ID. */
  isId(attribute: NodeId): boolean;
  /**
   * For `parse-xml()`: adds a document after all the others, or throws a Fault. The text is that of `source`, or if
   * it `isComputed`, was worked out there.
   */
  parse?(xml: string, source: NodeId, isComputed: boolean): NodeId;
}

// A cursor has no namespace nodes. Here they are fractions just above their element's id, which is their place in
// document order. The functions below take any node; a cursor's own methods must never see a fraction.

/** The kind of a namespace node, after those of the cursor. */
export const NAMESPACE = 6;

export function isNamespaceNode(node: NodeId): boolean {
  return !Number.isInteger(node);
}

function bindingsOf(cursor: Cursor, element: NodeId): [prefix: string, uri: string][] {
  // `xmlns=""` takes a binding away.
  const declared = [...cursor.namespaces(element)].filter(([prefix, uri]) => uri !== "" && prefix !== "xml");
  return [["xml", XML_NAMESPACE], ...declared];
}

export function namespaceNodes(cursor: Cursor, element: NodeId): NodeId[] {
  return bindingsOf(cursor, element).map((_, index, all) => element + (index + 1) / (all.length + 1));
}

/** What a namespace node binds. The default namespace has the prefix `""`. */
export function bindingOf(cursor: Cursor, node: NodeId): { prefix: string; uri: string } {
  const element = Math.floor(node);
  const all = bindingsOf(cursor, element);
  const [prefix, uri] = all[Math.round((node - element) * (all.length + 1)) - 1];
  return { prefix, uri };
}

export function nodeKind(cursor: Cursor, node: NodeId): number {
  return isNamespaceNode(node) ? NAMESPACE : cursor.kind(node);
}

export function parentOf(cursor: Cursor, node: NodeId): NodeId {
  return isNamespaceNode(node) ? Math.floor(node) : cursor.parent(node);
}

/** Of a node that has a name. That of a namespace node is its prefix. */
export function nameOf(cursor: Cursor, node: NodeId): NodeName {
  if (!isNamespaceNode(node)) return cursor.name(node);
  const { prefix } = bindingOf(cursor, node);
  return { name: prefix, prefix: "", localName: prefix, namespace: "", bare: true };
}

export function documentOf(cursor: Cursor, node: NodeId): NodeId {
  let top = Math.floor(node);
  for (let above = cursor.parent(top); above !== NO_NODE; above = cursor.parent(top)) top = above;
  return top;
}

/**
 * The nearest ancestor that a node shares with an earlier one, which may be that one itself; `NO_NODE` if they are in
 * different documents. It passes only nodes between the two, so over the neighbours of a node set it is linear.
 */
export function commonAncestor(cursor: Cursor, earlier: NodeId, node: NodeId): NodeId {
  let ancestor = node;
  while (ancestor > earlier) ancestor = parentOf(cursor, ancestor);
  return ancestor;
}

/** Sorts the nodes and drops duplicates, unless they are in order already. */
export function inDocumentOrder(nodes: NodeId[]): NodeId[] {
  let ordered = 1;
  while (ordered < nodes.length && nodes[ordered - 1] < nodes[ordered]) ordered++;
  if (ordered >= nodes.length) return nodes;
  const whole = nodes.every((node) => node === (node | 0));
  const unique: NodeId[] = [];
  let last = NO_NODE;
  for (const node of (whole ? new Int32Array(nodes) : new Float64Array(nodes)).sort()) {
    if (node !== last) unique.push(node);
    last = node;
  }
  return unique;
}

/** Those of `a` that are in `b`, or else those that are not. */
export function sifted(a: NodeId[], b: NodeId[], keepsShared: boolean): NodeId[] {
  let j = 0;
  return a.filter((node) => {
    while (j < b.length && b[j] < node) j++;
    return (b[j] === node) === keepsShared;
  });
}

export function union(a: NodeId[], b: NodeId[]): NodeId[] {
  if (a.length === 0) return b;
  const merged: NodeId[] = [];
  let j = 0;
  for (const node of a) {
    while (j < b.length && b[j] < node) merged.push(b[j++]);
    if (j < b.length && b[j] === node) j++;
    merged.push(node);
  }
  while (j < b.length) merged.push(b[j++]);
  return merged;
}
