// XPath on Nodes: a cursor over the tree, and the conversion of results.

import { MappingError, NO_DISK, UsageError } from "../base/index.ts";
import {
  answersToBareName,
  bindingsOf,
  declaredPrefix,
  faultInText,
  localNameOf,
  prefixOf,
  resolvePrefix,
} from "../xml/index.ts";
import {
  ATTRIBUTE,
  atomOfItem,
  atomsOf,
  type Cursor,
  checkXPathArguments,
  compileXPath,
  DOCUMENT,
  ELEMENT,
  type Evaluator,
  type Expression,
  evaluating,
  isAtom,
  isNodeSet,
  itemsOf,
  NO_NODE,
  NodeItem,
  type NodeName,
  namespacesOf,
  nodeKind,
  parseXPathArgument,
  type Scalar,
  scalarOf,
  subexpressions,
  TEXT,
  textOfAtom,
  toBoolean,
  toNumeric,
  toText,
  type Value,
  variablesOf,
  type XPathOptions,
} from "../xpath/index.ts";
import { rootOf } from "./links.ts";
import type { Parts, Tree } from "./parts.ts";
import { readRoot } from "./read-root.ts";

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
class NodeCursor<N extends Queryable<N>> implements Cursor {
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

export type { XPathOptions };

/** A node set, in which elements are Nodes and the rest are strings; a sequence; or one value. */
export type QueryResult<N> = (N | string)[] | Scalar[] | Scalar;

/** What a caller may ask for. The last three convert as XPath's functions of those names do. */
export interface QueryKinds<N> {
  nodes: N[];
  strings: string[];
  string: string;
  number: number;
  boolean: boolean;
}

function resultsOf<N extends Queryable<N>>(value: Value, cursor: NodeCursor<N>): (N | Scalar)[] {
  return itemsOf(value).map((item) =>
    item instanceof NodeItem && nodeKind(cursor, item.node) === ELEMENT
      ? cursor.element(item.node)
      : scalarOf(atomOfItem(item, cursor)),
  );
}

function asKind<N extends Queryable<N>>(
  kind: keyof QueryKinds<N>,
  value: Value,
  cursor: NodeCursor<N>,
): QueryResult<N> {
  if (kind === "string") return toText(value, cursor);
  if (kind === "number") return scalarOf(toNumeric(value, cursor));
  if (kind === "boolean") return toBoolean(value);
  if (kind === "strings") return atomsOf(value, cursor).map(textOfAtom);
  if (kind !== "nodes") throw new UsageError(`as is "${kind}", but takes nodes, strings, string, number or boolean`);
  const items = resultsOf(value, cursor);
  if (items.every((item) => typeof item === "object")) return items;
  throw new MappingError("not-elements", "the expression gives something other than elements", {
    hint: 'ask for attributes, text and values with as: "strings"',
  });
}

interface Compiled {
  readonly evaluate: Evaluator;
  /** Whether it may look at more than the context node and what is in it. */
  readonly looksAround: boolean;
}

const DOWNWARD = ["self", "child", "attribute", "namespace", "descendant", "descendant-or-self"];
const OUTWARD_FUNCTIONS = ["id", "lang", "path"];

function looksAround(expression: Expression): boolean {
  if (expression.type === "call" && OUTWARD_FUNCTIONS.includes(expression.name)) return true;
  const leaves =
    expression.type === "path" &&
    (expression.from === "root" || expression.steps.some(({ axis }) => !DOWNWARD.includes(axis)));
  return leaves || subexpressions(expression).some(looksAround);
}

const MOST_COMPILED = 256;
/** The same few expressions are asked of record after record. */
const compiled = new Map<string, Compiled>();

function compiledOf(xpath: string, options: XPathOptions): Compiled {
  const [namespaces, variables] = [namespacesOf(options), options.variables];
  const names = Object.keys(variables ?? {});
  const key = namespaces || variables ? JSON.stringify([xpath, namespaces, names]) : `.${xpath}`;
  let found = compiled.get(key);
  if (found === undefined) {
    const expression = parseXPathArgument(xpath, names);
    const evaluate = compileXPath(expression, { namespaces: { ...namespaces } });
    found = { evaluate, looksAround: looksAround(expression) };
    if (compiled.size === MOST_COMPILED) compiled.clear();
    compiled.set(key, found);
  }
  return found;
}

/** Evaluates from a node. The cursor, in which that node is `start`, is good until `use` returns. */
function withValue<N extends Queryable<N>, Result>(
  tree: Tree<N>,
  node: N,
  xpath: string,
  options: XPathOptions,
  use: (value: Value, cursor: NodeCursor<N>, start: number) => Result,
): Result {
  checkXPathArguments(xpath, options);
  const { evaluate, looksAround } = compiledOf(xpath, options);
  // A cursor costs as much as its tree, so it takes in the whole of a linked one only where it has to.
  const cursor = new NodeCursor(tree, looksAround ? rootOf(tree, node) : node, (xml) =>
    readRoot(tree, xml, {}, NO_DISK),
  );
  try {
    const start = cursor.idOf(node);
    const scope = { cursor, current: start, variables: variablesOf(options) };
    return evaluating(() => use(evaluate(scope, start, 1, 1), cursor, start));
  } finally {
    cursor.close();
  }
}

/** Lends `use` the elements that a path selects, or nothing if it gives anything else. */
export function withMatches<N extends Queryable<N>, Result>(
  tree: Tree<N>,
  node: N,
  xpath: string,
  use: (cursor: NodeCursor<N>, start: number, matches: readonly number[] | undefined) => Result,
): Result {
  return withValue(tree, node, xpath, {}, (value, cursor, start) => {
    const isElements = isNodeSet(value) && value.every((each) => nodeKind(cursor, each) === ELEMENT);
    return use(cursor, start, isElements ? value : undefined);
  });
}

export function queryTree<N extends Queryable<N>>(
  tree: Tree<N>,
  top: N,
  xpath: string,
  options: XPathOptions & { as?: keyof QueryKinds<N> } = {},
): QueryResult<N> {
  return withValue(tree, top, xpath, options, (value, cursor) => {
    if (options.as !== undefined) return asKind(options.as, value, cursor);
    return isAtom(value) ? scalarOf(value) : (resultsOf(value, cursor) as QueryResult<N>);
  });
}
