// Mistakes that are found while parsing, before any input is read.
import { Fault, nearest } from "../base/index.ts";
import { staticType, subexpressions } from "./analysis.ts";
import { FUNCTIONS } from "./functions.ts";
import { patternOf } from "./regex.ts";
import type { CallExpression, Expression } from "./syntax.ts";
import { badXPath } from "./tokens.ts";

/** Compiling, evaluating and cloning all recurse on an expression. */
const MAX_HEIGHT = 1000;

export function unknownWord(what: string, word: string, known: Iterable<string>, at: number): Fault {
  const words = [...known];
  const near = nearest(word, words);
  const listed = words.length > 0 ? `expected one of ${words.join(", ")}` : undefined;
  return badXPath(`unknown ${what} ${word}`, at, near === undefined ? listed : `did you mean ${near}?`);
}

/** Refuses an operand that cannot be nodes or, where that will do, a sequence. */
export function checkNodes(operand: Expression, user: string, at: number, orSequence = false): void {
  const type = staticType(operand);
  if (type === "nodes" || type === "any" || (orSequence && type === "sequence")) return;
  throw badXPath(`${user} needs nodes, but found a ${type}`, at);
}

function checkPattern({ name, args }: CallExpression, places: readonly number[]): void {
  const literal = (index: number): string | undefined => {
    const argument: Expression | undefined = args[index];
    return argument?.type === "string" ? argument.value : undefined;
  };
  const check = (index: number, attempt: (value: string) => unknown): void => {
    const value = literal(index);
    try {
      if (value !== undefined) attempt(value);
    } catch (error) {
      throw error instanceof Fault ? badXPath(error.message, places[index], error.hint) : error;
    }
  };
  const flagsIndex = name === "replace" ? 3 : 2;
  const flags = flagsIndex < args.length ? literal(flagsIndex) : "";
  if (flags === undefined) return;
  check(flagsIndex, () => patternOf("", flags));
  check(1, (text) => (name === "tokenize" ? patternOf(text, flags).tokenize("") : patternOf(text, flags)));
  if (name === "replace") check(2, (replacement) => patternOf("", flags).replace("", replacement));
}

function describeArity(least: number, most: number): string {
  if (least === most) return least === 1 ? "1 argument" : `${least} arguments`;
  if (most === Number.POSITIVE_INFINITY) return `at least ${least} arguments`;
  return `${least} ${most === least + 1 ? "or" : "to"} ${most} arguments`;
}

/** `at` is where the call starts, and `places` are where its arguments do. */
export function checkCall(call: CallExpression, at: number, places: readonly number[]): void {
  const { name, args } = call;
  const definition = FUNCTIONS.get(name);
  if (!definition) throw unknownWord("function", name, [...FUNCTIONS.keys(), "text", "node", "comment"], at);
  const [least, most] = definition.arity;
  if (args.length < least || args.length > most) {
    throw badXPath(`${name}() takes ${describeArity(least, most)}, but found ${args.length}`, at);
  }
  if (args.length > 0 && definition.needs) {
    checkNodes(args[0], `${name}()`, places[0], definition.needs === "items");
  }
  if (["matches", "replace", "tokenize"].includes(name)) checkPattern(call, places);
}

export function checkHeight(expression: Expression): void {
  let level: readonly Expression[] = [expression];
  for (let height = 0; level.length > 0; height++) {
    if (height > MAX_HEIGHT) throw badXPath(`the expression chains more than ${MAX_HEIGHT} operators`, 0);
    level = level.flatMap(subexpressions);
  }
}
