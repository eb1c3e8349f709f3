// A list of names and values whose every reader picks by name, so that a new name would go unnoticed.

import type { PatternState } from "../../xpath/index.ts";
import {
  atomsOf,
  compileXPath,
  type Evaluator,
  literalText,
  patternSteps,
  type Scope,
  textOfAtom,
} from "../../xpath/index.ts";
import type { NamePick } from "../mapping/name-picks.ts";
import type { InsidePattern } from "../mapping/readings.ts";

type State = PatternState<InsidePattern>;

/** Gives the predicate that would pick an element, unless something picks it. */
export type Pivot = (scope: Scope, element: number) => string | undefined;

/** Unpicked names, such as `param[@name = 'Size']`, may be countless, so they get only half of the list of unread paths. */
export const hasRoomForUnread = (count: number, most: number, path: string): boolean =>
  count < (path.endsWith("]") ? most / 2 : most);

const picksAt = ({ pattern, index }: State): NamePick[] => pattern.picks.filter(({ step }) => step === index);

/** The predicate's own look at the name reads nothing else of the element. */
const readsOnlyName = ({ pattern, index }: State, { by }: NamePick): boolean =>
  JSON.stringify(pattern.steps.slice(index + 1)) === JSON.stringify(patternSteps(by.steps));

/** `states` are the steps that an element's path has matched. */
export function pivotOf(states: readonly State[]): Pivot | undefined {
  const picks = states.flatMap(picksAt);
  const isPicky = (state: State): boolean =>
    picksAt(state).length > 0 || picks.some((pick) => readsOnlyName(state, pick));
  if (picks.length === 0 || !states.every(isPicky)) return undefined;
  const ways = new Map<string, { readonly select: Evaluator; readonly names: Set<string> }>();
  for (const state of states) {
    for (const { by, written, name } of picksAt(state)) {
      const way = ways.get(written) ?? { select: compileXPath(by, state.pattern), names: new Set() };
      ways.set(written, way);
      way.names.add(name);
    }
  }
  return (scope, element) => {
    let predicate: string | undefined;
    for (const [written, { select, names }] of ways) {
      const found = atomsOf(select(scope, element, 1, 1), scope.cursor).map(textOfAtom);
      if (found.some((name) => names.has(name))) return undefined;
      if (found.length > 0) predicate ??= `[${written} = ${literalText(found[0])}]`;
    }
    return predicate ?? `[not(${picks[0].written})]`;
  };
}
