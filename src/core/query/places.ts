// Where the nodes of an expression may lie, as far as its text tells. Every answer errs on the wide side.
import { localNameOf } from "../kernel/namespaces.ts";
import { isContextNode } from "../xpath/path.ts";
import { ANY_NAME, type PatternStep } from "../xpath/pattern.ts";
import type { Expression, NameTest, Step } from "../xpath/syntax.ts";

export interface Whereabouts {
  /** They lead to elements or, if there are none, to the document. */
  readonly steps: readonly PatternStep[];
  /** It stands for all that is below those, too. */
  readonly isOrBelow?: boolean;
  /** It stands not for those, but for their attributes, namespaces, text, comments or instructions. */
  readonly isLeaf?: boolean;
}

export const DOCUMENT_PLACE: Whereabouts = { steps: [] };
export const ANYWHERE: Whereabouts = { steps: [], isOrBelow: true };

const MOST_PLACES = 32;

export function parentsOf(places: readonly Whereabouts[]): Whereabouts[] {
  return places.map(({ steps, isOrBelow, isLeaf }) =>
    isLeaf ? { steps, isOrBelow } : { steps: steps.slice(0, -1), isOrBelow: isOrBelow || steps.at(-1)?.isDeep },
  );
}

/** The name that `[local-name() = "a"]` or `[name() = "g:a" and …]` insists on. */
function nameRequiredBy(predicate: Expression | undefined): string | undefined {
  if (predicate?.type !== "binary") return undefined;
  const { operator, left, right } = predicate;
  if (operator === "and") return nameRequiredBy(left) ?? nameRequiredBy(right);
  if (operator !== "=" || left.type !== "call" || right.type !== "string" || !left.args.every(isContextNode)) {
    return undefined;
  }
  return left.name === "name" ? localNameOf(right.value) : left.name === "local-name" ? right.value : undefined;
}

/** What the elements that a step gives are called, if it can give any. */
function elementTest({ test, predicates }: Step): NameTest | undefined {
  if (test.type !== "name") return test.type === "node" ? ANY_NAME : undefined;
  return test.localName === "*" ? { ...test, localName: nameRequiredBy(predicates[0]) ?? "*" } : test;
}

function downFrom(places: readonly Whereabouts[], step: Step, isDeep: boolean): Whereabouts[] {
  const test = elementTest(step);
  return places.flatMap(({ steps, isOrBelow = false, isLeaf }) => {
    if (isLeaf) return [];
    const elements = test ? [{ steps: [...steps, { test, isDeep: isDeep || isOrBelow }] }] : [];
    return step.test.type === "name"
      ? elements
      : [...elements, { steps, isOrBelow: isDeep || isOrBelow, isLeaf: true }];
  });
}

/** Those of the places that may pass the step's test. */
function narrowed(places: readonly Whereabouts[], step: Step): readonly Whereabouts[] {
  if (step.test.type !== "name") return places;
  return places.flatMap((place) => {
    if (place.isLeaf) return [];
    return place.steps.length > 0 ? [place] : place.isOrBelow ? downFrom([place], step, true) : [];
  });
}

function along(places: readonly Whereabouts[], step: Step): readonly Whereabouts[] {
  switch (step.axis) {
    case "self":
      return narrowed(places, step);
    case "child":
    case "descendant":
      return downFrom(places, step, step.axis === "descendant");
    case "descendant-or-self":
      return narrowed(
        places.map((place) => (place.isLeaf ? place : { ...place, isOrBelow: true })),
        step,
      );
    case "attribute":
    case "namespace":
      return places.flatMap((place) => (place.isLeaf ? [] : [{ ...place, isLeaf: true }]));
    case "parent":
      return narrowed(parentsOf(places), step);
    case "following-sibling":
    case "preceding-sibling":
      return downFrom(parentsOf(places), step, false);
    default:
      return narrowed([ANYWHERE], step);
  }
}

/** Where a step leads from some places. */
export function placesAfter(places: readonly Whereabouts[], step: Step): readonly Whereabouts[] {
  const after = along(places, step);
  return after.length > MOST_PLACES ? [ANYWHERE] : after;
}
