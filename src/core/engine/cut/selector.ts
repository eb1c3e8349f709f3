// A selector says which elements are records: `song`, `/music/songs/*` or `song|album`.
import { Fault, MappingError, placeInText, quote } from "../../base/index.ts";
import type {
  Cursor,
  Evaluator,
  Expression,
  Namespaces,
  NodeName,
  Pattern,
  PatternStep,
  Scope,
} from "../../xpath/index.ts";
import {
  compileNameTest,
  compileXPath,
  DOCUMENT,
  holdsAt,
  parseXPath,
  type Vocabulary,
  variablesIn,
  withAnyPrefix,
} from "../../xpath/index.ts";

export interface SelectorStep extends PatternStep {
  readonly predicates: readonly Expression[];
}

/** One of the alternatives of a selector. */
export interface SelectorPattern extends Pattern {
  readonly steps: readonly SelectorStep[];
}

const FORMS = "write a name or a path of names, such as song, g:item, songs/song, /music/songs/* or song|album";

function alternativesOf(expression: Expression, text: string, namespaces: Namespaces | undefined): SelectorPattern[] {
  if (expression.type === "binary" && expression.operator === "|") {
    return [expression.left, expression.right].flatMap((side) => alternativesOf(side, text, namespaces));
  }
  const refusal = new Fault("bad-token", `${quote(text)} does not name a record element`, { hint: FORMS, at: 0 });
  if (expression.type !== "path" || typeof expression.from !== "string") throw refusal;
  const steps: SelectorStep[] = [];
  let isDeep = expression.from === "context";
  let isFinished = false;
  for (const { axis, test, predicates } of expression.steps) {
    isFinished = test.type === "name" && (axis === "child" || axis === "descendant");
    if (test.type === "name" && isFinished) {
      // In a selector, unlike in XPath, a bare name matches under any prefix.
      const anyPrefix = test.prefix === "" ? { ...test, prefix: "*" } : test;
      steps.push({ test: anyPrefix, isDeep: isDeep || axis === "descendant", predicates });
      isDeep = false;
    } else if (test.type === "node" && predicates.length === 0 && (axis === "descendant-or-self" || axis === "self")) {
      isDeep ||= axis !== "self";
    } else {
      throw refusal;
    }
  }
  if (!isFinished) throw refusal;
  return [{ steps, namespaces }];
}

/** A selector that may have predicates. Throws a Fault at an index of the text. */
export function parseFilteredSelector(
  text: string,
  namespaces?: Namespaces,
  variables?: string[],
  vocabulary?: Vocabulary,
): SelectorPattern[] {
  return alternativesOf(parseXPath(text, variables, vocabulary), text, namespaces);
}

export const hasPredicates = (patterns: readonly SelectorPattern[]): boolean =>
  patterns.some(({ steps }) => steps.some(({ predicates }) => predicates.length > 0));

/** What the predicates of a token may name. */
interface Predicates {
  readonly variables: string[];
  readonly vocabulary?: Vocabulary;
}

/** A selector as a command or a function takes it, where users know it as the token. */
export function parseSelector(text: string, namespaces?: Namespaces, predicates?: Predicates): SelectorPattern[] {
  if (typeof text !== "string") throw new MappingError("bad-token", "the token must be a string", { hint: FORMS });
  try {
    const patterns = parseFilteredSelector(text, namespaces, predicates?.variables, predicates?.vocabulary);
    if (predicates !== undefined || !hasPredicates(patterns)) return patterns;
    throw new Fault("bad-token", "a token takes no predicate here", {
      hint: "filter in a mapping's rows, in a query, or with chunk --out",
      at: text.indexOf("["),
    });
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    const place = placeInText(text, error.at ?? 0);
    throw new MappingError("bad-token", error.message, { ...place, file: "token", hint: error.hint ?? FORMS });
  }
}

/** A token whose predicates are for someone else to apply, and so may name any variable. */
export const parseOpenSelector = (text: string): SelectorPattern[] =>
  parseSelector(text, undefined, { variables: variablesIn(String(text)) });

/** Spells out `localNames` in the predicates of a token. Its own steps match under any prefix anyway. */
export function spelledSelector(text: string, localNames: boolean | undefined): string {
  return localNames && hasPredicates(parseOpenSelector(text)) ? withAnyPrefix(text, text.indexOf("[")) : text;
}

/** The texts of a token's alternatives: `a[x|y] | b` has `a[x|y]` and `b`. */
export function alternativeTexts(text: string): string[] {
  const texts = [""];
  let depth = 0;
  for (const [piece] of text.matchAll(/'[^']*'|"[^"]*"|./gs)) {
    depth += piece === "[" ? 1 : piece === "]" ? -1 : 0;
    if (piece === "|" && depth === 0) texts.push("");
    else texts[texts.length - 1] += piece;
  }
  return texts.map((each) => each.trim());
}

interface StepTest {
  readonly isDeep: boolean;
  readonly matches: (name: NodeName) => boolean;
  readonly predicates: readonly Evaluator[];
  readonly counter: number | undefined;
}

/** Whether an element passes a selector, predicates and all. A Fault is that of a predicate. */
export type SelectorTest = (scope: Scope, element: number) => boolean;

/**
 * `counters` has, by pattern and step, the counter of the siblings among which a predicate asks for a position.
 * `positionOf` tells from that where an element stands.
 */
export function compileSelector(
  selector: readonly SelectorPattern[],
  counters: readonly (readonly (number | undefined)[])[],
  positionOf: (element: number, counter: number) => number,
  careful: boolean,
): SelectorTest {
  const patterns = selector.map(({ steps, namespaces }, pattern) =>
    steps.map(({ test, isDeep = false, predicates }, step) => ({
      isDeep,
      matches: compileNameTest(test, namespaces),
      predicates: predicates.map((predicate) => compileXPath(predicate, { namespaces, careful })),
      counter: counters[pattern][step],
    })),
  );
  const isElement = (cursor: Cursor, node: number): boolean => cursor.kind(node) !== DOCUMENT;
  /** Whether the steps up to `index` select an element. It works backwards, from the element to its ancestors. */
  const passes = (scope: Scope, steps: readonly StepTest[], index: number, element: number): boolean => {
    const { cursor } = scope;
    const { isDeep, matches, predicates, counter } = steps[index];
    if (!matches(cursor.name(element))) return false;
    let above = cursor.parent(element);
    let isReached = index === 0 && (isDeep || !isElement(cursor, above));
    for (; index > 0 && !isReached && isElement(cursor, above); above = cursor.parent(above)) {
      isReached = passes(scope, steps, index - 1, above);
      if (!isDeep) break;
    }
    if (!isReached) return false;
    const position = counter === undefined ? 1 : positionOf(element, counter);
    return predicates.every((predicate) => holdsAt(predicate(scope, element, position, position), position));
  };
  return (scope, element) => patterns.some((steps) => passes(scope, steps, steps.length - 1, element));
}
