// Mistakes that are found while parsing, before any input is read.

import { Fault, nearest } from "../base/index.ts";
import { mayGiveNodes, staticType, subexpressions } from "./analysis.ts";
import { CAST_TARGETS } from "./casts.ts";
import type { FunctionDefinition } from "./evaluator.ts";
import { FUNCTIONS, isLackingFunction } from "./functions.ts";
import { patternOf } from "./regex.ts";
import { USE_SQL } from "./sequence-functions.ts";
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

export function checkNodes(operand: Expression, user: string, at: number): void {
  const type = staticType(operand);
  if (type === "any" || mayGiveNodes(operand)) return;
  throw badXPath(`${user} needs nodes, but found a ${type === "items" ? "sequence" : type}`, at);
}

export function checkType(name: string, at: number): void {
  if (Object.hasOwn(CAST_TARGETS, name)) return;
  throw badXPath(`xmlx lacks the type ${name}`, at, `it has ${Object.keys(CAST_TARGETS).join(", ")}`);
}

/** It comes before the arguments are read, since those of a function that is lacking may be in forms that are too. */
export function functionNamed(name: string, at: number): FunctionDefinition {
  const definition = FUNCTIONS.get(name);
  if (definition !== undefined) return definition;
  if (name.startsWith("xs:")) checkType(name, at);
  if (name === "function") throw badXPath("xmlx lacks inline functions", at, USE_SQL);
  if (isLackingFunction(name)) throw badXPath(`${name}() is a function of XPath 3.1 that xmlx lacks`, at);
  const near = nearest(name, [...FUNCTIONS.keys(), "text", "node", "comment"]);
  throw badXPath(
    `unknown function ${name}`,
    at,
    near === undefined ? "docs/functions.md lists the functions" : `did you mean ${near}?`,
  );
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
  const definition = functionNamed(name, at);
  const [least, most] = definition.arity;
  if (args.length < least || args.length > most) {
    throw badXPath(`${name}() takes ${describeArity(least, most)}, but found ${args.length}`, at);
  }
  if (args.length > 0 && definition.needsNodes) checkNodes(args[0], `${name}()`, places[0]);
  if (["matches", "replace", "tokenize"].includes(name)) checkPattern(call, places);
}

export function checkHeight(expression: Expression, at = 0): void {
  let level: readonly Expression[] = [expression];
  for (let height = 0; level.length > 0; height++) {
    if (height > MAX_HEIGHT) throw badXPath(`the expression chains more than ${MAX_HEIGHT} operators`, at);
    level = level.flatMap(subexpressions);
  }
}
