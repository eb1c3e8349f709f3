// XPath takes any text for a number, and "1,250" then fails every comparison without a word.
import type { NodeId } from "./cursor.ts";
import type { Scope } from "./evaluator.ts";
import { numberOfText } from "./numeric.ts";
import { type Atom, atomsOf, isNodeSet, type Value } from "./value.ts";

/** Blank text is a missing number rather than a wrong one. */
export function isNoNumber(atom: Atom): atom is string {
  return typeof atom === "string" && Number.isNaN(numberOfText(atom)) && atom.trim() !== "";
}

/** Keeps the first text, in document order, that was taken for a number and is none. */
export class NoNumber {
  text: string | undefined;
  node = Number.POSITIVE_INFINITY;

  note(atom: Atom | undefined, node: NodeId): void {
    if (node >= this.node || atom === undefined || !isNoNumber(atom)) return;
    this.text = atom;
    this.node = node;
  }
}

/** For a value whose items were all taken for numbers. Computed text counts as being at the context node. */
export function noteNoNumbers({ noNumber, cursor }: Scope, value: Value, context: NodeId): void {
  if (noNumber === undefined) return;
  const nodes = isNodeSet(value) ? value : undefined;
  atomsOf(value, cursor).forEach((atom, i) => {
    noNumber.note(atom, nodes?.[i] ?? context);
  });
}
