// A selector says which elements are records: `song`, `/music/songs/*` or `song|album`.
import { Fault, MappingError, placeInText, quote } from "../../base/index.ts";
import type { Expression, Namespaces, Pattern, PatternStep } from "../../xpath/index.ts";
import { parseXPath, type Vocabulary } from "../../xpath/index.ts";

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

/** A selector as a command or a function takes it, where users know it as the token. */
export function parseSelector(text: string, namespaces?: Namespaces, takesPredicates = false): SelectorPattern[] {
  if (typeof text !== "string") throw new MappingError("bad-token", "the token must be a string", { hint: FORMS });
  try {
    const patterns = parseFilteredSelector(text, namespaces);
    if (takesPredicates || !hasPredicates(patterns)) return patterns;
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
