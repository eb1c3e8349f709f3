// Rewrites a node set so that it can be found unit by unit, and works out where the input may be cut for that.
//
// A unit's tape has the start tags of all the ancestors of its nodes, but an element's content only if nothing cuts it.
// So `//a[../@k]` may be cut anywhere, `//a[b]` anywhere but inside an `a`, and `/r/s/a[../b]` only between two `s`.
//
// Evaluated on a unit's tape, a selection gives exactly those of its nodes that are on that tape, ancestors included.
// Each node starts in just one unit, which owns it. So the nodes that the units own, in order, are the whole answer.

import {
  ANY_ELEMENT,
  calls,
  distinct,
  type Expression,
  endsAtLeaf,
  goesDown,
  isPositional,
  isSetOperator,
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
import { OWN_NODES } from "./streams.ts";

/** A path of names from the root. With no steps, it stands for the document. */
type NamePath = readonly PatternStep[];

const isSameStep = (a: PatternStep, b: PatternStep | undefined): boolean =>
  a.test.prefix === b?.test.prefix && a.test.localName === b.test.localName && !a.isDeep === !b.isDeep;
export const isPrefixOf = (outer: NamePath, inner: NamePath): boolean =>
  outer.every((step, i) => isSameStep(step, inner[i]));

/** What must stay uncut for the end of a route to be read whole: `/r/a` for `/r/a`, and nothing for `/r/a/@k`. */
function uncutFor(route: Route): NamePath[] {
  if (endsAtLeaf(route)) return [];
  const steps = route.steps.map((step) => ({ ...step, test: step.impliedTest ?? step.test }));
  return variantsOf({ ...route, steps }).map((variant) => patternSteps(variant.steps));
}

/** Collects the elements that must not be cut, if expressions are to give on a unit what they give on the document. */
export class UncutElements {
  /** None lies below another: keeping `/r/s` drops `/r/s/a`. */
  paths: NamePath[] = [];

  get hasDocument(): boolean {
    return this.paths[0]?.length === 0;
  }

  has(routes: readonly Route[]): boolean {
    return routes.flatMap(uncutFor).every((steps) => this.#covers(steps));
  }

  keep(routes: readonly Route[]): void {
    for (const steps of routes.flatMap(uncutFor)) {
      if (!this.#covers(steps)) this.paths = [...this.paths.filter((whole) => !isPrefixOf(steps, whole)), steps];
    }
  }

  /** Keeps uncut all that an expression reads, from whichever node of the context, or of `$#own`, it starts. */
  read(expression: Expression, use: Use, context: readonly Route[]): void {
    const reach = new Reach(context, { [OWN_NODES]: context });
    reach.read(expression, use);
    // From inside the root element, `/r` finds an ancestor, and has no need of the rest of the document.
    const isInRoot = context.every(({ steps }) => steps.some(({ test }) => test.type === "name"));
    for (const { route, step } of reach.searches) {
      const isForRoot = route.steps.length === 0 && step?.axis === "child" && step.test.type === "name";
      if (!(isForRoot && isInRoot)) this.keep([route]);
    }
    this.keep(reach.readings.filter((reading) => reading.use !== "presence"));
  }

  #covers(steps: NamePath): boolean {
    return this.paths.some((whole) => isPrefixOf(whole, steps));
  }
}

/**
 * A predicate on position, which one unit cannot decide alone. It is taken out of the expression, and the variable
 * `pickName(index)` stands for the nodes that pass: `//a[2]/b` becomes `$#pick0/b`, with the input `//a`.
 */
export type PositionPick = { readonly input: Expression } & (
  | /** `a[2]`: the skim counts the siblings before the unit. */
  { readonly among: "siblings"; readonly predicate: Expression; readonly counter: number }
  /** `(a)[2]`: the units run in turn, and count. */
  | { readonly among: "all"; readonly predicate: Expression }
  /** `(a)[last()]`: each unit gives its own last, and the last unit that has one wins. */
  | { readonly among: "unit" }
);

export interface Selection {
  /** What each unit evaluates. */
  readonly nodes: Expression;
  /** Where in a document those nodes may lie. */
  readonly routes: readonly Route[];
  /** Reading may stop once these picks are past their last position: `(//a)[3]` is done after three `a`. */
  readonly endsWith?: readonly number[];
  /** If it comes from `(a)[last()]`, the index of that pick. */
  readonly lastOf?: number;
}

/** Thrown where an expression needs all the documents at once. */
export class NeedsWholeInput extends Error {}

/** The `#` keeps it apart from the user's variables. */
export const pickName = (index: number): string => `#pick${index}`;

function withStep(nodes: Expression, step: Step): PathExpression {
  if (nodes.type !== "path") return { type: "path", from: nodes, steps: [step] };
  return { ...nodes, steps: [...nodes.steps, step] };
}

const filtered = (input: Expression, predicates: readonly Expression[]): Expression =>
  predicates.length === 0 ? input : { type: "filter", input, predicates };

/** The `descendant-or-self::node()` that `//` stands for. It selects text too, but the next step finds nothing there. */
const isDoubleSlash = ({ axis, predicates }: Step, next: Step | undefined): boolean =>
  axis === "descendant-or-self" &&
  predicates.length === 0 &&
  ["child", "descendant", "attribute", "namespace"].includes(next?.axis ?? "");

/** Rewrites node sets so that units can answer them, and collects what that asks of the cut. */
export class SelectionPlanner {
  readonly uncut = new UncutElements();
  readonly picks: PositionPick[] = [];
  /** The names whose siblings the skim has to count. */
  readonly counted: NameTest[] = [];
  /** The elements whose text nodes are selected. */
  readonly #textParents: Route[] = [];

  /** With `keepsDocuments`, the input is cut only between documents. */
  constructor(keepsDocuments: boolean) {
    if (keepsDocuments) this.uncut.keep([ROOT]);
  }

  select(expression: Expression): Selection {
    const selection = this.#select(expression);
    // Every unit has a copy of the document node, so `/` would be selected once for each unit unless it stays uncut.
    this.uncut.keep(selection.routes.filter((route) => uncutFor(route).some((steps) => steps.length === 0)));
    return selection;
  }

  /**
   * Uncut elements become records, and the text between records may be cut in two. So selected text keeps its parent
   * uncut. `cutsText` is for a plan that may cut text even without records.
   */
  finish({ cutsText = false } = {}): void {
    if (cutsText || this.uncut.paths.length > 0) this.uncut.keep(this.#textParents);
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
    if (expression.type === "binary" && isSetOperator(expression.operator)) {
      const [left, right] = [this.#select(expression.left), this.#select(expression.right)];
      if ((left.lastOf ?? right.lastOf) !== undefined) throw new NeedsWholeInput();
      return {
        nodes: { ...expression, left: left.nodes, right: right.nodes },
        routes: expression.operator === "|" ? [...left.routes, ...right.routes] : left.routes,
        endsWith: left.endsWith && right.endsWith && [...left.endsWith, ...right.endsWith],
      };
    }
    if (expression.type === "call" && expression.name === "id" && expression.args[0].type === "string") {
      this.uncut.keep([ROOT]);
      return { nodes: expression, routes: [ANY_ELEMENT] };
    }
    throw new NeedsWholeInput();
  }

  #step(origin: Selection, step: Step, next: Step | undefined): Selection {
    const { uncut } = this;
    const { axis, test, predicates } = step;
    const routes = distinct(origin.routes.flatMap((route) => routesAfter(route, step)));
    for (const predicate of predicates) uncut.read(predicate, "presence", routes);
    // What lies below is found in whichever unit owns it, but siblings have to share a unit.
    if (!goesDown(step)) uncut.keep(origin.routes.flatMap((route) => searchedBy(route, step)));
    // `//b/..` selects an element if a `b` lies anywhere in it, so one unit has to see all of it.
    if (axis === "parent" || axis.startsWith("ancestor")) uncut.keep(routes);
    if (goesDown(step) && (test.type === "text" || test.type === "node") && !isDoubleSlash(step, next)) {
      this.#textParents.push(...origin.routes);
    }
    if (goesDown(step) && predicates.some(isPositional) && !uncut.has(origin.routes)) {
      const [predicate, ...rest] = predicates;
      if (axis === "child" && test.type === "name" && !rest.some(isPositional) && !calls(predicate, "last")) {
        const input = withStep(origin.nodes, { ...step, predicates: [] });
        const picked = this.#pick({ among: "siblings", input, predicate, counter: this.counted.push(test) - 1 });
        return { ...origin, nodes: filtered(picked, rest), routes };
      }
      uncut.keep(origin.routes);
    }
    return { ...origin, nodes: withStep(origin.nodes, step), routes };
  }

  #filter(selection: Selection, predicate: Expression): Selection {
    const { nodes: input, routes, endsWith, lastOf } = selection;
    this.uncut.read(predicate, "presence", routes);
    if (!isPositional(predicate)) return { ...selection, nodes: filtered(input, [predicate]) };
    const isLast = predicate.type === "call" && predicate.name === "last";
    if (lastOf !== undefined || (!isLast && calls(predicate, "last"))) throw new NeedsWholeInput();
    // In `(//a)[2]/b`, a unit that starts inside an `a` could not tell whether that is the second.
    this.uncut.keep(routes);
    const index = this.picks.length;
    if (isLast) return { nodes: this.#pick({ among: "unit", input }), routes, endsWith, lastOf: index };
    const nodes = this.#pick({ among: "all", input, predicate });
    return { nodes, routes, endsWith: lastPositionOf(predicate) < UNLIMITED ? [index] : endsWith };
  }

  #pick(pick: PositionPick): Expression {
    return { type: "variable", name: pickName(this.picks.push(pick) - 1) };
  }
}
