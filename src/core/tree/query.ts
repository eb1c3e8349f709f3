// XPath on Nodes: compiles an expression, evaluates it from a Node, and converts its results.

import { MappingError, NO_DISK, UsageError } from "../base/index.ts";
import {
  atomOfItem,
  atomsOf,
  checkXPathArguments,
  compileXPath,
  ELEMENT,
  type Evaluator,
  type Expression,
  evaluating,
  isAtom,
  isNodeSet,
  itemsOf,
  NodeItem,
  namespacesOf,
  nodeKind,
  parseXPathArgument,
  type Scalar,
  scalarOf,
  subexpressions,
  textOfAtom,
  toBoolean,
  toNumeric,
  toText,
  type Value,
  variablesOf,
  type XPathOptions,
} from "../xpath/index.ts";
import { rootOf } from "./links.ts";
import { NodeCursor, type Queryable } from "./node-cursor.ts";
import type { Tree } from "./parts.ts";
import { readRoot } from "./read-root.ts";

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
