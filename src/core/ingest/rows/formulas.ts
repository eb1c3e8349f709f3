// Turns the expression of a computed column into a formula, which the kernel evaluates on the bytes of the tape.
import { Fault } from "../../base/index.ts";
import type { Tape } from "../../xml/index.ts";
import { ATTRIBUTE, ELEMENT, IS_EQUAL, IS_GREATER, IS_LESS } from "../../xml/kernel/layout.ts";
import * as op from "../../xml/kernel/operations.ts";
import {
  CONTEXT_NODE,
  Decimal,
  type Expression,
  type ExpressionOf,
  type Item,
  impliesContext,
  isNamespaceNode,
  itemsOf,
  NodeItem,
  type Value,
} from "../../xpath/index.ts";

/** `Operand` is what the kernel needs to find the matches of a path. */
export interface Formula<Operand> {
  readonly op: number;
  readonly args: readonly Formula<Operand>[];
  readonly detail?: number;
  readonly literal?: string;
  readonly operand?: Operand;
  /** What the host evaluates for a SHARED term. */
  readonly shared?: Expression;
}

// biome-ignore format: a table
const OPERATIONS = new Map(Object.entries({
  and: op.AND, or: op.OR, not: op.NOT, boolean: op.BOOLEAN, exists: op.EXISTS, position: op.POSITION,
  "+": op.ADD, "-": op.SUBTRACT, "*": op.MULTIPLY, div: op.DIVIDE, idiv: op.DIVIDE_WHOLE, mod: op.MODULO,
  number: op.NUMBER, abs: op.ABS, floor: op.FLOOR, ceiling: op.CEILING, round: op.ROUND,
  string: op.CONCAT, concat: op.CONCAT, contains: op.CONTAINS, "starts-with": op.STARTS_WITH, "ends-with": op.ENDS_WITH,
  substring: op.SUBSTRING, "substring-before": op.SUBSTRING_BEFORE, "substring-after": op.SUBSTRING_AFTER,
  "string-length": op.STRING_LENGTH, "normalize-space": op.NORMALIZE_SPACE, translate: op.TRANSLATE,
  "lower-case": op.LOWER_CASE, "upper-case": op.UPPER_CASE, "xs:date": op.TO_DATE, "xs:dateTime": op.TO_DATE_TIME,
}));
/** Their first argument has to be a path. */
const AGGREGATES = new Map(Object.entries({ count: op.COUNT, sum: op.SUM, "string-join": op.STRING_JOIN }));
/** Where each starts in `YYYY-MM-DDThh:mm`. */
const DATE_PARTS = new Map(Object.entries({ year: 0, month: 5, day: 8, hours: 11, minutes: 14 }));
const COMPARISONS: readonly (readonly [general: string, ofValues: string, passing: number])[] = [
  ["=", "eq", IS_EQUAL],
  ["!=", "ne", IS_LESS | IS_GREATER],
  ["<", "lt", IS_LESS],
  ["<=", "le", IS_LESS | IS_EQUAL],
  [">", "gt", IS_GREATER],
  [">=", "ge", IS_GREATER | IS_EQUAL],
];
const NO_TEXT: Expression = { type: "string", value: "" };
/** The kernel recurses on a formula, and compares a path with a list one item at a time. */
const LONGEST_LIST = 32;

/** Half a surrogate pair has no bytes of its own. */
const HALF_PAIR = /\p{Cs}/u;

const literalOf = (literal: string): Formula<never> => ({ op: op.LITERAL_TEXT, args: [], literal });

/**
 * Gives nothing if the kernel lacks any part of it. `operandOf` does the same for a path.
 * A part that `isShared` by many rows can be anything, since it is left to the host.
 */
export function formulaOf<Operand>(
  whole: Expression,
  operandOf: (path: Expression) => Operand | undefined,
  isShared: (part: Expression) => boolean,
): Formula<Operand> | undefined {
  type Result = Formula<Operand> | undefined;

  function apply(operation: number | undefined, parts: readonly Expression[], detail?: number): Result {
    const args = operation === undefined ? [undefined] : parts.map(convert);
    return args.every((part) => part !== undefined) ? { op: operation as number, args, detail } : undefined;
  }

  function ofCall(call: ExpressionOf<"call">): Result {
    const { name } = call;
    const args = impliesContext(call) ? [CONTEXT_NODE] : call.args;
    if (name === "true" || name === "false") return apply(name === "true" ? op.NOT : op.BOOLEAN, [NO_TEXT]);
    if (name === "empty") return apply(op.NOT, [{ ...call, name: "exists" }]);
    const datePart = DATE_PARTS.get(/^(\w+)-from-date(?:Time)?$/.exec(name)?.[1] ?? "");
    if (datePart !== undefined) return apply(op.DATE_PART, args, datePart);
    if (!AGGREGATES.has(name)) return apply(OPERATIONS.get(name), args);
    if (operandOf(args[0]) === undefined || (name === "sum" && args.length > 1)) return undefined;
    return apply(AGGREGATES.get(name), name === "string-join" ? [args[0], args[1] ?? NO_TEXT] : args);
  }

  function ofBinary(binary: ExpressionOf<"binary">): Result {
    const { operator, left, right } = binary;
    const comparison = COMPARISONS.find((names) => names.includes(operator));
    if (comparison === undefined) return apply(OPERATIONS.get(operator), [left, right]);
    if (operator === "=" && left.type === "path" && right.type === "list" && right.items.length > 0) {
      // `@a = ('x', 'y')` is `@a = 'x' or @a = 'y'`.
      if (right.items.length > LONGEST_LIST || right.items.some(({ type }) => type !== "string" && type !== "number"))
        return undefined;
      const tests = right.items.map((item): Expression => ({ ...binary, right: item }));
      return convert(tests.reduce((others, test) => ({ type: "binary", operator: "or", left: others, right: test })));
    }
    return apply(operator === comparison[0] ? op.COMPARE : op.COMPARE_VALUES, [left, right], comparison[2]);
  }

  function convert(part: Expression): Result {
    const own = ofOwn(part);
    // The host takes all that is shared around its own part, which the kernel may not know how to use, as in
    // `current-date() - xs:dayTimeDuration(…)`.
    const needsHost = own === undefined || own.args.some(({ shared }) => shared !== undefined);
    return needsHost && isShared(part) ? { op: op.SHARED, args: [literalOf("")], shared: part } : own;
  }

  function ofOwn(expression: Expression): Result {
    const operand = operandOf(expression);
    if (operand !== undefined) return { op: op.MATCHES, args: [], operand };
    switch (expression.type) {
      case "string":
        return HALF_PAIR.test(expression.value) ? undefined : literalOf(expression.value);
      case "number":
        return { op: op.NUMBER, args: [literalOf(expression.text)] };
      case "negate":
        return apply(op.NEGATE, [expression.operand]);
      case "if":
        return apply(op.IF, [expression.condition, expression.yes, expression.no]);
      case "list":
        return expression.items.length === 0 ? { op: op.FIRST_OF, args: [] } : undefined;
      case "filter": {
        const { input, predicates } = expression;
        const isFirst = predicates.length === 1 && predicates[0].type === "number" && predicates[0].text === "1";
        return isFirst ? apply(op.FIRST_OF, input.type === "list" ? input.items : [input]) : undefined;
      }
      case "call":
        return ofCall(expression);
      case "binary":
        return ofBinary(expression);
      default:
        return undefined;
    }
  }

  return ofOwn(whole);
}

function kindOfItem(item: Item, tape: Tape): number {
  if (item instanceof NodeItem)
    return !isNamespaceNode(item.node) && [ELEMENT, ATTRIBUTE].includes(tape.kind(item.node))
      ? op.ONE_NODE
      : op.UNKNOWN;
  if (typeof item === "string") return HALF_PAIR.test(item) ? op.UNKNOWN : op.A_TEXT;
  if (typeof item === "boolean") return op.A_BOOLEAN;
  if (typeof item === "number") return Number.isSafeInteger(item) ? op.A_NUMBER : op.UNKNOWN;
  return item instanceof Decimal ? op.A_NUMBER : op.AN_INSTANT;
}

/** Gives a SHARED term its value. After a Fault it has none, so that the cell goes to the host and fails there. */
export function share(tape: Tape, term: number, evaluate: () => Value): void {
  const { kernel } = tape;
  let [kind, token, text] = [op.UNKNOWN, 0, ""];
  try {
    const value = evaluate();
    const items = itemsOf(value);
    const [item] = items;
    if (items.length === 0) kind = value === null ? op.NOTHING : op.NO_NODE;
    else if (items.length === 1) kind = kindOfItem(item, tape);
    if (item instanceof NodeItem) token = item.node;
    else if (item !== undefined && item !== false) text = item instanceof Decimal ? item.toFixed() : String(item);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
  }
  const start = kernel.scratch(3 * text.length);
  kernel.call.keepValue(term, kind, token, start, kernel.write(text, start));
}
