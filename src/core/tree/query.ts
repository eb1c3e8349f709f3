import {
  checkXPathArguments,
  evaluating,
  type Scalar,
  scalarOf,
  variablesOf,
  type XPathOptions,
} from "../xpath/bindings.ts";
import { compileXPath, type Evaluator } from "../xpath/compile.ts";
import { ELEMENT } from "../xpath/cursor.ts";
import { kindOf } from "../xpath/nodes.ts";
import { parseXPathArgument } from "../xpath/parse.ts";
import { atomsOf, isAtom, isNodeSet, stringOfNode } from "../xpath/value.ts";
import { NodeCursor, type Queryable, TOP } from "./node-cursor.ts";
import type { Tree } from "./parts.ts";

export type { XPathOptions };

/** A node set, in which elements are Nodes and the rest are strings; a sequence; or one value. */
export type QueryResult<N> = (N | string)[] | Scalar[] | Scalar;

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
  options: XPathOptions = {},
): QueryResult<N> {
  checkXPathArguments(xpath, options);
  const evaluate = evaluatorOf(xpath, options);
  const cursor = new NodeCursor(tree, top);
  try {
    const value = evaluating(() => evaluate({ cursor, current: TOP, variables: variablesOf(options) }, TOP, 1, 1));
    if (isAtom(value)) return scalarOf(value);
    if (!isNodeSet(value)) return atomsOf(value, cursor).map(scalarOf);
    return value.map((node) => (kindOf(cursor, node) === ELEMENT ? cursor.element(node) : stringOfNode(cursor, node)));
  } finally {
    cursor.close();
  }
}
