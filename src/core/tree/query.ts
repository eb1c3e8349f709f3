import { MappingError, UsageError } from "../base/index.ts";
import {
  atomsOf,
  checkXPathArguments,
  compileXPath,
  ELEMENT,
  type Evaluator,
  evaluating,
  isAtom,
  isNodeSet,
  nodeKind,
  parseXPathArgument,
  type Scalar,
  scalarOf,
  stringOfNode,
  textOfAtom,
  toBoolean,
  toNumeric,
  toText,
  type Value,
  variablesOf,
  type XPathOptions,
} from "../xpath/index.ts";
import { NodeCursor, type Queryable, TOP } from "./node-cursor.ts";
import type { Tree } from "./parts.ts";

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
  if (isNodeSet(value) && value.every((node) => nodeKind(cursor, node) === ELEMENT)) {
    return value.map((node) => cursor.element(node));
  }
  throw new MappingError("not-elements", "the expression gives something other than elements", {
    hint: 'ask for attributes, text and values with as: "strings"',
  });
}

const MOST_COMPILED = 256;
/** The same few expressions are asked of record after record. */
const compiled = new Map<string, Evaluator>();

function evaluatorOf(xpath: string, { namespaces, variables }: XPathOptions): Evaluator {
  const names = Object.keys(variables ?? {});
  const key = namespaces || variables ? JSON.stringify([xpath, namespaces, names]) : `.${xpath}`;
  let evaluate = compiled.get(key);
  if (evaluate === undefined) {
    evaluate = compileXPath(parseXPathArgument(xpath, names), { namespaces: { ...namespaces } });
    if (compiled.size === MOST_COMPILED) compiled.clear();
    compiled.set(key, evaluate);
  }
  return evaluate;
}

export function queryTree<N extends Queryable<N>>(
  tree: Tree<N>,
  top: N,
  xpath: string,
  options: XPathOptions & { as?: keyof QueryKinds<N> } = {},
): QueryResult<N> {
  checkXPathArguments(xpath, options);
  const evaluate = evaluatorOf(xpath, options);
  const cursor = new NodeCursor(tree, top);
  try {
    const value = evaluating(() => evaluate({ cursor, current: TOP, variables: variablesOf(options) }, TOP, 1, 1));
    if (options.as !== undefined) return asKind(options.as, value, cursor);
    if (isAtom(value)) return scalarOf(value);
    if (!isNodeSet(value)) return atomsOf(value, cursor).map(scalarOf);
    return value.map((node) =>
      nodeKind(cursor, node) === ELEMENT ? cursor.element(node) : stringOfNode(cursor, node),
    );
  } finally {
    cursor.close();
  }
}
