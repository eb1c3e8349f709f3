// The namespace declarations that nodes need where they are written, which may not be where they were read.

import {
  declarationMarkup,
  declaredPrefix,
  localNameOf,
  type NamespaceScope,
  prefixOf,
  resolvePrefix,
  XSI_NAMESPACE,
} from "../xml/index.ts";
import type { Lineage, Parts } from "./parts.ts";

/** Calls `use` with the prefix of a node's name, and those in its attributes: of their names, and in `xsi:type`. */
function eachPrefix<N>(
  { name, attrs }: Parts<N>,
  uriOf: (prefix: string) => string,
  use: (prefix: string) => void,
): void {
  use(prefixOf(name));
  for (const attribute in attrs) {
    const prefix = prefixOf(attribute);
    if (prefix === "" || prefix === "xmlns") continue;
    use(prefix);
    if (localNameOf(attribute) !== "type") continue;
    // A bare record may use the usual prefix without declaring it.
    const uri = uriOf(prefix);
    if (uri === XSI_NAMESPACE || (uri === "" && prefix === "xsi")) use(prefixOf(String(attrs[attribute]).trim()));
  }
}

/** Declares on the top of a tree each prefix that the tree uses where it has not declared it, if `uriOf` knows it. */
export function declareFreePrefixes<N extends Parts<N>>(top: N, uriOf: (prefix: string) => string): void {
  const pending: [N, readonly string[]][] = [[top, ["", "xml"]]];
  for (const [node, outer] of pending) {
    const own = Object.keys(node.attrs).flatMap((name) => declaredPrefix(name) ?? []);
    const declared = own.length === 0 ? outer : [...new Set([...outer, ...own])];
    eachPrefix(
      node,
      (prefix) => top.attrs[`xmlns:${prefix}`] ?? "",
      (prefix) => {
        const uri = declared.includes(prefix) || `xmlns:${prefix}` in top.attrs ? "" : uriOf(prefix);
        if (uri !== "") top.attrs[`xmlns:${prefix}`] = uri;
      },
    );
    for (const child of node.nodes) pending.push([child, declared]);
  }
}

/** The prefixes that are bound at the place being written. */
export class Declarations<N extends Parts<N>> {
  readonly #originOf: (node: N) => Lineage<N>;
  readonly #bound = new Map<string, string>();
  /** What each binding replaced. */
  readonly #replaced: [prefix: string, uri: string][] = [];

  constructor(originOf: (node: N) => Lineage<N>) {
    this.#originOf = originOf;
  }

  /** A state to come back to. */
  get mark(): number {
    return this.#replaced.length;
  }

  leave(mark: number): void {
    while (this.#replaced.length > mark) this.#bound.set(...(this.#replaced.pop() as [string, string]));
  }

  /** Enters a node that needs no declarations but its own. */
  enterAsItIs({ attrs }: N): "" {
    for (const name in attrs) {
      const prefix = declaredPrefix(name);
      if (prefix !== undefined) this.#bind(prefix, attrs[name]);
    }
    return "";
  }

  /**
   * Enters a node, and gives the declarations that its own attributes lack. With `forAll` these include what its
   * descendants take from around it, so that they need not each repeat that.
   */
  enter(node: N, forAll: boolean): string {
    const { scope, namespace } = this.#originOf(node);
    const { attrs } = node;
    this.enterAsItIs(node);
    if (scope === undefined && !namespace && this.mark === 0) return "";
    let markup = "";
    const uriOf = (prefix: string): string => {
      const written = this.#uriOf(prefix);
      if (Object.hasOwn(attrs, prefix === "" ? "xmlns" : `xmlns:${prefix}`)) return written;
      // A node that was built means what its place says, as it would in a text. One that was read keeps its meaning.
      if (namespace === undefined && (written !== "" || (prefix === "" && !forAll))) return written;
      // Without a scope, a name in a namespace has lost its prefix to `localNames`.
      if (prefix === "") return scope === undefined ? (namespace ?? "") : resolvePrefix(scope, "");
      return resolvePrefix(scope, prefix) || written;
    };
    const declare = (prefix: string): void => {
      const uri = uriOf(prefix);
      if (uri === this.#uriOf(prefix) || prefix === "xml") return;
      this.#bind(prefix, uri);
      markup += declarationMarkup(prefix, uri);
    };
    eachPrefix(node, uriOf, declare);
    if (forAll && this.#lacksSome(scope)) for (const prefix of this.#prefixesBelow(node)) declare(prefix);
    return markup;
  }

  #uriOf(prefix: string): string {
    return this.#bound.get(prefix) ?? "";
  }

  #lacksSome(scope: NamespaceScope | undefined): boolean {
    for (; scope !== undefined; scope = scope.outer) {
      for (const [prefix, uri] of scope.declared) if (uri !== this.#uriOf(prefix)) return true;
    }
    return false;
  }

  #bind(prefix: string, uri: string): void {
    this.#replaced.push([prefix, this.#uriOf(prefix)]);
    this.#bound.set(prefix, uri);
  }

  #prefixesBelow(top: N): Set<string> {
    const prefixes = new Set<string>();
    // Iterating a Set visits what is added meanwhile, and each node once.
    const nodes = new Set(top.nodes);
    for (const node of nodes) {
      const { scope } = this.#originOf(node);
      eachPrefix(
        node,
        (prefix) => resolvePrefix(scope, prefix),
        (prefix) => prefixes.add(prefix),
      );
      for (const child of node.nodes) nodes.add(child);
    }
    return prefixes;
  }
}
