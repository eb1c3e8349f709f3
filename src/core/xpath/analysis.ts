// What the text of an expression tells: its parts, its type and what it depends on.

import { CAST_TARGETS } from "./casts.ts";
import { FUNCTIONS } from "./functions.ts";
import {
  type BindingExpression,
  type CallExpression,
  type Expression,
  isContextNode,
  type Operator,
  type SetOperator,
  type StaticType,
  type ValueComparison,
} from "./syntax.ts";

const ARITHMETIC: ReadonlySet<Operator> = new Set(["+", "-", "*", "div", "idiv", "mod"]);

export const isSetOperator = (operator: Operator): operator is SetOperator =>
  ["|", "intersect", "except"].includes(operator);

export const isValueComparison = (operator: Operator): operator is ValueComparison =>
  ["eq", "ne", "lt", "le", "gt", "ge"].includes(operator);

export const isBinding = (expression: Expression): expression is BindingExpression =>
  ["for", "let", "some", "every"].includes(expression.type);

type Rewrite = (part: Expression) => Expression;

/**
 * A copy with other direct parts. `operand` rewrites those that have the same context node, position and size as the
 * whole, and `inner` those that have their own: predicates, and what follows a `!` or is a last step.
 */
export function withParts(expression: Expression, operand: Rewrite, inner: Rewrite = (part) => part): Expression {
  switch (expression.type) {
    case "path": {
      const from = typeof expression.from === "string" ? expression.from : operand(expression.from);
      const steps = expression.steps.map((step) => ({
        ...step,
        predicates: step.predicates.map((part) => inner(part)),
      }));
      return { ...expression, from, steps };
    }
    case "call":
      return { ...expression, args: expression.args.map((part) => operand(part)) };
    case "list":
      return { ...expression, items: expression.items.map((part) => operand(part)) };
    case "filter":
      return {
        ...expression,
        input: operand(expression.input),
        predicates: expression.predicates.map((part) => inner(part)),
      };
    case "each":
    case "map":
      return { ...expression, input: operand(expression.input), body: inner(expression.body) };
    case "binary":
      return { ...expression, left: operand(expression.left), right: operand(expression.right) };
    case "negate":
    case "cast":
      return { ...expression, operand: operand(expression.operand) };
    case "if":
      return {
        type: "if",
        condition: operand(expression.condition),
        yes: operand(expression.yes),
        no: operand(expression.no),
      };
    default:
      if (!isBinding(expression)) return expression;
      return { ...expression, input: operand(expression.input), body: operand(expression.body) };
  }
}

function partsOf(expression: Expression, takesInner: boolean): Expression[] {
  const parts: Expression[] = [];
  const take: Rewrite = (part) => parts[parts.push(part) - 1];
  withParts(expression, take, takesInner ? take : undefined);
  return parts;
}

/** The direct parts that have the same context node, position and size as the whole. */
export const operands = (expression: Expression): readonly Expression[] => partsOf(expression, false);

/** All the direct parts of an expression, one level down. */
export const subexpressions = (expression: Expression): readonly Expression[] => partsOf(expression, true);

/** Whether the function looks at nodes, and not at their text. */
export const readsPresence = (name: string): boolean => FUNCTIONS.get(name)?.readsPresence === true;

export function staticType(expression: Expression): StaticType {
  switch (expression.type) {
    case "path":
      return "nodes";
    case "call":
      return FUNCTIONS.get(expression.name)?.result ?? "any";
    case "filter": {
      const type = staticType(expression.input);
      return ["nodes", "sequence", "any"].includes(type) ? type : "items";
    }
    case "each":
      if (staticType(expression.body) === "nodes") return "nodes";
      return expression.body.type === "call" && !givesItems(expression.body) ? "sequence" : "items";
    case "map":
    case "list":
    case "for":
      return "items";
    case "let":
      return staticType(expression.body);
    case "some":
    case "every":
      return "boolean";
    case "local":
      return expression.holds;
    case "cast":
      return expression.isTest ? "boolean" : CAST_TARGETS[expression.target].result;
    case "binary":
      if (isSetOperator(expression.operator)) return "nodes";
      if (expression.operator === "to") return "items";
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
  switch (expression.type) {
    case "map":
    case "each": {
      const sources = sourcesOf(expression.body);
      const others = sources.filter((source) => !isContextNode(source));
      return others.length === sources.length ? sources : [...others, ...sourcesOf(expression.input)];
    }
    case "for":
    case "let":
      return sourcesOf(expression.body);
    case "filter":
      return sourcesOf(expression.input);
    case "list":
      return expression.items.flatMap(sourcesOf);
    case "if":
      return [...sourcesOf(expression.yes), ...sourcesOf(expression.no)];
    case "call":
      return expression.name === "distinct-values" || FUNCTIONS.get(expression.name)?.handsOn
        ? sourcesOf(expression.args[0])
        : [expression];
    default:
      return [expression];
  }
}

/** Whether it may give the sequence of a form that XPath 1.0 lacks. */
export function givesItems(expression: Expression): boolean {
  if (expression.type === "if") return givesItems(expression.yes) || givesItems(expression.no);
  return expression.type === "let" ? givesItems(expression.body) : staticType(expression) === "items";
}

/** Whether there may be a node among its items. */
export function mayGiveNodes(expression: Expression): boolean {
  if (!["nodes", "items", "any"].includes(staticType(expression))) return false;
  const sources = sourcesOf(expression);
  const mayBeNode = (source: Expression): boolean =>
    staticType(source) === "nodes" ||
    source.type === "variable" ||
    (source.type === "local" && ["items", "any"].includes(source.holds));
  return sources.length === 0 || sources.some(mayBeNode);
}

/** The type of a variable that is bound to the value of `input`, or else to each of its items. */
export function boundType(input: Expression, isEachItem: boolean): StaticType {
  // `.` is a path by its form, yet it may be a value of a sequence.
  if (sourcesOf(input).some(isContextNode)) return "any";
  if (!isEachItem) return givesItems(input) ? "items" : staticType(input);
  return sourcesOf(input).every((source) => staticType(source) === "nodes") && mayGiveNodes(input) ? "nodes" : "any";
}

/** A boolean by its type may still be nothing, as `() eq 1` and `xs:boolean(())` are. */
export function isAlwaysBoolean(expression: Expression): boolean {
  if (staticType(expression) !== "boolean") return false;
  return expression.type === "binary"
    ? !isValueComparison(expression.operator)
    : expression.type === "call" && expression.name !== "xs:boolean";
}

function mayBeNumeric(expression: Expression): boolean {
  return sourcesOf(expression).some((source) => {
    const type = staticType(source);
    return ["number", "items", "any"].includes(type) || (source.type === "local" && type === "sequence");
  });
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

export function usesVariable(expression: Expression, name: string): boolean {
  if (expression.type === "variable") return expression.name === name;
  return subexpressions(expression).some((part) => usesVariable(part, name));
}

/** Whether it uses a variable of a `for`, a `let`, a `some` or an `every` that lies around it. */
export function hasFreeLocal(expression: Expression, bound: readonly number[] = []): boolean {
  if (expression.type === "local") return !bound.includes(expression.id);
  const inner = isBinding(expression) ? [...bound, expression.id] : bound;
  return subexpressions(expression).some((part) => hasFreeLocal(part, inner));
}

/** Whether the same context gives the same value in every evaluation: it has no `current()`, and no variable but its own. */
export function dependsOnNodesAlone(expression: Expression): boolean {
  const isFixed = (part: Expression): boolean =>
    part.type !== "variable" &&
    !(part.type === "call" && part.name === "current") &&
    subexpressions(part).every(isFixed);
  return isFixed(expression) && !hasFreeLocal(expression);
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
