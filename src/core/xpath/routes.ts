// Where a step of XPath can lead, as far as its text tells. Every answer errs on the wide side.
//
// A route is an anchor and steps that lead only down, so that every axis comes to the same form. From a record,
// `../h/j` and `preceding-sibling::h/j` are both "one level up, then h/j", and `following::j` is "the root, then //j".
import { localNameOf } from "../xml/index.ts";
import { ANY_NAME, type PatternStep } from "./pattern.ts";
import type { Expression, NameTest, NodeTest, Step } from "./syntax.ts";
import { isContextNode } from "./syntax.ts";

/** Where a route starts: at the record, so many levels above it, at any ancestor that passes a test, or at the root. */
export type Anchor =
  | { readonly type: "record" | "root" }
  | { readonly type: "up"; readonly levels: number }
  | { readonly type: "ancestor"; readonly test: NodeTest };

export interface RouteStep extends Step {
  /** A name that its elements must have although its test does not say so, as in `*[name() = "a"]`. */
  readonly impliedTest?: NameTest;
}

/** `preceding-sibling::h[1]` and `preceding::h[1]`: of the matches before the record, only the nearest counts. */
export interface Nearest {
  /** How many of the route's steps lead to the `h`. */
  readonly length: number;
  /** What it is the nearest to, where that is an ancestor of the record, as in `../preceding::h[1]`. */
  readonly to?: Anchor;
  /** The route is what follows the `[1]`, and not a predicate that comes before it. */
  readonly isPicked?: boolean;
  /** In `s[1]/h`, it stands for the `h` that go out of reach before their `s` ends, as those that hold records do. */
  readonly isLostEarly?: boolean;
}

export interface Route {
  readonly anchor: Anchor;
  /** In a table with `group`, a step along `self` leads from the parent of the members to the row that holds them. */
  readonly steps: readonly RouteStep[];
  /** Set where only what lies on one side of the record can match. */
  readonly side?: "before" | "after";
  readonly nearest?: Nearest;
  /** On a route that ends at the row of a table with `split`: the steps to the elements that the row has as children. */
  readonly split?: readonly Step[];
}

export const RECORD: Route = { anchor: { type: "record" }, steps: [] };
export const ROOT: Route = { anchor: { type: "root" }, steps: [] };
const ANY_DEPTH: Step = { axis: "descendant-or-self", test: { type: "node" }, predicates: [] };
const ANY_CHILD: Step = { axis: "child", test: ANY_NAME, predicates: [] };
/** Stands for a namespace node, which like an attribute has an element for its parent, and no children. */
const DECLARATION: Step = { axis: "attribute", test: { ...ANY_NAME, prefix: "xmlns" }, predicates: [] };

export const goesDown = ({ axis }: Step): boolean => axis === "child" || axis.startsWith("descendant");

export const below = ({ split, ...route }: Route, ...steps: RouteStep[]): Route => ({
  ...route,
  steps: [...route.steps, ...steps],
});

export const distinct = (routes: Route[]): Route[] => [
  ...new Map(routes.map((route) => [JSON.stringify(route), route])).values(),
];

export const ANY_ELEMENT = below(ROOT, ANY_DEPTH, ANY_CHILD);

/** Whether it ends at attributes, text, comments or instructions. */
export function endsAtLeaf({ steps }: Route): boolean {
  const last = steps.at(-1);
  return last !== undefined && (last.axis === "attribute" || !["name", "node"].includes(last.test.type));
}

export function parentsOf({ anchor, steps }: Route): Route[] {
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

function mayPass({ anchor, steps }: Route, test: NodeTest): boolean {
  if (test.type !== "name") return true;
  const own = steps.at(-1)?.test;
  if (own === undefined) return anchor.type !== "root";
  return own.type !== "name" || own.localName === "*" || [own.localName, "*"].includes(test.localName);
}

function ancestorsOf({ anchor, steps }: Route, test: NodeTest): Route[] {
  const inner = steps.flatMap((_, last) => parentsOf({ anchor, steps: steps.slice(0, last + 1) }));
  const outer: Route[] = anchor.type === "root" ? [] : [{ anchor: { type: "ancestor", test }, steps: [] }];
  return [...inner.filter((route) => mayPass(route, test)), ...outer];
}

/** The name that `[local-name() = "a"]` or `[name() = "g:a" and …]` insists on. */
function nameRequiredBy(predicate: Expression | undefined): string | undefined {
  if (predicate?.type !== "binary") return undefined;
  const { operator, left, right } = predicate;
  if (operator === "and") return nameRequiredBy(left) ?? nameRequiredBy(right);
  if (operator !== "=" || left.type !== "call" || right.type !== "string" || !left.args.every(isContextNode)) {
    return undefined;
  }
  return left.name === "name" ? localNameOf(right.value) : left.name === "local-name" ? right.value : undefined;
}

function nameTestOf({ test, predicates }: Step): NameTest | undefined {
  if (test.type !== "name") return undefined;
  return test.localName === "*" ? { ...test, localName: nameRequiredBy(predicates[0]) ?? "*" } : test;
}

/** Applies the test of a step that stays or goes up. The parent in `//b/parent::a` is no longer any node, but an `a`. */
function tested(routes: Route[], step: Step): Route[] {
  const impliedTest = nameTestOf(step);
  if (impliedTest === undefined) return routes;
  return routes.flatMap((route) => {
    const last = route.steps.at(-1);
    if (last === undefined) return route.anchor.type === "root" ? [] : [route];
    const isAnyNode = last.axis === "descendant-or-self" && last.test.type === "node";
    return [isAnyNode ? { ...route, steps: route.steps.with(-1, { ...last, impliedTest }) } : route];
  });
}

/** The nodes whose content a step has to look through. */
export function searchedBy(route: Route, step: Step): Route[] {
  if (goesDown(step)) return endsAtLeaf(route) ? [] : [route];
  if (step.axis.endsWith("-sibling")) return parentsOf(route);
  return step.axis === "following" || step.axis === "preceding" ? [ROOT] : [];
}

/** Where a step leads, whatever its predicates then leave of that. */
export function routesAfter(route: Route, step: Step): Route[] {
  const { axis, test } = step;
  const bare: RouteStep = { axis, test, predicates: [], impliedTest: nameTestOf(step) };
  switch (axis) {
    case "self":
      return tested([route], step);
    case "parent":
      return tested(parentsOf(route), step);
    case "ancestor":
      return tested(ancestorsOf(route, test), step);
    case "ancestor-or-self":
      return tested([route, ...ancestorsOf(route, test)], step);
    case "following-sibling":
    case "preceding-sibling":
      return parentsOf(route).map((parent) => below(parent, { ...bare, axis: "child" }));
    case "following":
    case "preceding":
      return [below(ROOT, ANY_DEPTH, { ...bare, axis: "child" })];
    default:
      if (endsAtLeaf(route)) return axis === "descendant-or-self" ? [route] : [];
      return [below(route, axis === "namespace" ? DECLARATION : bare)];
  }
}

/** Where a child step leads from the row of a table with `split`, whose children take the name of their parent. */
export function renamedChildren(route: Route, { axis, test }: Step): Route[] {
  if (axis !== "child" || route.split === undefined) return [];
  const parent = below(route, ...route.split);
  return mayPass(parent, test) ? [below(parent, ANY_CHILD)] : [];
}

/** The route, and what it comes to where a named step along `descendant-or-self` stays at its start. */
export function variantsOf(route: Route): Route[] {
  return route.steps.reduce<Route[]>(
    (variants, step) => [
      ...variants.map((before) => below(before, step)),
      ...variants.filter(
        (before) => step.axis === "descendant-or-self" && step.test.type === "name" && mayPass(before, step.test),
      ),
    ],
    [{ ...route, steps: [] }],
  );
}

/** Steps that lead down, without their predicates. */
export function patternSteps(steps: readonly Step[]): PatternStep[] {
  const pattern: PatternStep[] = [];
  let isDeep = false;
  for (const { axis, test } of steps) {
    isDeep ||= axis.startsWith("descendant");
    if (axis === "self" || (axis === "descendant-or-self" && test.type !== "name")) continue;
    pattern.push({ test: test.type === "name" ? test : ANY_NAME, isDeep, isAttribute: axis === "attribute" });
    isDeep = false;
  }
  return pattern;
}
