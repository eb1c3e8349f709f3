// The values of expressions, and the conversions between them.
import { Fault, quote } from "../base/index.ts";
import { bindingOf, type Cursor, isNamespaceNode, type NodeId } from "./cursor.ts";
import { type Decimal, isFiniteNumber, type Numeric, numberOfText, textOfNumber } from "./decimal.ts";

export type Atom = string | boolean | number | Decimal;

/** Values that are not nodes, in order: what `tokenize`, `distinct-values` and a call as a last step give. */
export class Sequence {
  readonly items: readonly Atom[];

  constructor(items: readonly Atom[]) {
    this.items = items;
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

/** Every item of a value, with each node as its string value. */
export function atomsOf(value: Value, cursor: Cursor): readonly Atom[] {
  if (isNodeSet(value)) return value.map((node) => stringOfNode(cursor, node));
  if (value instanceof Sequence) return value.items;
  return value === null ? [] : [value];
}

export function sizeOf(value: Value): number {
  if (isNodeSet(value)) return value.length;
  if (value instanceof Sequence) return value.items.length;
  return value === null ? 0 : 1;
}

export function firstAtom(value: Value, cursor: Cursor): Atom | undefined {
  if (isNodeSet(value)) return value.length === 0 ? undefined : stringOfNode(cursor, value[0]);
  return value instanceof Sequence ? value.items[0] : (value ?? undefined);
}

export function textOfAtom(atom: Atom): string {
  if (typeof atom === "string") return atom;
  return typeof atom === "boolean" ? String(atom) : textOfNumber(atom);
}

export function numberOfAtom(atom: Atom): Numeric {
  if (typeof atom === "string") return numberOfText(atom);
  return typeof atom === "boolean" ? Number(atom) : atom;
}

/** A sequence is true if any of its items is. */
export function toBoolean(value: Value): boolean {
  if (typeof value !== "object" || value === null) return Boolean(value);
  if (isNodeSet(value)) return value.length > 0;
  return value instanceof Sequence ? value.items.some(toBoolean) : !value.isZero();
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
  throw new Fault("not-a-number", `found ${quote(textOfAtom(atom))}, expected a number`);
}

/** `user` is the operator or function that has no use for anything else. */
export function toNodeSet(value: Value, user: string): NodeId[] {
  if (isNodeSet(value)) return value;
  if (value === null) return [];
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
