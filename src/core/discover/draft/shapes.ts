// Tests on the shape of a path: whether it is data or prose, whether it is recursive, and whether its name is data.

import { grouped } from "../../base/index.ts";
import { prefixOf, XSI_NAMESPACE } from "../../xml/index.ts";
import { literalText } from "../../xpath/index.ts";
import { type Facts, pathsBelow } from "../profile/facts.ts";
import { PickedPath, stepOf } from "./steps.ts";

/** Text among children is stray if it averages no more than this many bytes, such as a forgotten comma. */
const STRAY_BYTES = 2;
const SMALLEST_FAMILY = 20;
/** So many siblings with one attribute are a family even if they do not repeat, since no record has so many fields. */
const LARGE_FAMILY = 200;
const MOST_SIBLING_NAMES = 1000;

/** False for `xsi:nil`, `xsi:schemaLocation` and their like, which get no column. `xsi:type` is data. */
export function isData({ name, localName, namespaces }: Facts): boolean {
  const isXsi = namespaces.length === 0 ? prefixOf(name) === "@xsi" : namespaces.every((uri) => uri === XSI_NAMESPACE);
  return !isXsi || localName === "type";
}

export function isStructure(facts: Facts): boolean {
  return facts.elements.length > 0 || facts.attributes.some(isData);
}

function textBelow(facts: Facts): number {
  return [...pathsBelow(facts)].reduce((sum, { textSize }) => sum + textSize, 0);
}

/** Whether its text beside child elements is an accident of a few, and not prose. */
export function hasStrayText(facts: Facts, isRecord: boolean): boolean {
  const { mixed, count, values, textSize } = facts;
  if (mixed === 0 || values > 0) return false;
  const inner = textBelow(facts);
  if (isRecord) return mixed <= count / 2 && (textSize <= STRAY_BYTES * mixed || textSize <= inner / 2);
  return mixed <= count / 3 && (textSize <= STRAY_BYTES * mixed || textSize <= inner / 50);
}

/** Paragraphs with other things among them, such as headings and lists. Tables would lose their order. */
export function isRunningText(facts: Facts): boolean {
  const { elements } = facts;
  const takesTurns = (child: Facts): boolean =>
    elements.some((other) => other !== child && other.follows.has(child.name) && child.follows.has(other.name));
  const paragraphs = elements.filter(
    (child) => child.repeats && child.isMixed && child.values > 0 && takesTurns(child),
  );
  if (paragraphs.length === 0) return false;
  return paragraphs.reduce((sum, child) => sum + child.textSize + textBelow(child), 0) >= textBelow(facts) / 2;
}

/** The share of the names in `facts` that `other` has too. Its own name does not count. */
export function likeness(facts: Facts, other: Facts): number {
  const names = [...facts.children.keys()].filter((name) => name !== facts.name);
  return names.length === 0 ? 1 : names.filter((name) => other.children.has(name)).length / names.length;
}

/**
 * Whether it lies in a similar element of its name and holds another. That takes three levels: two are better as
 * tables.
 */
export function isRealRecursion(facts: Facts): boolean {
  const isLike = (other: Facts): boolean => other.name === facts.name && likeness(facts, other) >= 1 / 2;
  let outer = facts.parent;
  while (outer !== undefined && !isLike(outer)) outer = outer.parent;
  if (outer === undefined) return false;
  for (const inner of pathsBelow(facts)) if (inner.name === facts.name && likeness(inner, facts) >= 1 / 2) return true;
  return false;
}

/**
 * Siblings whose names are data, such as `user_1`, `user_2`, …. They share one table, and `facts` merges their paths.
 */
export interface Family {
  readonly members: ReadonlySet<Facts>;
  readonly facts: Facts;
}

function familyFrom(parent: Facts, members: readonly Facts[], name: string, step: string): Family {
  const facts = new PickedPath(name, parent, step);
  for (const member of members) facts.absorb(member);
  facts.repeats = true;
  facts.holders = members.reduce((most, { holders }) => Math.max(most, holders), 0);
  facts.list = undefined;
  return { members: new Set(members), facts };
}

const largestFirst = <Key, Item>(groups: Map<Key, Item[]>): [Key, Item[]][] =>
  [...groups].sort(([, a], [, b]) => b.length - a.length);

/** Many differently named values with one attribute in common, such as XBRL's facts: `*[@contextRef]`. */
function familyByAttribute(parent: Facts, elements: readonly Facts[]): Family | undefined {
  const attributes = elements.flatMap((element) => element.attributes.filter(isData));
  for (const [, same] of largestFirst(grouped(attributes, ({ name }) => name))) {
    const members = same.map((attribute) => attribute.parent as Facts);
    const repeated = members.filter(({ repeats }) => repeats).length;
    const isMany = members.length >= (repeated >= members.length / 5 ? SMALLEST_FAMILY : LARGE_FAMILY);
    const areValues = members.every((member) => member.elements.length === 0 || member.isMixed);
    if (isMany && areValues && same.every(({ fill }) => fill === 1))
      return familyFrom(parent, members, "fact", `*[${stepOf(same[0])}]`);
  }
  return undefined;
}

/** `user_1`, `user_2` and so on, unless each record has most of them. */
function familyByNumber(parent: Facts, elements: readonly Facts[]): Family | undefined {
  const stems = elements.flatMap(({ localName }) => /^\D+(?=\d)/.exec(localName) ?? []);
  const [stem = ""] = largestFirst(grouped(stems, (each) => each))[0] ?? [];
  const members = elements.filter(({ localName }) => stem !== "" && localName.startsWith(stem));
  const fill = members.reduce((sum, member) => sum + member.fill, 0) / members.length;
  if (members.length < SMALLEST_FAMILY || (parent.count > 1 && fill > 1 / 5)) return undefined;
  return familyFrom(parent, members, stem, `*[starts-with(local-name(), ${literalText(stem)})]`);
}

export function familyOf(parent: Facts): Family | undefined {
  const { elements } = parent;
  if (elements.length < SMALLEST_FAMILY) return undefined;
  const family = familyByAttribute(parent, elements) ?? familyByNumber(parent, elements);
  const rest = elements.length - (family?.members.size ?? 0);
  return rest > MOST_SIBLING_NAMES ? familyFrom(parent, elements, "entry", "*") : family;
}
