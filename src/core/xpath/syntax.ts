// The tree of a parsed expression, and how its parts are written in messages.

export type Axis =
  | "ancestor"
  | "ancestor-or-self"
  | "attribute"
  | "child"
  | "descendant"
  | "descendant-or-self"
  | "following"
  | "following-sibling"
  | "namespace"
  | "parent"
  | "preceding"
  | "preceding-sibling"
  | "self";

/** `a` has the prefix `""`, `*:a` has `"*"`, and `*` is `"*"` in both fields. */
export interface NameTest {
  readonly type: "name";
  readonly prefix: string;
  readonly localName: string;
}

export type NodeTest =
  | NameTest
  | { readonly type: "node" | "text" | "comment" }
  | { readonly type: "processing-instruction"; readonly target?: string };

export interface Step {
  readonly axis: Axis;
  readonly test: NodeTest;
  readonly predicates: readonly Expression[];
}

export type Comparison = "=" | "!=" | "<" | "<=" | ">" | ">=";
export type ValueComparison = "eq" | "ne" | "lt" | "le" | "gt" | "ge";
export type ArithmeticOperator = "+" | "-" | "*" | "div" | "idiv" | "mod";
export type SetOperator = "|" | "intersect" | "except";
export type Operator = "or" | "and" | "to" | Comparison | ValueComparison | ArithmeticOperator | SetOperator;

/** `//` is the step `descendant-or-self::node()`, `.` is `self::node()` and `..` is `parent::node()`. */
export interface PathExpression {
  readonly type: "path";
  readonly from: "root" | "context" | Expression;
  readonly steps: readonly Step[];
}

export interface CallExpression {
  readonly type: "call";
  readonly name: string;
  readonly args: readonly Expression[];
}

/** `a cast as xs:date`, or with `isTest`, `a castable as xs:date`. A `?` after the type `takesNone`. */
export interface CastExpression {
  readonly type: "cast";
  readonly operand: Expression;
  readonly target: string;
  readonly isTest: boolean;
  readonly takesNone: boolean;
}

/** `for $x in input return body` and its like. No two variables of an expression have one `id`. */
export interface BindingExpression {
  readonly type: "for" | "let" | "some" | "every";
  readonly id: number;
  readonly input: Expression;
  readonly body: Expression;
}

/** A parsed expression. It is plain data, so it can go to a worker. */
export type Expression =
  | PathExpression
  | CallExpression
  /** `(a)[1]` */
  | { readonly type: "filter"; readonly input: Expression; readonly predicates: readonly Expression[] }
  /** `isbn/replace(., ' .*', '')` or `item/(a | b)`: the body, once for each node of the input. */
  | { readonly type: "each"; readonly input: Expression; readonly body: Expression }
  /** `input ! body`: the body for each item, with the results in that order. */
  | { readonly type: "map"; readonly input: Expression; readonly body: Expression }
  /** `(a, b)` or `()` */
  | { readonly type: "list"; readonly items: readonly Expression[] }
  | CastExpression
  | BindingExpression
  /** A variable that the expression binds itself. */
  | { readonly type: "local"; readonly id: number; readonly holds: StaticType }
  | { readonly type: "binary"; readonly operator: Operator; readonly left: Expression; readonly right: Expression }
  | { readonly type: "negate"; readonly operand: Expression }
  | { readonly type: "if"; readonly condition: Expression; readonly yes: Expression; readonly no: Expression }
  | { readonly type: "string"; readonly value: string }
  /** The digits as written. */
  | { readonly type: "number"; readonly text: string }
  | { readonly type: "variable"; readonly name: string };

export type ExpressionOf<Type extends Expression["type"]> = Expression & { readonly type: Type };

/**
 * What an expression gives, as far as its text tells. One value may turn out to be nothing. `nodes` are in document
 * order, a `sequence` has no nodes, and `items` may be anything in any order. Arithmetic counts as a `number`, and so do
 * `min` and `max`, even where they give a date.
 */
export type StaticType = "nodes" | "sequence" | "items" | "string" | "number" | "boolean" | "time" | "any";

export const CONTEXT_NODE: PathExpression = {
  type: "path",
  from: "context",
  steps: [{ axis: "self", test: { type: "node" }, predicates: [] }],
};

/** Whether the expression is `.` */
export function isContextNode(expression: Expression): boolean {
  if (expression.type !== "path" || expression.from !== "context") return false;
  return expression.steps.every(
    ({ axis, test, predicates }) => axis === "self" && test.type === "node" && predicates.length === 0,
  );
}

export function nameTestText({ prefix, localName }: NameTest): string {
  return prefix === "" || (prefix === "*" && localName === "*") ? localName : `${prefix}:${localName}`;
}

/** A relative path of children and attributes with no predicate. Any other gives nothing. */
export function plainPathText(steps: readonly Step[]): string | undefined {
  const texts: string[] = [];
  for (const { axis, test, predicates } of steps) {
    if (predicates.length > 0) return undefined;
    if (axis === "self" && test.type === "node") continue;
    if (test.type !== "name" || (axis !== "child" && axis !== "attribute")) return undefined;
    texts.push((axis === "attribute" ? "@" : "") + nameTestText(test));
  }
  return texts.join("/") || ".";
}

/** As XPath 1.0 has to write it, without escapes. */
export function literalText(text: string): string {
  if (!text.includes("'")) return `'${text}'`;
  return text.includes('"') ? `concat('${text.replaceAll("'", `', "'", '`)}')` : `"${text}"`;
}
