import { option, UsageError } from "../base/index.ts";
import type { CutPlan, RecordKind } from "../engine/index.ts";
import type { Expression, Namespaces, Step } from "../xpath/index.ts";
import { ANY_NAME, below, calls, type Pattern, ROOT, subexpressions } from "../xpath/index.ts";
import { leadsTo, Needs } from "./needs.ts";
import { Indivisible, type Pick, SelectionPlanner } from "./selections.ts";
import { type Split, splitQuery } from "./split.ts";

/** The units' answers are put together. It is plain data. */
export interface SplitPlan extends Split {
  readonly kind: "split";
  readonly cut: CutPlan;
  readonly picks: readonly Pick[];
}

/** The expression is evaluated for each record of the first kind. */
export interface RowsPlan {
  readonly kind: "rows";
  readonly cut: CutPlan;
  readonly expression: Expression;
}

/** All the documents have to be in memory at once. */
export interface WholePlan {
  readonly kind: "whole";
  readonly expression: Expression;
}

function kindsOf(wholes: Needs["wholes"], namespaces: Namespaces | undefined): RecordKind[] {
  // For a document, its root element is the record, so that the limit on a record applies to it.
  const patterns = wholes.map((steps) => ({ steps: steps.length > 0 ? steps : [{ test: ANY_NAME }], namespaces }));
  return patterns.length === 0 ? [] : [{ patterns }];
}

function splitPlan(expression: Expression, namespaces: Namespaces | undefined, keepsDocuments: boolean): SplitPlan {
  const planner = new SelectionPlanner(keepsDocuments);
  const split = splitQuery(expression, planner);
  const { needs, picks } = planner;
  if (needs.hasDocument && !keepsDocuments) return splitPlan(expression, namespaces, true);
  const counted = planner.counted.map((test) => ({ steps: [{ test, isDeep: true }], namespaces }));
  const cut = { kinds: kindsOf(needs.wholes, namespaces), counted, keepsDocuments, isLoose: true };
  return { kind: "split", ...split, picks, cut };
}

export function planQuery(expression: Expression, namespaces?: Namespaces): SplitPlan | WholePlan {
  try {
    if (!calls(expression, "current", subexpressions)) return splitPlan(expression, namespaces, false);
  } catch (error) {
    if (!(error instanceof Indivisible)) throw error;
  }
  return { kind: "whole", expression };
}

/** Whatever the expression reads outside a row is a record of a second kind, which no cut parts from its rows. */
export function planRows(expression: Expression, patterns: readonly Pattern[], namespaces?: Namespaces): RowsPlan {
  if (calls(expression, "last")) {
    throw new UsageError(
      "last() is not known while the rows are being read",
      `ask for (//row)[last()], without ${option("rows")}`,
    );
  }
  const rows = patterns.map(({ steps }) =>
    below(
      ROOT,
      ...steps.map(({ test, isDeep }): Step => ({ axis: isDeep ? "descendant" : "child", test, predicates: [] })),
    ),
  );
  const needs = new Needs();
  needs.read(expression, "text", rows);
  const around = needs.wholes.filter((whole) => !patterns.some(({ steps }) => leadsTo(steps, whole)));
  const cut = { kinds: [{ patterns }, ...kindsOf(around, namespaces)], keepsDocuments: needs.hasDocument };
  return { kind: "rows", expression, cut };
}
