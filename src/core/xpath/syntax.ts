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

export type Operator = "or" | "and" | "=" | "!=" | "<" | "<=" | ">" | ">=" | "+" | "-" | "*" | "div" | "mod" | "|";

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

/** A parsed expression. It is plain data, so it can go to a worker. */
export type Expression =
  | PathExpression
  | CallExpression
  /** `(a)[1]` */
  | { readonly type: "filter"; readonly input: Expression; readonly predicates: readonly Expression[] }
  /** `isbn/replace(., ' .*', '')`: the call, once for each node of the input. */
  | { readonly type: "each"; readonly input: Expression; readonly call: CallExpression }
  | { readonly type: "binary"; readonly operator: Operator; readonly left: Expression; readonly right: Expression }
  | { readonly type: "negate"; readonly operand: Expression }
  | { readonly type: "if"; readonly condition: Expression; readonly yes: Expression; readonly no: Expression }
  | { readonly type: "string"; readonly value: string }
  /** The digits as written. */
  | { readonly type: "number"; readonly text: string }
  | { readonly type: "variable"; readonly name: string };

/** What an expression gives, as far as its text tells. A `string` or a `number` may turn out to be nothing. */
export type StaticType = "nodes" | "sequence" | "string" | "number" | "boolean" | "any";

// Writes parts of expressions for messages.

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

/** XPath 1.0 has no escapes. */
export function literalText(text: string): string {
  if (!text.includes("'")) return `'${text}'`;
  return text.includes('"') ? `concat('${text.replaceAll("'", `', "'", '`)}')` : `"${text}"`;
}
