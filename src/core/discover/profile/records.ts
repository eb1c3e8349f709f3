// Which paths of a profile are the records.
import { parseOpenSelector, type SelectorPattern } from "../../engine/index.ts";
import { isSplitPath, splitTerms } from "../../tree/index.ts";
import { prefixOf } from "../../xml/index.ts";
import {
  advance,
  completed,
  type NodeName,
  parseXPathArgument,
  plainPathText,
  startPatterns,
} from "../../xpath/index.ts";
import { Facts, pathsBelow } from "./facts.ts";
import { joinPrefixes } from "./prefixes.ts";

/** Shares of the bytes: what counts as most of an element, and the least of the root that records must make up. */
const MAIN_SHARE = 2 / 3;
const LEAST_RECORD_SHARE = 1 / 4;
/** Several documents in one file are the records, unless each is NEARLY_ALL a list of at least this many items. */
const LONG_LIST = 10;
const NEARLY_ALL = 0.9;

/** XML 1.0 allows colons where XPath does not. */
export function isQualifiedName(name: string): boolean {
  return /^[^:]+(:[\p{L}_][^:]*)?$/u.test(name);
}

export function nodeNameOf({ name: written, localName, isBare, namespaces }: Facts): NodeName {
  const name = written.replace(/^@/, "");
  return { name, localName, prefix: prefixOf(name), namespace: namespaces[0] ?? "", bare: isBare };
}

/** The outermost paths that a selector matches, whatever its predicates. */
export function pathsMatching(top: Facts, selector: string | readonly SelectorPattern[]): Facts[] {
  const progress = new Map([
    [top, startPatterns(typeof selector === "string" ? parseOpenSelector(selector) : selector)],
  ]);
  const matches: Facts[] = [];
  for (const facts of pathsBelow(top, (entered) => entered !== matches.at(-1))) {
    const outer = progress.get(facts.parent as Facts);
    if (facts.isAttribute || outer === undefined) continue;
    const reached = advance(outer, nodeNameOf(facts), false);
    if (completed(reached).length > 0) matches.push(facts);
    else progress.set(facts, reached);
  }
  return matches;
}

/** About how many bytes each path takes, with all below it and without indentation. */
export function sizesOf(top: Facts): Map<Facts, number> {
  const sizes = new Map<Facts, number>();
  for (const facts of [...pathsBelow(top)].reverse()) {
    const markup = facts.isAttribute ? facts.name.length + 3 : 2 * facts.name.length + 5;
    const size = (sizes.get(facts) ?? 0) + facts.count * markup + facts.textSize;
    sizes.set(facts, size);
    sizes.set(facts.parent as Facts, (sizes.get(facts.parent as Facts) ?? 0) + size);
  }
  return sizes;
}

/** A root that links to further pages is only a wrapper. One that an index links to may well be a record. */
function isPage(root: Facts, linkNames: readonly string[]): boolean {
  if (linkNames.length === 0) return false;
  const names = new Set([root, ...pathsBelow(root)].map(({ localName }) => localName));
  return linkNames.every((name) => names.has(name));
}

/** The repeated element that holds most of the input, or the root where none repeats. */
function likelyRecord(top: Facts, files: number, linkNames: readonly string[]): Facts | undefined {
  const sizes = sizesOf(top);
  const sizeOf = (facts: Facts): number => sizes.get(facts) ?? 0;
  const largest = (paths: Facts[]): Facts | undefined => paths.sort((a, b) => sizeOf(b) - sizeOf(a))[0];
  const root = largest(top.elements);
  if (root === undefined) return undefined;
  // An element that repeats inside text, as `<b>` does, is no record, unless it is a structure with most of its
  // parent's bytes.
  const isMarkup = (facts: Facts, parent = facts.parent as Facts): boolean =>
    parent.isMixed && !(facts.isObject && sizeOf(facts) >= MAIN_SHARE * sizeOf(parent));
  const below = [...pathsBelow(root, (facts) => !facts.repeats && !isMarkup(facts))];
  const inner = largest(below.filter((facts) => facts.repeats && !isMarkup(facts)));
  if (inner === undefined || sizeOf(inner) < LEAST_RECORD_SHARE * sizeOf(root) || inner.holders < root.count / 2)
    return root;
  if (root.count === 1 || isPage(root, linkNames)) return inner;
  const wrappers = inner.line.slice(0, -1).reduce((size, { count, name }) => size + count * (2 * name.length + 5), 0);
  const share = sizeOf(inner) / (sizeOf(root) - wrappers);
  // With one root for each file, the records are the inner elements if they are most of it, and else the roots.
  if (root.count <= files) return share >= MAIN_SHARE ? inner : root;
  return share >= NEARLY_ALL && inner.count >= LONG_LIST * root.count ? inner : root;
}

/** In a selector, a name without a prefix matches under any. */
function selectorStep({ name, localName, isJoined }: Facts): string {
  return !isQualifiedName(name) ? "*" : isJoined ? localName : name;
}

/** The shortest selector that matches this path alone. */
function selectorFor(top: Facts, record: Facts): string {
  const steps = record.line.map(selectorStep);
  for (let length = 1; length < Math.min(steps.length + 1, 4); length++) {
    const selector = steps.slice(-length).join("/");
    const matches = pathsMatching(top, selector);
    if (matches.length === 1 && matches[0] === record) return selector;
  }
  return `/${steps.join("/")}`;
}

/** `linkNames` are the local names in the expression that follows pages. */
export function likelySelector(written: Facts, files: number, linkNames: readonly string[]): string {
  const { top } = joinPrefixes(written);
  const record = likelyRecord(top, files, linkNames);
  return record === undefined ? "/*" : selectorFor(top, record);
}

/** The selector for the records and their siblings, where other structures repeat beside them, as in a dump of several kinds. */
export function widerSelector(records: readonly Facts[]): string | undefined {
  const [record] = records;
  const parent = record?.parent;
  if (records.length !== 1 || parent === undefined || record.line.length < 2) return undefined;
  const kinds = parent.elements.filter((facts) => facts === record || (facts.repeats && facts.elements.length > 0));
  if (kinds.length < 2) return undefined;
  return `/${[...parent.line.map(selectorStep), "*"].join("/")}`;
}

/** The outermost paths that hold something, and neither are records nor hold any. The largest come first. */
export function pathsLeftOut(top: Facts, records: readonly Facts[]): Facts[] {
  const around = new Set(records.flatMap((record) => record.line.slice(0, -1)));
  const taken = new Set(records);
  const sizes = sizesOf(top);
  return [...pathsBelow(top, (facts) => around.has(facts))]
    .filter((facts) => (around.has(facts) ? facts.isMixed : !taken.has(facts)))
    .sort((a, b) => (around.has(b) ? 0 : (sizes.get(b) ?? 0)) - (around.has(a) ? 0 : (sizes.get(a) ?? 0)));
}

/** The records of all these paths as one, at the top of a tree of its own. */
export function mergedRecord(records: readonly Facts[]): Facts {
  const merged = new Facts(records[0]?.name ?? "row");
  for (const record of records) merged.absorb(record);
  return merged;
}

/** The path whose children a split fans out, if there are any. */
export function splitHolder(record: Facts, path: string): Facts | undefined {
  const holder = splitTerms(path).reduce<Facts | undefined>((facts, term) => facts?.children.get(term), record);
  return holder?.elements.length ? holder : undefined;
}

/** Where a plain path leads, each copy has only one element. Any other path may leave several, as the facts say. */
function splitAtPath(record: Facts, path: string): Facts {
  const split = mergedRecord([record]);
  const parsed = parseXPathArgument(path, []);
  const plain = parsed.type === "path" && parsed.from === "context" ? plainPathText(parsed.steps) : undefined;
  const line = [split];
  for (const name of plain?.split("/") ?? []) {
    const { children, elements } = line[line.length - 1];
    const namesakes = elements.filter(({ localName }) => name === `*:${localName}`);
    const facts = namesakes.length === 1 ? namesakes[0] : children.get(name);
    if (facts === undefined || facts.isJoined || facts.meetsNamesake) return split;
    line.push(facts);
  }
  for (let depth = line.length - 1; depth > 0; depth--) {
    line[depth].repeats = false;
    // A parent that holds no match stays in every copy.
    if (line[depth].holders < line[depth - 1].count) break;
  }
  return split;
}

/** The facts of these records after `Node#split`. Their counts are good only for telling what is optional. */
export function splitRecord(record: Facts, path: string): Facts {
  if (isSplitPath(path)) return splitAtPath(record, path);
  const terms = splitTerms(path);
  if (terms.length === 0) return record;
  const split = mergedRecord([record]);
  const holder = splitHolder(record, path);
  split.children.delete(terms[0]);
  if (holder === undefined) return split;
  const hasNamesake = split.children.has(holder.name);
  const fanned = split.child(holder.name);
  for (const child of holder.elements) fanned.absorb(child);
  fanned.repeats = hasNamesake;
  fanned.holders = split.count;
  return split;
}
