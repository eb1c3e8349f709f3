import { Fault, MappingError, placeInText, quote } from "../base/index.ts";
import type { Constants } from "./bindings.ts";
import { checkCall, checkHeight, checkNodes, unknownWord } from "./checks.ts";
import type { Axis, CallExpression, Expression, NodeTest, Operator, PathExpression, Step } from "./syntax.ts";
import { badXPath, type Token, tokenize } from "./tokens.ts";

const MAX_NESTING = 100;

/** From the loosest to the tightest. Unary minus and `|` are tighter still. */
const PRECEDENCE: readonly (readonly Operator[])[] = [
  ["or"],
  ["and"],
  ["=", "!="],
  ["<", "<=", ">", ">="],
  ["+", "-"],
  ["*", "div", "mod"],
];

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

const OPERATOR_HINTS = new Map([
  ["eq", "="],
  ["ne", "!="],
  ["lt", "<"],
  ["le", "<="],
  ["gt", ">"],
  ["ge", ">="],
  ["AND", "and"],
  ["OR", "or"],
]);

const anyNode = (axis: Axis): Step => ({ axis, test: { type: "node" }, predicates: [] });

/** What an expression may name, besides the variables that get their values as it runs. */
export interface Vocabulary {
  readonly constants?: Constants;
  /** Is told of each call of `lookup()` and of where its first argument is. Throws a Fault for a mistake. */
  readonly useLookup?: (call: CallExpression, at: number) => void;
}

/** Recursive descent over the grammar of XPath 1.0. A word is an operator only where an operand has just ended. */
class Parser {
  readonly #tokens: readonly Token[];
  readonly #variables: readonly string[];
  readonly #vocabulary: Vocabulary;
  #index = 0;
  #nesting = 0;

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
    const found = kind === "end" ? "the end of the expression" : kind === "string" ? "a string" : quote(text);
    const before = this.#tokens[this.#index - 1]?.text;
    const meant = before === text && text === "=" ? "one =" : before === "|" && text === "|" ? "or" : undefined;
    const operator = meant ?? OPERATOR_HINTS.get(text);
    return badXPath(`found ${found}, expected ${expected}`, at, operator && `write ${operator}`);
  }

  #nested(parse: () => Expression): Expression {
    if (++this.#nesting > MAX_NESTING) {
      throw badXPath(`the expression is nested more than ${MAX_NESTING} deep`, this.#token.at);
    }
    const expression = parse();
    this.#nesting--;
    return expression;
  }

  #expression(): Expression {
    return this.#nested(() => this.#binary(0));
  }

  #binary(level: number): Expression {
    if (level === PRECEDENCE.length) return this.#unary();
    let left = this.#binary(level + 1);
    for (;;) {
      const operator = PRECEDENCE[level].find((candidate) => this.#accept(candidate));
      if (operator === undefined) return left;
      left = { type: "binary", operator, left, right: this.#binary(level + 1) };
    }
  }

  #unary(): Expression {
    if (this.#accept("-")) return { type: "negate", operand: this.#nested(() => this.#unary()) };
    if (this.#token.text === "if" && this.#followedBy("(")) return this.#conditional();
    let left = this.#path();
    while (this.#token.text === "|") {
      const { at } = this.#take();
      const right = this.#path();
      for (const operand of [left, right]) checkNodes(operand, "|", at);
      left = { type: "binary", operator: "|", left, right };
    }
    return left;
  }

  #conditional(): Expression {
    this.#index += 2;
    const condition = this.#expression();
    this.#expect(")", '")", as in: if (test) then a else b');
    this.#expect("then");
    const yes = this.#expression();
    this.#expect("else");
    return { type: "if", condition, yes, no: this.#expression() };
  }

  #atCall(): boolean {
    return this.#followedBy("(") && !NODE_TYPES.some((type) => type === this.#token.text);
  }

  #atStep(): boolean {
    return this.#token.kind === "name" || ["@", ".", ".."].includes(this.#token.text);
  }

  #path(): Expression {
    if (this.#accept("//")) return this.#steps("root", [anyNode("descendant-or-self")]);
    if (this.#accept("/")) return this.#atStep() ? this.#steps("root", []) : { type: "path", from: "root", steps: [] };
    if (this.#atStep() && !this.#atCall()) return this.#steps("context", []);
    const input = this.#filter();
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
      if (this.#atCall()) {
        return this.#each(steps.length === 0 && typeof from !== "string" ? from : { type: "path", from, steps });
      }
      steps.push(this.#step());
    } while (this.#slash(steps));
    return { type: "path", from, steps };
  }

  #each(input: Expression): Expression {
    const call = this.#call();
    const { text, at } = this.#token;
    if (["/", "//", "["].includes(text)) {
      const hint = `put the path so far in parentheses, or make it an argument of ${call.name}()`;
      throw badXPath(`found ${quote(text)} after a call, which has to end its path`, at, hint);
    }
    return { type: "each", input, call };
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
      return { type: "name", prefix, localName: text.slice(colon + 1) };
    }
    const type = NODE_TYPES.find((candidate) => candidate === text);
    if (type === undefined) throw unknownWord("node test", text, NODE_TYPES, at);
    const test = type === "processing-instruction" ? { type, ...this.#target() } : { type };
    this.#expect(")");
    return test;
  }

  #target(): { target?: string } {
    return this.#token.kind === "string" ? { target: this.#take().text.slice(1, -1) } : {};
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
    checkNodes(input, "a predicate", this.#token.at, true);
    return { type: "filter", input, predicates: this.#predicates() };
  }

  #primary(): Expression {
    const { kind, text, at } = this.#token;
    if (kind === "name") return this.#call();
    if (this.#accept("(")) {
      const inner = this.#expression();
      this.#expect(")");
      return inner;
    }
    if (kind === "symbol" || kind === "end") throw this.#unexpected("a path, a value or a call");
    this.#index++;
    if (kind === "string") return { type: "string", value: text.slice(1, -1) };
    if (kind === "number") return { type: "number", text };
    if (this.#variables.includes(text)) return { type: "variable", name: text.slice(1) };
    const { constants } = this.#vocabulary;
    if (constants === undefined) throw unknownWord("variable", text, this.#variables, at);
    return { type: "string", value: constants.textOf(text.slice(1), at, this.#variables) };
  }

  #call(): CallExpression {
    const { text: name, at } = this.#take();
    this.#expect("(");
    const args: Expression[] = [];
    const places: number[] = [];
    while (!this.#accept(")")) {
      if (args.length > 0) this.#expect(",", '"," or ")"');
      places.push(this.#token.at);
      args.push(this.#expression());
    }
    const call: CallExpression = { type: "call", name, args };
    checkCall(call, at, places);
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

/** For an expression that stands alone, as on a command line: a mistake is a `MappingError` with a caret under it. */
export function parseXPathArgument(text: string, variables?: Iterable<string>, vocabulary?: Vocabulary): Expression {
  try {
    return parseXPath(text, variables, vocabulary);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    throw new MappingError(error.code, error.message, { ...placeInText(text, error.at ?? 0), hint: error.hint });
  }
}
