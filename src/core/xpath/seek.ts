// Finds the next node of an axis that passes a test.

import { dependsOnNodesAlone, isPositional } from "./analysis.ts";
import { hasChildren, nextBelow, walkOf } from "./axes.ts";
import {
  ATTRIBUTE,
  COMMENT,
  type Cursor,
  ELEMENT,
  type Finder,
  INSTRUCTION,
  NAMESPACE,
  NO_NODE,
  type NodeId,
  nameOf,
  nodeKind,
  TEXT,
} from "./cursor.ts";
import { type Compiler, type Evaluator, type Scope, stampOf } from "./evaluator.ts";
import { compileNameTest, type Namespaces } from "./pattern.ts";
import { compileConditions } from "./predicates.ts";
import type { Axis, Expression, NodeTest, Step } from "./syntax.ts";

/** A step's node test, or the nodes that can have children, which is all that `//` needs to give a child step. */
export type Target = NodeTest | { readonly type: "container" };

/**
 * The next node on the axis of `origin` that passes: the first, or the one after `previous`.
 * A reverse axis gives up below `floor`, where the caller has been before.
 */
export type Seek = (scope: Scope, origin: NodeId, previous: NodeId, floor: NodeId) => NodeId;

type NodeCheck = (cursor: Cursor, node: NodeId) => boolean;

function compileTarget(axis: Axis, target: Target, namespaces: Namespaces): NodeCheck {
  switch (target.type) {
    case "node":
      return () => true;
    case "container":
      return (cursor, node) => hasChildren(nodeKind(cursor, node));
    case "text":
      return (cursor, node) => nodeKind(cursor, node) === TEXT;
    case "comment":
      return (cursor, node) => nodeKind(cursor, node) === COMMENT;
    case "processing-instruction":
      return (cursor, node) =>
        nodeKind(cursor, node) === INSTRUCTION &&
        (target.target === undefined || cursor.name(node).name === target.target);
    case "name": {
      const kind = axis === "attribute" ? ATTRIBUTE : axis === "namespace" ? NAMESPACE : ELEMENT;
      if (target.prefix === "*" && target.localName === "*") return (cursor, node) => nodeKind(cursor, node) === kind;
      const matches = compileNameTest(target, namespaces);
      return (cursor, node) => nodeKind(cursor, node) === kind && matches(nameOf(cursor, node));
    }
  }
}

function seekAlong(axis: Axis, target: Target, namespaces: Namespaces, accept?: Evaluator<boolean>): Seek {
  const { first, next } = walkOf(axis, target.type === "name" || target.type === "container");
  const check = compileTarget(axis, target, namespaces);
  return (scope, origin, previous, floor) => {
    const { cursor } = scope;
    let node = previous === NO_NODE ? first(cursor, origin) : next(cursor, previous, origin);
    for (; node >= floor; node = next(cursor, node, origin)) {
      if (check(cursor, node) && (accept === undefined || accept(scope, node, 1, 1))) return node;
    }
    return NO_NODE;
  };
}

type NameCheck = ReturnType<typeof compileNameTest>;

function plainFinder(cursor: Cursor, matches: NameCheck, isDeep: boolean): Finder {
  return (origin, previous) => {
    let node = previous;
    do {
      if (node === NO_NODE) node = cursor.firstElement(origin);
      else node = isDeep ? nextBelow(cursor, node, origin, true) : cursor.nextElement(node);
    } while (node !== NO_NODE && !matches(cursor.name(node)));
    return node;
  };
}

// Most steps are a child, a descendant or an attribute by name. These two loops spare them the walk's indirect calls.
function seekElement(isDeep: boolean, matches: NameCheck, accept?: Evaluator<boolean>): Seek {
  let knownCursor: Cursor | undefined;
  let find: Finder;
  return (scope, origin, previous) => {
    const { cursor } = scope;
    if (previous === NO_NODE && !hasChildren(nodeKind(cursor, origin))) return NO_NODE;
    if (cursor !== knownCursor) {
      find = cursor.finderOf?.(matches, isDeep) ?? plainFinder(cursor, matches, isDeep);
      knownCursor = cursor;
    }
    let node = previous;
    do node = find(origin, node);
    while (node !== NO_NODE && accept !== undefined && !accept(scope, node, 1, 1));
    return node;
  };
}

function seekAttribute(matches: NameCheck, accept?: Evaluator<boolean>): Seek {
  return (scope, origin, previous) => {
    const { cursor } = scope;
    if (previous === NO_NODE && nodeKind(cursor, origin) !== ELEMENT) return NO_NODE;
    let node = previous === NO_NODE ? cursor.firstAttribute(origin) : cursor.nextAttribute(previous);
    for (; node !== NO_NODE; node = cursor.nextAttribute(node)) {
      if (matches(cursor.name(node)) && (accept === undefined || accept(scope, node, 1, 1))) break;
    }
    return node;
  };
}

/** `accept` is a further condition, which must not depend on position. */
export function compileSeek(axis: Axis, target: Target, compiler: Compiler, accept?: Evaluator<boolean>): Seek {
  const { namespaces } = compiler;
  if (target.type === "name" && (axis === "child" || axis === "descendant")) {
    return seekElement(axis === "descendant", compileNameTest(target, namespaces), accept);
  }
  if (target.type === "name" && axis === "attribute") return seekAttribute(compileNameTest(target, namespaces), accept);
  return seekAlong(axis, target, namespaces, accept);
}

// In a flat list each item asks nearly the same of its siblings as the item before. Its answer spares most of the walk.

type SiblingStep = Pick<Step, "axis" | "predicates">;

/**
 * Calls `afresh` for an origin, or `onward` if it is the last one or a later sibling of that. Origins are compared by
 * their neighbour, the first node on their axis, since the rows of `split` and `group` have no id among their siblings.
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
