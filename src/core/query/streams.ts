// Finds the expressions that give something for each node of a path, one node after another. A unit can work such a
// stream out for its own nodes: `for $i in //item return $i/price * 2` is, in each unit, the same loop over `$#own`.

import {
  type CallExpression,
  type Expression,
  givesItems,
  hasFreeLocal,
  isPositional,
  isSetOperator,
  mayGiveNodes,
  operands,
  RECORD,
  Reach,
  staticType,
  subexpressions,
  usesContext,
  usesPosition,
  withParts,
} from "../xpath/index.ts";

/** The nodes of the path that a unit owns. The `#` keeps it apart from the user's variables. */
export const OWN_NODES = "#own";
const OWN: Expression = { type: "variable", name: OWN_NODES };

export interface Stream {
  /** A node set that `SelectionPlanner` can be asked for. */
  readonly nodes: Expression;
  /** Makes the items of `$#own`. Without it, the items are the nodes. */
  readonly items?: Expression;
  /** The items are put in document order, which is right only if nodes that lie in one another share a unit. */
  readonly isSorted?: boolean;
}

export const callOf = (name: string, ...args: Expression[]): CallExpression => ({ type: "call", name, args });
export const isNodes = (expression: Expression): boolean => staticType(expression) === "nodes";

/** Whether it reads the input, where the context is that of the whole query. */
export function readsInput(expression: Expression): boolean {
  const startsAnywhere = (part: Expression): boolean =>
    (part.type === "path" && part.from === "root") ||
    (part.type === "call" && part.name === "id") ||
    subexpressions(part).some(startsAnywhere);
  return usesContext(expression) || startsAnywhere(expression);
}

/** As `readsInput`, but what lies in a predicate reads the document of its own node, and so does not count. */
function startsAtDocuments(expression: Expression): boolean {
  const isStart = expression.type === "path" ? expression.from === "root" : isCallOf(expression, "id");
  return isStart || usesContext(expression) || operands(expression).some(startsAtDocuments);
}

const isCallOf = (expression: Expression, name: string): boolean =>
  expression.type === "call" && expression.name === name;

/** `//a/(b | c)` and `//a/(b, c)` are `//a/b | //a/c`, which need not hold an `a`. */
function distributed(input: Expression, body: Expression): Expression | undefined {
  if (body.type === "path") return body.from === "context" ? { ...body, from: input } : undefined;
  const isUnion = body.type === "list" || (body.type === "binary" && body.operator === "|");
  const sides = isUnion ? operands(body).map((side) => distributed(input, side)) : [];
  if (sides.length === 0 || sides.includes(undefined)) return undefined;
  return (sides as Expression[]).reduce((left, right) => ({ type: "binary", operator: "|", left, right }));
}

/** `head`, `tail` and `subsequence` of a node set, as the predicate on position that means the same. */
function positionsOf({ name, args: [, start, length] }: CallExpression): Expression | undefined {
  const upTo = (operator: "<=" | ">", bound: number): Expression => ({
    type: "binary",
    operator,
    left: callOf("position"),
    right: { type: "number", text: String(bound) },
  });
  if (name === "head" || name === "tail") return upTo(name === "head" ? "<=" : ">", 1);
  const whole = (bound: Expression | undefined): number =>
    bound?.type === "number" && /^\d{1,9}$/.test(bound.text) ? Number(bound.text) : Number.NaN;
  const before = whole(start) - 1;
  if (name !== "subsequence" || !(before >= 0)) return undefined;
  if (length === undefined) return upTo(">", before);
  if (Number.isNaN(whole(length))) return undefined;
  return { type: "binary", operator: "and", left: upTo("<=", before + whole(length)), right: upTo(">", before) };
}

/** The same node set from paths, filters and set operators alone, if it can be written so. */
function selectionOf(expression: Expression): Expression | undefined {
  switch (expression.type) {
    case "path": {
      const from = typeof expression.from === "string" ? expression.from : selectionOf(expression.from);
      return from && { ...expression, from };
    }
    case "filter": {
      const input = selectionOf(expression.input);
      return input && { ...expression, input };
    }
    case "each": {
      const input = selectionOf(expression.input);
      return input && distributed(input, expression.body);
    }
    case "binary": {
      if (!isSetOperator(expression.operator)) return undefined;
      const [left, right] = [selectionOf(expression.left), selectionOf(expression.right)];
      return left && right && { ...expression, left, right };
    }
    case "call": {
      if (expression.name === "id") return expression;
      const predicate = positionsOf(expression);
      const input = predicate && selectionOf(expression.args[0]);
      return input && { type: "filter", input, predicates: [predicate] };
    }
    default:
      return undefined;
  }
}

/** Whether all the nodes that it may give lie in the node of `$#own` that they were found from. */
function staysInside(items: Expression): boolean {
  return new Reach([], { [OWN_NODES]: [RECORD] })
    .read(items, "presence")
    .every(({ anchor }) => anchor.type === "record");
}

function grown(input: Expression, grow: (items: Expression) => Expression, sorts = false): Stream | undefined {
  const stream = streamOf(input);
  if (stream === undefined) return undefined;
  const items = grow(stream.items ?? OWN);
  const isSorted = sorts && mayGiveNodes(items);
  if (isSorted && !staysInside(items)) return undefined;
  return { nodes: stream.nodes, items, isSorted: isSorted || stream.isSorted };
}

export function streamOf(expression: Expression): Stream | undefined {
  if (hasFreeLocal(expression)) return undefined;
  const nodes = selectionOf(expression);
  if (nodes !== undefined) return { nodes };
  switch (expression.type) {
    case "each":
    case "map":
      if (usesPosition(expression.body)) return undefined;
      return grown(expression.input, (input) => ({ ...expression, input }), expression.type === "each");
    case "for":
      return startsAtDocuments(expression.body)
        ? undefined
        : grown(expression.input, (input) => ({ ...expression, input }));
    case "filter": {
      // Among items, `[.]` may be a position too.
      const mayCount = (predicate: Expression): boolean =>
        isPositional(predicate) ||
        (givesItems(expression.input) &&
          predicate.type === "path" &&
          predicate.steps.every(({ axis }) => axis === "self"));
      if (expression.predicates.some(mayCount)) return undefined;
      return grown(expression.input, (input) => ({ ...expression, input }));
    }
    case "path":
      return typeof expression.from === "string"
        ? undefined
        : grown(expression.from, (from) => ({ ...expression, from }), true);
    default:
      return undefined;
  }
}

/** Putting a value in at each use may double an expression with each `let`. */
const MOST_PARTS = 2000;

const sizeOf = (expression: Expression): number =>
  subexpressions(expression).reduce((size, part) => size + sizeOf(part), 1);

/**
 * Puts the value of a `let` where its variable is used, so that `let $p := //price return max($p) - min($p)` has two
 * sources. A value that reads the input stays out of predicates and the like, where its paths would start elsewhere.
 */
export function withoutLets(expression: Expression): Expression {
  const rewritten = withParts(expression, withoutLets);
  if (rewritten.type !== "let" || hasFreeLocal(rewritten.input)) return rewritten;
  const { id, input } = rewritten;
  let uses = 0;
  const put = (part: Expression): Expression => {
    if (part.type !== "local" || part.id !== id) return withParts(part, put, readsNodes ? undefined : put);
    uses++;
    return input;
  };
  const readsNodes = readsInput(input);
  const body = put(rewritten.body);
  const isLeft = (part: Expression): boolean =>
    (part.type === "local" && part.id === id) || subexpressions(part).some(isLeft);
  return uses * sizeOf(input) > MOST_PARTS || isLeft(body) ? rewritten : withoutLets(body);
}
