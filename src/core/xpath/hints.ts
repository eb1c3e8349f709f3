// Finds, among the paths that an input has, the one that was probably meant. A mapping asks about one path as it was
// written, from its row; a query asks about each name in an expression.

import { nearest, unlikeness, XmlError } from "../base/index.ts";
import { localNameOf, prefixOf } from "../xml/index.ts";
import { calls, operands, subexpressions } from "./analysis.ts";
import { isByLocalName, type Namespaces } from "./pattern.ts";
import type { Expression, NameTest, Step } from "./syntax.ts";

const MOST_NAMES = 12;

const lastStep = (path: string): string => path.slice(path.lastIndexOf("/") + 1);
const bareName = (step: string): string => step.replace(/^@|^@?[^:]*:/, "").toLowerCase();

/** `seen` are paths from the root. The answer starts where `written` does: `../titel` from `/r/item` gives `../title`. */
export function nearestPath(written: string, seen: Iterable<string>, rowPath = ""): string | undefined {
  const wanted = written
    .replace(/\[[^\]]*\]/g, "")
    .replace(/^\.\//, "")
    .trim();
  const climb = /^(\.\.\/)*/.exec(wanted)?.[0] ?? "";
  const base = wanted.startsWith("/")
    ? ""
    : `${rowPath
        .split("/")
        .slice(0, -climb.length / 3 || undefined)
        .join("/")}/`;
  const candidates = [...seen].filter((path) => path.startsWith(base)).map((path) => climb + path.slice(base.length));
  if (candidates.includes(wanted)) return undefined;
  const sameName = candidates.filter((path) => bareName(lastStep(path)) === bareName(lastStep(wanted)));
  const byLastStep = (): string | undefined => {
    const step = nearest(lastStep(wanted), candidates.map(lastStep), 0.4);
    return candidates.find((path) => lastStep(path) === step);
  };
  return nearest(wanted, sameName, 1) ?? nearest(wanted, candidates) ?? byLastStep();
}

/** What to say when a selector has matched nothing. */
export function elementsHint(selector: string, seen: Iterable<string>): string {
  const elements = [...seen]
    .filter((path) => !path.includes("@"))
    .sort((a, b) => a.split("/").length - b.split("/").length);
  const names = [...new Set(elements.map(lastStep))];
  const wanted = lastStep(selector.replace(/\[.*/s, ""));
  const samePlace = elements.find((path) => bareName(lastStep(path)) === bareName(wanted));
  const meant = samePlace !== undefined && selector.includes("/") ? samePlace : nearest(wanted, names);
  const listed = names.slice(0, MOST_NAMES).join(", ") + (names.length > MOST_NAMES ? " and more" : "");
  return `the input has the elements ${listed}${meant === undefined ? "" : `; did you mean ${meant}?`}`;
}

/** The error for an input in which none of the tokens has matched. */
export function noRecords(
  tokens: readonly string[],
  seen: Iterable<string>,
  file: string | undefined,
  hint: string,
): XmlError {
  const reason = `found no record that matches ${tokens.join(" or ")}; ${elementsHint(tokens[0], seen)}`;
  return new XmlError("no-records", reason, { file, hint });
}

/** A name that the expression asks for. `parent` is what it wants right above: a name, or the document. */
interface Wanted {
  readonly test: NameTest;
  readonly isAttribute: boolean;
  readonly parent?: NameTest | "document";
}

interface Seen {
  readonly path: string;
  /** Of the elements on the way, and its own without an `@`. */
  readonly names: readonly string[];
  readonly isAttribute: boolean;
}

const TOLERANCE = 0.5;

function wantedBy(expression: Expression, startsAtDocument: boolean): Wanted[] {
  const isOuter = (part: Expression): boolean => operands(expression).includes(part);
  const inner = subexpressions(expression).flatMap((part) => wantedBy(part, startsAtDocument && isOuter(part)));
  if (expression.type !== "path") return inner;
  const { from, steps } = expression;
  // The names inside a text are not among the paths of the input.
  if (typeof from !== "string" && calls(from, "parse-xml", subexpressions)) return inner;
  const parentOf = ({ axis }: Step, before: Step | undefined): Wanted["parent"] => {
    if (axis !== "child" && axis !== "attribute") return undefined;
    if (before === undefined)
      return from === "root" || (from === "context" && startsAtDocument) ? "document" : undefined;
    return before.test.type === "name" ? before.test : undefined;
  };
  const own = steps.flatMap((step, index): Wanted[] => {
    const { test, axis } = step;
    if (test.type !== "name" || test.localName === "*" || axis === "namespace") return [];
    return [{ test, isAttribute: axis === "attribute", parent: parentOf(step, steps[index - 1]) }];
  });
  return [...own, ...inner];
}

function seenOf(path: string): Seen {
  return { path, names: path.replace("/@", "/").split("/").slice(1), isAttribute: path.includes("/@") };
}

/** A path's text does not tell its namespaces, so this takes a name to match wherever it may. */
function mayMatch(test: NameTest, names: readonly string[], isAttribute: boolean, namespaces: Namespaces): boolean {
  const [name = "", parent] = names.slice(-2).reverse();
  if (test.localName !== "*" && localNameOf(name) !== test.localName) return false;
  const prefix = prefixOf(name);
  if (test.prefix !== "") return [prefix, "*"].includes(test.prefix) || Object.hasOwn(namespaces, test.prefix);
  return (
    prefix === "" ||
    isByLocalName(namespaces) ||
    (!isAttribute && (parent === undefined || prefixOf(parent) === prefix))
  );
}

function textOf({ test: { prefix, localName }, isAttribute }: Wanted): string {
  return `${isAttribute ? "@" : ""}${prefix === "" || prefix === "*" ? "" : `${prefix}:`}${localName}`;
}

function nearestTo({ test, isAttribute, parent }: Wanted, seen: readonly Seen[]): Seen | undefined {
  let best: Seen | undefined;
  let least = Number.POSITIVE_INFINITY;
  for (const other of seen) {
    const distance = unlikeness(test.localName, localNameOf(other.names[other.names.length - 1]));
    const isUnderParent = typeof parent === "object" && localNameOf(other.names.at(-2) ?? "") === parent.localName;
    const score = distance + (other.isAttribute === isAttribute ? 0 : 0.01) + (isUnderParent ? 0 : 0.02);
    if (distance <= TOLERANCE && score < least) [best, least] = [other, score];
  }
  return best;
}

/** Tells of the first name in the expression that the input does not have in that place, if there is one. */
export function missingName(
  expression: Expression,
  paths: Iterable<string>,
  { namespaces = {}, startsAtDocument = true }: { namespaces?: Namespaces; startsAtDocument?: boolean },
): string | undefined {
  const seen = Array.from(paths, seenOf);
  for (const wanted of wantedBy(expression, startsAtDocument)) {
    const { test, isAttribute, parent } = wanted;
    const named = seen.filter(
      (other) => other.isAttribute === isAttribute && mayMatch(test, other.names, isAttribute, namespaces),
    );
    const isInPlace = ({ names }: Seen): boolean =>
      parent === "document" ? names.length === 1 : !parent || mayMatch(parent, names.slice(0, -1), false, namespaces);
    if (named.some(isInPlace)) continue;
    const where = named.length === 0 ? "" : typeof parent === "object" ? ` in ${parent.localName}` : " at the top";
    const near = named[0] ?? nearestTo(wanted, seen);
    const advice = near ? `the nearest path is ${near.path}` : "xmlx inspect shows the paths that it has";
    return `the input has no ${isAttribute ? "attribute" : "element"} ${textOf(wanted)}${where}; ${advice}`;
  }
  return undefined;
}
