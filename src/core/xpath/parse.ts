import { Fault, MappingError, placeInText, quote } from "../base/index.ts";
import { boundType, isSetOperator } from "./analysis.ts";
import type { Constants } from "./bindings.ts";
import { checkCall, checkHeight, checkNodes, checkType, functionNamed, unknownWord } from "./checks.ts";
import { USE_SQL } from "./sequence-functions.ts";
import type {
  Axis,
  BindingExpression,
  CallExpression,
  Expression,
  NodeTest,
  Operator,
  PathExpression,
  Step,
} from "./syntax.ts";
import { badXPath, strayFault, stringOfToken, type Token, tokenize } from "./tokens.ts";

const MAX_NESTING = 100;

/** From the loosest to the tightest. Casts, `=>`, signs, `!` and `/` are tighter still, in that order. */
const PRECEDENCE: readonly (readonly string[])[] = [
  ["or"],
  ["and"],
  ["=", "!=", "eq", "ne"],
  ["<", "<=", ">", ">=", "lt", "le", "gt", "ge"],
  ["||"],
  ["to"],
  ["+", "-"],
  ["*", "div", "idiv", "mod"],
  ["|", "union"],
  ["intersect", "except"],
];
const UNION_LEVEL = PRECEDENCE.length - 2;

const BINDINGS = ["for", "let", "some", "every"] as const;

const AXES: readonly Axis[] = [
  "ancestor",
  "ancestor-or-self",
  "attribute",
  "child",
  "descendant",
  "descendant-or-self",
  "following",
  "following-sibling",
  "namespace",
  "parent",
  "preceding",
  "preceding-sibling",
  "self",
];

const NODE_TYPES = ["node", "text", "comment", "processing-instruction"] as const;

/** For a word that is found where an operator was expected. */
const WORD_HINTS = new Map([
  ["AND", "write and"],
  ["OR", "write or"],
  ["!", "write not(…), or != to compare"],
  ["order", USE_SQL],
  ["group", USE_SQL],
  ["where", "write the condition as a predicate, as in: for $i in item[price > 1] return $i/name"],
  ["let", "write return before it"],
  ["instance", "xmlx lacks instance of; castable as tests a value"],
  ["is", "xmlx lacks is; exists(a intersect b) tests whether two nodes are one"],
]);

const anyNode = (axis: Axis): Step => ({ axis, test: { type: "node" }, predicates: [] });

/** What an expression may name, besides the variables that get their values as it runs. */
export interface Vocabulary {
  readonly constants?: Pick<Constants, "textOf" | "has">;
  /** Is told of each call of `lookup()` and of where its first argument is. Throws a Fault for a mistake. */
  readonly useLookup?: (call: CallExpression, at: number) => void;
  /** Is told where each name without a prefix starts. */
  readonly onBareName?: (at: number) => void;
}

/** Recursive descent over the grammar. A word is an operator only where an operand has just ended. */
class Parser {
  readonly #tokens: readonly Token[];
  readonly #variables: readonly string[];
  readonly #vocabulary: Vocabulary;
  #index = 0;
  #nesting = 0;
  /** The variables that are bound around the token, the innermost last. */
  readonly #locals: { name: string; local: Expression }[] = [];
  #localCount = 0;
  #links = 0;

  constructor(text: string, variables: Iterable<string>, vocabulary: Vocabulary) {
    this.#vocabulary = vocabulary;
    this.#tokens = tokenize(text);
    this.#variables = Array.from(variables, (name) => `$${name}`);
  }

  parse(): Expression {
    const expression = this.#expression();
    if (this.#token.kind !== "end") throw this.#unexpected("an operator or the end of the expression");
    checkHeight(expression);
    return expression;
  }

  get #token(): Token {
    return this.#tokens[this.#index];
  }

  #followedBy(text: string): boolean {
    return this.#token.kind === "name" && this.#tokens[this.#index + 1].text === text;
  }

  #take(): Token {
    return this.#tokens[this.#index++];
  }

  #accept(text: string): boolean {
    if (this.#token.text !== text) return false;
    this.#index++;
    return true;
  }

  #expect(text: string, expected = quote(text)): void {
    if (!this.#accept(text)) throw this.#unexpected(expected);
  }

  #unexpected(expected: string): Fault {
    const { kind, text, at } = this.#token;
    if (text === "{" && ["map", "array"].includes(this.#tokens[this.#index - 1]?.text))
      return badXPath("xmlx lacks the maps and arrays of XPath 3.1", at);
    if (kind === "stray") return strayFault(this.#token);
    const found = kind === "end" ? "the end of the expression" : kind === "string" ? "a string" : quote(text);
    const isDoubled = text === "=" && this.#tokens[this.#index - 1]?.text === "=";
    return badXPath(`found ${found}, expected ${expected}`, at, isDoubled ? "write one =" : WORD_HINTS.get(text));
  }

  #nested(parse: () => Expression): Expression {
    if (++this.#nesting > MAX_NESTING) {
      throw badXPath(`the expression is nested more than ${MAX_NESTING} deep`, this.#token.at);
    }
    const expression = parse();
    this.#nesting--;
    return expression;
  }

  /** One expression, or several with commas between them. */
  #expression(): Expression {
    const items = [this.#single()];
    while (this.#accept(",")) items.push(this.#single());
    return items.length === 1 ? items[0] : { type: "list", items };
  }

  #single(): Expression {
    return this.#nested(() => this.#binary(0));
  }

  /** `first` is an operand that has been read already. */
  #binary(level: number, first?: Expression): Expression {
    if (level === PRECEDENCE.length) return first ?? this.#cast();
    let left = this.#binary(level + 1, first);
    while (PRECEDENCE[level].includes(this.#token.text)) {
      const { text, at } = this.#take();
      const right = this.#binary(level + 1);
      const operator = (text === "union" ? "|" : text) as Operator;
      if (isSetOperator(operator)) for (const operand of [left, right]) checkNodes(operand, text, at);
      if (text !== "||") left = { type: "binary", operator, left, right };
      else
        left = {
          type: "call",
          name: "concat",
          args: [...(left.type === "call" && left.name === "concat" ? left.args : [left]), right],
        };
      left = this.#chained(left, at);
    }
    return left;
  }

  /** The checks of the parser recurse on what it has read, so a chain must end before it is too long for that. */
  #chained(expression: Expression, at: number): Expression {
    if (++this.#links % 256 === 0) checkHeight(expression, at);
    return expression;
  }

  #cast(): Expression {
    let operand = this.#unary();
    while (this.#accept("=>")) operand = this.#chained(this.#call(operand), this.#token.at);
    for (const word of ["cast", "castable"]) {
      if (!this.#accept(word)) continue;
      this.#expect("as");
      if (this.#token.kind !== "name") throw this.#unexpected("a type, such as xs:date");
      const { text: target, at } = this.#take();
      checkType(target, at);
      operand = { type: "cast", operand, target, isTest: word === "castable", takesNone: this.#accept("?") };
    }
    return operand;
  }

  #unary(): Expression {
    const { text } = this.#token;
    if (this.#accept("-") || this.#accept("+")) {
      // XPath 1.0 reads `-a | b` as `-(a | b)`. Two minus signs do what a plus does: they take the operand for a number.
      const negated: Expression = {
        type: "negate",
        operand: this.#nested(() => this.#binary(UNION_LEVEL, this.#unary())),
      };
      return text === "-" ? negated : { type: "negate", operand: negated };
    }
    if (text === "if" && this.#followedBy("(")) return this.#conditional();
    const binding = BINDINGS.find((word) => word === text && this.#tokens[this.#index + 1].kind === "variable");
    if (binding !== undefined) {
      this.#index++;
      return this.#binding(binding);
    }
    let input = this.#path();
    while (this.#accept("!")) input = this.#chained({ type: "map", input, body: this.#path() }, this.#token.at);
    return input;
  }

  /** `for $a in x, $b in y return z` is a `for` inside a `for`. */
  #binding(type: BindingExpression["type"]): Expression {
    if (this.#token.kind !== "variable") throw this.#unexpected("a variable");
    const name = this.#take().text;
    this.#expect(type === "let" ? ":=" : "in");
    const input = this.#single();
    const id = this.#localCount++;
    this.#locals.push({ name, local: { type: "local", id, holds: boundType(input, type !== "let") } });
    const hasMore = this.#accept(",");
    if (!hasMore) this.#expect(type === "for" || type === "let" ? "return" : "satisfies");
    const body = hasMore ? this.#nested(() => this.#binding(type)) : this.#single();
    this.#locals.pop();
    return { type, id, input, body };
  }

  #conditional(): Expression {
    this.#index += 2;
    const condition = this.#expression();
    this.#expect(")", '")", as in: if (test) then a else b');
    this.#expect("then");
    const yes = this.#single();
    this.#expect("else");
    return { type: "if", condition, yes, no: this.#single() };
  }

  #atCall(): boolean {
    return this.#followedBy("(") && !NODE_TYPES.some((type) => type === this.#token.text);
  }

  #atStep(): boolean {
    return this.#token.kind === "name" || ["@", ".", ".."].includes(this.#token.text);
  }

  #path(): Expression {
    if (this.#accept("//")) return this.#steps("root", [anyNode("descendant-or-self")]);
    if (this.#accept("/")) {
      return this.#atStep() || this.#token.text === "("
        ? this.#steps("root", [])
        : { type: "path", from: "root", steps: [] };
    }
    if (this.#atStep() && !this.#atCall()) return this.#steps("context", []);
    return this.#stepsAfter(this.#filter());
  }

  #stepsAfter(input: Expression): Expression {
    const { at } = this.#token;
    const steps: Step[] = [];
    if (!this.#slash(steps)) return input;
    checkNodes(input, "/", at);
    return this.#steps(input, steps);
  }

  #slash(steps: Step[]): boolean {
    if (!this.#accept("//")) return this.#accept("/");
    steps.push(anyNode("descendant-or-self"));
    return true;
  }

  #steps(from: PathExpression["from"], steps: Step[]): Expression {
    do {
      if (this.#atCall() || this.#token.text === "(") {
        const input: Expression = steps.length === 0 && typeof from !== "string" ? from : { type: "path", from, steps };
        return this.#nested(() => this.#stepsAfter({ type: "each", input, body: this.#filter() }));
      }
      steps.push(this.#step());
    } while (this.#slash(steps));
    return { type: "path", from, steps };
  }

  #step(): Step {
    if (this.#accept(".")) return { ...anyNode("self"), predicates: this.#predicates() };
    if (this.#accept("..")) return { ...anyNode("parent"), predicates: this.#predicates() };
    return { axis: this.#axis(), test: this.#nodeTest(), predicates: this.#predicates() };
  }

  #axis(): Axis {
    if (this.#accept("@")) return "attribute";
    if (!this.#followedBy("::")) return "child";
    const { text, at } = this.#take();
    const axis = AXES.find((candidate) => candidate === text);
    if (axis === undefined) throw unknownWord("axis", text, AXES, at);
    this.#index++;
    return axis;
  }

  #nodeTest(): NodeTest {
    if (this.#token.kind !== "name") throw this.#unexpected("a name");
    const { text, at } = this.#take();
    if (!this.#accept("(")) {
      const colon = text.indexOf(":");
      const prefix = text === "*" ? "*" : text.slice(0, Math.max(colon, 0));
      if (prefix === "") this.#vocabulary.onBareName?.(at);
      return { type: "name", prefix, localName: text.slice(colon + 1) };
    }
    const type = NODE_TYPES.find((candidate) => candidate === text);
    if (type === undefined) throw unknownWord("node test", text, NODE_TYPES, at);
    const test = type === "processing-instruction" ? { type, ...this.#target() } : { type };
    this.#expect(")");
    return test;
  }

  #target(): { target?: string } {
    return this.#token.kind === "string" ? { target: stringOfToken(this.#take()) } : {};
  }

  #predicates(): Expression[] {
    const predicates: Expression[] = [];
    while (this.#accept("[")) {
      predicates.push(this.#expression());
      this.#expect("]");
    }
    return predicates;
  }

  #filter(): Expression {
    const input = this.#primary();
    if (this.#token.text !== "[") return input;
    return { type: "filter", input, predicates: this.#predicates() };
  }

  #primary(): Expression {
    const token = this.#token;
    const { kind, text, at } = token;
    if (kind === "name") return this.#call();
    if (this.#accept("(")) {
      if (this.#accept(")")) return { type: "list", items: [] };
      const inner = this.#expression();
      this.#expect(")");
      return inner;
    }
    if (kind === "symbol" || kind === "stray" || kind === "end") throw this.#unexpected("a path, a value or a call");
    this.#index++;
    if (kind === "string") return { type: "string", value: stringOfToken(token) };
    if (kind === "number") return { type: "number", text };
    const bound = this.#locals.findLast(({ name }) => name === text);
    return bound === undefined ? this.#variable(text, at) : { ...bound.local };
  }

  #variable(text: string, at: number): Expression {
    const { constants } = this.#vocabulary;
    const isUsersOwn = text === "$line" && constants?.has("line");
    if (this.#variables.includes(text) && !isUsersOwn) return { type: "variable", name: text.slice(1) };
    const known = [...this.#variables, ...this.#locals.map(({ name }) => name)];
    if (constants === undefined) throw unknownWord("variable", text, known, at);
    return { type: "string", value: constants.textOf(text.slice(1), at, known) };
  }

  /** `first` is what stands before an `=>`. */
  #call(first?: Expression): CallExpression {
    if (this.#token.kind !== "name") throw this.#unexpected("a function");
    const { text, at } = this.#take();
    const name = text.replace(/^fn:/, "");
    const { arity, hint, takesNow } = functionNamed(name, at);
    this.#expect("(");
    const args = first === undefined ? [] : [first];
    const places = args.map(() => at);
    for (let count = 0; !this.#accept(")"); count++) {
      if (count > 0) this.#expect(",", '"," or ")"');
      if (hint && args.length === arity[1])
        throw badXPath(`${name}() takes no further argument in xmlx`, this.#token.at, hint);
      places.push(this.#token.at);
      args.push(this.#single());
    }
    const call: CallExpression = { type: "call", name, args };
    checkCall(call, at, places);
    if (takesNow && (this.#vocabulary.constants || this.#variables.includes("$now")))
      args.push(this.#variable("$now", at));
    // Only a child table has `$parent`. Its row may be a copy of a header, which has no place in the input.
    const isInTable = this.#vocabulary.useLookup !== undefined && this.#variables.includes("$offset");
    if (name === "offset" && (!isInTable || this.#variables.includes("$parent")))
      throw badXPath("offset() works only in the top tables of a mapping", at);
    if (name !== "lookup") return call;
    if (this.#vocabulary.useLookup === undefined) throw badXPath("lookup() works only in the tables of a mapping", at);
    this.#vocabulary.useLookup(call, places[0]);
    return call;
  }
}

/** `variables` are names without the `$`. A mistake is a `Fault` whose `at` is an index into the text. */
export function parseXPath(text: string, variables: Iterable<string> = [], vocabulary: Vocabulary = {}): Expression {
  return new Parser(text, variables, vocabulary).parse();
}

/** The names of the variables in a text, for a parse that wants only its form. */
export const variablesIn = (text: string): string[] =>
  Array.from(text.matchAll(/\$([\p{L}\p{M}\p{N}_.:-]+)/gu), ([, name]) => name);

/** Spells out `localNames` from an index on, for a text that is stored or shown: `a[b = 1]` from 1 is `a[*:b = 1]`. */
export function withAnyPrefix(text: string, from = 0): string {
  const starts = new Set<number>();
  parseXPathArgument(text, variablesIn(text), { onBareName: (at) => at >= from && starts.add(at) });
  return text.replace(/./gsu, (character, at: number) => (starts.has(at) ? `*:${character}` : character));
}

/** For an expression that stands alone, as on a command line: a mistake is a `MappingError` with a caret under it. */
export function parseXPathArgument(text: string, variables?: Iterable<string>, vocabulary?: Vocabulary): Expression {
  try {
    return parseXPath(text, variables, vocabulary);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    throw new MappingError(error.code, error.message, { ...placeInText(text, error.at ?? 0), hint: error.hint });
  }
}
