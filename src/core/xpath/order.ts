// How two single values compare.
import { Fault, quote } from "../base/index.ts";
import { compareNumbers, numberOfText } from "./decimal.ts";
import { compareTemporals, isoPoint, Temporal, type TimeOperand, temporalOfText } from "./times.ts";
import { type Atom, numberOfAtom, textOfAtom } from "./value.ts";

/** By code point. JavaScript's `<` would put U+10000 and above, whose units are surrogates, before U+E000. */
export function compareTexts(a: string, b: string): number {
  if (a === b) return 0;
  let i = 0;
  while (a.charCodeAt(i) === b.charCodeAt(i)) i++;
  return Math.sign((a.codePointAt(i) ?? -1) - (b.codePointAt(i) ?? -1));
}

/** For an atom that meets a date or a duration. Blank text gives nothing. */
export function timeOperandOf(atom: Atom): TimeOperand | undefined {
  if (typeof atom !== "string") return atom;
  const number = numberOfText(atom);
  return Number.isNaN(number) ? temporalOfText(atom) : number;
}

/** As `<` has it: by number, or else by time. Negative, zero or positive; NaN for text that is neither. */
export function compareQuantities(a: Atom, b: Atom, isOrder = true): number {
  const order = compareNumbers(numberOfAtom(a), numberOfAtom(b));
  if (!Number.isNaN(order)) return order;
  if (a instanceof Temporal || b instanceof Temporal) {
    const [left, right] = [timeOperandOf(a), timeOperandOf(b)];
    return left === undefined || right === undefined ? Number.NaN : compareTemporals(left, right, isOrder);
  }
  const left = typeof a === "string" ? isoPoint(a) : undefined;
  const right = left && typeof b === "string" ? isoPoint(b) : undefined;
  return left && left.family === right?.family ? left.instant.compare(right.instant) : Number.NaN;
}

/** As `lt` has it: two texts compare as text, and text against anything else is converted. */
export function compareValues(a: Atom, b: Atom, isOrder = true): number {
  if (typeof a === "string" && typeof b === "string") return compareTexts(a, b);
  if ((typeof a === "boolean") === (typeof b === "boolean")) return compareQuantities(a, b, isOrder);
  const [left, right] = [a, b].map((atom) => ["false", "true", "0", "1"].indexOf(textOfAtom(atom).trim()));
  if (left >= 0 && right >= 0) return (left % 2) - (right % 2);
  throw new Fault("bad-value", `found ${quote(textOfAtom(left < 0 ? a : b))}, expected true or false`);
}

/** What `<` can compare an atom with: numbers, instants, times of day or durations. Other text has no family. */
export function familyOf(atom: Atom): string | undefined {
  if (atom instanceof Temporal) return atom.family;
  return typeof atom === "string" && Number.isNaN(numberOfText(atom)) ? isoPoint(atom)?.family : "number";
}
