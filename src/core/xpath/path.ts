// Plans and runs the steps of a path.
import { Fault } from "../base/index.ts";
import { isPositional } from "./analysis.ts";
import { documentOf, NO_NODE, type NodeId } from "./cursor.ts";
import type { Compiler, Evaluator, Scope } from "./evaluator.ts";
import { isSimpleJoin } from "./keyed-seek.ts";
import { UNLIMITED } from "./predicates.ts";
import { CompiledStep, type PlannedStep, SharedStep } from "./step.ts";
import type { Axis, PathExpression } from "./syntax.ts";

const DOWNWARD: ReadonlySet<Axis> = new Set(["self", "child", "attribute", "descendant", "descendant-or-self"]);

function isAnyNode(step: PlannedStep | undefined, axis: Axis): boolean {
  return step?.axis === axis && step.test.type === "node" && step.predicates.length === 0;
}

/** Drops `.`, and spares `//` from listing every node. */
function planSteps(path: PathExpression): PlannedStep[] {
  const planned: PlannedStep[] = [];
  for (const step of path.steps) {
    if (isAnyNode(step, "self")) continue;
    if (!isAnyNode(planned.at(-1), "descendant-or-self") || (step.axis !== "child" && step.axis !== "attribute")) {
      planned.push(step);
    } else if (step.axis === "child" && !step.predicates.some(isPositional)) {
      planned.splice(-1, 1, { ...step, axis: "descendant" });
    } else if (step.axis === "child" && isSimpleJoin(step.predicates[0])) {
      // In `//rate[@id = $id][1]`, only the parents of the rates that the index finds have a first one.
      const found: PlannedStep = { ...step, axis: "descendant", predicates: [step.predicates[0]] };
      planned.splice(-1, 1, found, { axis: "parent", test: { type: "node" }, predicates: [] }, step);
    } else {
      planned.splice(-1, 1, { axis: "descendant-or-self", test: { type: "container" }, predicates: [] }, step);
    }
  }
  return planned;
}

/** Where a path starts: one node, as it mostly is, or a node set. */
function compileStart({ from }: PathExpression, compiler: Compiler): Evaluator<NodeId | readonly NodeId[]> {
  if (typeof from !== "string") return compiler.nodes(from, "/");
  if (from === "root") {
    return (scope, node) => (compiler.top ? scope.roots : undefined) ?? documentOf(scope.cursor, node);
  }
  if (compiler.item) {
    return () => {
      throw new Fault("not-nodes", "a path cannot start from a value of a sequence, which is no node");
    };
  }
  return compiler.top ? (scope, node) => scope.roots ?? node : (_, node) => node;
}

/** Takes the steps. The result stays a lone node, or `NO_NODE`, for as long as no step can give more. */
function follow(
  steps: readonly CompiledStep[],
  scope: Scope,
  start: NodeId | readonly NodeId[],
  limit: number,
): NodeId | readonly NodeId[] {
  let at = start;
  for (let i = 0; i < steps.length && at !== NO_NODE; i++) {
    const step = steps[i];
    const most = i === steps.length - 1 ? limit : UNLIMITED;
    if (typeof at === "number") at = step.single ? step.any(scope, at) : step.from(scope, at, most);
    else at = at.length === 0 ? NO_NODE : step.fromAll(scope, at, most);
  }
  return at;
}

function compileSteps(path: PathExpression, compiler: Compiler): CompiledStep[] {
  // Once a path has left the context node's own subtree, other context nodes come the same way.
  // The turns of a loop do too.
  let hasLeft = path.from !== "context" || compiler.isInLoop;
  return planSteps(path).map((step) => {
    const compiled = hasLeft ? new SharedStep(step, compiler) : new CompiledStep(step, compiler);
    hasLeft ||= !DOWNWARD.has(step.axis);
    return compiled;
  });
}

/** With a `limit`, only that many nodes at the start of the result are sure to be there. */
export function compilePath(path: PathExpression, compiler: Compiler, limit = UNLIMITED): Evaluator<NodeId[]> {
  const start = compileStart(path, compiler);
  const steps = compileSteps(path, compiler);
  return (scope, node, position, size) => {
    const found = follow(steps, scope, start(scope, node, position, size), limit);
    return typeof found !== "number" ? (found as NodeId[]) : found === NO_NODE ? [] : [found];
  };
}

/** Whether the path matches anything. The last step stops at its first match. */
export function compileExists(path: PathExpression, compiler: Compiler): Evaluator<boolean> {
  const start = compileStart(path, compiler);
  const steps = compileSteps(path, compiler);
  const last = steps.pop();
  if (last && steps.length === 0 && path.from === "context" && !compiler.top && !compiler.item) {
    return (scope, node) => last.any(scope, node) !== NO_NODE;
  }
  return (scope, node, position, size) => {
    const found = follow(steps, scope, start(scope, node, position, size), UNLIMITED);
    if (typeof found !== "number") return last ? last.anyOfAll(scope, found) : found.length > 0;
    return found !== NO_NODE && (last === undefined || last.any(scope, found) !== NO_NODE);
  };
}
