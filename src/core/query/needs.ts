// A unit's tape has the start tags of all the ancestors of its nodes, but an element's content only if nothing cuts it.
import { impliesContext, READS_PRESENCE } from "../xpath/analysis.ts";
import type { PatternStep } from "../xpath/pattern.ts";
import type { CallExpression, Expression, PathExpression, Step } from "../xpath/syntax.ts";
import { ANYWHERE, DOCUMENT_PLACE, parentsOf, placesAfter, type Whereabouts } from "./places.ts";

type Steps = readonly PatternStep[];

export const goesDown = ({ axis }: Step): boolean => axis === "child" || axis.startsWith("descendant");

const isSameStep = (a: PatternStep, b: PatternStep | undefined): boolean =>
  a.test.prefix === b?.test.prefix && a.test.localName === b.test.localName && !a.isDeep === !b.isDeep;
const leadsTo = (outer: Steps, inner: Steps): boolean => outer.every((step, i) => isSameStep(step, inner[i]));

/** Collects the elements that must not be cut, if expressions are to give on a unit what they give on the document. */
export class Needs {
  /** None is below another. */
  wholes: Steps[] = [];
  readonly #current: readonly Whereabouts[];

  /** `current` is where `current()` is. */
  constructor(current: readonly Whereabouts[] = []) {
    this.#current = current;
  }

  get hasDocument(): boolean {
    return this.wholes[0]?.length === 0;
  }

  has(places: readonly Whereabouts[]): boolean {
    return places.every(({ steps, isLeaf }) => isLeaf || this.wholes.some((whole) => leadsTo(whole, steps)));
  }

  keep(places: readonly Whereabouts[]): void {
    for (const place of places) {
      if (this.has([place])) continue;
      this.wholes = [...this.wholes.filter((whole) => !leadsTo(place.steps, whole)), place.steps];
    }
  }

  /** Notes what a step needs if it goes sideways. */
  keepAround(origins: readonly Whereabouts[], { axis }: Step): void {
    if (axis.endsWith("-sibling")) this.keep(parentsOf(origins));
    else if (axis === "following" || axis === "preceding") this.keep([DOCUMENT_PLACE]);
  }

  /** As `follow`, where the text of the nodes is read too. */
  read(expression: Expression, context: readonly Whereabouts[]): void {
    this.keep(this.follow(expression, context));
  }

  /** Notes what it takes to find all the nodes of an expression from one context node, and says where they are. */
  follow(expression: Expression, context: readonly Whereabouts[]): readonly Whereabouts[] {
    switch (expression.type) {
      case "path":
        return this.#followPath(expression, context);
      case "call":
        return this.#followCall(expression, context);
      case "filter":
        return this.test(expression.predicates, this.follow(expression.input, context));
      case "each":
        return this.follow(expression.call, this.follow(expression.input, context));
      case "if":
        this.follow(expression.condition, context);
        return [...this.follow(expression.yes, context), ...this.follow(expression.no, context)];
      case "negate":
        this.read(expression.operand, context);
        return [];
      case "binary": {
        const { operator, left, right } = expression;
        const places = [...this.follow(left, context), ...this.follow(right, context)];
        if (operator === "|") return places;
        if (operator !== "and" && operator !== "or") this.keep(places);
        return [];
      }
      default:
        return [];
    }
  }

  test(predicates: readonly Expression[], places: readonly Whereabouts[]): readonly Whereabouts[] {
    for (const predicate of predicates) this.follow(predicate, places);
    return places;
  }

  #followPath({ from, steps }: PathExpression, context: readonly Whereabouts[]): readonly Whereabouts[] {
    let places = from === "root" ? [DOCUMENT_PLACE] : from === "context" ? context : this.follow(from, context);
    const isInRoot = context.length > 0 && context.every((place) => place.steps.length > 0);
    for (const [index, step] of steps.entries()) {
      // The one child element of the document is then an ancestor, or the context node itself.
      const isToRoot = from === "root" && index === 0 && isInRoot && step.axis === "child" && step.test.type === "name";
      if (goesDown(step) && !isToRoot) this.keep(places);
      this.keepAround(places, step);
      places = this.test(step.predicates, placesAfter(places, step));
    }
    return places;
  }

  #followCall(call: CallExpression, context: readonly Whereabouts[]): readonly Whereabouts[] {
    const places = impliesContext(call) ? context : call.args.flatMap((argument) => this.follow(argument, context));
    if (!READS_PRESENCE.has(call.name)) this.keep(places);
    if (call.name !== "id") return call.name === "current" ? this.#current : [];
    this.keep([DOCUMENT_PLACE]);
    return [ANYWHERE];
  }
}
