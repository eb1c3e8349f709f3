// Which paths of a mapping are watched for never matching. A null tells of a plain column's path, but `Sign` in
// `if (Sign = 'D') then -Amt else Amt` can go missing and leave every cell filled.

import type { SelectorPattern } from "../../engine/index.ts";
import {
  type Anchor,
  type AskedName,
  askedBy,
  type Expression,
  type Namespaces,
  namesIn,
  nameText,
  type PatternStep,
  patternSteps,
  type Route,
  subexpressions,
  unboundAmong,
  variantsOf,
} from "../../xpath/index.ts";
import { allTables, type LookupModel, type TableModel, variantName } from "../mapping/model.ts";
import { type ReadExpression, readingsOf } from "../mapping/readings.ts";

/** One way in which a path may match, by names alone: `(a | b)/c[d]` has the trails `a/c` and `b/c`. */
export interface Trail {
  readonly anchor: Anchor;
  readonly steps: readonly PatternStep[];
  readonly namespaces: Namespaces;
  /** Whether only a missing prefix counts as a near name. */
  readonly isPlain: boolean;
}

export interface WatchedPath {
  /** The table whose rows read it, and the column if it is in one. */
  readonly table: string;
  readonly variant?: string;
  readonly column?: string;
  readonly kind: "column" | "rows" | "lookup";
  /** From the row, without predicates. */
  readonly text: string;
  /** It is all of its column's or child table's expression. Those have a warning of their own when they never match. */
  readonly isWhole: boolean;
  /** It may well be absent, as `x` in `not(x)` or `x | y`, so only a near name makes it suspect. */
  readonly mayBeAbsent: boolean;
  /** Indexes of `trails`. It has matched if one of them has. */
  readonly trails: readonly number[];
}

/** What is watched from the records of a top table, or from the entries of a lookup. Plain data. */
export interface WatchPlan {
  readonly selector: readonly SelectorPattern[];
  readonly isGroup: boolean;
  /** Of a variant with `files`: its kind in the cut plan. Only the inputs that it applies to are watched. */
  readonly kind?: number;
  /** Of a lookup that does not lie in the input. */
  readonly file?: string;
  readonly paths: readonly WatchedPath[];
  readonly trails: readonly Trail[];
  /** All the names that the mapping asks for. None of them is suggested as a misspelling of another. */
  readonly names: readonly string[];
  readonly unbound: readonly AskedName[];
}

const isUnion = (part: Expression): boolean => part.type === "binary" && part.operator === "|";

/** Text and comments have no path, so their holder stands for them. */
function elementSteps({ steps }: Route): PatternStep[] {
  if (steps.some(({ test }) => test.type === "name" && test.prefix === "xmlns")) return [];
  return patternSteps(steps.slice(0, steps.findLastIndex(({ test }) => test.type === "name") + 1));
}

function partsOf(route: Route): string[] {
  const { anchor } = route;
  const names = elementSteps(route).flatMap((step) => [...(step.isDeep ? [""] : []), nameText(askedBy(step))]);
  if (anchor.type === "up") return [...new Array<string>(anchor.levels).fill(".."), ...names];
  if (anchor.type !== "ancestor") return anchor.type === "root" ? ["", ...names] : [".", ...names];
  return [`ancestor::${anchor.test.type === "name" ? nameText(askedBy({ test: anchor.test })) : "*"}`, ...names];
}

/** The route `lines/@unit` is `../@unit` from the row `lines/line`. */
function textOf(route: Route, row: Route = { anchor: { type: "record" }, steps: [] }): string {
  const [parts, base] = [partsOf(route), partsOf(row)];
  const differs = base.findIndex((part, i) => part !== parts[i]);
  const shared = differs < 0 ? base.length : differs;
  if (shared === 0) return parts.join("/");
  const relative = [...base.slice(shared).flatMap((part) => (part === "" ? [] : "..")), ...parts.slice(shared)];
  return relative[0] === "" ? `./${relative.join("/")}` : relative.join("/") || ".";
}

/** Each path and union in an expression, at any depth, and whether it is one side of a union or an item of a list. */
function pathsIn(expression: Expression, isSide = false): { part: Expression; isSide: boolean }[] {
  const isPath = expression.type === "path" || (isUnion(expression) && !isSide);
  const inner = subexpressions(expression).flatMap((part) =>
    pathsIn(part, isUnion(expression) || expression.type === "list"),
  );
  return isPath ? [{ part: expression, isSide }, ...inner] : inner;
}

function planOf(top: TableModel, watchesAll: boolean, lookup?: LookupModel): WatchPlan {
  const paths: WatchedPath[] = [];
  const trails: Trail[] = [];
  const names = top.selector.flatMap(({ steps }) => steps.map(askedBy));
  const unbound = unboundAmong(names, top.namespaces);

  function watch({ table, column, expression, reach, rows }: ReadExpression): void {
    // A copy of the parent's key is read in the parent's row.
    if (column !== undefined && ("copies" in column || column.mapKey !== undefined)) return;
    const { namespaces } = table;
    const asked = namesIn(expression);
    names.push(...asked);
    unbound.push(...unboundAmong(asked, namespaces));
    if (column === undefined ? table.isOptional : column.options.optional) return;
    const found = pathsIn(expression);
    for (const { part, isSide } of found) {
      const routes = reach.routesOf(part);
      const isWhole = part === (column ?? table).expression && lookup === undefined;
      if (isWhole && found.length === 1 && !watchesAll) continue;
      const own = routes
        .flatMap(variantsOf)
        .map((route) => ({ anchor: route.anchor, steps: elementSteps(route), namespaces, isPlain: isWhole }));
      if (own.length === 0 || own.some(({ steps }) => steps.length === 0)) continue;
      const texts = (isUnion(part) ? routes : routes.slice(0, 1)).map((route) => textOf(route, rows[0]));
      // Most feeds delete nothing, and so lack what marks a deletion.
      const isRare = isSide || (table.deletesFrom !== undefined && column === undefined);
      paths.push({
        table: table.name,
        variant: variantName(table),
        column: column?.name,
        kind: lookup !== undefined ? "lookup" : column === undefined ? "rows" : "column",
        text: [...new Set(texts)].join(" | "),
        isWhole,
        mayBeAbsent: !isWhole && (isRare || !routes.some((route) => reach.readsValueOf(route))),
        trails: own.map((trail) => trails.push(trail) - 1),
      });
    }
  }

  readingsOf(top, watch);
  for (const { ignore } of allTables([top])) names.push(...ignore.flatMap(namesIn));
  const { selector, isGroup } = top;
  const known = paths.length + unbound.length === 0 ? [] : [...new Set(names.map(nameText))];
  return { selector, isGroup, file: lookup?.file, paths, trails, names: known, unbound };
}

/** A column that is one plain path shows by its nulls that it never matched, so it is watched only under `watchesAll`. */
export function planWatches(
  tops: readonly TableModel[],
  lookups: readonly LookupModel[],
  watchesAll: boolean,
): WatchPlan[] {
  return [
    ...tops.map((top, kind) => ({ ...planOf(top, watchesAll), ...(top.variant?.files !== undefined && { kind }) })),
    ...lookups.map((lookup) => planOf(lookup.table, true, lookup)),
  ].filter(({ paths, unbound }) => paths.length + unbound.length > 0);
}
