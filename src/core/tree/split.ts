// Fans an element out into copies, each with one of its repeated parts.
import { Fault, type OptionNames, UsageError } from "../base/index.ts";
import { prefixOf, resolvePrefix } from "../xml/index.ts";
import type { Queryable } from "./node-cursor.ts";
import { addPart, copyAttributes, isText, type Lineage, type Parts, plainContent, type Tree } from "./parts.ts";
import { withMatches } from "./query.ts";

export interface SplitOptions {
  /** Gives the node itself where there is nothing to split. */
  keepEmpty?: boolean;
}

export const SPLIT_OPTIONS: OptionNames<SplitOptions> = { keepEmpty: true };

/** Whether it is an XPath to the parts, and not names that lead to their parent. */
export const isSplitPath = (path: string | readonly string[]): path is string =>
  typeof path === "string" && path.includes("/");

export function splitTerms(path: string | readonly string[]): readonly string[] {
  if (typeof path !== "string") return path;
  return path === "" ? [] : path.split(".");
}

function withContent<N extends Parts<N>>(
  tree: Tree<N>,
  node: N,
  name: string,
  content: readonly (N | string)[],
  origin = tree.originOf(node),
): N {
  const nodes = content.some(isText) ? content.filter((part) => typeof part !== "string") : (content.slice() as N[]);
  const copy = tree.create(name, copyAttributes(node.attrs), node.data, nodes, origin);
  const { link } = tree.originOf(node);
  if (link !== undefined) tree.link(copy, { ...link, parent: undefined });
  tree.setContent(copy, content.slice());
  return copy;
}

function contentOf<N extends Parts<N>>(tree: Tree<N>, node: N): readonly (N | string)[] {
  return tree.mixedContent(node) ?? plainContent(node);
}

/** A child that takes its holder's name is in the namespace of that name. */
function renamedOrigin<N extends Parts<N>>(tree: Tree<N>, child: N, holder: N): Lineage<N> {
  const { namespace, scope } = tree.originOf(child);
  if (namespace === undefined) return { scope };
  return scope === undefined
    ? tree.originOf(holder)
    : { namespace: resolvePrefix(scope, prefixOf(holder.name)), scope };
}

export const notInside = (): Fault =>
  new Fault("not-elements", "the path of split gives something other than elements inside the one to split", {
    hint: "write a path down from it, such as ./line or lines/line",
  });

/**
 * The matches of a split, and the elements that lead to them from `top`, each with its parent. A copy has only those
 * that lead to its own match. So `ls/l` makes two of `<o><ls><l/></ls><x/><ls><l/></ls></o>`, each with `x` and one `ls`.
 */
export function forksOf(
  top: number,
  matches: readonly number[],
  parentOf: (node: number) => number,
): Map<number, number> {
  const forks = new Map<number, number>();
  for (const match of matches) {
    if (match === top) throw notInside();
    for (let node = match; node !== top && !forks.has(node); node = forks.get(node) as number) {
      if (node < top) throw notInside();
      forks.set(node, parentOf(node));
    }
  }
  return forks;
}

function splitAtMatches<N extends Queryable<N>>(tree: Tree<N>, top: N, path: string): N[] {
  return withMatches(tree, top, path, (cursor, topId, matches) => {
    if (matches === undefined) throw notInside();
    const forks = forksOf(topId, matches, (node) => cursor.parent(node));
    // By element: what every copy of it has, and where in that each of its forks goes.
    const shared = new Map<number, (N | string)[]>();
    const places = new Map<number, number>();
    for (const holder of new Set(forks.values())) {
      const kept: (N | string)[] = [];
      let child = cursor.firstChild(holder);
      for (const part of contentOf(tree, cursor.element(holder))) {
        if (forks.has(child)) places.set(child, kept.length);
        else kept.push(part);
        child = cursor.nextSibling(child);
      }
      shared.set(holder, kept);
    }
    const copyOf = (holder: number, parts: readonly (N | string)[]): N => {
      const [node, content] = [cursor.element(holder), [] as (N | string)[]];
      for (const part of parts) addPart(content, part);
      return withContent(tree, node, node.name, content);
    };
    return matches.map((match) => {
      const kept = shared.get(match);
      let copy = kept === undefined ? cursor.element(match) : copyOf(match, kept);
      for (let node = match; node !== topId; node = forks.get(node) as number) {
        const holder = forks.get(node) as number;
        copy = copyOf(holder, (shared.get(holder) as (N | string)[]).toSpliced(places.get(node) as number, 0, copy));
      }
      return copy;
    });
  });
}

/** The copies share the subtrees that they do not change with the source. */
export function splitTree<N extends Queryable<N>>(tree: Tree<N>, top: N, path: string | readonly string[]): N[] {
  if (typeof path !== "string" && !Array.isArray(path)) throw new UsageError('split takes a path, such as "./line"');
  if (isSplitPath(path)) return splitAtMatches(tree, top, path);
  const terms = splitTerms(path);
  if (terms.length === 0) return [top];
  let found = [top];
  for (const term of terms) {
    const named: N[] = [];
    for (const { nodes } of found) for (const node of nodes) if (node.name === term) named.push(node);
    found = named;
  }
  const kept: (N | string)[] = [];
  for (const part of contentOf(tree, top)) {
    if (typeof part === "string" || part.name !== terms[0]) addPart(kept, part);
  }
  const copies: N[] = [];
  for (const holder of found) {
    for (const child of holder.nodes) {
      const renamed = withContent(tree, child, holder.name, contentOf(tree, child), renamedOrigin(tree, child, holder));
      copies.push(withContent(tree, top, top.name, [...kept, renamed]));
    }
  }
  return copies;
}
