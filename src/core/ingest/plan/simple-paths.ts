// Which columns and child tables the kernel can fill by itself, and which cells hold for more than one row.

import type { Expression, PatternStep, Step } from "../../xpath/index.ts";
import { impliesContext, operands, patternSteps, subexpressions } from "../../xpath/index.ts";

const isPassage = ({ axis, test }: Step): boolean =>
  test.type === "node" && (axis === "self" || axis === "descendant-or-self");
const isNamedStep = ({ axis, test }: Step): boolean =>
  test.type === "name" && ["child", "attribute", "descendant"].includes(axis);

/** The alternatives of a path that only names decide, if it is one. */
export function simplePaths(expression: Expression): PatternStep[][] | undefined {
  if (expression.type === "binary" && expression.operator === "|") {
    const [left, right] = [simplePaths(expression.left), simplePaths(expression.right)];
    return left && right && [...left, ...right];
  }
  if (expression.type !== "path" || expression.from !== "context") return undefined;
  const { steps } = expression;
  const isSimple = steps.every((step) => step.predicates.length === 0 && (isPassage(step) || isNamedStep(step)));
  const last = steps.findLast(({ axis }) => axis !== "self");
  return isSimple && last?.axis !== "descendant-or-self" ? [patternSteps(steps)] : undefined;
}

/** The steps to rows that all lie at one depth below their parent row, whatever predicates pick among them. */
export function fixedSteps(expression: Expression | undefined): PatternStep[] | undefined {
  if (expression?.type !== "path" || expression.from !== "context") return undefined;
  const steps = expression.steps.filter((step) => !(step.axis === "self" && isPassage(step)));
  return steps.length > 0 && steps.every((step) => step.axis === "child" && isNamedStep(step))
    ? patternSteps(steps)
    : undefined;
}

function mentionsRow(expression: Expression): boolean {
  if (expression.type === "variable") return expression.name !== "file";
  // Each row that misses a key is counted.
  if (expression.type === "call" && expression.name === "lookup") return expression.args.length > 1;
  return (expression.type === "call" && expression.name === "current") || subexpressions(expression).some(mentionsRow);
}

function startsAboveRow(expression: Expression, isRecord: boolean): boolean {
  if (expression.type === "path" && expression.from === "context") {
    return isRecord && ["parent", "ancestor"].includes(expression.steps[0]?.axis);
  }
  if (
    expression.type === "call" &&
    (impliesContext(expression) || ["position", "last", "lang"].includes(expression.name))
  )
    return false;
  return operands(expression).every((operand) => startsAboveRow(operand, isRecord));
}

/** Whether the value is the same for all the rows of all the records under one parent element. */
export function isShared(expression: Expression, isRecord: boolean): boolean {
  return !mentionsRow(expression) && startsAboveRow(expression, isRecord);
}
