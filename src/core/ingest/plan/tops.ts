// What the top tables ask of the cut: their records, the headers that they read, and the siblings to count.

import { UsageError } from "../../base/index.ts";
import { type CutPlan, MOST_KINDS_WITH_HEADERS, type RecordKind } from "../../engine/index.ts";
import { calls, isPositional, type Pattern, patternSteps, subexpressions } from "../../xpath/index.ts";
import { areAlike, type TableModel } from "../mapping/model.ts";
import {
  headerPatterns,
  type InsidePattern,
  outsideReadings,
  readingsOf,
  selectorReadings,
} from "../mapping/readings.ts";
import { isFiltered } from "../mapping/record-paths.ts";
import type { LaidTable } from "./layout.ts";
import type { BesidePattern, TopTable } from "./params.ts";

function asksForOffsets({ columns, selector }: LaidTable): boolean {
  return [
    ...columns.flatMap(({ expression, entry }) => (entry ? [expression, entry.key, entry.value] : [expression])),
    ...selector.flatMap(({ steps }) => steps.flatMap(({ predicates }) => predicates)),
  ].some((expression) => calls(expression, "offset", subexpressions));
}

/** The skim counts matches, but only the task knows which of them become rows. */
function needsRowCounts(table: LaidTable): boolean {
  const expressions = [...table.columns, ...table.children].flatMap(({ expression }) => expression ?? []);
  return (
    (isFiltered(table) || table.split !== undefined) && expressions.some((expression) => calls(expression, "position"))
  );
}

/** Where an input may be cut for some top tables. `insideOf` gives what counts as read in a table's records. */
export function planTops(
  tables: readonly LaidTable[],
  insideOf: (table: LaidTable) => InsidePattern[],
): { tops: TopTable[]; plan: CutPlan } {
  const counted: Pattern[] = [];
  const kinds: RecordKind[] = [];
  const tops = tables.map((table): TopTable => {
    const outside = outsideReadings(readingsOf(table));
    const headers = outside.length === 0 ? undefined : headerPatterns(outside);
    const { selector: patterns, isGroup, variant } = table;
    const ofVariant = variant && { family: tables.findIndex((other) => areAlike(other, table)), files: variant.files };
    kinds.push({ patterns, isGroup, isFiltered: isFiltered(table), headers, ...ofVariant });
    const counters = table.selector.map(({ steps, namespaces }) =>
      steps.map(({ predicates }, i) =>
        predicates.some(isPositional)
          ? tables.length + counted.push({ steps: steps.slice(0, i + 1), namespaces }) - 1
          : undefined,
      ),
    );
    return {
      table,
      counters,
      needsRowCounts: needsRowCounts(table),
      inside: insideOf(table),
      outside: outside.filter(({ needsCheck }) => needsCheck),
      judgesOutside:
        variant !== undefined && outsideReadings(selectorReadings(table)).some(({ needsCheck }) => needsCheck),
    };
  });
  const withHeaders = new Set(kinds.flatMap(({ headers, family }, kind) => (headers ? (family ?? kind) : [])));
  if (withHeaders.size > MOST_KINDS_WITH_HEADERS) {
    throw new UsageError(
      `more than ${MOST_KINDS_WITH_HEADERS} independent tables read outside their records`,
      "split the mapping",
    );
  }
  return { tops, plan: { kinds, counted, ...(tables.some(asksForOffsets) && { placesAncestors: true }) } };
}

/** What the tables read or ignore outside their records. The records of tables that `--table` left out count as read. */
export function besidePatterns(
  tables: readonly TableModel[],
  unchosen: readonly Pick<TableModel, "selector">[],
): BesidePattern[] {
  const outside = tables.flatMap((table) => readingsOf(table)).filter(({ anchor }) => anchor.type !== "record");
  return [
    // The depth of an ancestor is not known, so a path from one may start anywhere.
    ...outside.map(({ anchor, steps, use, namespaces }) => ({
      steps: patternSteps(steps).map((step, i) =>
        i === 0 && anchor.type !== "root" ? { ...step, isDeep: true } : step,
      ),
      namespaces,
      isWhole: use === "markup" || use === "text",
    })),
    ...unchosen.flatMap(({ selector }) =>
      selector.map(({ steps, namespaces }) => ({ steps, namespaces, isWhole: true })),
    ),
  ];
}
