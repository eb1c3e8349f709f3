// Walks along the thirteen axes.
import {
  ATTRIBUTE,
  type Cursor,
  commonAncestor,
  DOCUMENT,
  ELEMENT,
  NAMESPACE,
  NO_NODE,
  type NodeId,
  namespaceNodes,
  nodeKind,
  parentOf,
} from "./cursor.ts";
import type { Axis } from "./syntax.ts";

/** The nodes of an axis, nearest first. A walk may keep state, so each step has its own. */
export interface Walk {
  first(cursor: Cursor, origin: NodeId): NodeId;
  next(cursor: Cursor, node: NodeId, origin: NodeId): NodeId;
}

type Move = (cursor: Cursor, node: NodeId) => NodeId;

const stay: Move = (_, node) => node;
const nowhere: Move = () => NO_NODE;

export function isReverse(axis: Axis): boolean {
  return axis.startsWith("ancestor") || axis.startsWith("preceding");
}

export function hasChildren(kind: number): boolean {
  return kind === ELEMENT || kind === DOCUMENT;
}

function isChild(kind: number): boolean {
  return kind !== ATTRIBUTE && kind !== NAMESPACE && kind !== DOCUMENT;
}

/** The next node in document order, within the subtree of `top`. */
export function nextBelow(cursor: Cursor, node: NodeId, top: NodeId, elements: boolean): NodeId {
  const child = elements ? cursor.firstElement(node) : cursor.firstChild(node);
  return child === NO_NODE ? nextPast(cursor, node, top, elements) : child;
}

function nextPast(cursor: Cursor, node: NodeId, top: NodeId, elements: boolean): NodeId {
  for (let at = node; at !== top; at = cursor.parent(at)) {
    const sibling = elements ? cursor.nextElement(at) : cursor.nextSibling(at);
    if (sibling !== NO_NODE) return sibling;
  }
  return NO_NODE;
}

function followingWalk(elements: boolean): Walk {
  const next: Move = (cursor, node) => nextBelow(cursor, node, NO_NODE, elements);
  return {
    first(cursor, origin) {
      const kind = nodeKind(cursor, origin);
      if (kind === DOCUMENT) return NO_NODE;
      return isChild(kind) ? nextPast(cursor, origin, NO_NODE, elements) : next(cursor, parentOf(cursor, origin));
    },
    next,
  };
}

function precedingWalk(): Walk {
  /** The nearest of the origin's ancestors, which are left out, that is still to be passed. */
  let ancestor = NO_NODE;
  const next: Move = (cursor, node) => {
    let at = node;
    let before = cursor.previousSibling(at);
    while (before === NO_NODE) {
      at = cursor.parent(at);
      if (at !== ancestor) return at;
      ancestor = cursor.parent(at);
      if (ancestor === NO_NODE) return NO_NODE;
      before = cursor.previousSibling(at);
    }
    for (let child = cursor.firstChild(before); child !== NO_NODE; child = cursor.firstChild(before)) {
      for (; child !== NO_NODE; child = cursor.nextSibling(child)) before = child;
    }
    return before;
  };
  return {
    first(cursor, origin) {
      const kind = nodeKind(cursor, origin);
      if (kind === DOCUMENT) return NO_NODE;
      const start = isChild(kind) ? origin : parentOf(cursor, origin);
      ancestor = cursor.parent(start);
      return next(cursor, start);
    },
    next,
  };
}

function namespaceWalk(): Walk {
  let rest: NodeId[] = [];
  const next = (): NodeId => rest.pop() ?? NO_NODE;
  return {
    first(cursor, origin) {
      rest = nodeKind(cursor, origin) === ELEMENT ? namespaceNodes(cursor, origin).reverse() : [];
      return next();
    },
    next,
  };
}

function siblingWalk(next: Move): Walk {
  return { first: (cursor, origin) => (isChild(nodeKind(cursor, origin)) ? next(cursor, origin) : NO_NODE), next };
}

/** With `elements`, the walk is free to leave out other nodes than the origin. */
export function walkOf(axis: Axis, elements: boolean): Walk {
  const sibling: Move = (cursor, node) => (elements ? cursor.nextElement(node) : cursor.nextSibling(node));
  const child: Move = (cursor, node) => {
    if (!hasChildren(nodeKind(cursor, node))) return NO_NODE;
    return elements ? cursor.firstElement(node) : cursor.firstChild(node);
  };
  const below: Walk["next"] = (cursor, node, origin) =>
    node === origin ? child(cursor, node) : nextBelow(cursor, node, origin, elements);
  switch (axis) {
    case "self":
      return { first: stay, next: nowhere };
    case "parent":
      return { first: parentOf, next: nowhere };
    case "ancestor":
      return { first: parentOf, next: parentOf };
    case "ancestor-or-self":
      return { first: stay, next: parentOf };
    case "child":
      return { first: child, next: sibling };
    case "descendant":
      return { first: child, next: below };
    case "descendant-or-self":
      return { first: stay, next: below };
    case "following-sibling":
      return siblingWalk(sibling);
    case "preceding-sibling":
      return siblingWalk((cursor, node) => cursor.previousSibling(node));
    case "following":
      return followingWalk(elements);
    case "preceding":
      return precedingWalk();
    case "namespace":
      return namespaceWalk();
    case "attribute":
      return {
        first: (cursor, origin) => (nodeKind(cursor, origin) === ELEMENT ? cursor.firstAttribute(origin) : NO_NODE),
        next: (cursor, node) => cursor.nextAttribute(node),
      };
  }
}

function outermost(cursor: Cursor, origins: readonly NodeId[]): NodeId[] {
  let top = origins[0];
  return origins.filter((origin, index) => {
    if (index > 0 && commonAncestor(cursor, origins[index - 1], origin) >= top)
      return !isChild(nodeKind(cursor, origin));
    top = origin;
    return true;
  });
}

function firstOfEachParent(cursor: Cursor, origins: readonly NodeId[]): NodeId[] {
  const parents = new Set<NodeId>();
  return origins.filter((origin) => {
    if (!isChild(nodeKind(cursor, origin))) return false;
    const parent = cursor.parent(origin);
    return !parents.has(parent) && parents.add(parent);
  });
}

function firstToEndInEachDocument(cursor: Cursor, origins: readonly NodeId[]): NodeId[] {
  const chosen = [origins[0]];
  for (let i = 1; i < origins.length; i++) {
    const shared = commonAncestor(cursor, origins[i - 1], origins[i]);
    if (shared === NO_NODE) chosen.push(origins[i]);
    else if (shared === chosen[chosen.length - 1]) chosen[chosen.length - 1] = origins[i];
  }
  return chosen;
}

/** Of several origins, some that reach all that they all do. Without this, `//a//b` and its like are quadratic. */
export function coveringOrigins(axis: Axis, cursor: Cursor, origins: readonly NodeId[]): readonly NodeId[] {
  switch (axis) {
    case "descendant":
    case "descendant-or-self":
      return outermost(cursor, origins);
    case "following-sibling":
      return firstOfEachParent(cursor, origins);
    case "preceding-sibling":
      return firstOfEachParent(cursor, origins.toReversed()).reverse();
    case "following":
      return firstToEndInEachDocument(cursor, origins);
    case "preceding":
      return origins.filter(
        (origin, i) => i === origins.length - 1 || commonAncestor(cursor, origin, origins[i + 1]) === NO_NODE,
      );
    default:
      return origins;
  }
}
