// The values of expressions, and the conversions between them.

import { Fault, quote } from "../base/index.ts";
import { bindingOf, type Cursor, inDocumentOrder, isNamespaceNode, type NodeId } from "./cursor.ts";
import { type Decimal, isFiniteNumber, type Numeric, numberOfText, textOfNumber } from "./decimal.ts";
import { isoPoint, Temporal } from "./times.ts";

export type Atom = string | boolean | number | Decimal | Temporal;

/** A node in a sequence, where its bare id would pass for a number. */
export class NodeItem {
  readonly node: NodeId;

  constructor(node: NodeId) {
    this.node = node;
  }
}

export type Item = Atom | NodeItem;

/** Items in any order, with any repeats. */
export class Sequence {
  readonly items: readonly Item[];
  readonly hasNodes: boolean;

  constructor(items: readonly Item[]) {
    this.items = items;
    this.hasNodes = items.some((item) => item instanceof NodeItem);
  }
}

/**
 * A node set is in document order, has no duplicates, and may be shared, so it is never changed.
 * `null` is nothing: the `min`, `max` or `avg` of no node, or careful arithmetic on no node.
 */
export type Value = NodeId[] | Atom | Sequence | null;

export function isNodeSet(value: Value): value is NodeId[] {
  return Array.isArray(value);
}

export function isAtom(value: Value): value is Atom {
  return typeof value !== "object" || !(value === null || isNodeSet(value) || value instanceof Sequence);
}

export function stringOfNode(cursor: Cursor, node: NodeId): string {
  return isNamespaceNode(node) ? bindingOf(cursor, node).uri : cursor.value(node);
}

export function itemsOf(value: Value): readonly Item[] {
  if (isNodeSet(value)) return value.map((node) => new NodeItem(node));
  if (value instanceof Sequence) return value.items;
  return value === null ? [] : [value];
}

export const valueOfItem = (item: Item): Value => (item instanceof NodeItem ? [item.node] : item);

export const atomOfItem = (item: Item, cursor: Cursor): Atom =>
  item instanceof NodeItem ? stringOfNode(cursor, item.node) : item;

/** Every item of a value, with each node as its string value. */
export function atomsOf(value: Value, cursor: Cursor): readonly Atom[] {
  if (isNodeSet(value)) return value.map((node) => stringOfNode(cursor, node));
  if (!(value instanceof Sequence)) return value === null ? [] : [value];
  return value.hasNodes ? value.items.map((item) => atomOfItem(item, cursor)) : (value.items as readonly Atom[]);
}

export function sizeOf(value: Value): number {
  if (isNodeSet(value)) return value.length;
  if (value instanceof Sequence) return value.items.length;
  return value === null ? 0 : 1;
}

export function firstAtom(value: Value, cursor: Cursor): Atom | undefined {
  if (isNodeSet(value)) return value.length === 0 ? undefined : stringOfNode(cursor, value[0]);
  if (!(value instanceof Sequence)) return value ?? undefined;
  return value.items.length === 0 ? undefined : atomOfItem(value.items[0], cursor);
}

/** For what XPath 1.0 lacks, which therefore need not take the first of several. */
export function onlyAtom(value: Value, cursor: Cursor, user: string): Atom | undefined {
  if (sizeOf(value) <= 1) return firstAtom(value, cursor);
  const reason = `${user} takes one value, but found several, the first being ${quote(toText(value, cursor))}`;
  throw new Fault("several-matches", reason, {
    hint: "pick one with [1], or apply it to each with !, as in price ! abs(.)",
  });
}

export function textOfAtom(atom: Atom): string {
  if (typeof atom === "string") return atom;
  return typeof atom === "boolean" || atom instanceof Temporal ? String(atom) : textOfNumber(atom);
}

export function numberOfAtom(atom: Atom): Numeric {
  if (typeof atom === "string") return numberOfText(atom);
  return typeof atom === "boolean" ? Number(atom) : atom instanceof Temporal ? Number.NaN : atom;
}

/** A sequence is true if any of its items is. */
export function toBoolean(value: Value): boolean {
  if (typeof value !== "object" || value === null) return Boolean(value);
  if (isNodeSet(value)) return value.length > 0;
  if (value instanceof Sequence) return value.hasNodes || (value.items as readonly Atom[]).some(toBoolean);
  return value instanceof Temporal || !value.isZero();
}

/** XPath's `string()`: of several items the first, and of none `""`. */
export function toText(value: Value, cursor: Cursor): string {
  return textOfAtom(firstAtom(value, cursor) ?? "");
}

/** XPath's `number()`: of several items the first, and of none NaN. */
export function toNumeric(value: Value, cursor: Cursor): Numeric {
  return numberOfAtom(firstAtom(value, cursor) ?? Number.NaN);
}

/** The careful way to take a number, which refuses text that is none. */
export function finiteNumberOf(atom: Atom): Numeric {
  const number = numberOfAtom(atom);
  if (isFiniteNumber(number)) return number;
  const text = textOfAtom(atom);
  throw new Fault("not-a-number", `found ${quote(text)}, expected a number`, { hint: hintForDate(text) });
}

/** `31.12.2024`, `2024/12/31`, `31 Dec 2024` or `Dec 31, 2024`, with anything around it. */
const LIKE_A_DATE = /(?<![\d.,])\d{1,4}([./-])\d\d?\1\d{1,4}|\d\.?[ -]\p{L}{3,9}\.?[ -]\d\d|\p{L}{3}\.? \d\d?, \d{4}/u;

export const isOtherDate = (text: string): boolean => LIKE_A_DATE.test(text) && isoPoint(text) === undefined;

/** What to do about text that was wanted as a number, if it looks like a date. */
export function hintForDate(text: string): string | undefined {
  if (!LIKE_A_DATE.test(text)) return undefined;
  if (!isOtherDate(text))
    return "a date compares with other dates, as in d > '2024-03-01'; to reckon with it, write xs:date(d) or xs:dateTime(d)";
  return "only dates in ISO 8601 compare, such as 2024-12-31. For 31.12.2024, write replace(d, '(\\d\\d)\\.(\\d\\d)\\.(\\d{4})', '$3-$2-$1'); lt and gt go only letter by letter";
}

/** `user` is the operator or function that has no use for anything else. */
export function toNodeSet(value: Value, user: string): NodeId[] {
  return isNodeSet(value) ? value : inDocumentOrder(toNodeList(value, user));
}

/** The nodes in the order of their sequence, with any repeats. */
export function toNodeList(value: Value, user: string): NodeId[] {
  if (isNodeSet(value)) return value;
  if (value === null) return [];
  if (value instanceof Sequence && value.items.every((item) => item instanceof NodeItem)) {
    return value.items.map(({ node }) => node);
  }
  const found = value instanceof Sequence ? "a sequence of values" : `the value ${quote(textOfAtom(value))}`;
  throw new Fault("not-nodes", `${user} needs nodes, but found ${found}`);
}

/** The careful check that an operand holds at most one value. */
export function checkSingle(value: Value, cursor: Cursor, user: string): void {
  const size = sizeOf(value);
  if (size <= 1) return;
  const reason = `${user} takes one value, but found ${size}, the first being ${quote(toText(value, cursor))}`;
  const hint = "pick one with a predicate such as [1], or combine them with sum() or string-join()";
  throw new Fault("several-matches", reason, { hint });
}

/** Blank text is a missing number rather than a wrong one. */
export function isNoNumber(atom: Atom): atom is string {
  return typeof atom === "string" && Number.isNaN(numberOfText(atom)) && atom.trim() !== "";
}

/**
 * Keeps the first text, in document order, that was taken for a number and is none.
 * XPath itself lets `1,250` fail every comparison in silence.
 */
export class NoNumber {
  text: string | undefined;
  node = Number.POSITIVE_INFINITY;

  note(atom: Atom | undefined, node: NodeId): void {
    if (node >= this.node || atom === undefined || !isNoNumber(atom)) return;
    this.text = atom;
    this.node = node;
  }
}

/** A fault in the value of a node, so that its line can be told. */
export class NodeFault extends Fault {
  readonly node: NodeId;

  constructor({ code, message, hint }: Fault, node: NodeId) {
    super(code, message, { hint });
    this.node = node;
  }
}

/** Places a Fault at the node that a value came from, or else at the context node. */
export function atNode(error: unknown, value: Value, context: NodeId): unknown {
  if (!(error instanceof Fault) || error instanceof NodeFault) return error;
  return new NodeFault(error, (isNodeSet(value) ? value[0] : undefined) ?? context);
}
