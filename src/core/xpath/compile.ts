// Turns the tree of an expression into closures.
import { Fault, quote } from "../base/index.ts";
import {
  calls,
  dependsOnNodesAlone,
  impliesContext,
  operands,
  staticType,
  subexpressions,
  usesContext,
} from "./analysis.ts";
import { compileComparison, isComparison } from "./compare.ts";
import { inDocumentOrder, type NodeId, union } from "./cursor.ts";
import {
  ARITHMETIC,
  type ArithmeticOperator,
  isFiniteNumber,
  type Numeric,
  numberOfText,
  textOfNumber,
} from "./decimal.ts";
import {
  type Compiler,
  type Evaluator,
  type FunctionDefinition,
  oncePerDocument,
  oncePerValue,
  type Scope,
} from "./evaluator.ts";
import { FUNCTIONS } from "./functions.ts";
import { CONTEXT_NODE, compileExists, compilePath, isContextNode } from "./path.ts";
import type { Namespaces } from "./pattern.ts";
import { compileItemFilter, compileNodeFilter, lastPositionOf } from "./predicates.ts";
import { compileSiblingCount } from "./seek.ts";
import type { Expression, StaticType } from "./syntax.ts";
import {
  type Atom,
  atomsOf,
  checkSingle,
  finiteNumberOf,
  firstAtom,
  isNodeSet,
  Sequence,
  textOfAtom,
  toBoolean,
  toNodeSet,
  toNumeric,
  toText,
  type Value,
} from "./value.ts";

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
  const evaluate = stoppable ? compilePath(input, compiler, lastPositionOf(predicates[0])) : compiler.value(input);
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

/** The parser has checked the name and the number of arguments. */
function compileCall(call: Of<"call">, compiler: Compiler): Evaluator {
  const siblingCount = call.name === "count" ? compileSiblingCount(call.args[0], compiler) : undefined;
  const { compile } = FUNCTIONS.get(call.name) as FunctionDefinition;
  return siblingCount ?? compile(impliesContext(call) ? { ...call, args: [CONTEXT_NODE] } : call, compiler);
}

function compileExpression(expression: Expression, compiler: Compiler): Evaluator {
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

export interface CompileOptions {
  namespaces?: Namespaces;
  /**
   * For the columns of a mapping. Several values where one is wanted are a `Fault`, and so is a number that is NaN or
   * infinite. Arithmetic on no node gives nothing, and so does any operator or function, bar a test, that is given that.
   */
  careful?: boolean;
}

function hasPath(expression: Expression): boolean {
  return expression.type === "path" || operands(expression).some(hasPath);
}

/** One level of an expression: its top, a predicate or a last-step call. It converts operands to the type wanted. */
class Level implements Compiler {
  readonly namespaces: Namespaces;
  readonly careful: boolean;
  readonly top: boolean;
  readonly item: { value: Atom } | undefined;
  readonly run: { count: number };

  constructor({ namespaces = {}, careful = false }: CompileOptions, outer?: Level, item?: { value: Atom }) {
    this.namespaces = namespaces;
    this.careful = careful;
    this.top = outer === undefined;
    this.item = item;
    this.run = outer?.run ?? { count: 0 };
  }

  inner(item?: { value: Atom }): Compiler {
    return new Level(this, this, item);
  }

  isInvariant(expression: Expression): boolean {
    return !this.top && hasPath(expression) && !usesContext(expression);
  }

  typeOf(expression: Expression): StaticType {
    return staticType(expression);
  }

  value(expression: Expression): Evaluator {
    return this.#hoist(expression, compileExpression(expression, this));
  }

  test(expression: Expression): Evaluator<boolean> {
    if (expression.type === "path" && !this.item) return this.#hoist(expression, compileExists(expression, this));
    const evaluate = this.value(expression);
    if (staticType(expression) === "boolean") return evaluate as Evaluator<boolean>;
    return (scope, node, position, size) => toBoolean(evaluate(scope, node, position, size));
  }

  nodes(expression: Expression, user: string): Evaluator<NodeId[]> {
    const evaluate = this.value(expression);
    return (scope, node, position, size) => toNodeSet(evaluate(scope, node, position, size), user);
  }

  text(expression: Expression, user: string): Evaluator<string | null> {
    if (expression.type === "string") return () => expression.value;
    const evaluate = this.#first(expression);
    if (!this.careful)
      return (scope, node, position, size) => toText(evaluate(scope, node, position, size), scope.cursor);
    return (scope, node, position, size) => {
      const value = evaluate(scope, node, position, size);
      checkSingle(value, scope.cursor, user);
      return value === null ? null : textOfAtom(firstAtom(value, scope.cursor) ?? "");
    };
  }

  number(expression: Expression, user: string): Evaluator<Numeric | null> {
    const evaluate = this.#first(expression);
    return (scope, node, position, size) => {
      const value = evaluate(scope, node, position, size);
      if (!this.careful) {
        const number = value === null ? null : toNumeric(value, scope.cursor);
        if (Number.isNaN(number))
          scope.noNumber?.note(firstAtom(value, scope.cursor), isNodeSet(value) ? value[0] : node);
        return number;
      }
      checkSingle(value, scope.cursor, user);
      const atom = firstAtom(value, scope.cursor);
      return atom === undefined ? null : finiteNumberOf(atom);
    };
  }

  /** For an operand of which XPath 1.0 takes the first node. A careful expression must find the others too, to refuse them. */
  #first(expression: Expression): Evaluator {
    if (expression.type !== "path" || this.careful || this.item) return this.value(expression);
    return this.#hoist(expression, compilePath(expression, this, 1));
  }

  #hoist<Result>(expression: Expression, evaluate: Evaluator<Result>): Evaluator<Result> {
    return this.isInvariant(expression) ? oncePerDocument(this, evaluate) : evaluate;
  }
}

/** Turns an expression into closures. What goes wrong as they run is a `Fault`. */
export function compileXPath(expression: Expression, options: CompileOptions = {}): Evaluator {
  const level = new Level(options);
  const evaluate = level.value(expression);
  return (scope, node, position, size) => {
    level.run.count++;
    return evaluate(scope, node, position, size);
  };
}

/**
 * For many context nodes behind one cursor. Each call starts a series, in which what does not depend on the node is
 * worked out once for a document. Nothing in the scope but `current` may change during a series.
 */
export function compileSeries(expression: Expression, options: CompileOptions = {}): () => Evaluator {
  if (calls(expression, "current", subexpressions)) {
    const evaluate = compileXPath(expression, options);
    return () => evaluate;
  }
  const level = new Level(options);
  const evaluate = level.inner().value(expression);
  return () => {
    level.run.count++;
    return evaluate;
  };
}
