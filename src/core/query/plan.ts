// Plans a query. It splits the expression into sources, which the units answer, and a rest that combines their totals.
// In `sum(//price) div count(//item)`, the two calls are the sources, and the rest is `$#total0 div $#total1`.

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
import {
  isPrefixOf,
  NeedsWholeInput,
  type PositionPick,
  type Selection,
  SelectionPlanner,
  UncutElements,
} from "./selections.ts";

/** What is wanted of a source's items: themselves as results, an aggregate, the first, or the text of each. */
export type Purpose = "results" | AggregateName | "first" | "texts";

/** A node set that the units find, and what is made of it. */
export interface NodeSource extends Omit<Selection, "routes"> {
  /** The items are what this gives for each node, as in `//a/name()`. Without it, they are the nodes. */
  readonly call?: CallExpression;
  readonly use: Purpose;
}

export interface Split {
  readonly sources: readonly NodeSource[];
  /** Reads each source's total as the variable `totalName(index)`. If there is none, the one source is the answer. */
  readonly rest?: Expression;
}

export const totalName = (index: number): string => `#total${index}`;

const NAME_FUNCTIONS = ["name", "local-name", "namespace-uri"];
const callOf = (name: string, ...args: Expression[]): CallExpression => ({ type: "call", name, args });
const isNodes = (expression: Expression): boolean => staticType(expression) === "nodes";
const isSource = (expression: Expression): boolean => isNodes(expression) || expression.type === "each";
const isLiteral = ({ type }: Expression): boolean => type === "string" || type === "number";

/** Takes the node sets out of an expression, and leaves variables in their place. */
class Splitter {
  readonly sources: NodeSource[] = [];
  readonly #planner: SelectionPlanner;

  constructor(planner: SelectionPlanner) {
    this.#planner = planner;
  }

  /** Lists a source, and gives the variable for its total. */
  source(expression: Expression, use: Purpose): Expression {
    const { uncut } = this.#planner;
    const call = expression.type === "each" ? expression.call : undefined;
    if (call !== undefined && (isNodes(call) || usesPosition(call))) throw new NeedsWholeInput();
    const { routes, ...selection } = this.#planner.select(expression.type === "each" ? expression.input : expression);
    if (call !== undefined) uncut.read(call, "text", routes);
    else if (use !== "count") uncut.keep(routes);
    return { type: "variable", name: totalName(this.sources.push({ ...selection, call, use }) - 1) };
  }

  /** The same value from totals alone: `count(//a) + 1` gives `$#total0 + 1`. */
  value(expression: Expression): Expression {
    if (isSource(expression)) throw new NeedsWholeInput();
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
        return {
          ...expression,
          input: this.value(expression.input),
          predicates: expression.predicates.map(checkItemPredicate),
        };
      default:
        return expression;
    }
  }

  #reduced(expression: Expression, use: Purpose): Expression {
    return isSource(expression) ? this.source(expression, use) : this.value(expression);
  }

  /** The expression as a condition. A node set is true if it has any node, so its count is enough. */
  #test(expression: Expression): Expression {
    if (isNodes(expression)) return callOf("boolean", this.source(expression, "count"));
    return this.#reduced(expression, "distinct-values");
  }

  #call(call: CallExpression): Expression {
    const { name, args } = call;
    const [first] = args;
    if (impliesContext(call) || name === "lang") throw new NeedsWholeInput();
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
    // `//a = 5` becomes `//a[. = 5]`, which needs a count, and not every text.
    if (isNodes(left) && isLiteral(right)) {
      return this.#test({ type: "filter", input: left, predicates: [{ ...expression, left: CONTEXT_NODE }] });
    }
    // XPath 1.0 section 3.4: against a boolean a node set is one too, and against anything else it is its texts.
    return each((operand, other) => {
      if (isNodes(operand) && staticType(other) === "any") throw new NeedsWholeInput();
      const isTest = isNodes(operand) && staticType(other) === "boolean";
      return isTest ? this.#test(operand) : this.#reduced(operand, "distinct-values");
    });
  }
}

/**
 * The rest is evaluated when no node is left, so a predicate in it may read only its item:
 * `distinct-values(//a)[. > 5]`.
 */
function checkItemPredicate(predicate: Expression): Expression {
  const readsNoNode = (part: Expression): boolean =>
    isContextNode(part) ||
    (!isSource(part) && !(part.type === "call" && part.name === "lang") && subexpressions(part).every(readsNoNode));
  if (readsNoNode(predicate)) return predicate;
  throw new NeedsWholeInput();
}

function splitQuery(expression: Expression, planner: SelectionPlanner): Split {
  const splitter = new Splitter(planner);
  const rest = isSource(expression) ? undefined : splitter.value(expression);
  if (rest === undefined) splitter.source(expression, "results");
  planner.finish();
  return { sources: splitter.sources, rest };
}

/** Each unit answers the sources, and the main thread combines them. It is plain data, as it goes to the workers. */
export interface SplitPlan extends Split {
  readonly kind: "split";
  readonly cut: CutPlan;
  readonly picks: readonly PositionPick[];
}

/** Under `rows`: the expression is evaluated for each row. Rows are the cut's first kind of record. */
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

function recordKindsOf(paths: UncutElements["paths"], namespaces: Namespaces | undefined): RecordKind[] {
  // For a document, its root element is the record, so that the limit on a record applies to it.
  const patterns = paths.map((steps) => ({ steps: steps.length > 0 ? steps : [{ test: ANY_NAME }], namespaces }));
  return patterns.length === 0 ? [] : [{ patterns }];
}

function splitPlan(expression: Expression, namespaces: Namespaces | undefined, keepsDocuments: boolean): SplitPlan {
  const planner = new SelectionPlanner(keepsDocuments);
  const split = splitQuery(expression, planner);
  const { uncut, picks } = planner;
  if (uncut.hasDocument && !keepsDocuments) return splitPlan(expression, namespaces, true);
  const counted = planner.counted.map((test) => ({ steps: [{ test, isDeep: true }], namespaces }));
  const cut = { kinds: recordKindsOf(uncut.paths, namespaces), counted, keepsDocuments, isLoose: true };
  return { kind: "split", ...split, picks, cut };
}

export function planQuery(expression: Expression, namespaces?: Namespaces): SplitPlan | WholePlan {
  try {
    if (!calls(expression, "current", subexpressions)) return splitPlan(expression, namespaces, false);
  } catch (error) {
    if (!(error instanceof NeedsWholeInput)) throw error;
  }
  return { kind: "whole", expression };
}

/** What the expression reads around a row stays uncut, as a second kind of record: for `../b`, the row's parent. */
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
  const uncut = new UncutElements();
  uncut.read(expression, "text", rows);
  const around = uncut.paths.filter((whole) => !patterns.some(({ steps }) => isPrefixOf(steps, whole)));
  const cut = { kinds: [{ patterns }, ...recordKindsOf(around, namespaces)], keepsDocuments: uncut.hasDocument };
  return { kind: "rows", expression, cut };
}
