// What the figures of a path say of its kind: data or prose, a level or a recursion, one of a family or on its own.

import { grouped } from "../../base/index.ts";
import { prefixOf, XSI_NAMESPACE } from "../../xml/index.ts";
import { literalText } from "../../xpath/index.ts";
import { type Facts, pathsBelow } from "../profile/facts.ts";
import { Picked, stepOf } from "./steps.ts";

/** A stray character or two, in bytes for each element that has any. */
const SLIP = 2;
const SMALLEST_FAMILY = 20;
/** No record has this many fields of one shape. */
const LARGE_FAMILY = 200;
const MOST_SIBLING_NAMES = 1000;

/** `xsi:nil` makes a null, and the schema's address is no data. */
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
  if (isRecord) return mixed <= count / 2 && (textSize <= SLIP * mixed || textSize <= inner / 2);
  return mixed <= count / 3 && (textSize <= SLIP * mixed || textSize <= inner / 50);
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

/** Whether it is the like of an element around it, and holds its like again. Two levels are better off as tables. */
export function isRealRecursion(facts: Facts): boolean {
  const isLike = (other: Facts): boolean => other.name === facts.name && likeness(facts, other) >= 1 / 2;
  let outer = facts.parent;
  while (outer !== undefined && !isLike(outer)) outer = outer.parent;
  if (outer === undefined) return false;
  for (const inner of pathsBelow(facts)) if (inner.name === facts.name && likeness(inner, facts) >= 1 / 2) return true;
  return false;
}

/** Siblings whose names are data, as one path. */
export interface Family {
  readonly members: ReadonlySet<Facts>;
  readonly facts: Facts;
}

function familyFrom(parent: Facts, members: readonly Facts[], name: string, step: string): Family {
  const facts = new Picked(name, parent, step);
  for (const member of members) facts.absorb(member);
  facts.repeats = true;
  facts.holders = members.reduce((most, { holders }) => Math.max(most, holders), 0);
  facts.list = undefined;
  return { members: new Set(members), facts };
}

const largestFirst = <Key, Item>(groups: Map<Key, Item[]>): [Key, Item[]][] =>
  [...groups].sort(([, a], [, b]) => b.length - a.length);

/** Values of many names that all have one attribute, and that repeat as no fields do. */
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
