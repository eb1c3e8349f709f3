// All that an expression can reach, from its text alone. A mapping learns from it which headers its rows need, and a
// query which elements must not be cut.

import { impliesContext, isPositional, isSetOperator, readsPresence, subexpressions } from "./analysis.ts";
import { FUNCTIONS } from "./functions.ts";
import { ANY_NAME } from "./pattern.ts";
import {
  ANY_ELEMENT,
  distinct,
  type Nearest,
  ROOT,
  type Route,
  renamedChildren,
  routesAfter,
  searchedBy,
} from "./routes.ts";
import type { CallExpression, Expression, Step } from "./syntax.ts";

/** What is read at the end of a route: that a node is there, its own text, all text below it, or its markup. */
export type Use = "presence" | "own-text" | "text" | "markup";

export interface Reading extends Route {
  readonly use: Use;
  /** False for the `@k` of `h[@k = "a"]`: an `h` out of reach matters only if it passes, and that is another reading. */
  readonly needsCheck: boolean;
}

/** Nodes whose content is looked through, and by which step. `id()` has no step. */
export interface Search {
  readonly route: Route;
  readonly step?: Step;
}

const INWARD = ["self", "child", "attribute", "descendant", "descendant-or-self"];

/** What `path()` counts. */
const EARLIER_SIBLINGS: Expression = {
  type: "path",
  from: "context",
  steps: [
    { axis: "ancestor-or-self", test: { type: "node" }, predicates: [] },
    { axis: "preceding-sibling", test: ANY_NAME, predicates: [] },
  ],
};

/** Whether it looks only at the node it is asked of, and below that along these axes. */
function staysWithin(expression: Expression, axes: readonly string[]): boolean {
  if (expression.type === "variable" || expression.type === "local") return false;
  if (expression.type === "call") {
    const readsOwnText = impliesContext(expression) && !readsPresence(expression.name);
    if (["current", "id", "path"].includes(expression.name) || (readsOwnText && !axes.includes("self"))) return false;
  } else if (expression.type === "path") {
    if (expression.from === "root" || expression.steps.some(({ axis }) => !axes.includes(axis))) return false;
  }
  return subexpressions(expression).every((part) => staysWithin(part, axes));
}

/** Whether the step ends in `[1]`, after predicates that each match can answer by itself. */
function picksFirst({ test, predicates }: Step): boolean {
  const last = predicates.at(-1);
  if (test.type !== "name" || last?.type !== "number" || Number(last.text) !== 1) return false;
  return predicates.slice(0, -1).every((predicate) => !isPositional(predicate) && staysWithin(predicate, INWARD));
}

function upTo(position: Expression): Expression {
  return { type: "binary", operator: "<=", left: { type: "call", name: "position", args: [] }, right: position };
}

function narrowed(route: Route, predicate: Expression): Route {
  const last = route.steps[route.steps.length - 1];
  return { ...route, steps: route.steps.with(-1, { ...last, predicates: [...last.predicates, predicate] }) };
}

/** Collects what expressions read. `../h[j > 3]/@k` reads the text of `../h/j` and of `../h[j > 3]/@k`. */
export class Reach {
  readonly readings: Reading[] = [];
  readonly searches: Search[] = [];
  readonly #current: readonly Route[];
  readonly #variables: Readonly<Record<string, readonly Route[]>>;
  readonly #followed = new Map<Expression, Route[]>();
  readonly #locals = new Map<number, Route[]>();
  readonly #valued = new Set<Route>();
  #needsCheck = true;

  /** `current` leads to `current()`, and `variables` to those that hold nodes, such as `$parent`. */
  constructor(current: readonly Route[], variables: Readonly<Record<string, readonly Route[]>> = {}) {
    this.#current = current;
    this.#variables = variables;
  }

  /** Notes all that an expression reads, and gives the routes of the nodes that it may result in. */
  read(expression: Expression, use: Use, context = this.#current): Route[] {
    const routes = this.#follow(expression, context);
    for (const route of routes) this.#note(route, use);
    return routes;
  }

  /** Where a part of what was read leads. */
  routesOf(part: Expression): readonly Route[] {
    return this.#followed.get(part) ?? [];
  }

  /** Whether more is asked of one of those routes than that a node is there. */
  readsValueOf(route: Route): boolean {
    return this.#valued.has(route);
  }

  #note(route: Route, use: Use): void {
    if (use !== "presence") this.#valued.add(route);
    this.readings.push({ ...route, use, needsCheck: this.#needsCheck });
  }

  #follow(expression: Expression, context: readonly Route[]): Route[] {
    const routes = this.#resultOf(expression, context);
    this.#followed.set(expression, [...this.routesOf(expression), ...routes]);
    return routes;
  }

  #resultOf(expression: Expression, context: readonly Route[]): Route[] {
    switch (expression.type) {
      case "path": {
        const { from, steps } = expression;
        const start = from === "root" ? [ROOT] : from === "context" ? [...context] : this.#follow(from, context);
        return steps.reduce((routes, step) => distinct(routes.flatMap((route) => this.#step(route, step))), start);
      }
      case "filter": {
        const routes = this.read(expression.input, "presence", context);
        for (const predicate of expression.predicates) this.read(predicate, "presence", routes);
        return routes;
      }
      case "each":
      case "map":
        return this.#follow(expression.body, this.read(expression.input, "presence", context));
      case "list":
        return distinct(expression.items.flatMap((item) => this.#follow(item, context)));
      case "for":
      case "let":
        this.#locals.set(expression.id, this.read(expression.input, "presence", context));
        return this.#follow(expression.body, context);
      case "some":
      case "every":
        this.#locals.set(expression.id, this.read(expression.input, "presence", context));
        this.read(expression.body, "presence", context);
        return [];
      case "local":
        return [...(this.#locals.get(expression.id) ?? [])];
      case "call":
        return this.#call(expression, context);
      case "variable":
        return Object.hasOwn(this.#variables, expression.name) ? [...this.#variables[expression.name]] : [];
      case "if":
        this.read(expression.condition, "presence", context);
        return [...this.#follow(expression.yes, context), ...this.#follow(expression.no, context)];
      case "binary":
        if (expression.operator === "|")
          return [...this.#follow(expression.left, context), ...this.#follow(expression.right, context)];
        if (isSetOperator(expression.operator)) {
          this.read(expression.right, "presence", context);
          return this.#follow(expression.left, context);
        }
        for (const side of [expression.left, expression.right]) {
          this.read(side, expression.operator === "and" || expression.operator === "or" ? "presence" : "text", context);
        }
        return [];
      default:
        for (const part of subexpressions(expression)) this.read(part, "text", context);
        return [];
    }
  }

  #call(call: CallExpression, context: readonly Route[]): Route[] {
    const use = readsPresence(call.name) ? "presence" : "text";
    const [first = context] = call.args.map((argument, i) => this.read(argument, i === 0 ? use : "text", context));
    if (FUNCTIONS.get(call.name)?.handsOn) return [...first];
    if (call.name === "path") this.read(EARLIER_SIBLINGS, "presence", first);
    if (impliesContext(call)) for (const route of context) this.#note(route, use);
    if (call.name !== "id") return call.name === "current" ? [...this.#current] : [];
    this.searches.push({ route: ROOT });
    return [ANY_ELEMENT];
  }

  #step(origin: Route, step: Step): Route[] {
    const { axis } = step;
    const routes = routesAfter(origin, step);
    for (const route of searchedBy(origin, step)) this.searches.push({ route, step });
    if (INWARD.includes(axis)) {
      const hasMoved = routes[0]?.steps.length > origin.steps.length;
      const renamed = renamedChildren(origin, step);
      return [
        ...this.#filter(routes, step, hasMoved),
        ...(renamed.length > 0 ? this.#filter(renamed, step, false) : []),
      ];
    }
    // What a path passes through on its way up has to be there.
    if (origin.steps.length > 0) this.#note(origin, "presence");
    return /^(preceding|following)/.test(axis)
      ? this.#sideways(origin, routes, step)
      : this.#filter(routes, step, false);
  }

  #sideways({ anchor, steps }: Route, routes: Route[], step: Step): Route[] {
    const isSibling = step.axis.endsWith("-sibling");
    const isAroundRecord = steps.length === 0 || (anchor.type === "record" && !isSibling);
    const side = !isAroundRecord ? undefined : step.axis.startsWith("preceding") ? "before" : "after";
    if (side !== "before" || !picksFirst(step)) {
      const sided = routes.map((route): Route => ({ ...route, side }));
      return this.#filter(sided, step, true);
    }
    const to = isSibling || anchor.type === "record" ? undefined : anchor;
    const nearest: Nearest = { length: routes[0]?.steps.length, to };
    const candidates = routes.map((route): Route => ({ ...route, side, nearest }));
    const passing = this.#filter(candidates, { ...step, predicates: step.predicates.slice(0, -1) }, true);
    return passing.map((route) => ({ ...route, nearest: { ...nearest, isPicked: true } }));
  }

  /** Notes what a step's predicates read. If it `mayKeep`, those that mean the same at any cut stay on the route. */
  #filter(routes: Route[], { axis, predicates }: Step, mayKeep: boolean): Route[] {
    for (const predicate of predicates) {
      const isCounted = isPositional(predicate);
      const isKept =
        mayKeep && staysWithin(predicate, INWARD) && (!isCounted || (predicate.type === "number" && axis === "child"));
      const before = this.#needsCheck;
      if (isKept && staysWithin(predicate, ["attribute"])) this.#needsCheck = false;
      this.read(predicate, "presence", routes);
      this.#needsCheck = before;
      // A position depends on the siblings that are counted up to it, so those are read too.
      for (const route of isCounted ? routes : [])
        this.#note(isKept ? narrowed(route, upTo(predicate)) : route, "presence");
      mayKeep = isKept;
      if (isKept) routes = routes.map((route) => narrowed(route, predicate));
    }
    return routes;
  }
}
