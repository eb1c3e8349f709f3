import { Fault, quote } from "../base/index.ts";
import type { Cursor } from "./cursor.ts";
import { compareNumbers, Decimal, type Numeric, numberOfText, toDouble } from "./decimal.ts";
import { type Compiler, type Evaluator, noteNoNumbers, oncePerValue } from "./evaluator.ts";
import { CONTEXT_NODE, compileExists, isContextNode } from "./path.ts";
import type { Expression, Operator } from "./syntax.ts";
import {
  type Atom,
  atomsOf,
  isAtom,
  isNodeSet,
  isNoNumber,
  numberOfAtom,
  Sequence,
  sizeOf,
  stringOfNode,
  toBoolean,
  toNumeric,
  type Value,
} from "./value.ts";

// XPath 1.0 section 3.4. A comparison of several values holds if it holds for any pair.

type Comparison = "=" | "!=" | "<" | "<=" | ">" | ">=";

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
  }
  return holds(operator, compareNumbers(numberOfAtom(a), numberOfAtom(b)));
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
        if (typeof atom !== "object" && typeof atom !== "number")
          return typeof atom === "string" ? texts.has(atom) : oneByOne(atom);
        byDouble ??= groupByDouble(texts);
        return byDouble.get(toDouble(atom))?.some((other) => compareAtoms("=", atom, other)) ?? false;
      };
    }
    return (atom) => (typeof atom === "string" ? texts.size > 1 || !texts.has(atom) : oneByOne(atom));
  }
  let easiest: Numeric = Number.NaN;
  for (const other of others) {
    const number = numberOfAtom(other);
    if (Number.isNaN(easiest) || holds(operator, compareNumbers(easiest, number))) easiest = number;
  }
  return (atom) => compareAtoms(operator, atom, easiest);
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
    const bound = numberOfAtom(atom);
    return (scope, node) => {
      const text = stringOfNode(scope.cursor, node);
      const order = compareNumbers(numberOfText(text), bound);
      if (Number.isNaN(order)) scope.noNumber?.note(isNoNumber(text) ? text : atom, node);
      return holds(operator, order);
    };
  }
  const last = left.steps.at(-1);
  if (!last) return;
  const condition: Expression = { type: "binary", operator, left: CONTEXT_NODE, right: literal };
  const steps = left.steps.with(-1, { ...last, predicates: [...last.predicates, condition] });
  return compileExists({ ...left, steps }, compiler);
}

/** XPath orders only numbers, so a date or a stray word would otherwise fail every test without a word. */
function checkOrderable(operator: Comparison, value: Value, cursor: Cursor): void {
  const text = atomsOf(value, cursor).find(isNoNumber);
  if (text === undefined) return;
  throw new Fault("not-a-number", `${operator} compares numbers, but found ${quote(text)}`, {
    hint: "leave such text out with an earlier predicate; compare dates as translate(day, '-', '') > 20240301",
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
    const check = oncePerValue((scope, value) =>
      refusesText ? checkOrderable(operator, value, scope.cursor) : noteNoNumbers(scope, value, context),
    );
    const test = oncePerValue((_, value) => against(i === 0 ? MIRRORED[operator] : operator, value));
    return { evaluate, check, test };
  });
  return (scope, node, position, size) => {
    const a = first.evaluate(scope, node, position, size);
    const b = second.evaluate(scope, node, position, size);
    if (isOrder && sizeOf(a) === 1 && sizeOf(b) === 1 && typeof a !== "boolean" && typeof b !== "boolean") {
      // Two numbers, as most are, need no check.
      const order = compareNumbers(toNumeric(a, scope.cursor), toNumeric(b, scope.cursor));
      if (!Number.isNaN(order)) return holds(operator, order);
    }
    const takesNumbers = isOrder || isNumber(a) || isNumber(b);
    if (refusesText || (scope.noNumber && takesNumbers && typeof a !== "boolean" && typeof b !== "boolean")) {
      context = node;
      first.check(scope, a);
      second.check(scope, b);
    }
    if (isAtom(a) && isAtom(b)) return compareAtoms(operator, a, b);
    return sizeOf(a) > sizeOf(b) ? first.test(scope, a)(b, scope.cursor) : second.test(scope, b)(a, scope.cursor);
  };
}
