// Predicates: their verdicts, and how many nodes they need to see.
import { isPositional } from "./analysis.ts";
import type { NodeId } from "./cursor.ts";
import { compareNumbers, Decimal } from "./decimal.ts";
import type { Compiler, Evaluator, Scope } from "./evaluator.ts";
import type { Expression } from "./syntax.ts";
import { Sequence, toBoolean, type Value, valueOfItem } from "./value.ts";

export const UNLIMITED = 2 ** 30 - 1;

/** The verdict of a predicate that has this value. */
export function holdsAt(value: Value, position: number): boolean {
  if (typeof value === "number") return value === position;
  if (value instanceof Decimal) return compareNumbers(value, position) === 0;
  if (value instanceof Sequence) return value.items.some((item) => holdsAt(valueOfItem(item), position));
  return toBoolean(value);
}

export function compilePredicate(predicate: Expression, inner: Compiler): Evaluator<boolean> {
  if (!isPositional(predicate)) return inner.test(predicate);
  const evaluate = inner.value(predicate);
  return (scope, node, position, size) => holdsAt(evaluate(scope, node, position, size), position);
}

/** How many nodes need to be found, since the predicate is false of any later one: `[2]`, `[position() <= 2]`. */
export function lastPositionOf(predicate: Expression): number {
  let bound = predicate;
  if (predicate.type === "binary" && ["=", "<", "<=", "eq", "lt", "le"].includes(predicate.operator)) {
    if (predicate.left.type === "call" && predicate.left.name === "position") bound = predicate.right;
  }
  return bound.type === "number" ? Math.min(Math.max(Math.floor(Number(bound.text)), 1), UNLIMITED) : UNLIMITED;
}

/** One test for predicates that are not positional. */
export function compileConditions(
  predicates: readonly Expression[],
  compiler: Compiler,
): Evaluator<boolean> | undefined {
  const tests = predicates.map((predicate) => compiler.inner().test(predicate));
  if (tests.length <= 1) return tests[0];
  return (scope, node) => {
    for (const test of tests) if (!test(scope, node, 1, 1)) return false;
    return true;
  };
}

/** Positions follow the order of the list. */
export function compileNodeFilter(
  predicates: readonly Expression[],
  compiler: Compiler,
): (scope: Scope, nodes: NodeId[]) => NodeId[] {
  const tests = predicates.map((predicate) => compilePredicate(predicate, compiler.inner()));
  return (scope, nodes) => {
    let kept = nodes;
    for (const test of tests) kept = kept.filter((node, index, all) => test(scope, node, index + 1, all.length));
    return kept;
  };
}
