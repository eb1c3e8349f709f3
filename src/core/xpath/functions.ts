// The table of all functions, and those of booleans and numbers.
import { type AggregateName, createAccumulator } from "./aggregates.ts";
import type { Decimal } from "./decimal.ts";
import {
  type CompileCall,
  type FunctionDefinition,
  type FunctionTable,
  noteNoNumbers,
  oncePerValue,
} from "./evaluator.ts";
import { NODE_FUNCTIONS } from "./node-functions.ts";
import { TEXT_FUNCTIONS } from "./text-functions.ts";
import { sizeOf } from "./value.ts";

function rounding(exact: (value: Decimal) => Decimal, rounded: (value: number) => number): CompileCall {
  return ({ name, args }, compiler) => {
    const argument = compiler.number(args[0], `${name}()`);
    return (scope, node, position, size) => {
      const value = argument(scope, node, position, size);
      return value === null ? null : typeof value === "number" ? rounded(value) : exact(value);
    };
  };
}

const aggregate: CompileCall = ({ name, args }, compiler) => {
  const argument = compiler.value(args[0]);
  let context = 0;
  const total = oncePerValue((scope, value) => {
    const accumulator = createAccumulator(name as AggregateName, compiler.careful);
    accumulator.add(value, scope.cursor);
    const result = accumulator.result();
    if (Number.isNaN(result)) noteNoNumbers(scope, value, context);
    return result;
  });
  return (scope, node, position, size) => {
    context = node;
    return total(scope, argument(scope, node, position, size));
  };
};

const exists: CompileCall = ({ args }, compiler) => {
  if (compiler.typeOf(args[0]) === "nodes") return compiler.test(args[0]);
  const argument = compiler.value(args[0]);
  return (scope, node, position, size) => sizeOf(argument(scope, node, position, size)) > 0;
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
  exists: { arity: [1, 1], result: "boolean", readsPresence: true, compile: exists },
};

const NUMBER_FUNCTIONS: FunctionTable = {
  number: { arity: [0, 1], result: "number", compile: ({ args }, compiler) => compiler.number(args[0], "number()") },
  floor: { arity: [1, 1], result: "number", compile: rounding((value) => value.floor(), Math.floor) },
  ceiling: { arity: [1, 1], result: "number", compile: rounding((value) => value.ceiling(), Math.ceil) },
  round: { arity: [1, 1], result: "number", compile: rounding((value) => value.round(), Math.round) },
  count: { arity: [1, 1], result: "number", readsPresence: true, needs: "items", compile: aggregate },
  sum: { arity: [1, 1], result: "number", compile: aggregate },
  min: { arity: [1, 1], result: "number", compile: aggregate },
  max: { arity: [1, 1], result: "number", compile: aggregate },
  avg: { arity: [1, 1], result: "number", compile: aggregate },
  "distinct-values": { arity: [1, 1], result: "sequence", compile: aggregate },
};

export const FUNCTIONS: ReadonlyMap<string, FunctionDefinition> = new Map(
  [NODE_FUNCTIONS, TEXT_FUNCTIONS, BOOLEAN_FUNCTIONS, NUMBER_FUNCTIONS].flatMap((table) => Object.entries(table)),
);
