import { Fault, quote } from "../base/index.ts";
import { dependsOnNodesAlone, staticType } from "./analysis.ts";
import { compileComparison, isComparison } from "./compare.ts";
import type { NodeId } from "./cursor.ts";
import type { Compiler, Evaluator, Scope } from "./evaluator.ts";
import { compileCall } from "./functions.ts";
import { oncePerValue } from "./memory.ts";
import { inDocumentOrder, union } from "./nodes.ts";
import { ARITHMETIC, type ArithmeticOperator, isFiniteNumber, numberOfText, textOfNumber } from "./numeric.ts";
import { compilePath, isContextNode } from "./path.ts";
import { compileItemFilter, compileNodeFilter, reachOf } from "./predicates.ts";
import type { Expression } from "./syntax.ts";
import { type Atom, atomsOf, Sequence, toNodeSet, type Value } from "./value.ts";

type Of<Type> = Extract<Expression, { type: Type }>;

function compileArithmetic(operator: ArithmeticOperator, { left, right }: Of<"binary">, compiler: Compiler): Evaluator {
  const first = compiler.number(left, operator);
  const second = compiler.number(right, operator);
  const apply = ARITHMETIC[operator];
  return (scope, node, position, size) => {
    const a = first(scope, node, position, size);
    const b = second(scope, node, position, size);
    if (a === null || b === null) return null;
    const result = apply(a, b);
    if (!compiler.careful || isFiniteNumber(result)) return result;
    const text = quote(`${textOfNumber(a)} ${operator} ${textOfNumber(b)}`);
    throw new Fault("not-a-number", `${text} gives ${result}, expected a number`);
  };
}

function compileBinary(expression: Of<"binary">, compiler: Compiler): Evaluator {
  const { operator, left, right } = expression;
  if (isComparison(operator)) return compileComparison(operator, left, right, compiler);
  if (operator === "|") {
    const a = compiler.nodes(left, "|");
    const b = compiler.nodes(right, "|");
    const unionWith = oncePerValue((_, first) =>
      oncePerValue((_, second) => union(first as NodeId[], second as NodeId[])),
    );
    return (scope, node, position, size) =>
      unionWith(scope, a(scope, node, position, size))(scope, b(scope, node, position, size));
  }
  if (operator !== "and" && operator !== "or") return compileArithmetic(operator, expression, compiler);
  const a = compiler.test(left);
  const b = compiler.test(right);
  return operator === "and"
    ? (scope, node, position, size) => a(scope, node, position, size) && b(scope, node, position, size)
    : (scope, node, position, size) => a(scope, node, position, size) || b(scope, node, position, size);
}

function compileFilter({ input, predicates }: Of<"filter">, compiler: Compiler): Evaluator {
  const stoppable = input.type === "path" && !compiler.item && !compiler.isInvariant(input);
  const evaluate = stoppable ? compilePath(input, compiler, reachOf(predicates[0])) : compiler.value(input);
  // Compiled when needed: to compile both would double the work at each level of nesting.
  let ofNodes: ReturnType<typeof compileNodeFilter> | undefined;
  let ofItems: ReturnType<typeof compileItemFilter> | undefined;
  const filter = (scope: Scope, value: Value): NodeId[] => {
    ofNodes ??= compileNodeFilter(predicates, compiler);
    return ofNodes(scope, toNodeSet(value, "a predicate"));
  };
  const filterNodes = predicates.every(dependsOnNodesAlone) ? oncePerValue(filter) : filter;
  return (scope, node, position, size) => {
    const value = evaluate(scope, node, position, size);
    if (value instanceof Sequence) {
      ofItems ??= compileItemFilter(predicates, compiler);
      return ofItems(scope, node, value);
    }
    return filterNodes(scope, value);
  };
}

function compileEach({ input, call }: Of<"each">, compiler: Compiler): Evaluator {
  const origins = compiler.nodes(input, "/");
  if (staticType(call) === "nodes") {
    const find = compiler.inner().nodes(call, "/");
    return (scope, node, position, size) =>
      inDocumentOrder(origins(scope, node, position, size).flatMap((at, i, all) => find(scope, at, i + 1, all.length)));
  }
  const evaluate = compiler.inner().value(call);
  return (scope, node, position, size) => {
    const nodes = origins(scope, node, position, size);
    const items: Atom[] = [];
    for (let i = 0; i < nodes.length; i++) {
      for (const item of atomsOf(evaluate(scope, nodes[i], i + 1, nodes.length), scope.cursor)) items.push(item);
    }
    return new Sequence(items);
  };
}

function compileVariable(name: string): Evaluator {
  return (scope) => {
    const value = scope.variables.get(name);
    if (value === undefined) throw new Fault("unbound-variable", `$${name} has no value here`);
    return value;
  };
}

export function compileExpression(expression: Expression, compiler: Compiler): Evaluator {
  switch (expression.type) {
    case "path": {
      const { item } = compiler;
      return item && isContextNode(expression) ? () => item.value : compilePath(expression, compiler);
    }
    case "call":
      return compileCall(expression, compiler);
    case "filter":
      return compileFilter(expression, compiler);
    case "each":
      return compileEach(expression, compiler);
    case "binary":
      return compileBinary(expression, compiler);
    case "negate": {
      const operand = compiler.number(expression.operand, "-");
      return (scope, node, position, size) => {
        const value = operand(scope, node, position, size);
        return value === null ? null : typeof value === "number" ? -value : value.negate();
      };
    }
    case "if": {
      const condition = compiler.test(expression.condition);
      const yes = compiler.value(expression.yes);
      const no = compiler.value(expression.no);
      return (scope, node, position, size) =>
        (condition(scope, node, position, size) ? yes : no)(scope, node, position, size);
    }
    case "string":
    case "number": {
      const value = expression.type === "string" ? expression.value : numberOfText(expression.text);
      return () => value;
    }
    case "variable":
      return compileVariable(expression.name);
  }
}
