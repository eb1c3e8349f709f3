// What `linked` adds to a Node: its parent, line and column. Each Node then has an origin of its own, so that those
// of any other parse, which share theirs, pay nothing for it.
import type { Position, Tape } from "../xml/index.ts";
import { ELEMENT } from "../xml/kernel/layout.ts";
import type { Parts, Tree } from "./parts.ts";

/** The line and the column of each element of some trees, in document order. */
export function placesOf(tape: Tape, tops: readonly number[], positionOf: (element: number) => Position): number[] {
  const places: number[] = [];
  for (const top of tops) {
    for (let token = top, end = tape.link(top); token < end; token++) {
      if (tape.kind(token) !== ELEMENT) continue;
      const { line, column } = positionOf(token);
      places.push(line, column);
    }
  }
  return places;
}

/** Links a tree that has just been built, whose places start at `at`. Gives where those of the next tree start. */
export function linkTree<N extends Parts<N>>(tree: Tree<N>, top: N, places: readonly number[], at = 0): number {
  const pending: [node: N, parent: N | undefined, index: number][] = [[top, undefined, 0]];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const [node, parent, index] = next;
    tree.link(node, { parent, index, line: places[at++], column: places[at++] });
    for (let i = node.nodes.length - 1; i >= 0; i--) pending.push([node.nodes[i], node, i]);
  }
  return at;
}

/** Links a child that an edit has added, with all that is in it, if it or its new parent is linked. */
export function linkChild<N extends Parts<N>>(tree: Tree<N>, parent: N, child: N): void {
  if (tree.originOf(parent).link === undefined && tree.originOf(child).link === undefined) return;
  const pending = [[parent, child]];
  for (const [outer, node] of pending) {
    const { link } = tree.originOf(node);
    tree.link(node, { ...link, parent: outer, index: outer.nodes.length - 1 });
    if (link === undefined) for (const inner of node.nodes) pending.push([node, inner]);
  }
}

/** `nodes` can be changed directly, so a parent counts only while it holds the node. */
export function parentOf<N extends Parts<N>>(tree: Tree<N>, node: N): N | undefined {
  const { link } = tree.originOf(node);
  const parent = link?.parent;
  if (link === undefined || parent === undefined || parent.nodes[link.index] === node) return parent;
  // The siblings have moved too. Numbering them all now keeps a loop over them from taking quadratic time.
  parent.nodes.forEach((sibling, index) => {
    const own = tree.originOf(sibling).link;
    if (own?.parent === parent) own.index = index;
  });
  return parent.nodes[link.index] === node ? parent : undefined;
}

export function rootOf<N extends Parts<N>>(tree: Tree<N>, node: N): N {
  // An edit may have put an element inside what was its own child.
  const passed = new Set([node]);
  for (let parent = parentOf(tree, node); parent !== undefined && !passed.has(parent); parent = parentOf(tree, node)) {
    node = parent;
    passed.add(node);
  }
  return node;
}
