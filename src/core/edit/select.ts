// Finds the nodes of a unit that the path of one statement selects.

import { Fault, quote } from "../base/index.ts";
import type { TapeCursor } from "../tree/index.ts";
import type { Path } from "../xml/index.ts";
import {
  advance,
  compileXPath,
  completed,
  type Expression,
  type Namespaces,
  NO_NODE,
  NodeFault,
  type NodeName,
  type PathExpression,
  patternSteps,
  type Scope,
  type Step,
  startPatterns,
  toNodeSet,
} from "../xpath/index.ts";
import type { PlannedStatement } from "./plan.ts";

export const badTarget = (node: number, reason: string, hint?: string): Fault =>
  new NodeFault(new Fault("bad-target", reason, { hint }), node);

/** `//a/b` has only names, so the path of an element tells whether it matches. */
function isByNames(expression: Expression): expression is PathExpression {
  if (expression.type !== "path" || expression.from !== "root") return false;
  const isPlain = ({ axis, test, predicates }: Step): boolean =>
    predicates.length === 0 &&
    (test.type === "name" ? axis === "child" : test.type === "node" && axis === "descendant-or-self");
  return expression.steps.every(isPlain) && expression.steps.at(-1)?.axis === "child";
}

/** Finds such matches in one walk. The evaluator would list each `a` and then search it, which took a third of an edit's time. */
function selectorByNames({ steps }: PathExpression, cursor: TapeCursor, namespaces: Namespaces): Selector {
  const start = startPatterns([{ steps: patternSteps(steps), namespaces }]);
  // A path is asked about after its parent.
  const progress = new WeakMap<object, typeof start>();
  const matches = (name: NodeName): boolean => {
    const here = advance(progress.get((name as Path).parent as Path) ?? start, name, false);
    progress.set(name, here);
    return completed(here).length > 0;
  };
  const find = cursor.finderOf(matches, true);
  return ({ roots = [] }) => {
    const nodes: number[] = [];
    for (const root of roots)
      for (let node = find(root, NO_NODE); node !== NO_NODE; node = find(root, node)) nodes.push(node);
    return nodes;
  };
}

export type Selector = (scope: Scope) => number[];

export function selectorOf(
  { nodes, needsDocument, text }: PlannedStatement,
  cursor: TapeCursor,
  namespaces: Namespaces,
): Selector {
  if (isByNames(nodes)) return selectorByNames(nodes, cursor, namespaces);
  const select = compileXPath(nodes, { namespaces });
  if (!needsDocument) return (scope) => select(scope, 0, 1, 1) as number[];
  const selectIn = (scope: Scope, root: number): number[] => {
    const found = toNodeSet(select({ ...scope, roots: [root], current: root }, root, 1, 1), quote(text));
    const last = found.at(-1);
    if (last === undefined || cursor.parsedDocumentOf(Math.floor(last)) === undefined) return found;
    const reason = `${quote(text)} matches in what parse-xml() has made, which has no place in the input`;
    throw badTarget(last, reason, "set the text that it is made from");
  };
  return (scope) => (scope.roots ?? []).flatMap((root) => selectIn(scope, root));
}
