import { type AggregateName, createAccumulator } from "./aggregates.ts";
import { impliesContext, staticType } from "./analysis.ts";
import type { Decimal } from "./decimal.ts";
import type { Compiler, Evaluator } from "./evaluator.ts";
import { oncePerValue } from "./memory.ts";
import { noteNoNumbers } from "./no-number.ts";
import { compileId, compileLang, compileNamePart } from "./node-functions.ts";
import { toDouble } from "./numeric.ts";
import { CONTEXT_NODE } from "./path.ts";
import { patternOf } from "./regex.ts";
import { compileSiblingCount } from "./siblings.ts";
import type { FunctionName } from "./signatures.ts";
import * as strings from "./strings.ts";
import type { CallExpression } from "./syntax.ts";
import { atomsOf, checkSingle, firstAtom, Sequence, sizeOf, textOfAtom, type Value } from "./value.ts";

type CompileCall = (call: CallExpression, compiler: Compiler) => Evaluator;

/** A function of up to four strings. Of nothing it gives nothing, unless it is a test, to which nothing is `""`. */
function ofText(apply: (...texts: string[]) => Value): CompileCall {
  return (call, compiler) => {
    const args = call.args.map((argument) => compiler.text(argument, `${call.name}()`));
    const isTest = staticType(call) === "boolean";
    return (scope, node, position, size) => {
      const texts: string[] = [];
      for (const argument of args) {
        const text = argument(scope, node, position, size);
        if (text === null && !isTest) return null;
        texts.push(text ?? "");
      }
      return apply(...texts);
    };
  };
}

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

const concat: CompileCall = ({ args }, compiler) => {
  const parts = args.map((argument) => compiler.text(argument, "concat()"));
  return (scope, node, position, size) => {
    let result = "";
    for (const part of parts) {
      const text = part(scope, node, position, size);
      if (text === null) return null;
      result += text;
    }
    return result;
  };
};

const substring: CompileCall = ({ args }, compiler) => {
  const whole = compiler.text(args[0], "substring()");
  const [from, count] = args.slice(1).map((argument) => compiler.number(argument, "substring()"));
  return (scope, node, position, size) => {
    const text = whole(scope, node, position, size);
    const start = from(scope, node, position, size);
    const length = args.length > 2 ? count(scope, node, position, size) : undefined;
    if (text === null || start === null || length === null) return null;
    return strings.substring(text, toDouble(start), length === undefined ? undefined : toDouble(length));
  };
};

const stringJoin: CompileCall = ({ args }, compiler) => {
  const items = compiler.value(args[0]);
  const separator = compiler.text(args[1] ?? { type: "string", value: "" }, "string-join()");
  return (scope, node, position, size) =>
    atomsOf(items(scope, node, position, size), scope.cursor)
      .map(textOfAtom)
      .join(separator(scope, node, position, size) ?? "");
};

/** The parser has checked that the name is a literal. */
const lookup: CompileCall = ({ args: [literal, key] }, compiler) => {
  const name = literal.type === "string" ? literal.value : "";
  if (key === undefined) return ({ lookups }) => lookups?.named(name).get() ?? null;
  const keys = compiler.value(key);
  return (scope, node, position, size) => {
    const value = keys(scope, node, position, size);
    checkSingle(value, scope.cursor, "lookup()");
    const atom = firstAtom(value, scope.cursor);
    return atom === undefined ? null : (scope.lookups?.named(name).get(textOfAtom(atom)) ?? null);
  };
};

const offset: CompileCall = ({ args }, compiler) => {
  const argument = compiler.nodes(args[0], "offset()");
  return (scope, node, position, size) => {
    const [ancestor] = argument(scope, node, position, size);
    return ancestor === undefined ? null : (scope.offsetOf?.(ancestor)?.toString() ?? null);
  };
};

const exists: CompileCall = ({ args }, compiler) => {
  if (staticType(args[0]) === "nodes") return compiler.test(args[0]);
  const argument = compiler.value(args[0]);
  return (scope, node, position, size) => sizeOf(argument(scope, node, position, size)) > 0;
};

const not: CompileCall = ({ args }, compiler) => {
  const test = compiler.test(args[0]);
  return (scope, node, position, size) => !test(scope, node, position, size);
};

const CALLS: Readonly<Record<FunctionName, CompileCall>> = {
  last: () => (_scope, _node, _position, size) => size,
  position: () => (_scope, _node, position) => position,
  current: () => (scope) => [scope.current],
  id: compileId,
  name: (call, compiler) => compileNamePart("name", call, compiler),
  "local-name": (call, compiler) => compileNamePart("localName", call, compiler),
  "namespace-uri": (call, compiler) => compileNamePart("namespace", call, compiler),
  lang: compileLang,
  lookup,
  offset,

  string: ({ args }, compiler) => compiler.text(args[0], "string()"),
  concat,
  contains: ofText((text, part) => text.includes(part)),
  "starts-with": ofText((text, part) => text.startsWith(part)),
  "ends-with": ofText((text, part) => text.endsWith(part)),
  substring,
  "substring-before": ofText(strings.substringBefore),
  "substring-after": ofText(strings.substringAfter),
  "string-length": ofText(strings.stringLength),
  "normalize-space": ofText(strings.normalizeSpace),
  translate: (call, compiler) => ofText(strings.createTranslate())(call, compiler),
  "lower-case": ofText((text) => text.toLowerCase()),
  "upper-case": ofText((text) => text.toUpperCase()),
  "string-join": stringJoin,
  matches: ofText((text, pattern, flags) => patternOf(pattern, flags).matches(text)),
  replace: ofText((text, pattern, replacement, flags) => patternOf(pattern, flags).replace(text, replacement)),
  tokenize: ofText(
    (text, pattern, flags) =>
      new Sequence(pattern === undefined ? strings.words(text) : patternOf(pattern, flags).tokenize(text)),
  ),

  boolean: ({ args }, compiler) => compiler.test(args[0]),
  not,
  true: () => () => true,
  false: () => () => false,
  exists,

  number: ({ args }, compiler) => compiler.number(args[0], "number()"),
  floor: rounding((value) => value.floor(), Math.floor),
  ceiling: rounding((value) => value.ceiling(), Math.ceil),
  round: rounding((value) => value.round(), Math.round),

  count: (call, compiler) => compileSiblingCount(call.args[0], compiler) ?? aggregate(call, compiler),
  sum: aggregate,
  min: aggregate,
  max: aggregate,
  avg: aggregate,
  "distinct-values": aggregate,
};

/** The parser has checked the name and the number of arguments. */
export function compileCall(call: CallExpression, compiler: Compiler): Evaluator {
  return CALLS[call.name as FunctionName](impliesContext(call) ? { ...call, args: [CONTEXT_NODE] } : call, compiler);
}
