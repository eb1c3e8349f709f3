// Turns the tree of an expression into closures.

import { Fault, quote } from "../base/index.ts";
import {
  calls,
  givesItems,
  hasFreeLocal,
  impliesContext,
  isAlwaysBoolean,
  isSetOperator,
  isValueComparison,
  operands,
  staticType,
  subexpressions,
  usesContext,
  usesVariable,
} from "./analysis.ts";
import { compileCast } from "./casts.ts";
import { compileComparison, compileValueComparison, isComparison } from "./compare.ts";
import { type NodeId, sifted, union } from "./cursor.ts";
import { ARITHMETIC, isFiniteNumber, type Numeric, numberOfText, textOfNumber } from "./decimal.ts";
import {
  type Compiler,
  type Evaluator,
  type FunctionDefinition,
  oncePerDocument,
  oncePerValue,
  type Run,
  type Scope,
} from "./evaluator.ts";
import { FUNCTIONS } from "./functions.ts";
import { timeOperandOf } from "./order.ts";
import { compileExists, compilePath } from "./path.ts";
import type { Namespaces } from "./pattern.ts";
import { compileSiblingCount } from "./seek.ts";
import { compileBinding, compileEach, compileFilter, compileList, compileMap, compileRange } from "./sequences.ts";
import {
  type ArithmeticOperator,
  CONTEXT_NODE,
  type Expression,
  type ExpressionOf,
  isContextNode,
  type SetOperator,
  type StaticType,
} from "./syntax.ts";
import { Temporal, timeArithmetic } from "./times.ts";
import {
  type Atom,
  atNode,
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

const isTemporal = (value: Value): boolean =>
  value instanceof Temporal || (value instanceof Sequence && value.items[0] instanceof Temporal);

function compileArithmetic(
  operator: ArithmeticOperator,
  { left, right }: ExpressionOf<"binary">,
  compiler: Level,
): Evaluator {
  const [first, second] = [compiler.first(left), compiler.first(right)];
  const [firstNumber, secondNumber] = [compiler.numberOf(left, operator), compiler.numberOf(right, operator)];
  const apply = ARITHMETIC[operator];
  const ofTimes = (scope: Scope, x: Value, y: Value, node: NodeId): Value => {
    try {
      const [a, b] = [x, y].map((value) => {
        if (compiler.careful) checkSingle(value, scope.cursor, operator);
        return timeOperandOf(firstAtom(value, scope.cursor) ?? "");
      });
      return a === undefined || b === undefined ? null : timeArithmetic(a, operator, b);
    } catch (error) {
      throw atNode(error, isNodeSet(x) ? x : y, node);
    }
  };
  return (scope, node, position, size) => {
    const x = first(scope, node, position, size);
    const y = second(scope, node, position, size);
    if (isTemporal(x) || isTemporal(y)) return ofTimes(scope, x, y, node);
    const a = firstNumber(scope, x, node);
    const b = secondNumber(scope, y, node);
    if (a === null || b === null) return null;
    const result = apply(a, b);
    if (!compiler.careful || isFiniteNumber(result)) return result;
    const text = quote(`${textOfNumber(a)} ${operator} ${textOfNumber(b)}`);
    throw new Fault("not-a-number", `${text} gives ${result}, expected a number`);
  };
}

function compileSetOperation(
  operator: SetOperator,
  { left, right }: ExpressionOf<"binary">,
  compiler: Compiler,
): Evaluator {
  const a = compiler.nodes(left, operator);
  const b = compiler.nodes(right, operator);
  const combine = operator === "|" ? union : (x: NodeId[], y: NodeId[]) => sifted(x, y, operator === "intersect");
  const combineWith = oncePerValue((_, first) =>
    oncePerValue((_, second) => combine(first as NodeId[], second as NodeId[])),
  );
  return (scope, node, position, size) =>
    combineWith(scope, a(scope, node, position, size))(scope, b(scope, node, position, size));
}

function compileBinary(expression: ExpressionOf<"binary">, compiler: Level): Evaluator {
  const { operator, left, right } = expression;
  if (isComparison(operator)) return compileComparison(operator, left, right, compiler);
  if (isValueComparison(operator)) return compileValueComparison(operator, left, right, compiler);
  if (isSetOperator(operator)) return compileSetOperation(operator, expression, compiler);
  if (operator === "to") return compileRange(expression, compiler);
  if (operator !== "and" && operator !== "or") return compileArithmetic(operator, expression, compiler);
  const a = compiler.test(left);
  const b = compiler.test(right);
  return operator === "and"
    ? (scope, node, position, size) => a(scope, node, position, size) && b(scope, node, position, size)
    : (scope, node, position, size) => a(scope, node, position, size) || b(scope, node, position, size);
}

/** Where the context is a value and no node, `.` and `.[test]` are the only paths that can start from it. */
function compileFromValue(path: ExpressionOf<"path">, item: { value: Atom }, compiler: Compiler): Evaluator {
  if (isContextNode(path)) return () => item.value;
  const isFilter = isContextNode({ ...path, steps: path.steps.map((step) => ({ ...step, predicates: [] })) });
  if (!isFilter) return compilePath(path, compiler);
  return compileFilter(
    {
      type: "filter",
      input: { type: "list", items: [CONTEXT_NODE] },
      predicates: path.steps.flatMap((step) => step.predicates),
    },
    compiler,
  );
}

function compileVariable(name: string): Evaluator {
  return (scope) => {
    const value = scope.variables.get(name);
    if (value === undefined) throw new Fault("unbound-variable", `$${name} has no value here`);
    return value;
  };
}

/** The parser has checked the name and the number of arguments. */
function compileCall(call: ExpressionOf<"call">, compiler: Compiler): Evaluator {
  const siblingCount = call.name === "count" ? compileSiblingCount(call.args[0], compiler) : undefined;
  const { compile } = FUNCTIONS.get(call.name) as FunctionDefinition;
  return siblingCount ?? compile(impliesContext(call) ? { ...call, args: [CONTEXT_NODE] } : call, compiler);
}

function compileExpression(expression: Expression, compiler: Level): Evaluator {
  switch (expression.type) {
    case "path":
      return compiler.item ? compileFromValue(expression, compiler.item, compiler) : compilePath(expression, compiler);
    case "list":
      return compileList(expression, compiler);
    case "map":
      return compileMap(expression, compiler);
    case "cast":
      return compileCast(expression, compiler);
    case "for":
    case "let":
    case "some":
    case "every":
      return compileBinding(expression, compiler);
    case "local": {
      const local = compiler.local(expression.id);
      return () => local.value;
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
  readonly isInLoop: boolean;
  readonly run: Run;
  readonly #locals: Map<number, { value: Value }>;

  constructor(
    { namespaces = {}, careful = false }: CompileOptions,
    outer?: Level,
    item?: { value: Atom },
    isInLoop = false,
  ) {
    this.namespaces = namespaces;
    this.careful = careful;
    this.top = outer === undefined || (isInLoop && outer.top);
    this.item = item;
    this.isInLoop = isInLoop;
    this.run = outer?.run ?? { count: 0, bindings: 0 };
    this.#locals = outer === undefined ? new Map() : outer.#locals;
  }

  inner(item?: { value: Atom }): Compiler {
    return new Level(this, this, item);
  }

  inLoop(): Compiler {
    return new Level(this, this, this.item, true);
  }

  local(id: number): { value: Value } {
    const local = this.#locals.get(id) ?? { value: null };
    this.#locals.set(id, local);
    return local;
  }

  /** Starts an evaluation. */
  begin(): void {
    this.run.count++;
    this.run.bindings++;
  }

  isInvariant(expression: Expression): boolean {
    return (!this.top || this.isInLoop) && hasPath(expression) && !usesContext(expression) && !hasFreeLocal(expression);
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
    if (isAlwaysBoolean(expression)) return evaluate as Evaluator<boolean>;
    return (scope, node, position, size) => toBoolean(evaluate(scope, node, position, size));
  }

  nodes(expression: Expression, user: string): Evaluator<NodeId[]> {
    const evaluate = this.value(expression);
    return (scope, node, position, size) => toNodeSet(evaluate(scope, node, position, size), user);
  }

  text(expression: Expression, user: string): Evaluator<string | null> {
    if (expression.type === "string") return () => expression.value;
    const evaluate = this.first(expression);
    if (!this.careful)
      return (scope, node, position, size) => toText(evaluate(scope, node, position, size), scope.cursor);
    return (scope, node, position, size) => {
      const value = evaluate(scope, node, position, size);
      checkSingle(value, scope.cursor, user);
      return value === null ? null : textOfAtom(firstAtom(value, scope.cursor) ?? "");
    };
  }

  number(expression: Expression, user: string): Evaluator<Numeric | null> {
    const evaluate = this.first(expression);
    const convert = this.numberOf(expression, user);
    return (scope, node, position, size) => convert(scope, evaluate(scope, node, position, size), node);
  }

  /** Takes the value of an operand for a number. No node is NaN, as in XPath 1.0, but `()` stays nothing. */
  numberOf(expression: Expression, user: string): (scope: Scope, value: Value, node: NodeId) => Numeric | null {
    const keepsEmpty = user !== "number()" && givesItems(expression);
    return (scope, value, node) => {
      if (this.careful) {
        checkSingle(value, scope.cursor, user);
        const atom = firstAtom(value, scope.cursor);
        return atom === undefined ? null : finiteNumberOf(atom);
      }
      const number = value === null ? null : toNumeric(value, scope.cursor);
      if (!Number.isNaN(number)) return number;
      const atom = firstAtom(value, scope.cursor);
      if (atom instanceof Temporal && user !== "number()") finiteNumberOf(atom);
      scope.noNumber?.note(atom, isNodeSet(value) ? value[0] : node);
      return atom === undefined && keepsEmpty ? null : number;
    };
  }

  /** For an operand of which XPath 1.0 takes the first node. A careful expression must find the others too, to refuse them. */
  first(expression: Expression): Evaluator {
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
    level.begin();
    return evaluate(scope, node, position, size);
  };
}

/**
 * For many context nodes behind one cursor. Each call starts a series, in which what does not depend on the node is
 * worked out once for a document. Only `current` and the `changing` variables may change during a series.
 */
export function compileSeries(
  expression: Expression,
  options: CompileOptions = {},
  changing: readonly string[] = [],
): () => Evaluator {
  if (calls(expression, "current", subexpressions) || changing.some((name) => usesVariable(expression, name))) {
    const evaluate = compileXPath(expression, options);
    return () => evaluate;
  }
  const level = new Level(options);
  const evaluate = level.inner().value(expression);
  return () => {
    level.begin();
    return evaluate;
  };
}
