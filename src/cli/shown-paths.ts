// Chooses the paths of a profile that `inspect` draws.
import type { Facts, Survey } from "../core/discover/index.ts";

export interface Shown {
  readonly shown: ReadonlySet<Facts>;
  /** How many paths a greater depth would add, and the depth that shows them all. */
  readonly rest: number;
  readonly levels: number;
}

const MOST_LINES = 120;
/** Of a tree that is too long, so many children of one element are shown: the most frequent. */
const MOST_CHILDREN = 30;

const childrenOf = ({ children }: Facts): Facts[] => [...children.values()];

/** Level by level, all the children of an element or none, until the lines are used up. */
function fitting(top: Facts, toRecords: ReadonlySet<Facts>, opens: (facts: Facts) => boolean): Set<Facts> {
  const shown = new Set(toRecords);
  const pending = [top, ...toRecords];
  for (const facts of pending) {
    const children = childrenOf(facts)
      .sort((a, b) => b.count - a.count)
      .slice(0, MOST_CHILDREN)
      .filter((child) => !shown.has(child));
    if (!opens(facts) || shown.size + children.length > MOST_LINES) continue;
    for (const child of children) shown.add(child);
    pending.push(...children);
  }
  return shown;
}

/** The root is at depth 1, and an attribute is one deeper than its element. */
export function shownPaths({ top, records }: Survey, depth?: number): Shown {
  const toRecords = new Set(records.slice(0, MOST_CHILDREN).flatMap(({ line }) => line));
  // Markup in running text, and a structure inside itself, would repeat the same names without end.
  const opens = (facts: Facts): boolean => toRecords.has(facts) || !(facts.isMixed || facts.isRecursive);
  const levels = [childrenOf(top)];
  for (const level of levels) {
    const next = level.filter(opens).flatMap(childrenOf);
    if (next.length > 0) levels.push(next);
  }
  const all = levels.flat();
  const isCut = depth === undefined && all.length > MOST_LINES;
  const shown = isCut ? fitting(top, toRecords, opens) : new Set(levels.slice(0, depth).flat());
  return { shown, rest: all.length - shown.size, levels: levels.length };
}
