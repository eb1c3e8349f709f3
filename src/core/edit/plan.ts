// Plans an edit as a query is planned: what the paths and the values read stays uncut, and all else may be cut.
// A match itself may be cut. Each unit has its ancestors, so it can tell that it lies in an element that is deleted.

import type { CutPlan } from "../engine/index.ts";
import { cutFor, NeedsWholeInput, type PositionPick, SelectionPlanner } from "../query/index.ts";
import {
  calls,
  type Expression,
  type Namespaces,
  type NameTest,
  routesAfter,
  type Step,
  subexpressions,
} from "../xpath/index.ts";
import type { Statement } from "./script.ts";

export type PlannedStatement = Statement & {
  /** What each unit evaluates. */
  readonly nodes: Expression;
  /** Its path cannot be answered unit by unit, so it is evaluated for each whole document. */
  readonly needsDocument: boolean;
  /** For `set a/@b`, whose `nodes` are the elements `a`: the attribute that each has, or gains. */
  readonly attribute?: NameTest;
};

/** It is plain data, as it goes to the workers. */
export interface EditPlan {
  readonly statements: readonly PlannedStatement[];
  readonly picks: readonly PositionPick[];
  readonly cut: CutPlan;
}

/** The last step of `set a/@b`. Not that of `//@b`, which would give an attribute to every element there is. */
function gainingStep({ verb, path }: Statement): (Step & { test: NameTest }) | undefined {
  if (verb !== "set" || path.type !== "path") return undefined;
  const [last, before] = path.steps.toReversed();
  const followsDoubleSlash = before?.axis === "descendant-or-self" && before.test.type === "node";
  if (last?.axis !== "attribute" || last.predicates.length > 0 || followsDoubleSlash) return undefined;
  const { test } = last;
  return test.type === "name" && test.prefix !== "*" && test.localName !== "*" ? { ...last, test } : undefined;
}

function streams(path: Expression): boolean {
  if (calls(path, "current", subexpressions)) return false;
  const trial = new SelectionPlanner(false);
  try {
    trial.select(path);
  } catch (error) {
    if (error instanceof NeedsWholeInput) return false;
    throw error;
  }
  // For `(//a)[last()]` a query lets each unit replace the match of the one before. An edit has written that unit by then.
  return trial.picks.every(({ among }) => among !== "unit");
}

function planned(statement: Statement, planner: SelectionPlanner): PlannedStatement {
  const { path } = statement;
  const step = gainingStep(statement);
  const wanted = step && path.type === "path" ? { ...path, steps: path.steps.slice(0, -1) } : path;
  const attribute = step?.test;
  if (!streams(wanted)) return { ...statement, nodes: wanted, attribute, needsDocument: true };
  const { nodes, routes } = planner.select(wanted);
  const contexts = step ? routes.flatMap((route) => routesAfter(route, step)) : routes;
  if (statement.verb === "set") planner.uncut.read(statement.value, "text", contexts);
  return { ...statement, nodes, attribute, needsDocument: false };
}

export function planEdit(script: readonly Statement[], namespaces?: Namespaces, keepsDocuments = false): EditPlan {
  const planner = new SelectionPlanner(keepsDocuments);
  const statements = script.map((statement) => planned(statement, planner));
  planner.finish({ cutsText: true });
  const needsDocuments = planner.uncut.hasDocument || statements.some(({ needsDocument }) => needsDocument);
  if (needsDocuments && !keepsDocuments) return planEdit(script, namespaces, true);
  return { statements, picks: planner.picks, cut: { ...cutFor(planner, namespaces, keepsDocuments), rewrites: true } };
}
