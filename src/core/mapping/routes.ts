// Works out, from its text alone, where an expression can go from a record. It errs on the side of too much.
import { impliesContext, isPositional, READS_PRESENCE, subexpressions } from "../xpath/analysis.ts";
import type { Namespaces } from "../xpath/name-test.ts";
import { ANY_NAME } from "../xpath/pattern.ts";
import type { CallExpression, Expression, NodeTest, Step } from "../xpath/syntax.ts";
import { stepByLocalName } from "./map-key.ts";

/** Where a route starts: at the record, so many levels above it, at any ancestor that passes a test, or at the root. */
export type Anchor =
  | { readonly type: "record" | "root" }
  | { readonly type: "up"; readonly levels: number }
  | { readonly type: "ancestor"; readonly test: NodeTest };

export interface Route {
  readonly anchor: Anchor;
  /** They lead only down. A step along `self` stands for the row of a group, which is a level of its own. */
  readonly steps: readonly Step[];
  /** Set where only what lies on one side of the record can match. */
  readonly side?: "before" | "after";
  /** Of the elements before the record that this many steps lead to, only the nearest counts. */
  readonly nearestAt?: number;
  /** It leads to or into that nearest element, which is checked once for all that is read of it. */
  readonly isChecked?: boolean;
  /** Set on a route that ends at the row of a table with `split`. */
  readonly split?: readonly string[];
}

/** What is read at the end of a route: that a node is there, its own text, all text below it, or its markup. */
export type Use = "presence" | "own-text" | "text" | "markup";

export interface Reading extends Route {
  readonly use: Use;
  readonly namespaces: Namespaces;
  /** Whether a match that is out of reach can change the result without another reading telling of it. */
  readonly needsCheck: boolean;
}

export const RECORD: Route = { anchor: { type: "record" }, steps: [] };
const GROUP_ROW: Step = { axis: "self", test: { type: "node" }, predicates: [] };
const ROOT: Route = { anchor: { type: "root" }, steps: [] };
const ANY_DEPTH: Step = { axis: "descendant-or-self", test: { type: "node" }, predicates: [] };
const ANY_CHILD: Step = { axis: "child", test: ANY_NAME, predicates: [] };

const below = ({ split, ...route }: Route, ...steps: Step[]): Route => ({
  ...route,
  steps: [...route.steps, ...steps],
});
const distinct = (routes: Route[]): Route[] => [
  ...new Map(routes.map((route) => [JSON.stringify(route), route])).values(),
];

function parentsOf({ anchor, steps }: Route): Route[] {
  const last = steps.at(-1);
  if (last === undefined) {
    if (anchor.type === "root") return [];
    if (anchor.type === "ancestor") return [{ anchor: { type: "ancestor", test: { type: "node" } }, steps }];
    return [{ anchor: { type: "up", levels: anchor.type === "up" ? anchor.levels + 1 : 1 }, steps }];
  }
  const above: Route = { anchor, steps: steps.slice(0, -1) };
  if (last.axis === "descendant") return [below(above, ANY_DEPTH)];
  return last.axis === "descendant-or-self" ? [below(above, ANY_DEPTH), ...parentsOf(above)] : [above];
}

function mayPass(route: Route, test: NodeTest): boolean {
  const own = route.steps.at(-1)?.test;
  return (
    test.type !== "name" ||
    own?.type !== "name" ||
    [own.localName, "*"].includes(test.localName) ||
    own.localName === "*"
  );
}

function ancestorsOf({ anchor, steps }: Route, test: NodeTest): Route[] {
  const inner = steps.flatMap((_, length) => parentsOf({ anchor, steps: steps.slice(0, length + 1) }));
  const outer: Route[] = anchor.type === "root" ? [] : [{ anchor: { type: "ancestor", test }, steps: [] }];
  return [...inner.filter((route) => mayPass(route, test)), ...outer];
}

/** Whether it looks only at the node it is asked of, and below that along these axes. */
function staysWithin(expression: Expression, axes: readonly string[]): boolean {
  if (expression.type === "variable" || (expression.type === "call" && ["current", "id"].includes(expression.name)))
    return false;
  if (
    expression.type === "call" &&
    impliesContext(expression) &&
    !READS_PRESENCE.has(expression.name) &&
    !axes.includes("self")
  )
    return false;
  if (
    expression.type === "path" &&
    (expression.from === "root" || expression.steps.some(({ axis }) => !axes.includes(axis)))
  )
    return false;
  return subexpressions(expression).every((part) => staysWithin(part, axes));
}

const DOWN = ["self", "child", "attribute", "descendant", "descendant-or-self"];
const isFirst = (predicate: Expression | undefined): boolean =>
  predicate?.type === "number" && Number(predicate.text) === 1;

function upTo(position: Expression): Expression {
  return { type: "binary", operator: "<=", left: { type: "call", name: "position", args: [] }, right: position };
}

function narrowed(route: Route, predicate: Expression): Route {
  const last = route.steps[route.steps.length - 1];
  return { ...route, steps: route.steps.with(-1, { ...last, predicates: [...last.predicates, predicate] }) };
}

/** Collects the readings of the expressions of one table. */
export class RouteFinder {
  readonly readings: Reading[] = [];
  readonly #namespaces: Namespaces;
  readonly #current: readonly Route[];
  readonly #parent: readonly Route[];
  #needsCheck = true;

  /** `current` and `parent` lead to the row and to its parent row. */
  constructor(namespaces: Namespaces, current: readonly Route[], parent: readonly Route[]) {
    this.#namespaces = namespaces;
    this.#current = current;
    this.#parent = parent;
  }

  /** Notes all that an expression reads, and gives the routes of the nodes that it may result in. */
  read(expression: Expression, use: Use, context = this.#current): Route[] {
    const routes = this.#follow(expression, context);
    for (const route of routes) this.#note(route, use);
    return routes;
  }

  #note(route: Route, use: Use): void {
    const last = route.steps.at(-1);
    const isNameless =
      last !== undefined && last !== GROUP_ROW && last.test.type !== "name" && last.axis !== "attribute";
    // Text, comments and instructions have no path of their own, so this reads what holds them.
    // After the record nothing is kept, and the check looks for the nodes themselves.
    if (isNameless && route.side !== "after") {
      const isOwn = last.axis === "child" && last.test.type !== "node";
      const holder = { ...route, steps: route.steps.slice(0, -1) };
      this.#note(holder, isOwn ? "own-text" : use === "markup" ? use : "text");
      return;
    }
    const needsCheck = this.#needsCheck && !route.isChecked;
    this.readings.push({ ...route, use, namespaces: this.#namespaces, needsCheck });
  }

  #follow(expression: Expression, context: readonly Route[]): Route[] {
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
        return this.#follow(expression.call, this.read(expression.input, "presence", context));
      case "call":
        return this.#call(expression, context);
      case "variable":
        return expression.name === "parent" ? [...this.#parent] : [];
      case "if":
        this.read(expression.condition, "presence", context);
        return [...this.#follow(expression.yes, context), ...this.#follow(expression.no, context)];
      case "binary":
        if (expression.operator === "|")
          return [...this.#follow(expression.left, context), ...this.#follow(expression.right, context)];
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
    const use = READS_PRESENCE.has(call.name) ? "presence" : "text";
    for (const argument of call.args) this.read(argument, use, context);
    if (impliesContext(call)) for (const route of context) this.#note(route, use);
    if (call.name === "id") return [below(ROOT, ANY_DEPTH, ANY_CHILD)];
    return call.name === "current" ? [...this.#current] : [];
  }

  #step(route: Route, step: Step): Route[] {
    const { axis, test } = step;
    if (axis === "self") return this.#filter([route], step, false);
    if (DOWN.includes(axis)) {
      const bare = { ...step, predicates: [] };
      const { split } = route;
      const moved =
        split?.length &&
        mayPass({ ...route, steps: [stepByLocalName(split[split.length - 1])] }, test) &&
        axis === "child";
      const renamed = moved
        ? this.#filter([below(route, ...split.map((term) => stepByLocalName(term)), ANY_CHILD)], step, false)
        : [];
      return [...this.#filter([below(route, bare)], step, true), ...renamed];
    }
    // What a path passes through on its way up has to be there.
    if (route.steps.length > 0) this.#note(route, "presence");
    if (axis === "namespace") return [];
    if (axis === "parent") return this.#filter(parentsOf(route), step, false);
    if (axis === "ancestor") return this.#filter(ancestorsOf(route, test), step, false);
    if (axis === "ancestor-or-self") return this.#filter([route, ...ancestorsOf(route, test)], step, false);
    return this.#sideways(route, step);
  }

  #sideways(route: Route, step: Step): Route[] {
    const { axis, test, predicates } = step;
    const isAroundRecord = route.steps.length === 0 || (route.anchor.type === "record" && !axis.endsWith("sibling"));
    const side = !isAroundRecord ? undefined : axis.startsWith("preceding") ? "before" : "after";
    const tests = predicates.slice(0, -1);
    const areKept = tests.every((predicate) => !isPositional(predicate) && staysWithin(predicate, DOWN));
    const isSibling = axis.endsWith("sibling");
    // From an ancestor, `preceding` passes over matches that are nearer to the record.
    const isFromRecord = isSibling || route.anchor.type === "record";
    const isNearest =
      side === "before" && isFromRecord && test.type === "name" && areKept && isFirst(predicates.at(-1));
    const down: Step[] = [...(isSibling ? [] : [ANY_DEPTH]), { axis: "child", test, predicates: [] }];
    const routes = (isSibling ? parentsOf(route) : [ROOT]).map(
      (start): Route => ({ ...below(start, ...down), side, ...(isNearest && { nearestAt: down.length }) }),
    );
    if (!isNearest) return this.#filter(routes, step, true);
    const nearest = this.#filter(routes, { ...step, predicates: tests }, true);
    for (const each of nearest) this.#note(each, "presence");
    return nearest.map((each) => ({ ...each, isChecked: true }));
  }

  /** Notes what a step's predicates read. Those that mean the same in any part of the input stay on the route. */
  #filter(routes: Route[], { axis, predicates }: Step, mayKeep: boolean): Route[] {
    for (const predicate of predicates) {
      const isCounted = isPositional(predicate);
      const isKept =
        mayKeep && staysWithin(predicate, DOWN) && (!isCounted || (predicate.type === "number" && axis === "child"));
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

/** From the matches of a table's `rows` to its rows. */
export function rowRoutes(matches: readonly Route[], isGroup: boolean, split: readonly string[]): Route[] {
  const rows = isGroup
    ? matches.flatMap((match) =>
        match === RECORD ? [match] : parentsOf(match).map((parent) => below(parent, GROUP_ROW)),
      )
    : matches;
  return rows.map((route) => (split.length > 0 ? { ...route, split } : route));
}
