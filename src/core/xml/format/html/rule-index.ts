import type { CssSelector } from "./css.ts";

/** A selector, and as bits what it does to the elements that it matches. */
export interface StyleRule extends Pick<CssSelector, "own" | "above"> {
  effects: number;
}

/** Finds the rules of an element without a pass over the style sheet. */
export class RuleIndex {
  /** Each rule under the rarest feature that it needs of the element, then of an ancestor; "" where it needs none. */
  readonly #rules = new Map<string, Map<string, StyleRule[]>>();

  constructor(rules: readonly StyleRule[]) {
    // Selectors that differ only in what is not understood, such as `:nth-child(7)`, are one.
    const distinct = new Map<string, StyleRule>();
    for (const { own, above, effects } of rules) {
      const key = JSON.stringify([own, above]);
      distinct.set(key, { own, above, effects: effects | (distinct.get(key)?.effects ?? 0) });
    }
    const uses = new Map<string, number>();
    const usesOf = (feature: string): number => uses.get(feature) ?? 0;
    for (const { own, above } of distinct.values()) {
      for (const feature of [...own, ...above]) uses.set(feature, usesOf(feature) + 1);
    }
    for (const rule of distinct.values()) {
      const [own = "", above = ""] = [rule.own, rule.above].map(
        (all) => all.toSorted((a, b) => usesOf(a) - usesOf(b))[0],
      );
      const byAbove = this.#rules.get(own) ?? new Map<string, StyleRule[]>();
      this.#rules.set(own, byAbove);
      if (byAbove.get(above)?.push(rule) === undefined) byAbove.set(above, [rule]);
    }
  }

  /** The keys of `above` are the features of the element's ancestors. */
  effectsOn(features: ReadonlySet<string>, above: ReadonlyMap<string, unknown>): number {
    let effects = 0;
    for (const feature of ["", ...features]) {
      const byAbove = this.#rules.get(feature);
      if (byAbove === undefined) continue;
      for (const key of byAbove.size <= above.size ? byAbove.keys() : ["", ...above.keys()]) {
        for (const rule of byAbove.get(key) ?? []) {
          if (rule.own.every((f) => features.has(f)) && rule.above.every((f) => above.has(f))) effects |= rule.effects;
        }
      }
    }
    return effects;
  }
}
