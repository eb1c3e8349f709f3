// The table of all functions, and those of booleans and numbers.

import { Fault } from "../base/index.ts";
import { type Accumulator, type AggregateName, createAccumulator } from "./aggregates.ts";
import { CAST_FUNCTIONS } from "./casts.ts";
import type { NodeId } from "./cursor.ts";
import { Decimal, toDouble } from "./decimal.ts";
import {
  type CompileCall,
  type Compiler,
  type FunctionDefinition,
  type FunctionTable,
  noteNoNumbers,
  oncePerValue,
  type Scope,
} from "./evaluator.ts";
import { NODE_FUNCTIONS } from "./node-functions.ts";
import { SEQUENCE_FUNCTIONS } from "./sequence-functions.ts";
import { TEXT_FUNCTIONS } from "./text-functions.ts";
import { TIME_FUNCTIONS } from "./time-functions.ts";
import { Temporal } from "./times.ts";
import { atNode, finiteNumberOf, numberOfAtom, onlyAtom, sizeOf, type Value } from "./value.ts";

function rounding(exact: (value: Decimal) => Decimal, rounded: (value: number) => number): CompileCall {
  return ({ name, args }, compiler) => {
    const argument = compiler.number(args[0], `${name}()`);
    return (scope, node, position, size) => {
      const value = argument(scope, node, position, size);
      return value === null ? null : typeof value === "number" ? rounded(value) : exact(value);
    };
  };
}

/** A function of a number and maybe of a number of places. Of no value it gives nothing. */
function ofNumber(
  apply: (value: Decimal, places: number) => Decimal,
  ofInfinite = (value: number) => value,
): CompileCall {
  return ({ name, args }, compiler) => {
    const user = `${name}()`;
    const argument = compiler.value(args[0]);
    const placesOf = compiler.number(args[1] ?? { type: "number", text: "0" }, user);
    return (scope, node, position, size) => {
      const value = argument(scope, node, position, size);
      const given = placesOf(scope, node, position, size);
      try {
        const atom = onlyAtom(value, scope.cursor, user);
        if (atom === undefined || given === null) return null;
        const places = toDouble(given);
        if (!Number.isInteger(places))
          throw new Fault("not-a-number", `${user} takes a whole number of places, but found ${places}`);
        const number = compiler.careful || atom instanceof Temporal ? finiteNumberOf(atom) : numberOfAtom(atom);
        if (Number.isNaN(number)) noteNoNumbers(scope, value, node);
        if (typeof number !== "number") return apply(number, places);
        return Number.isFinite(number) ? apply(Decimal.of(number), places) : ofInfinite(number);
      } catch (error) {
        throw atNode(error, value, node);
      }
    };
  };
}

const round: CompileCall = (call, compiler) =>
  (call.args.length === 1
    ? rounding((value) => value.round(), Math.round)
    : ofNumber((value, places) => value.roundTo(places)))(call, compiler);

/** For an aggregate that is NaN. Dates are no fault of `min` or `max`, unless they are mixed with numbers. */
export function noteSpoilers(scope: Scope, total: Accumulator, value: Value, context: NodeId): void {
  noteNoNumbers(scope, value, context, "spoiler" in total ? (atom) => atom !== total.spoiler : undefined);
}

function totalOf(name: AggregateName, compiler: Compiler, scope: Scope, value: Value, context: NodeId): Value {
  const accumulator = createAccumulator(name, compiler.careful);
  accumulator.add(value, scope.cursor);
  const result = accumulator.result();
  if (Number.isNaN(result)) noteSpoilers(scope, accumulator, value, context);
  return result;
}

const aggregate: CompileCall = ({ name, args }, compiler) => {
  const argument = compiler.value(args[0]);
  let context = 0;
  const total = oncePerValue((scope, value) => totalOf(name as AggregateName, compiler, scope, value, context));
  return (scope, node, position, size) => {
    context = node;
    return total(scope, argument(scope, node, position, size));
  };
};

/** A second argument is the sum of no items. */
const sum: CompileCall = (call, compiler) => {
  if (call.args.length === 1) return aggregate(call, compiler);
  const [items, zero] = call.args.map((argument) => compiler.value(argument));
  return (scope, node, position, size) => {
    const value = items(scope, node, position, size);
    return sizeOf(value) === 0 ? zero(scope, node, position, size) : totalOf("sum", compiler, scope, value, node);
  };
};

const not: CompileCall = ({ args }, compiler) => {
  const test = compiler.test(args[0]);
  return (scope, node, position, size) => !test(scope, node, position, size);
};

const BOOLEAN_FUNCTIONS: FunctionTable = {
  boolean: {
    arity: [1, 1],
    result: "boolean",
    readsPresence: true,
    compile: ({ args }, compiler) => compiler.test(args[0]),
  },
  not: { arity: [1, 1], result: "boolean", readsPresence: true, compile: not },
  true: { arity: [0, 0], result: "boolean", compile: () => () => true },
  false: { arity: [0, 0], result: "boolean", compile: () => () => false },
};

const NUMBER_FUNCTIONS: FunctionTable = {
  number: { arity: [0, 1], result: "number", compile: ({ args }, compiler) => compiler.number(args[0], "number()") },
  floor: { arity: [1, 1], result: "number", compile: rounding((value) => value.floor(), Math.floor) },
  ceiling: { arity: [1, 1], result: "number", compile: rounding((value) => value.ceiling(), Math.ceil) },
  round: { arity: [1, 2], result: "number", compile: round },
  "round-half-to-even": {
    arity: [1, 2],
    result: "number",
    compile: ofNumber((value, places) => value.roundTo(places, true)),
  },
  abs: {
    arity: [1, 1],
    result: "number",
    compile: ofNumber((value) => (value.units < 0 ? value.negate() : value), Math.abs),
  },
  count: { arity: [1, 1], result: "number", readsPresence: true, takesSequence: true, compile: aggregate },
  sum: { arity: [1, 2], result: "number", takesSequence: true, compile: sum },
  min: { arity: [1, 1], result: "number", takesSequence: true, compile: aggregate },
  max: { arity: [1, 1], result: "number", takesSequence: true, compile: aggregate },
  avg: { arity: [1, 1], result: "number", takesSequence: true, compile: aggregate },
  "distinct-values": { arity: [1, 1], result: "sequence", takesSequence: true, compile: aggregate },
};

export const FUNCTIONS: ReadonlyMap<string, FunctionDefinition> = new Map(
  [
    NODE_FUNCTIONS,
    TEXT_FUNCTIONS,
    BOOLEAN_FUNCTIONS,
    NUMBER_FUNCTIONS,
    SEQUENCE_FUNCTIONS,
    TIME_FUNCTIONS,
    CAST_FUNCTIONS,
  ].flatMap((table) => Object.entries(table)),
);

/** The other functions of XPath 3.1. */
const LACKING = `adjust-date-to-timezone adjust-time-to-timezone analyze-string apply available-environment-variables base-uri
  codepoint-equal collation-key collection contains-token current-time data deep-equal default-collation default-language doc
  doc-available document-uri element-with-id environment-variable error escape-html-uri exactly-one filter fold-left
  fold-right for-each for-each-pair format-date format-dateTime format-integer format-number format-time function-arity
  function-lookup function-name generate-id has-children idref implicit-timezone in-scope-prefixes innermost insert-before
  iri-to-uri json-doc json-to-xml load-xquery-module local-name-from-QName namespace-uri-for-prefix namespace-uri-from-QName
  nilled node-name one-or-more outermost parse-ietf-date parse-json parse-xml-fragment prefix-from-QName QName
  random-number-generator remove resolve-QName resolve-uri root serialize static-base-uri trace transform unordered
  unparsed-text unparsed-text-available unparsed-text-lines uri-collection xml-to-json zero-or-one`;

export function isLackingFunction(name: string): boolean {
  return /^(math|map|array):/.test(name) || LACKING.split(/\s+/).includes(name);
}
