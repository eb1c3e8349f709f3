// Splits an expression into sources, which units answer, and a rest that combines their totals.
// In `sum(//price) div count(//item)`, the two calls are the sources, and the rest is `$total0 div $total1`.

import type { CallExpression, Expression } from "../xpath/index.ts";
import {
  type AggregateName,
  CONTEXT_NODE,
  impliesContext,
  isAggregate,
  isComparison,
  isContextNode,
  staticType,
  subexpressions,
  usesPosition,
} from "../xpath/index.ts";
import { Indivisible, type Selection, type SelectionPlanner } from "./selections.ts";

/** What is wanted of a source's items: themselves as results, an aggregate, the first, or the text of each. */
export type Purpose = "results" | AggregateName | "first" | "texts";

export interface NodeSource extends Omit<Selection, "routes"> {
  /** If there is one, the items are what it gives for each node. */
  readonly call?: CallExpression;
  readonly use: Purpose;
}

export interface Split {
  readonly sources: readonly NodeSource[];
  /** It has each source's total as the variable `totalName(index)`. Without it, the one source gives the results. */
  readonly rest?: Expression;
}

export const totalName = (index: number): string => `#total${index}`;

const NAME_FUNCTIONS = ["name", "local-name", "namespace-uri"];
const callOf = (name: string, ...args: Expression[]): CallExpression => ({ type: "call", name, args });
const isNodes = (expression: Expression): boolean => staticType(expression) === "nodes";
const isSource = (expression: Expression): boolean => isNodes(expression) || expression.type === "each";
const isLiteral = ({ type }: Expression): boolean => type === "string" || type === "number";

class Splitter {
  readonly sources: NodeSource[] = [];
  readonly #planner: SelectionPlanner;

  constructor(planner: SelectionPlanner) {
    this.#planner = planner;
  }

  source(expression: Expression, use: Purpose): Expression {
    const { needs } = this.#planner;
    const call = expression.type === "each" ? expression.call : undefined;
    if (call !== undefined && (isNodes(call) || usesPosition(call))) throw new Indivisible();
    const { routes, ...selection } = this.#planner.select(expression.type === "each" ? expression.input : expression);
    if (call !== undefined) needs.read(call, "text", routes);
    else if (use !== "count") needs.keep(routes);
    return { type: "variable", name: totalName(this.sources.push({ ...selection, call, use }) - 1) };
  }

  /** An expression with the same value, which reads no node. */
  value(expression: Expression): Expression {
    if (isSource(expression)) throw new Indivisible();
    switch (expression.type) {
      case "call":
        return this.#call(expression);
      case "binary":
        return this.#binary(expression);
      case "negate":
        return { ...expression, operand: this.#reduced(expression.operand, "first") };
      case "if": {
        const { condition, yes, no } = expression;
        return { type: "if", condition: this.#test(condition), yes: this.value(yes), no: this.value(no) };
      }
      case "filter":
        return { ...expression, input: this.value(expression.input), predicates: expression.predicates.map(onItems) };
      default:
        return expression;
    }
  }

  #reduced(expression: Expression, use: Purpose): Expression {
    return isSource(expression) ? this.source(expression, use) : this.value(expression);
  }

  #test(expression: Expression): Expression {
    if (isNodes(expression)) return callOf("boolean", this.source(expression, "count"));
    return this.#reduced(expression, "distinct-values");
  }

  #call(call: CallExpression): Expression {
    const { name, args } = call;
    const [first] = args;
    if (impliesContext(call) || name === "lang") throw new Indivisible();
    if (isAggregate(name)) return isSource(first) ? this.source(first, name) : callOf(name, this.value(first));
    if (name === "boolean" || name === "not") return callOf(name, this.#test(first));
    if (name === "exists") return callOf("boolean", this.#call(callOf("count", first)));
    if (NAME_FUNCTIONS.includes(name)) {
      return callOf("string", this.source({ type: "each", input: first, call: callOf(name) }, "first"));
    }
    const uses = (index: number): Purpose => (name === "string-join" && index === 0 ? "texts" : "first");
    return callOf(name, ...args.map((argument, index) => this.#reduced(argument, uses(index))));
  }

  #binary(expression: Extract<Expression, { type: "binary" }>): Expression {
    const { operator, left, right } = expression;
    const each = (reduce: (operand: Expression, other: Expression) => Expression): Expression => ({
      ...expression,
      left: reduce(left, right),
      right: reduce(right, left),
    });
    if (operator === "and" || operator === "or") return each((operand) => this.#test(operand));
    if (!isComparison(operator)) return each((operand) => this.#reduced(operand, "first"));
    if (isNodes(left) && isLiteral(right)) {
      return this.#test({ type: "filter", input: left, predicates: [{ ...expression, left: CONTEXT_NODE }] });
    }
    // XPath 1.0 section 3.4: against a boolean a node set is one too, and against anything else it is its texts.
    return each((operand, other) => {
      if (isNodes(operand) && staticType(other) === "any") throw new Indivisible();
      const isTest = isNodes(operand) && staticType(other) === "boolean";
      return isTest ? this.#test(operand) : this.#reduced(operand, "distinct-values");
    });
  }
}

/** A predicate of a sequence, which may look at `.` and at no node. */
function onItems(predicate: Expression): Expression {
  const isBlind = (part: Expression): boolean =>
    isContextNode(part) ||
    (!isSource(part) && !(part.type === "call" && part.name === "lang") && subexpressions(part).every(isBlind));
  if (isBlind(predicate)) return predicate;
  throw new Indivisible();
}

export function splitQuery(expression: Expression, planner: SelectionPlanner): Split {
  const splitter = new Splitter(planner);
  const rest = isSource(expression) ? undefined : splitter.value(expression);
  if (rest === undefined) splitter.source(expression, "results");
  planner.finish();
  return { sources: splitter.sources, rest };
}
