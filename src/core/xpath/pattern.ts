// Tests of names, and patterns of them.
import { XML_NAMESPACE } from "../xml/index.ts";
import type { NodeName } from "./cursor.ts";
import type { NameTest } from "./syntax.ts";

/** The prefixes that the user bound, each to its URI. */
export type Namespaces = Readonly<Record<string, string>>;

/** No prefix is empty, so this binding can stand for `localNames`, and travels wherever the others do. */
export const BY_LOCAL_NAME: Namespaces = { "": "*" };

export const isByLocalName = (namespaces: Namespaces): boolean => namespaces[""] === "*";

function compilePrefix(prefix: string, namespaces: Namespaces): (name: NodeName) => boolean {
  if (prefix === "*") return () => true;
  if (prefix === "") return isByLocalName(namespaces) ? (name) => name.prefix !== "xmlns" : (name) => name.bare;
  if (prefix === "xml") return (name) => name.prefix === "xml" || name.namespace === XML_NAMESPACE;
  if (!Object.hasOwn(namespaces, prefix)) return (name) => name.prefix === prefix;
  const uri = namespaces[prefix];
  // An undeclared prefix has no URI either, yet it is a namespace of its own.
  return uri === "" ? (name) => name.namespace === "" && name.prefix === "" : (name) => name.namespace === uri;
}

/** A prefix matches by URI where the user bound it, else as written. For a bare name, see `answersToBareName`. */
export function compileNameTest(test: NameTest, namespaces: Namespaces = {}): (name: NodeName) => boolean {
  const { prefix, localName } = test;
  const matchesPrefix = compilePrefix(prefix, namespaces);
  if (localName === "*") return matchesPrefix;
  if (prefix === "" && !isByLocalName(namespaces)) return (name) => name.localName === localName && name.bare;
  return (name) => name.localName === localName && matchesPrefix(name);
}

export function matchesName(test: NameTest, name: NodeName, namespaces: Namespaces = {}): boolean {
  return compileNameTest(test, namespaces)(name);
}

// Paths that go only down and look only at names. Whether one matches is known from the path of a node alone.

export interface PatternStep {
  readonly test: NameTest;
  /** Any number of elements may lie between the step before and this one. */
  readonly isDeep?: boolean;
  readonly isAttribute?: boolean;
}

/** Plain data. */
export interface Pattern {
  readonly steps: readonly PatternStep[];
  readonly namespaces?: Namespaces;
}

export const ANY_NAME: NameTest = { type: "name", prefix: "*", localName: "*" };

/** One step of one of the patterns of a set. */
export interface PatternState<P extends Pattern> {
  readonly pattern: P;
  readonly index: number;
  readonly next: PatternState<P> | undefined;
  readonly matches: (name: NodeName) => boolean;
}

/** How far the patterns have come at a node. */
export interface PatternProgress<P extends Pattern> {
  /** The steps that the node itself matched. */
  readonly matched: readonly PatternState<P>[];
  /** The steps that its children and attributes may match. */
  readonly waiting: readonly PatternState<P>[];
}

export const NO_PROGRESS: PatternProgress<never> = { matched: [], waiting: [] };

/** The progress at the node that the patterns start from. */
export function startPatterns<P extends Pattern>(patterns: readonly P[]): PatternProgress<P> {
  const firsts = patterns.map((pattern) =>
    pattern.steps.reduceRight<PatternState<P> | undefined>(
      (next, { test }, index) => ({ pattern, index, next, matches: compileNameTest(test, pattern.namespaces) }),
      undefined,
    ),
  );
  return { matched: [], waiting: firsts.filter((place) => place !== undefined) };
}

export function advance<P extends Pattern>(
  before: PatternProgress<P>,
  name: NodeName,
  isAttribute: boolean,
): PatternProgress<P> {
  const { waiting } = before;
  if (waiting.length === 0) return NO_PROGRESS;
  const matched: PatternState<P>[] = [];
  const next = new Set<PatternState<P>>();
  for (const place of waiting) {
    const step = place.pattern.steps[place.index];
    if (step.isDeep && !isAttribute) next.add(place);
    if ((step.isAttribute === true) !== isAttribute || !place.matches(name)) continue;
    matched.push(place);
    if (place.next !== undefined && !isAttribute) next.add(place.next);
  }
  if (matched.length + next.size === 0) return NO_PROGRESS;
  const isSame = next.size === waiting.length && waiting.every((place) => next.has(place));
  if (isSame && matched.length + before.matched.length === 0) return before;
  return { matched, waiting: isSame ? waiting : [...next] };
}

/** The patterns that end at the node. */
export function completed<P extends Pattern>({ matched }: PatternProgress<P>): P[] {
  return matched.filter(({ next }) => next === undefined).map(({ pattern }) => pattern);
}
