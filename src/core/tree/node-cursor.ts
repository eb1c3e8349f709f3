// Lets XPath walk a tree of Nodes.

import {
  answersToBareName,
  bindingsOf,
  declaredPrefix,
  faultInText,
  localNameOf,
  prefixOf,
  resolvePrefix,
} from "../xml/index.ts";
import { ATTRIBUTE, type Cursor, DOCUMENT, ELEMENT, NO_NODE, type NodeName, TEXT } from "../xpath/index.ts";
import type { Parts, Tree } from "./parts.ts";

export interface Queryable<N> extends Parts<N> {
  readonly namespace: string;
  readonly content: readonly (N | string)[];
}

interface Entry<N> {
  readonly kind: number;
  /** An element, an attribute's name, or text. */
  readonly part: N | string;
  readonly parent: number;
  readonly previous: number;
  /** Just past all that is in it. */
  end: number;
  name: NodeName | undefined;
}

/** XPath's view of a tree as it is now. It numbers the nodes in document order, without recursion. */
export class NodeCursor<N extends Queryable<N>> implements Cursor {
  readonly #tree: Tree<N>;
  readonly #read: (xml: string) => N;
  readonly #entries: Entry<N>[] = [];

  constructor(tree: Tree<N>, top: N, read: (xml: string) => N) {
    this.#tree = tree;
    this.#read = read;
    this.#addDocument(top);
  }

  parse(xml: string): number {
    try {
      return this.#addDocument(this.#read(xml));
    } catch (error) {
      throw faultInText(error);
    }
  }

  #addDocument(top: N): number {
    const document = this.#add(DOCUMENT, "", NO_NODE, NO_NODE);
    const open = [{ id: document, content: [top] as readonly (N | string)[], index: 0, last: NO_NODE }];
    while (open.length > 0) {
      const frame = open[open.length - 1];
      if (frame.index === frame.content.length) {
        this.#entries[frame.id].end = this.#entries.length;
        open.pop();
        continue;
      }
      const part = frame.content[frame.index++];
      const id = this.#add(typeof part === "string" ? TEXT : ELEMENT, part, frame.id, frame.last);
      frame.last = id;
      if (typeof part === "string") continue;
      for (const name in part.attrs) if (declaredPrefix(name) === undefined) this.#add(ATTRIBUTE, name, id, NO_NODE);
      open.push({ id, content: part.content, index: 0, last: NO_NODE });
    }
    return document;
  }

  /** Lets go of the tree, since a compiled expression that is kept remembers its last cursor. */
  close(): void {
    this.#entries.length = 0;
  }

  #add(kind: number, part: N | string, parent: number, previous: number): number {
    const id = this.#entries.length;
    this.#entries.push({ kind, part, parent, previous, end: id + 1, name: undefined });
    return id;
  }

  idOf(element: N): number {
    return this.#entries.findIndex(({ part }) => part === element);
  }

  element(node: number): N {
    return this.#entries[node].part as N;
  }

  kind(node: number): number {
    return this.#entries[node].kind;
  }

  name(node: number): NodeName {
    const entry = this.#entries[node];
    entry.name ??= this.#nameOf(entry);
    return entry.name;
  }

  #nameOf({ part, parent }: Entry<N>): NodeName {
    const owner = this.kind(parent) === DOCUMENT ? undefined : this.element(parent);
    const name = typeof part === "string" ? part : part.name;
    const [prefix, localName] = [prefixOf(name), localNameOf(name)];
    if (typeof part === "string") {
      const namespace = prefix === "" ? "" : resolvePrefix(this.#tree.originOf(owner as N).scope, prefix);
      return { name, prefix, localName, namespace, bare: prefix === "" };
    }
    const { namespace } = part;
    const outer = owner && { prefix: prefixOf(owner.name), namespace: owner.namespace };
    return { name, prefix, localName, namespace, bare: answersToBareName({ prefix, namespace }, outer) };
  }

  value(node: number): string {
    const entries = this.#entries;
    const { kind, part, parent, end } = entries[node];
    if (kind === ATTRIBUTE) return this.element(parent).attrs[part as string];
    let text = "";
    for (let at = node; at < end; at++) if (entries[at].kind === TEXT) text += entries[at].part as string;
    return text;
  }

  parent(node: number): number {
    return this.#entries[node].parent;
  }

  firstChild(node: number): number {
    for (let at = node + 1; at < this.#entries[node].end; at++) if (this.kind(at) !== ATTRIBUTE) return at;
    return NO_NODE;
  }

  nextSibling(node: number): number {
    const { end } = this.#entries[node];
    return this.#entries[end]?.previous === node ? end : NO_NODE;
  }

  previousSibling(node: number): number {
    return this.#entries[node].previous;
  }

  #elementFrom(node: number): number {
    while (node !== NO_NODE && this.kind(node) !== ELEMENT) node = this.nextSibling(node);
    return node;
  }

  firstElement(node: number): number {
    return this.#elementFrom(this.firstChild(node));
  }

  nextElement(node: number): number {
    return this.#elementFrom(this.nextSibling(node));
  }

  firstAttribute(element: number): number {
    return this.kind(element) === ELEMENT ? this.nextAttribute(element) : NO_NODE;
  }

  nextAttribute(attribute: number): number {
    return this.#entries[attribute + 1]?.kind === ATTRIBUTE ? attribute + 1 : NO_NODE;
  }

  namespaces(element: number): ReadonlyMap<string, string> {
    return bindingsOf(this.#tree.originOf(this.element(element)).scope);
  }

  /** A Node does not remember its DTD. */
  isId(): boolean {
    return false;
  }
}
