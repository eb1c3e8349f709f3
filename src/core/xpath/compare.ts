// Comparisons of node sets, sequences and single values.

import { Fault, quote } from "../base/index.ts";
import type { Cursor, NodeId } from "./cursor.ts";
import { compareNumbers, Decimal, numberOfText, toDouble } from "./decimal.ts";
import { type Compiler, type Evaluator, noteNoNumbers, oncePerValue, type Scope } from "./evaluator.ts";
import { compareQuantities, compareValues, familyOf } from "./order.ts";
import { compileExists } from "./path.ts";
import {
  CONTEXT_NODE,
  type Comparison,
  type Expression,
  isContextNode,
  type Operator,
  type ValueComparison,
} from "./syntax.ts";
import { isoPoint, Temporal } from "./times.ts";
import {
  type Atom,
  atNode,
  atomsOf,
  finiteNumberOf,
  firstAtom,
  hintForDate,
  isAtom,
  isNodeSet,
  isNoNumber,
  isOtherDate,
  numberOfAtom,
  onlyAtom,
  Sequence,
  sizeOf,
  stringOfNode,
  toBoolean,
  type Value,
} from "./value.ts";

// XPath 1.0 section 3.4. A comparison of several values holds if it holds for any pair.

const GENERAL = { eq: "=", ne: "!=", lt: "<", le: "<=", gt: ">", ge: ">=" } as const;

const MIRRORED = { "=": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<=" } as const;

export function isComparison(operator: Operator): operator is Comparison {
  return Object.hasOwn(MIRRORED, operator);
}

function holds(operator: Comparison, order: number): boolean {
  switch (operator) {
    case "=":
      return order === 0;
    case "!=":
      return order !== 0;
    case "<":
      return order < 0;
    case "<=":
      return order <= 0;
    case ">":
      return order > 0;
    case ">=":
      return order >= 0;
  }
}

function compareAtoms(operator: Comparison, a: Atom, b: Atom): boolean {
  if (operator === "=" || operator === "!=") {
    if (typeof a === "string" && typeof b === "string") return (a === b) === (operator === "=");
    if (typeof a === "boolean" || typeof b === "boolean") return (toBoolean(a) === toBoolean(b)) === (operator === "=");
    return holds(operator, compareQuantities(a, b, false));
  }
  return holds(operator, compareQuantities(a, b));
}

/** Equal numbers have equal doubles. */
function groupByDouble(atoms: Iterable<Atom>): Map<number, Atom[]> {
  const groups = new Map<number, Atom[]>();
  for (const atom of atoms) {
    const double = toDouble(numberOfAtom(atom));
    if (groups.get(double)?.push(atom) === undefined) groups.set(double, [atom]);
  }
  return groups;
}

/** Compares a value with all the others at once, so that two node sets cost their sum and not their product. */
function againstAny(operator: Comparison, others: readonly Atom[]): (atom: Atom) => boolean {
  const oneByOne = (atom: Atom): boolean => others.some((other) => compareAtoms(operator, atom, other));
  if (operator === "=" || operator === "!=") {
    if (others.length < 4 || others.some((other) => typeof other !== "string")) return oneByOne;
    const texts = new Set(others);
    if (operator === "=") {
      let byDouble: Map<number, Atom[]> | undefined;
      return (atom) => {
        if (!(atom instanceof Decimal) && typeof atom !== "number")
          return typeof atom === "string" ? texts.has(atom) : oneByOne(atom);
        byDouble ??= groupByDouble(texts);
        return byDouble.get(toDouble(atom))?.some((other) => compareAtoms("=", atom, other)) ?? false;
      };
    }
    return (atom) => (typeof atom === "string" ? texts.size > 1 || !texts.has(atom) : oneByOne(atom));
  }
  if (others.length < 2 || others.some((other) => other instanceof Temporal)) return oneByOne;
  // Of each family, the one that is easiest to pass stands for all.
  const easiest = new Map<string, Atom>();
  for (const other of others) {
    const family = familyOf(other);
    if (family === undefined || Number.isNaN(other)) continue;
    const known = easiest.get(family);
    if (known === undefined || compareAtoms(operator, known, other)) easiest.set(family, other);
  }
  const few = [...easiest.values()];
  return (atom) =>
    atom instanceof Temporal ? oneByOne(atom) : few.some((other) => compareAtoms(operator, atom, other));
}

function against(operator: Comparison, right: Value): (left: Value, cursor: Cursor) => boolean {
  let test: ((atom: Atom) => boolean) | undefined;
  return (left, cursor) => {
    if ((typeof left === "boolean" && isNodeSet(right)) || (isNodeSet(left) && typeof right === "boolean")) {
      return compareAtoms(operator, toBoolean(left), toBoolean(right));
    }
    test ??= againstAny(operator, atomsOf(right, cursor));
    return atomsOf(left, cursor).some(test);
  };
}

/** `path = 'literal'` is `path[. = 'literal']`, which builds no node set and stops at the first match. */
function compileWithLiteral(
  operator: Comparison,
  left: Expression,
  literal: Expression,
  compiler: Compiler,
): Evaluator<boolean> | undefined {
  if (left.type !== "path" || compiler.item || (literal.type !== "string" && literal.type !== "number")) return;
  if (isContextNode(left) && !compiler.top) {
    const atom = literal.type === "string" ? literal.value : numberOfText(literal.text);
    if (operator === "=" && typeof atom === "string") return (scope, node) => stringOfNode(scope.cursor, node) === atom;
    if (operator === "!=" && typeof atom === "string")
      return (scope, node) => stringOfNode(scope.cursor, node) !== atom;
    const point = typeof atom === "string" ? isoPoint(atom) : undefined;
    if (point !== undefined) {
      const { family, instant } = point;
      return (scope, node) => {
        const text = stringOfNode(scope.cursor, node);
        const own = isoPoint(text);
        if (own?.family === family) return holds(operator, own.instant.compare(instant));
        if (text.trim() !== "") scope.noNumber?.note(isNoNumber(text) ? text : atom, node);
        return false;
      };
    }
    const bound = numberOfAtom(atom);
    // In `d > '01.02.2024'` the literal is at fault, whatever the input has.
    const isToBlame = typeof atom === "string" && isOtherDate(atom);
    return (scope, node) => {
      const text = stringOfNode(scope.cursor, node);
      const order = compareNumbers(numberOfText(text), bound);
      if (Number.isNaN(order)) scope.noNumber?.note(!isToBlame && isNoNumber(text) ? text : atom, node);
      return holds(operator, order);
    };
  }
  const last = left.steps.at(-1);
  if (!last) return;
  const condition: Expression = { type: "binary", operator, left: CONTEXT_NODE, right: literal };
  const steps = left.steps.with(-1, { ...last, predicates: [...last.predicates, condition] });
  return compileExists({ ...left, steps }, compiler);
}

/** The families of a value's items, and "typed" if one is a date or a duration, which converts any text that it meets. */
function familiesOf(value: Value, cursor: Cursor): string {
  const families = atomsOf(value, cursor).map((atom) => (atom instanceof Temporal ? "typed" : familyOf(atom)));
  return [...new Set(families)]
    .filter((family) => family !== undefined)
    .sort()
    .join();
}

/** Whether text that is no number still compares with all on the other side: a date does with dates. */
function fitsAmong(families: string): (atom: Atom) => boolean {
  return (atom) =>
    families.includes("typed") || (familyOf(atom) !== undefined && ["", familyOf(atom)].includes(families));
}

/** Otherwise a stray word would fail every test in silence. */
function checkOrderable(operator: Comparison, value: Value, cursor: Cursor, fits: (atom: Atom) => boolean): void {
  const text = atomsOf(value, cursor)
    .filter(isNoNumber)
    .find((atom) => !fits(atom));
  if (text === undefined) return;
  throw new Fault("not-a-number", `${operator} compares numbers, but found ${quote(text)}`, {
    hint:
      hintForDate(text) ??
      "it also compares ISO dates with each other; lt, le, gt and ge compare text. Or leave such text out with an earlier predicate",
  });
}

const isNumber = (value: Value): boolean => {
  const atom = value instanceof Sequence ? value.items[0] : value;
  return typeof atom === "number" || atom instanceof Decimal;
};

export function compileComparison(
  operator: Comparison,
  left: Expression,
  right: Expression,
  compiler: Compiler,
): Evaluator<boolean> {
  const isOrder = operator !== "=" && operator !== "!=";
  const refusesText = compiler.careful && isOrder;
  if (!refusesText) {
    const special =
      compileWithLiteral(operator, left, right, compiler) ??
      compileWithLiteral(MIRRORED[operator], right, left, compiler);
    if (special) return special;
  }
  let context = 0;
  // A side that many context nodes share, such as `../x` or `//x`, is the same value each time, and is read once.
  const [first, second] = [left, right].map((side, i) => {
    const evaluate = compiler.value(side);
    const families = oncePerValue((scope, value) => familiesOf(value, scope.cursor));
    const check = oncePerValue((_, value) =>
      oncePerValue((scope, others) => {
        const fits = fitsAmong(others as string);
        if (refusesText) checkOrderable(operator, value, scope.cursor, fits);
        else noteNoNumbers(scope, value, context, isOrder ? fits : undefined);
      }),
    );
    const test = oncePerValue((_, value) => against(i === 0 ? MIRRORED[operator] : operator, value));
    return { evaluate, families, check, test };
  });
  const compare = (scope: Scope, a: Value, b: Value, node: NodeId): boolean => {
    if (isOrder && sizeOf(a) === 1 && sizeOf(b) === 1 && typeof a !== "boolean" && typeof b !== "boolean") {
      // Two numbers or two dates, as most are, need no check.
      const order = compareQuantities(firstAtom(a, scope.cursor) as Atom, firstAtom(b, scope.cursor) as Atom);
      if (!Number.isNaN(order)) return holds(operator, order);
    }
    const takesNumbers = isOrder || isNumber(a) || isNumber(b);
    if (refusesText || (scope.noNumber && takesNumbers && typeof a !== "boolean" && typeof b !== "boolean")) {
      context = node;
      first.check(scope, a)(scope, isOrder ? second.families(scope, b) : "");
      second.check(scope, b)(scope, isOrder ? first.families(scope, a) : "");
    }
    if (isAtom(a) && isAtom(b)) return compareAtoms(operator, a, b);
    return sizeOf(a) > sizeOf(b) ? first.test(scope, a)(b, scope.cursor) : second.test(scope, b)(a, scope.cursor);
  };
  return (scope, node, position, size) => {
    const a = first.evaluate(scope, node, position, size);
    const b = second.evaluate(scope, node, position, size);
    try {
      return compare(scope, a, b, node);
    } catch (error) {
      // Text that met a date and is none.
      throw error instanceof Fault && error.code === "bad-value" ? atNode(error, isNodeSet(a) ? a : b, node) : error;
    }
  };
}

/** `eq`, `lt` and their like take one value on each side, and give nothing if either has none. */
export function compileValueComparison(
  operator: ValueComparison,
  left: Expression,
  right: Expression,
  compiler: Compiler,
): Evaluator {
  const [first, second] = [compiler.value(left), compiler.value(right)];
  const general = GENERAL[operator];
  const isOrder = operator !== "eq" && operator !== "ne";
  const compare = (scope: Scope, x: Value, y: Value, node: NodeId): Value => {
    const a = onlyAtom(x, scope.cursor, operator);
    const b = onlyAtom(y, scope.cursor, operator);
    if (a === undefined || b === undefined) return null;
    const order = compareValues(a, b, isOrder);
    const text = Number.isNaN(order) ? [a, b].find(isNoNumber) : undefined;
    if (text !== undefined && compiler.careful && isOrder) finiteNumberOf(text);
    scope.noNumber?.note(text, node);
    return holds(general, order);
  };
  return (scope, node, position, size) => {
    const x = first(scope, node, position, size);
    const y = second(scope, node, position, size);
    try {
      return compare(scope, x, y, node);
    } catch (error) {
      throw atNode(error, isNodeSet(x) ? x : y, node);
    }
  };
}
