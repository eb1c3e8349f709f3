// Plans a query: which parts of the expression the units can answer, and where the input may be cut for that.

import { option, UsageError } from "../base/index.ts";
import type { CutPlan, RecordKind } from "../engine/index.ts";
import {
  type AggregateName,
  ANY_NAME,
  below,
  type CallExpression,
  CONTEXT_NODE,
  calls,
  type Expression,
  impliesContext,
  isAggregate,
  isComparison,
  isContextNode,
  type Namespaces,
  type Pattern,
  ROOT,
  type Step,
  staticType,
  subexpressions,
  usesPosition,
} from "../xpath/index.ts";
import { Indivisible, leadsTo, Needs, type Pick, type Selection, SelectionPlanner } from "./selections.ts";

// Splits an expression into sources, which units answer, and a rest that combines their totals.
// In `sum(//price) div count(//item)`, the two calls are the sources, and the rest is `$total0 div $total1`.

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

function splitQuery(expression: Expression, planner: SelectionPlanner): Split {
  const splitter = new Splitter(planner);
  const rest = isSource(expression) ? undefined : splitter.value(expression);
  if (rest === undefined) splitter.source(expression, "results");
  planner.finish();
  return { sources: splitter.sources, rest };
}

/** The units' answers are put together. It is plain data. */
export interface SplitPlan extends Split {
  readonly kind: "split";
  readonly cut: CutPlan;
  readonly picks: readonly Pick[];
}

/** The expression is evaluated for each record of the first kind. */
export interface RowsPlan {
  readonly kind: "rows";
  readonly cut: CutPlan;
  readonly expression: Expression;
}

/** All the documents have to be in memory at once. */
export interface WholePlan {
  readonly kind: "whole";
  readonly expression: Expression;
}

function kindsOf(wholes: Needs["wholes"], namespaces: Namespaces | undefined): RecordKind[] {
  // For a document, its root element is the record, so that the limit on a record applies to it.
  const patterns = wholes.map((steps) => ({ steps: steps.length > 0 ? steps : [{ test: ANY_NAME }], namespaces }));
  return patterns.length === 0 ? [] : [{ patterns }];
}

function splitPlan(expression: Expression, namespaces: Namespaces | undefined, keepsDocuments: boolean): SplitPlan {
  const planner = new SelectionPlanner(keepsDocuments);
  const split = splitQuery(expression, planner);
  const { needs, picks } = planner;
  if (needs.hasDocument && !keepsDocuments) return splitPlan(expression, namespaces, true);
  const counted = planner.counted.map((test) => ({ steps: [{ test, isDeep: true }], namespaces }));
  const cut = { kinds: kindsOf(needs.wholes, namespaces), counted, keepsDocuments, isLoose: true };
  return { kind: "split", ...split, picks, cut };
}

export function planQuery(expression: Expression, namespaces?: Namespaces): SplitPlan | WholePlan {
  try {
    if (!calls(expression, "current", subexpressions)) return splitPlan(expression, namespaces, false);
  } catch (error) {
    if (!(error instanceof Indivisible)) throw error;
  }
  return { kind: "whole", expression };
}

/** Whatever the expression reads outside a row is a record of a second kind, which no cut parts from its rows. */
export function planRows(expression: Expression, patterns: readonly Pattern[], namespaces?: Namespaces): RowsPlan {
  if (calls(expression, "last")) {
    throw new UsageError(
      "last() is not known while the rows are being read",
      `ask for (//row)[last()], without ${option("rows")}`,
    );
  }
  const rows = patterns.map(({ steps }) =>
    below(
      ROOT,
      ...steps.map(({ test, isDeep }): Step => ({ axis: isDeep ? "descendant" : "child", test, predicates: [] })),
    ),
  );
  const needs = new Needs();
  needs.read(expression, "text", rows);
  const around = needs.wholes.filter((whole) => !patterns.some(({ steps }) => leadsTo(steps, whole)));
  const cut = { kinds: [{ patterns }, ...kindsOf(around, namespaces)], keepsDocuments: needs.hasDocument };
  return { kind: "rows", expression, cut };
}
