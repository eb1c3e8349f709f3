// In a flat list each item asks nearly the same of its siblings as the item before. Its answer spares most of the walk.
import { dependsOnNodesAlone, isPositional } from "./analysis.ts";
import { walkOf } from "./axes.ts";
import { NO_NODE, type NodeId } from "./cursor.ts";
import type { Compiler, Evaluator, Scope } from "./evaluator.ts";
import { stampOf } from "./memory.ts";
import { compileConditions } from "./predicates.ts";
import { compileSeek, type Seek } from "./seek.ts";
import type { Expression, Step } from "./syntax.ts";

type SiblingStep = Pick<Step, "axis" | "predicates">;

/**
 * Calls `afresh` for an origin, or `onward` if it is the last one or a later sibling of that. Origins are told by the
 * first node on their axis, their neighbour, since a row that was made has no id among its siblings.
 */
function alongSiblings(
  { axis, predicates }: SiblingStep,
  compiler: Compiler,
  none: number,
  afresh: (scope: Scope, origin: NodeId) => number,
  onward: (scope: Scope, origin: NodeId, last: number, lastNeighbour: NodeId, neighbour: NodeId) => number,
): (scope: Scope, origin: NodeId) => number {
  const stamp = stampOf(compiler, predicates.every(dependsOnNodesAlone));
  const { first } = walkOf(axis, false);
  let knownIn: unknown;
  let lastParent = NO_NODE;
  let lastNeighbour = NO_NODE;
  let answer = none;
  return (scope, origin) => {
    const neighbour = first(scope.cursor, origin);
    if (neighbour === NO_NODE) return none;
    const parent = scope.cursor.parent(neighbour);
    const now = stamp(scope, neighbour);
    const goesOn = now === knownIn && parent === lastParent && neighbour >= lastNeighbour;
    answer = goesOn ? onward(scope, origin, answer, lastNeighbour, neighbour) : afresh(scope, origin);
    knownIn = now;
    lastParent = parent;
    lastNeighbour = neighbour;
    return answer;
  };
}

/** For `preceding-sibling::heading[1]`. */
export function rememberingNearest(seek: Seek, step: SiblingStep, compiler: Compiler): Seek {
  const afresh = (scope: Scope, origin: NodeId): NodeId => seek(scope, origin, NO_NODE, 0);
  const nearest = alongSiblings(step, compiler, NO_NODE, afresh, (scope, origin, last, lastNeighbour, neighbour) => {
    if (step.axis === "preceding-sibling") return Math.max(last, seek(scope, origin, NO_NODE, lastNeighbour + 1));
    return last !== NO_NODE && last < neighbour ? afresh(scope, origin) : last;
  });
  return (scope, origin, previous, floor) =>
    previous === NO_NODE ? nearest(scope, origin) : seek(scope, origin, previous, floor);
}

/** For `count(preceding-sibling::item)`, the usual way to number things. Gives nothing for any other argument. */
export function compileSiblingCount(path: Expression, compiler: Compiler): Evaluator | undefined {
  if (path.type !== "path" || path.from !== "context" || path.steps.length !== 1 || compiler.item) return undefined;
  const [step] = path.steps;
  if (step.axis !== "preceding-sibling" || step.predicates.some(isPositional)) return undefined;
  const seek = compileSeek(step.axis, step.test, compiler, compileConditions(step.predicates, compiler));
  const countFrom = (scope: Scope, origin: NodeId, floor = 0): number => {
    let count = 0;
    for (let at = seek(scope, origin, NO_NODE, floor); at !== NO_NODE; at = seek(scope, origin, at, floor)) count++;
    return count;
  };
  const count = alongSiblings(step, compiler, 0, countFrom, (scope, origin, last, lastNeighbour) => {
    return last + countFrom(scope, origin, lastNeighbour + 1);
  });
  // The roots are documents, which have no siblings.
  return (scope, node) => (compiler.top && scope.roots ? 0 : count(scope, node));
}
