import { hasChildren, nextBelow, walkOf } from "./axes.ts";
import {
  ATTRIBUTE,
  COMMENT,
  type Cursor,
  ELEMENT,
  type Finder,
  INSTRUCTION,
  NO_NODE,
  type NodeId,
  TEXT,
} from "./cursor.ts";
import type { Compiler, Evaluator, Scope } from "./evaluator.ts";
import { compileNameTest, type Namespaces } from "./name-test.ts";
import { kindOf, NAMESPACE, nameOf } from "./nodes.ts";
import type { Axis, NodeTest } from "./syntax.ts";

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
      return (cursor, node) => hasChildren(kindOf(cursor, node));
    case "text":
      return (cursor, node) => kindOf(cursor, node) === TEXT;
    case "comment":
      return (cursor, node) => kindOf(cursor, node) === COMMENT;
    case "processing-instruction":
      return (cursor, node) =>
        kindOf(cursor, node) === INSTRUCTION &&
        (target.target === undefined || cursor.name(node).name === target.target);
    case "name": {
      const kind = axis === "attribute" ? ATTRIBUTE : axis === "namespace" ? NAMESPACE : ELEMENT;
      if (target.prefix === "*" && target.localName === "*") return (cursor, node) => kindOf(cursor, node) === kind;
      const matches = compileNameTest(target, namespaces);
      return (cursor, node) => kindOf(cursor, node) === kind && matches(nameOf(cursor, node));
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
    if (previous === NO_NODE && !hasChildren(kindOf(cursor, origin))) return NO_NODE;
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
    if (previous === NO_NODE && kindOf(cursor, origin) !== ELEMENT) return NO_NODE;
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
