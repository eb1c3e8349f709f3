// Node sets over the whole input that can be found unit by unit.
//
// Each selection keeps this true: evaluated on a unit's tape, it gives exactly those of its nodes that are on that tape,
// the unit's ancestors included. Every node is one unit's own, so the units' own nodes in turn are the whole answer.

import {
  ANY_ELEMENT,
  calls,
  distinct,
  type Expression,
  endsAtLeaf,
  goesDown,
  isPositional,
  lastPositionOf,
  type NameTest,
  type PathExpression,
  type PatternStep,
  patternSteps,
  Reach,
  ROOT,
  type Route,
  routesAfter,
  type Step,
  searchedBy,
  UNLIMITED,
  type Use,
  variantsOf,
} from "../xpath/index.ts";

// A unit's tape has the start tags of all the ancestors of its nodes, but an element's content only if nothing cuts it.
// So `//a[../@k]` may be cut anywhere, `//a[b]` anywhere but inside an `a`, and `/r/s/a[../b]` only between two `s`.

/** From the root to some elements. With no steps, it is the document. */
type Steps = readonly PatternStep[];

const isSameStep = (a: PatternStep, b: PatternStep | undefined): boolean =>
  a.test.prefix === b?.test.prefix && a.test.localName === b.test.localName && !a.isDeep === !b.isDeep;
export const leadsTo = (outer: Steps, inner: Steps): boolean => outer.every((step, i) => isSameStep(step, inner[i]));

/** The elements that are, or hold, what a route from the root ends at. A leaf is never cut, so it needs none. */
function wholesOf(route: Route): Steps[] {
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

/** A predicate on position, which takes knowledge of other units. Its nodes are the variable `pickName(index)`. */
export type Pick = { readonly input: Expression } & (
  | /** `a[2]`: the skim counts the siblings before the unit. */
  { readonly among: "siblings"; readonly predicate: Expression; readonly counter: number }
  /** `(a)[2]`: the units run in turn, and count. */
  | { readonly among: "all"; readonly predicate: Expression }
  /** `(a)[last()]`: each unit gives its own last, and the last unit that has one wins. */
  | { readonly among: "unit" }
);

export interface Selection {
  /** What each unit evaluates, and where in a document the result may lie. */
  readonly nodes: Expression;
  readonly routes: readonly Route[];
  /** Nothing more can come once each of these picks has seen as many nodes as its predicate reaches. */
  readonly endsWith?: readonly number[];
  /** If it comes from `(a)[last()]`, the index of that pick. */
  readonly lastOf?: number;
}

/** Thrown where an expression needs all the documents at once. */
export class Indivisible extends Error {}

/** No name that a user can write. */
export const pickName = (index: number): string => `#pick${index}`;

function withStep(nodes: Expression, step: Step): PathExpression {
  if (nodes.type !== "path") return { type: "path", from: nodes, steps: [step] };
  return { ...nodes, steps: [...nodes.steps, step] };
}

const filtered = (input: Expression, predicates: readonly Expression[]): Expression =>
  predicates.length === 0 ? input : { type: "filter", input, predicates };

/** The step that `//` stands for, before one that no text node leads on from. */
const isBridge = ({ axis, predicates }: Step, next: Step | undefined): boolean =>
  axis === "descendant-or-self" &&
  predicates.length === 0 &&
  ["child", "descendant", "attribute", "namespace"].includes(next?.axis ?? "");

/** Rewrites node sets so that units can answer them, and collects what that asks of the cut. */
export class SelectionPlanner {
  readonly needs = new Needs();
  readonly picks: Pick[] = [];
  readonly counted: NameTest[] = [];
  readonly #textParents: Route[] = [];

  /** `keepsDocuments` says that no document is cut anyway. */
  constructor(keepsDocuments: boolean) {
    if (keepsDocuments) this.needs.keep([ROOT]);
  }

  select(expression: Expression): Selection {
    const selection = this.#select(expression);
    // Every unit has a document node, so none owns it.
    this.needs.keep(selection.routes.filter((route) => wholesOf(route).some((steps) => steps.length === 0)));
    return selection;
  }

  /** Where there are records, the input may be cut in the middle of the text between them. */
  finish(): void {
    if (this.needs.wholes.length > 0) this.needs.keep(this.#textParents);
  }

  #select(expression: Expression): Selection {
    if (expression.type === "path") {
      const { from, steps } = expression;
      const start: Selection =
        typeof from === "string"
          ? { nodes: { type: "path", from: "root", steps: [] }, routes: [ROOT] }
          : this.#select(from);
      return steps.reduce((selection, step, i) => this.#step(selection, step, steps[i + 1]), start);
    }
    if (expression.type === "filter") {
      return expression.predicates.reduce((input, test) => this.#filter(input, test), this.#select(expression.input));
    }
    if (expression.type === "binary" && expression.operator === "|") {
      const [left, right] = [this.#select(expression.left), this.#select(expression.right)];
      if ((left.lastOf ?? right.lastOf) !== undefined) throw new Indivisible();
      return {
        nodes: { ...expression, left: left.nodes, right: right.nodes },
        routes: [...left.routes, ...right.routes],
        endsWith: left.endsWith && right.endsWith && [...left.endsWith, ...right.endsWith],
      };
    }
    if (expression.type === "call" && expression.name === "id" && expression.args[0].type === "string") {
      this.needs.keep([ROOT]);
      return { nodes: expression, routes: [ANY_ELEMENT] };
    }
    throw new Indivisible();
  }

  #step(origin: Selection, step: Step, next: Step | undefined): Selection {
    const { needs } = this;
    const { axis, test, predicates } = step;
    const routes = distinct(origin.routes.flatMap((route) => routesAfter(route, step)));
    for (const predicate of predicates) needs.read(predicate, "presence", routes);
    // What lies below is found in whichever unit owns it, but siblings have to share a unit.
    if (!goesDown(step)) needs.keep(origin.routes.flatMap((route) => searchedBy(route, step)));
    // Whether an ancestor is selected depends on all that is in it.
    if (axis === "parent" || axis.startsWith("ancestor")) needs.keep(routes);
    if (goesDown(step) && (test.type === "text" || test.type === "node") && !isBridge(step, next)) {
      this.#textParents.push(...origin.routes);
    }
    if (goesDown(step) && predicates.some(isPositional) && !needs.has(origin.routes)) {
      const [predicate, ...rest] = predicates;
      if (axis === "child" && test.type === "name" && !rest.some(isPositional) && !calls(predicate, "last")) {
        const input = withStep(origin.nodes, { ...step, predicates: [] });
        const picked = this.#pick({ among: "siblings", input, predicate, counter: this.counted.push(test) - 1 });
        return { ...origin, nodes: filtered(picked, rest), routes };
      }
      needs.keep(origin.routes);
    }
    return { ...origin, nodes: withStep(origin.nodes, step), routes };
  }

  #filter(selection: Selection, predicate: Expression): Selection {
    const { nodes: input, routes, endsWith, lastOf } = selection;
    this.needs.read(predicate, "presence", routes);
    if (!isPositional(predicate)) return { ...selection, nodes: filtered(input, [predicate]) };
    const isLast = predicate.type === "call" && predicate.name === "last";
    if (lastOf !== undefined || (!isLast && calls(predicate, "last"))) throw new Indivisible();
    // Later units would not know whether an ancestor of theirs was picked, so it must be none.
    this.needs.keep(routes);
    const index = this.picks.length;
    if (isLast) return { nodes: this.#pick({ among: "unit", input }), routes, endsWith, lastOf: index };
    const nodes = this.#pick({ among: "all", input, predicate });
    return { nodes, routes, endsWith: lastPositionOf(predicate) < UNLIMITED ? [index] : endsWith };
  }

  #pick(pick: Pick): Expression {
    return { type: "variable", name: pickName(this.picks.push(pick) - 1) };
  }
}
