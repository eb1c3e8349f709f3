// Row after row asks the same of one header or parent. These remember the last answer, so that it is worked out once.
import type { NodeId } from "./cursor.ts";
import type { Compiler, Scope } from "./evaluator.ts";
import type { Value } from "./value.ts";

/** What is known about a node holds for as long as its stamp stays the same. */
export type Stamp = (scope: Scope, node: NodeId) => object | number;

/** What depends on the nodes alone outlasts an evaluation, if the scope says that they do. */
export function stampOf({ run }: Compiler, dependsOnNodesAlone: boolean): Stamp {
  if (!dependsOnNodesAlone) return () => run.count;
  return ({ settled }, node) => (settled !== undefined && node < settled.end ? settled : run.count);
}

/** Remembers the result for the last node. */
export function oncePerNode<Result>(
  stamp: Stamp,
  work: (scope: Scope, node: NodeId) => Result,
): (scope: Scope, node: NodeId) => Result {
  let knownIn: unknown;
  let last: NodeId;
  let result: Result;
  return (scope, node) => {
    const now = stamp(scope, node);
    if (now !== knownIn || node !== last) {
      result = work(scope, node);
      knownIn = now;
      last = node;
    }
    return result;
  };
}

/**
 * Remembers the result for the last value. A node set is never changed, and a step hands out the same one again only
 * while its nodes are the same, so its identity is enough.
 */
export function oncePerValue<Result>(
  work: (scope: Scope, value: Value) => Result,
): (scope: Scope, value: Value) => Result {
  let last: Value | undefined;
  let result: Result;
  return (scope, value) => {
    if (!Object.is(value, last)) {
      result = work(scope, value);
      last = value;
    }
    return result;
  };
}
