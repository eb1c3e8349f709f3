import {
  type CompileOptions,
  compileSeries,
  compileXPath,
  DOCUMENT,
  holdsAt,
  lastPositionOf,
  type Scope,
} from "../xpath/index.ts";
import type { Pick } from "./selections.ts";
import type { UnitView } from "./unit.ts";

/** How many nodes a pick among all has been offered so far. It outlasts any one task. */
export interface Count {
  seen: number;
}

export function isSpent(pick: Pick, { seen }: Count): boolean {
  return pick.among === "all" && seen >= lastPositionOf(pick.predicate);
}

/** `firstCounter` is the place of the query's first counter among those of the cut. */
export function compilePick(
  pick: Pick,
  view: UnitView,
  count: Count,
  firstCounter: number,
  options: CompileOptions,
): (scope: Scope) => number[] {
  const evaluate = compileXPath(pick.input, options);
  const candidates = (scope: Scope): number[] => evaluate(scope, 0, 1, 1) as number[];
  if (pick.among === "unit") return (scope) => view.own(candidates(scope)).slice(-1);
  const startSeries = compileSeries(pick.predicate, options);
  const kept = (scope: Scope, nodes: number[], positionOf: (node: number) => number): number[] => {
    const test = startSeries();
    return nodes.filter((node) => {
      const position = positionOf(node);
      return holdsAt(test(scope, node, position, position), position);
    });
  };
  if (pick.among === "all") return (scope) => kept(scope, view.own(candidates(scope)), () => ++count.seen);
  const { cursor } = view;
  return (scope) => {
    const counts = new Map<number, number>();
    return kept(scope, candidates(scope), (node) => {
      const parent = cursor.parent(node);
      if (cursor.kind(parent) === DOCUMENT) return 1;
      const before = counts.get(parent) ?? view.countBefore(parent, firstCounter + pick.counter);
      // An ancestor of the unit was counted when it opened.
      const position = node < view.first ? before : before + 1;
      counts.set(parent, position);
      return position;
    });
  };
}
