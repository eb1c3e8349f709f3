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
}
