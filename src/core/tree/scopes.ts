import type { NamespaceScope } from "../xml/index.ts";

/** A scope that names the one around it by its index in a list, or -1. A chain of any length can be cloned so. */
export type FlatScope = readonly [declared: ReadonlyMap<string, string>, outer: number];

export class ScopeList {
  readonly flat: FlatScope[] = [];
  readonly #indexes = new Map<NamespaceScope | undefined, number>([[undefined, -1]]);

  indexOf(scope: NamespaceScope | undefined): number {
    const unlisted: NamespaceScope[] = [];
    for (let next = scope; next !== undefined && !this.#indexes.has(next); next = next.outer) unlisted.push(next);
    for (const next of unlisted.reverse()) {
      this.#indexes.set(next, this.flat.push([next.declared, this.#indexes.get(next.outer) as number]) - 1);
    }
    return this.#indexes.get(scope) as number;
  }
}

export function scopesFrom(flat: readonly FlatScope[]): NamespaceScope[] {
  const scopes: NamespaceScope[] = [];
  for (const [declared, outer] of flat) scopes.push({ declared, outer: outer < 0 ? undefined : scopes[outer] });
  return scopes;
}
