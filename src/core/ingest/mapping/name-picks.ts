// Finds the steps that pick from a list of names and values, as `param[@name = 'Size']` does.

import type { Expression, PathExpression, Step } from "../../xpath/index.ts";
import { patternSteps, plainPathText } from "../../xpath/index.ts";

export interface NamePick {
  /** The index of the step in its pattern. */
  readonly step: number;
  /** The path from the element to its name, and how that is written. */
  readonly by: PathExpression;
  readonly written: string;
  readonly name: string;
}

function comparisonsIn(predicate: Expression): Omit<NamePick, "step">[] {
  if (predicate.type !== "binary") return [];
  const { operator, left, right } = predicate;
  if (operator === "and" || operator === "or") {
    const [a, b] = [comparisonsIn(left), comparisonsIn(right)];
    if (operator === "and") return a.length > 0 ? a : b;
    return a.length > 0 && b.length > 0 ? [...a, ...b] : [];
  }
  const [by, literal] = left.type === "string" ? [right, left] : [left, right];
  if (operator !== "=" || literal.type !== "string" || by.type !== "path" || by.from !== "context") return [];
  const written = plainPathText(by.steps);
  return written === undefined || written === "." ? [] : [{ by, written, name: literal.value }];
}

/** An element passes a step only if it has one of the names that are picked there. */
export function picksOf(steps: readonly Step[]): NamePick[] {
  return steps.flatMap(({ axis, test, predicates }, index) => {
    if (test.type !== "name" || (axis !== "child" && axis !== "descendant")) return [];
    const picks = predicates.map(comparisonsIn).find(({ length }) => length > 0) ?? [];
    return picks.map((pick) => ({ ...pick, step: patternSteps(steps.slice(0, index + 1)).length - 1 }));
  });
}
