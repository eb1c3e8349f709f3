import { calls, operands, staticType, subexpressions, usesContext } from "./analysis.ts";
import type { NodeId } from "./cursor.ts";
import { type Compiler, type Evaluator, oncePerDocument } from "./evaluator.ts";
import { compileExpression } from "./expressions.ts";
import type { Namespaces } from "./name-test.ts";
import type { Numeric } from "./numeric.ts";
import { compileExists, compilePath } from "./path.ts";
import type { Expression } from "./syntax.ts";
import {
  type Atom,
  checkSingle,
  finiteNumberOf,
  firstAtom,
  isNodeSet,
  textOfAtom,
  toBoolean,
  toNodeSet,
  toNumeric,
  toText,
} from "./value.ts";

export type { Evaluator, Scope } from "./evaluator.ts";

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

  /** For an operand of which XPath 1.0 takes the first node. Care has to see the others. */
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
