// Follows a drafted expression through the paths of a profile, as XPath would through a document. Unlike
// `pathsSelected`, it knows the forms that drafts write, and tells under which label a value is read.

import { Fault, quote, RunError } from "../../../base/index.ts";
import { RECORD_VARIABLES } from "../../../ingest/index.ts";
import { prefixOf } from "../../../xml/index.ts";
import {
  type Expression,
  matchesName,
  type Namespaces,
  operands,
  parseXPath,
  type Step,
  type Vocabulary,
} from "../../../xpath/index.ts";
import type { Facts } from "../../profile/facts.ts";
import { isStructure } from "../shapes.ts";

/** Where an expression ends. For `param[@name = 'Size']/@unit` that is the path of `@unit`, under the label `Size`. */
export interface PathEnd {
  readonly facts: Facts;
  readonly label?: string;
  /** The path whose elements were picked by that label. */
  readonly list?: Facts;
  /** It ends at the element's own text, as `text()` does. */
  readonly isText?: boolean;
}

export interface Walk {
  readonly namespaces: Namespaces;
  /** In a selector, a bare name matches under any prefix. */
  readonly isSelector?: boolean;
  /**
   * Called for each path that a step starts from. For `images/image` that includes `images`, even if it is empty
   * tonight.
   */
  readonly onPass?: (facts: Facts) => void;
}

/** Admits the calls that only a table of a mapping may make, such as `offset()`. */
const OF_A_TABLE: Vocabulary = { useLookup() {} };

function onAxis(facts: Facts, { axis, test }: Step): Facts[] {
  const siblings = (): Facts[] => facts.parent?.elements ?? [];
  if (axis === "child") return facts.elements;
  if (axis === "attribute") return facts.attributes;
  if (axis === "parent") return facts.parent ? [facts.parent] : [];
  if (axis === "ancestor") return facts.line.slice(0, -1);
  // Drafts use the sibling axes only in lists of keys and values: from a key to its plain value, or from a structure to
  // its key.
  if (axis === "following-sibling") return siblings().filter((each) => each !== facts && !isStructure(each));
  if (axis !== "preceding-sibling") return [facts];
  return test.type === "name" && test.localName !== "*" ? siblings() : siblings().slice(0, 1);
}

/**
 * Whether elements of this path may pass a predicate. Only the tests that drafts write on names are evaluated; others
 * pass.
 */
function mayPass(facts: Facts, predicate: Expression, namespaces: Namespaces, isWildcard: boolean): boolean {
  const textOf = (operand: Expression): string | undefined => {
    if (operand.type === "string") return operand.value;
    if (operand.type !== "call" || operand.args.length > 0) return undefined;
    if (operand.name === "name") return facts.name.replace(/^@/, "");
    return operand.name === "local-name" ? facts.localName : undefined;
  };
  if (predicate.type === "path") return !isWildcard || endsOf(predicate, { facts }, { namespaces }).length > 0;
  if (predicate.type === "binary" && predicate.operator === "and")
    return operands(predicate).every((operand) => mayPass(facts, operand, namespaces, isWildcard));
  const [left, right] = operands(predicate).map(textOf);
  if (left === undefined || right === undefined) return true;
  if (predicate.type === "binary") return predicate.operator !== "=" || left === right;
  return predicate.type !== "call" || predicate.name !== "starts-with" || left.startsWith(right);
}

function labelIn(predicate: Expression): string[] {
  const isPick = predicate.type === "binary" && predicate.operator === "=" && predicate.left.type === "path";
  return isPick && predicate.right.type === "string" ? [predicate.right.value] : [];
}

function stepFrom(from: PathEnd, step: Step, { namespaces, isSelector }: Walk): PathEnd[] {
  const { test, predicates } = step;
  if (test.type === "text") return [{ ...from, isText: true }];
  const isWildcard = test.type === "name" && test.localName === "*";
  const [label] = predicates.flatMap(labelIn);
  const isNamed = ({ name, localName, isBare, namespaces: [namespace = ""] }: Facts): boolean => {
    const prefix = prefixOf(name.replace(/^@/, ""));
    const bare = isSelector || (step.axis === "attribute" ? prefix === "" : isBare);
    return test.type !== "name" || matchesName(test, { name, localName, prefix, namespace, bare }, namespaces);
  };
  return onAxis(from.facts, step)
    .filter((facts) => isNamed(facts) && predicates.every((each) => mayPass(facts, each, namespaces, isWildcard)))
    .map((facts) => (label === undefined ? { ...from, facts } : { facts, label, list: facts }));
}

function endsOf(expression: Expression, from: PathEnd, walk: Walk): PathEnd[] {
  // A generated link reads no value.
  if (expression.type === "call" && expression.name === "offset") return [];
  if (expression.type !== "path") return operands(expression).flatMap((operand) => endsOf(operand, from, walk));
  let ends = typeof expression.from === "string" ? [from] : endsOf(expression.from, from, walk);
  if (expression.from === "root") ends = [{ facts: from.facts.line[0]?.parent ?? from.facts }];
  for (const step of expression.steps) {
    for (const { facts } of ends) walk.onPass?.(facts);
    ends = ends.flatMap((end) => stepFrom(end, step, walk));
  }
  return ends;
}

export function pathEnds(path: string, facts: Facts, walk: Walk): PathEnd[] {
  try {
    return endsOf(parseXPath(path, RECORD_VARIABLES, OF_A_TABLE), { facts }, walk);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    throw new RunError("stored-draft", `the database's draft has the path ${quote(path)}: ${error.message}`);
  }
}
