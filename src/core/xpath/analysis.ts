// What the text of an expression tells: its parts, its type and what it depends on.
import { FUNCTIONS } from "./functions.ts";
import type { CallExpression, Expression, Operator, StaticType } from "./syntax.ts";

const ARITHMETIC: ReadonlySet<Operator> = new Set(["+", "-", "*", "div", "mod"]);

/** The direct parts that have the same context node, position and size as the whole. */
export function operands(expression: Expression): readonly Expression[] {
  switch (expression.type) {
    case "path":
      return typeof expression.from === "string" ? [] : [expression.from];
    case "call":
      return expression.args;
    case "filter":
    case "each":
      return [expression.input];
    case "binary":
      return [expression.left, expression.right];
    case "negate":
      return [expression.operand];
    case "if":
      return [expression.condition, expression.yes, expression.no];
    default:
      return [];
  }
}

/** The direct parts of an expression, one level down: its operands, its predicates and the call of a last step. */
export function subexpressions(expression: Expression): readonly Expression[] {
  switch (expression.type) {
    case "path":
      return [...operands(expression), ...expression.steps.flatMap((step) => step.predicates)];
    case "filter":
      return [expression.input, ...expression.predicates];
    case "each":
      return [expression.input, expression.call];
    default:
      return operands(expression);
  }
}

/** Whether the function looks at nodes, and not at their text. */
export const readsPresence = (name: string): boolean => FUNCTIONS.get(name)?.readsPresence === true;

export function staticType(expression: Expression): StaticType {
  switch (expression.type) {
    case "path":
      return "nodes";
    case "call":
      return FUNCTIONS.get(expression.name)?.result ?? "any";
    case "filter":
      return staticType(expression.input);
    case "each":
      return staticType(expression.call) === "nodes" ? "nodes" : "sequence";
    case "binary":
      if (expression.operator === "|") return "nodes";
      return ARITHMETIC.has(expression.operator) ? "number" : "boolean";
    case "negate":
      return "number";
    case "if": {
      const type = staticType(expression.yes);
      return type === staticType(expression.no) ? type : "any";
    }
    case "variable":
      return "any";
    default:
      return expression.type;
  }
}

/** The parts whose values become its own: of `if (c) then a else b[1]`, `a` and `b`. */
function sourcesOf(expression: Expression): readonly Expression[] {
  if (expression.type === "each") return sourcesOf(expression.call);
  if (expression.type === "filter") return sourcesOf(expression.input);
  if (expression.type === "if") return [...sourcesOf(expression.yes), ...sourcesOf(expression.no)];
  if (expression.type === "call" && expression.name === "distinct-values") return sourcesOf(expression.args[0]);
  return [expression];
}

function mayBeNumeric(expression: Expression): boolean {
  return sourcesOf(expression).some((source) => ["number", "any"].includes(staticType(source)));
}

/** Whether it may give a number other than a literal. */
export function mayComputeNumber(expression: Expression): boolean {
  return sourcesOf(expression).some((source) => source.type !== "number" && staticType(source) === "number");
}

/** Whether the function is called among the `parts`, at any depth: by default, with the context of the whole. */
export function calls(expression: Expression, name: string, parts = operands): boolean {
  if (expression.type === "call" && expression.name === name) return true;
  return parts(expression).some((part) => calls(part, name, parts));
}

/** Whether the same context gives the same value in every evaluation: it has no `current()` and no variable. */
export function dependsOnNodesAlone(expression: Expression): boolean {
  if (expression.type === "variable" || (expression.type === "call" && expression.name === "current")) return false;
  return subexpressions(expression).every(dependsOnNodesAlone);
}

export function usesPosition(expression: Expression): boolean {
  return calls(expression, "position") || calls(expression, "last");
}

/** Whether a predicate's verdict on a node may depend on the node's place among the others. */
export function isPositional(predicate: Expression): boolean {
  return mayBeNumeric(predicate) || usesPosition(predicate);
}

/** Whether a call leaves out an argument that then is the context node, as `name()` does. */
export function impliesContext({ name, args }: CallExpression): boolean {
  return args.length === 0 && FUNCTIONS.get(name)?.arity[1] === 1;
}

/** Whether the value may differ between two context nodes of one document. */
export function usesContext(expression: Expression): boolean {
  if (expression.type === "path" && expression.from === "context") return true;
  if (expression.type === "call") {
    if (impliesContext(expression) || ["position", "last", "lang"].includes(expression.name)) return true;
  }
  return operands(expression).some(usesContext);
}
