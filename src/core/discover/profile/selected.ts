// Which paths of a profile an expression may select. It goes by names, and so takes most predicates to hold.
import type { SelectorPattern } from "../../engine/index.ts";
import { type Expression, matchesName, type Namespaces, type Step } from "../../xpath/index.ts";
import { type Facts, pathsBelow } from "./facts.ts";
import { nodeNameOf, pathsMatching } from "./records.ts";

const topOf = (facts: Facts): Facts => facts.line[0]?.parent ?? facts;
const ancestorsOf = ({ parent }: Facts): Facts[] => (parent === undefined ? [] : [topOf(parent), ...parent.line]);
const elementsBelow = (facts: Facts): Facts[] => [...pathsBelow(facts)].filter(({ isAttribute }) => !isAttribute);

function along(axis: Step["axis"], facts: Facts): Facts[] {
  switch (axis) {
    case "self":
      return [facts];
    case "child":
      return facts.elements;
    case "attribute":
      return facts.attributes;
    case "parent":
      return ancestorsOf(facts).slice(-1);
    case "ancestor":
      return ancestorsOf(facts);
    case "ancestor-or-self":
      return [...ancestorsOf(facts), facts];
    case "descendant":
      return elementsBelow(facts);
    case "descendant-or-self":
      return [facts, ...elementsBelow(facts)];
    case "preceding-sibling":
    case "following-sibling":
      return facts.parent?.elements ?? [];
    case "preceding":
    case "following":
      return elementsBelow(topOf(facts));
    case "namespace":
      return [];
  }
}

/** Names decide the predicates that drafts write to tell paths apart: `[@id]`, and `[name() = 'link']`. */
function mayHold(predicate: Expression, facts: Facts, namespaces: Namespaces): boolean {
  if (predicate.type === "path") return pathsSelected(predicate, [facts], namespaces).length > 0;
  if (predicate.type !== "binary") return true;
  const { operator, left, right } = predicate;
  if (operator === "and") return mayHold(left, facts, namespaces) && mayHold(right, facts, namespaces);
  const asksName = operator === "=" && left.type === "call" && left.name === "name" && right.type === "string";
  return !asksName || right.value === nodeNameOf(facts).name;
}

function pathsAfter({ axis, test, predicates }: Step, from: Facts, namespaces: Namespaces): Facts[] {
  // Text has no path, so its element stands for it.
  if (test.type !== "name") return test.type === "node" ? along(axis, from) : [from];
  return along(axis, from).filter(
    (facts) =>
      facts.parent !== undefined &&
      matchesName(test, nodeNameOf(facts), namespaces) &&
      predicates.every((predicate) => mayHold(predicate, facts, namespaces)),
  );
}

/** An expression that is no path, nor a union of paths, selects none. */
export function pathsSelected(expression: Expression, from: readonly Facts[], namespaces: Namespaces): Facts[] {
  const selected = (part: Expression): Facts[] => pathsSelected(part, from, namespaces);
  if (expression.type === "filter") return selected(expression.input);
  if (expression.type === "binary" && expression.operator === "|")
    return [...new Set([...selected(expression.left), ...selected(expression.right)])];
  if (expression.type !== "path") return [];
  const start = expression.from;
  return expression.steps.reduce(
    (paths, step) => [...new Set(paths.flatMap((facts) => pathsAfter(step, facts, namespaces)))],
    start === "root" ? from.slice(0, 1).map(topOf) : start === "context" ? [...from] : selected(start),
  );
}

/** The paths of the records that the `rows` of a top table names. */
export function pathsOfRecords(top: Facts, selector: readonly SelectorPattern[]): Facts[] {
  const matches = selector.flatMap((pattern) => {
    const { predicates } = pattern.steps[pattern.steps.length - 1];
    const holds = (facts: Facts): boolean => predicates.every((each) => mayHold(each, facts, pattern.namespaces ?? {}));
    return pathsMatching(top, [pattern]).filter(holds);
  });
  return [...new Set(matches)];
}
