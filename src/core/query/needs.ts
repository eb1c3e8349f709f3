// A unit's tape has the start tags of all the ancestors of its nodes, but an element's content only if nothing cuts it.
// So `//a[../@k]` may be cut anywhere, `//a[b]` anywhere but inside an `a`, and `/r/s/a[../b]` only between two `s`.
import type { Expression, PatternStep } from "../xpath/index.ts";
import { endsAtLeaf, patternSteps, Reach, type Route, type Use, variantsOf } from "../xpath/index.ts";

/** From the root to some elements. With no steps, it is the document. */
type Steps = readonly PatternStep[];

const isSameStep = (a: PatternStep, b: PatternStep | undefined): boolean =>
  a.test.prefix === b?.test.prefix && a.test.localName === b.test.localName && !a.isDeep === !b.isDeep;
export const leadsTo = (outer: Steps, inner: Steps): boolean => outer.every((step, i) => isSameStep(step, inner[i]));

/** The elements that are, or hold, what a route from the root ends at. A leaf is never cut, so it needs none. */
export function wholesOf(route: Route): Steps[] {
  if (endsAtLeaf(route)) return [];
  const steps = route.steps.map((step) => ({ ...step, test: step.impliedTest ?? step.test }));
  return variantsOf({ ...route, steps }).map((variant) => patternSteps(variant.steps));
}

/** Collects the elements that must not be cut, if expressions are to give on a unit what they give on the document. */
export class Needs {
  /** None is below another. */
  wholes: Steps[] = [];

  get hasDocument(): boolean {
    return this.wholes[0]?.length === 0;
  }

  has(routes: readonly Route[]): boolean {
    return routes.flatMap(wholesOf).every((steps) => this.#covers(steps));
  }

  keep(routes: readonly Route[]): void {
    for (const steps of routes.flatMap(wholesOf)) {
      if (!this.#covers(steps)) this.wholes = [...this.wholes.filter((whole) => !leadsTo(steps, whole)), steps];
    }
  }

  /** Keeps what it takes to evaluate an expression at any one node of the context. */
  read(expression: Expression, use: Use, context: readonly Route[]): void {
    const reach = new Reach(context);
    reach.read(expression, use);
    // From inside the root element, `/r` finds an ancestor, and has no need of the rest of the document.
    const isInRoot = context.every(({ steps }) => steps.some(({ test }) => test.type === "name"));
    for (const { route, step } of reach.searches) {
      const isForRoot = route.steps.length === 0 && step?.axis === "child" && step.test.type === "name";
      if (!(isForRoot && isInRoot)) this.keep([route]);
    }
    this.keep(reach.readings.filter((reading) => reading.use !== "presence"));
  }

  #covers(steps: Steps): boolean {
    return this.wholes.some((whole) => leadsTo(whole, steps));
  }
}
