// Plans a query. It splits the expression into sources, which the units answer, and a rest that combines their totals.
// In `sum(//price) div count(//item)`, the two calls are the sources, and the rest is `$#total0 div $#total1`.

import { option, UsageError } from "../base/index.ts";
import { type CutPlan, hasPredicates, type RecordKind, type SelectorPattern } from "../engine/index.ts";
import {
  type AggregateName,
  ANY_NAME,
  type BindingExpression,
  below,
  type CallExpression,
  CONTEXT_NODE,
  calls,
  type Expression,
  FUNCTIONS,
  givesItems,
  impliesContext,
  isAggregate,
  isAlwaysBoolean,
  isBinding,
  isComparison,
  isContextNode,
  isPositional,
  mayGiveNodes,
  type Namespaces,
  type Pattern,
  ROOT,
  type Step,
  staticType,
  subexpressions,
  withParts,
} from "../xpath/index.ts";
import {
  isPrefixOf,
  NeedsWholeInput,
  type PositionPick,
  type Selection,
  SelectionPlanner,
  UncutElements,
} from "./selections.ts";
import { callOf, isNodes, readsInput, type Stream, streamOf, withoutLets } from "./streams.ts";

/** What is wanted of a source's items: themselves as results, an aggregate, the first, or the value of each. */
export type Purpose = "results" | AggregateName | "first" | "values";

/** A node set that the units find, and what is made of it. */
export interface NodeSource extends Omit<Selection, "routes"> {
  /** Makes the items of the nodes, which are `$#own`, as for `//a/name()`. Without it, they are the nodes. */
  readonly items?: Expression;
  readonly use: Purpose;
  /** Its total may never be asked for, as in a branch of an `if`, so a fault in it counts only when it is. */
  readonly isGuarded: boolean;
}

export interface Split {
  readonly sources: readonly NodeSource[];
  /** Reads each source's total as the variable `totalName(index)`. If there is none, the one source is the answer. */
  readonly rest?: Expression;
}

export const totalName = (index: number): string => `#total${index}`;

const isLiteral = ({ type }: Expression): boolean => type === "string" || type === "number";
const listOf = (...items: Expression[]): Expression => ({ type: "list", items });
const ONE: Expression = { type: "number", text: "1" };

/** These give the same for the parts of a list, and then for those results, as for the list. */
const FOLDED: readonly Purpose[] = ["first", "distinct-values", "min", "max"];

/** Takes the node sets out of an expression, and leaves variables in their place. */
class Splitter {
  readonly sources: NodeSource[] = [];
  readonly #planner: SelectionPlanner;
  #isGuarded = false;

  constructor(planner: SelectionPlanner) {
    this.#planner = planner;
  }

  /** Lists a source, and gives the variable for its total. */
  source({ nodes, items, isSorted }: Stream, use: Purpose): Expression {
    const { uncut } = this.#planner;
    const { routes, ...selection } = this.#planner.select(nodes);
    if (items !== undefined) uncut.read(items, use === "count" ? "presence" : "text", routes);
    if (items === undefined ? use !== "count" : isSorted) uncut.keep(routes);
    const index = this.sources.push({ ...selection, items, use, isGuarded: this.#isGuarded }) - 1;
    return { type: "variable", name: totalName(index) };
  }

  /** The same value from totals alone: `count(//a) + 1` gives `$#total0 + 1`. The value has none of the input's nodes. */
  value(expression: Expression): Expression {
    if (!readsInput(expression)) return expression;
    const stream = streamOf(expression);
    if (stream !== undefined && !mayGiveNodes(expression)) return this.reduced(expression, "values");
    if (stream !== undefined || isNodes(expression)) throw new NeedsWholeInput();
    switch (expression.type) {
      case "call":
        return this.#call(expression);
      case "binary":
        return this.#binary(expression);
      case "cast":
        return this.#cast(expression);
      case "negate":
        return withParts(expression, (operand) => this.reduced(operand, "first"));
      case "if":
        return this.#conditional(expression, (branch) => this.value(branch));
      case "some":
      case "every":
        return this.#quantified(expression);
      default:
        return isBinding(expression)
          ? this.#bound(expression)
          : withParts(expression, (part) => this.value(part), checkItemReader);
    }
  }

  /** For a place that takes nodes for their text. It gives at least the items that `use` needs. */
  reduced(expression: Expression, use: Exclude<Purpose, "results" | "count" | "sum" | "avg">): Expression {
    const stream = streamOf(expression);
    // A variable has no type, and arithmetic on no item is nothing only where the text shows a sequence of items.
    if (stream !== undefined)
      return givesItems(expression) ? listOf(this.source(stream, use)) : this.source(stream, use);
    const partUse = FOLDED.includes(use) ? use : "values";
    if (expression.type === "list") return withParts(expression, (item) => this.reduced(item, partUse));
    // Against a boolean, a node set is not its texts.
    if (expression.type === "if" && use !== "distinct-values")
      return this.#conditional(expression, (branch) => this.reduced(branch, partUse));
    if (expression.type !== "call" || !FUNCTIONS.get(expression.name)?.handsOn) return this.value(expression);
    const [first, ...others] = expression.args;
    const rearranged = this.reduced(first, expression.name === "head" ? "first" : "values");
    return callOf(expression.name, rearranged, ...others.map((other) => this.reduced(other, "first")));
  }

  /** The units cast the items too, since only they know the line of a text that does not fit. */
  #cast(cast: Extract<Expression, { type: "cast" }>): Expression {
    const each: Expression = { type: "map", input: cast.operand, body: { ...cast, operand: CONTEXT_NODE } };
    return { ...cast, operand: this.reduced(cast.isTest || !streamOf(each) ? cast.operand : each, "first") };
  }

  #guarded(split: () => Expression): Expression {
    const before = this.#isGuarded;
    this.#isGuarded = true;
    const rest = split();
    this.#isGuarded = before;
    return rest;
  }

  #conditional(
    { condition, yes, no }: Extract<Expression, { type: "if" }>,
    split: (branch: Expression) => Expression,
  ): Expression {
    const test = this.#test(condition);
    return { type: "if", condition: test, yes: this.#guarded(() => split(yes)), no: this.#guarded(() => split(no)) };
  }

  #bound(binding: BindingExpression): Expression {
    const input = this.value(binding.input);
    const isTest = binding.type === "some" || binding.type === "every";
    return {
      ...binding,
      input,
      body: this.#guarded(() => (isTest ? this.#test(binding.body) : this.value(binding.body))),
    };
  }

  /** `every $a in //a satisfies T` is true if a loop that gives an item wherever T fails gives none. */
  #quantified(binding: BindingExpression): Expression {
    const [yes, no] = binding.type === "some" ? [ONE, listOf()] : [listOf(), ONE];
    const stream = streamOf({ ...binding, type: "for", body: { type: "if", condition: binding.body, yes, no } });
    if (stream === undefined) return this.#bound(binding);
    return callOf(binding.type === "some" ? "boolean" : "not", this.source(stream, "count"));
  }

  /** The expression as a condition. A node set is true if it has any node, so its count is enough. */
  #test(expression: Expression): Expression {
    const stream = streamOf(expression);
    if (stream === undefined) return this.value(expression);
    if (stream.items === undefined || isNodes(expression)) return callOf("boolean", this.source(stream, "count"));
    const items: Expression = { type: "filter", input: stream.items, predicates: [callOf("boolean", CONTEXT_NODE)] };
    return callOf("boolean", this.source({ ...stream, items }, "count"));
  }

  #aggregate(name: AggregateName, argument: Expression): Expression {
    const stream = streamOf(argument);
    if (stream !== undefined) return this.source(stream, name);
    if (name === "count" && argument.type === "list")
      return callOf(
        "sum",
        withParts(argument, (item) => this.#aggregate(name, item)),
      );
    return callOf(name, this.reduced(argument, name === "count" || name === "sum" || name === "avg" ? "values" : name));
  }

  #call(call: CallExpression): Expression {
    const { name, args } = call;
    const [first, second] = args;
    const { needsNodes, takesSequence, handsOn } = FUNCTIONS.get(name) ?? {};
    if (impliesContext(call) || name === "lang") throw new NeedsWholeInput();
    if (handsOn && mayGiveNodes(first)) throw new NeedsWholeInput();
    if (name.startsWith("xs:"))
      return this.#cast({ type: "cast", operand: first, target: name, isTest: false, takesNone: true });
    if (name === "sum" && second !== undefined)
      return this.value({ type: "if", condition: callOf("exists", first), yes: callOf(name, first), no: second });
    if (isAggregate(name)) return this.#aggregate(name, first);
    if (name === "boolean" || name === "not") return callOf(name, this.#test(first));
    if (name === "exists" || name === "empty")
      return callOf(name === "empty" ? "not" : "boolean", this.#aggregate("count", first));
    if (needsNodes) {
      if (name === "path" || !isNodes(first)) throw new NeedsWholeInput();
      return callOf("string", this.reduced({ type: "each", input: first, body: callOf(name) }, "first"));
    }
    return callOf(
      name,
      ...args.map((argument, i) => this.reduced(argument, takesSequence && i === 0 ? "values" : "first")),
    );
  }

  #binary(expression: Extract<Expression, { type: "binary" }>): Expression {
    const { operator, left, right } = expression;
    const each = (reduce: (operand: Expression, other: Expression) => Expression): Expression => ({
      ...expression,
      left: reduce(left, right),
      right: reduce(right, left),
    });
    if (operator === "and" || operator === "or")
      return { ...expression, left: this.#test(left), right: this.#guarded(() => this.#test(right)) };
    if (!isComparison(operator)) return each((operand) => this.reduced(operand, "first"));
    // `//a = 5` becomes `//a[. = 5]`, which needs a count, and not every text.
    if (isNodes(left) && isLiteral(right)) {
      return this.#test({ type: "filter", input: left, predicates: [{ ...expression, left: CONTEXT_NODE }] });
    }
    // XPath 1.0 section 3.4: against a boolean a node set is one too, and against anything else it is its texts.
    return each((operand, other) => {
      const mayBeNothing = staticType(other) === "boolean" && !isAlwaysBoolean(other);
      if (isNodes(operand) && (staticType(other) === "any" || mayBeNothing)) throw new NeedsWholeInput();
      const isTest = isNodes(operand) && staticType(other) === "boolean";
      return isTest ? this.#test(operand) : this.reduced(operand, "distinct-values");
    });
  }
}

/** The rest is evaluated when no node is left, so a predicate or a `!` in it may read only its item: `distinct-values(//a)[. > 5]`. */
function checkItemReader(part: Expression): Expression {
  const readsNoNode = (each: Expression): boolean =>
    isContextNode(each) ||
    (!isNodes(each) && !(each.type === "call" && each.name === "lang") && subexpressions(each).every(readsNoNode));
  if (readsNoNode(part)) return part;
  throw new NeedsWholeInput();
}

function splitQuery(expression: Expression, planner: SelectionPlanner, isText: boolean): Split {
  const splitter = new Splitter(planner);
  const stream = streamOf(expression);
  let rest: Expression | undefined;
  if (stream !== undefined) splitter.source(stream, "results");
  else rest = isText ? splitter.reduced(expression, "values") : splitter.value(expression);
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
  /** Set where the rows have predicates. `counters` is as `compileSelector` takes it, by the place in the cut's `counted`. */
  readonly filter?: { readonly selector: readonly SelectorPattern[]; readonly counters: (number | undefined)[][] };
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

/** Where the input may be cut, for all that the planner has selected. */
export function cutFor(
  planner: SelectionPlanner,
  namespaces: Namespaces | undefined,
  keepsDocuments: boolean,
): CutPlan {
  const counted = planner.counted.map((test) => ({ steps: [{ test, isDeep: true }], namespaces }));
  return { kinds: recordKindsOf(planner.uncut.paths, namespaces), counted, keepsDocuments, isLoose: true };
}

function splitPlan(
  expression: Expression,
  namespaces: Namespaces | undefined,
  isText: boolean,
  keepsDocuments = false,
): SplitPlan {
  const planner = new SelectionPlanner(keepsDocuments);
  const split = splitQuery(expression, planner, isText);
  const { uncut, picks } = planner;
  if (uncut.hasDocument && !keepsDocuments) return splitPlan(expression, namespaces, isText, true);
  return { kind: "split", ...split, picks, cut: cutFor(planner, namespaces, keepsDocuments) };
}

/** With `isText`, a node among the results is wanted only for its text. */
export function planQuery(expression: Expression, namespaces?: Namespaces, isText = false): SplitPlan | WholePlan {
  try {
    if (!calls(expression, "current", subexpressions)) return splitPlan(withoutLets(expression), namespaces, isText);
  } catch (error) {
    if (!(error instanceof NeedsWholeInput)) throw error;
  }
  return { kind: "whole", expression };
}

/** What the expression reads around a row stays uncut, as a second kind of record: for `../b`, the row's parent. */
export function planRows(
  expression: Expression,
  patterns: readonly SelectorPattern[],
  namespaces?: Namespaces,
): RowsPlan {
  const predicates = patterns.flatMap(({ steps }) => steps.map((step) => step.predicates));
  if ([expression, ...predicates.flat()].some((each) => calls(each, "last"))) {
    throw new UsageError(
      "last() is not known while the rows are being read",
      `ask for (//row)[last()], without ${option("rows")}`,
    );
  }
  const isFiltered = hasPredicates(patterns);
  if ((isFiltered && calls(expression, "position")) || predicates.some((each) => each.slice(1).some(isPositional))) {
    throw new UsageError(
      `a position among the records that pass a predicate is not known under ${option("rows")}`,
      `ask for (//row[…])[2], without ${option("rows")}`,
    );
  }
  const routeOf = (steps: Pattern["steps"]) =>
    below(
      ROOT,
      ...steps.map(({ test, isDeep }): Step => ({ axis: isDeep ? "descendant" : "child", test, predicates: [] })),
    );
  const uncut = new UncutElements();
  uncut.read(
    expression,
    "text",
    patterns.map(({ steps }) => routeOf(steps)),
  );
  const counted: Pattern[] = [];
  const counters = patterns.map(({ steps }) =>
    steps.map(({ predicates: own }, index) => {
      const upToHere = steps.slice(0, index + 1);
      for (const predicate of own) uncut.read(predicate, "presence", [routeOf(upToHere)]);
      return own.some(isPositional) ? counted.push({ steps: upToHere, namespaces }) - 1 : undefined;
    }),
  );
  const around = uncut.paths.filter((whole) => !patterns.some(({ steps }) => isPrefixOf(steps, whole)));
  const kinds = [{ patterns }, ...recordKindsOf(around, namespaces)];
  const cut = { kinds, counted, keepsDocuments: uncut.hasDocument };
  return { kind: "rows", expression, cut, filter: isFiltered ? { selector: patterns, counters } : undefined };
}
