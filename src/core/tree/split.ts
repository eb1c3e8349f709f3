import { prefixOf, resolvePrefix } from "../xml/index.ts";
import { addPart, copyAttributes, type Lineage, type Parts, plainContent, type Tree } from "./parts.ts";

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
  const nodes = content.filter((part) => typeof part !== "string");
  const copy = tree.create(name, copyAttributes(node.attrs), node.data, nodes, origin);
  tree.setContent(copy, [...content]);
  return copy;
}

function contentOf<N extends Parts<N>>(tree: Tree<N>, node: N): readonly (N | string)[] {
  return tree.mixedContent(node) ?? plainContent(node);
}

/** A child that takes its holder's name is in the namespace of that name. */
function renamedOrigin<N extends Parts<N>>(tree: Tree<N>, child: N, holder: N): Lineage {
  const { namespace, scope } = tree.originOf(child);
  if (namespace === undefined) return { scope };
  return scope === undefined
    ? tree.originOf(holder)
    : { namespace: resolvePrefix(scope, prefixOf(holder.name)), scope };
}

/** The copies share the subtrees that they do not change with the source. */
export function splitTree<N extends Parts<N>>(tree: Tree<N>, top: N, path: string | readonly string[]): N[] {
  const terms = splitTerms(path);
  if (terms.length === 0) return [top];
  let found = [top];
  for (const term of terms) found = found.flatMap(({ nodes }) => nodes.filter(({ name }) => name === term));
  const kept: (N | string)[] = [];
  for (const part of contentOf(tree, top)) {
    if (typeof part === "string" || part.name !== terms[0]) addPart(kept, part);
  }
  return found.flatMap((holder) =>
    holder.nodes.map((child) => {
      const renamed = withContent(tree, child, holder.name, contentOf(tree, child), renamedOrigin(tree, child, holder));
      return withContent(tree, top, top.name, [...kept, renamed]);
    }),
  );
}
