// Casts: `xs:date(d)`, `d cast as xs:date` and `d castable as xs:date`.
import { Fault, quote } from "../base/index.ts";
import { Decimal } from "./decimal.ts";
import type { Compiler, Evaluator, FunctionTable } from "./evaluator.ts";
import type { CastExpression, StaticType } from "./syntax.ts";
import { Duration, type DurationType, type PointType, parseTemporal, Temporal, TimePoint } from "./times.ts";
import { type Atom, atNode, firstAtom, onlyAtom, sizeOf, textOfAtom, toBoolean } from "./value.ts";

interface CastTarget {
  readonly result: StaticType;
  /** A text that it takes. */
  readonly example: string;
  /** Text comes without blanks at its ends, unless the result is text. Gives nothing for what does not fit. */
  readonly convert: (atom: Atom) => Atom | undefined;
}

function toDecimal(atom: Atom, form: RegExp): Decimal | undefined {
  if (typeof atom === "string") return form.test(atom) ? Decimal.parse(atom) : undefined;
  if (typeof atom === "object") return atom instanceof Decimal ? atom : undefined;
  return Number.isFinite(Number(atom)) ? Decimal.of(Number(atom)) : undefined;
}

const BOOLEANS = new Map([
  ["true", true],
  ["1", true],
  ["false", false],
  ["0", false],
]);

const point = (type: PointType, example: string): CastTarget => ({
  result: "time",
  example,
  convert(atom) {
    if (typeof atom === "string") return parseTemporal(type, atom);
    if (!(atom instanceof TimePoint)) return undefined;
    const fits = atom.type === type || atom.type === "dateTime" || (atom.type === "date" && type === "dateTime");
    return fits ? new TimePoint(type, atom.clock, atom.offset) : undefined;
  },
});

const duration = (type: DurationType, example: string): CastTarget => ({
  result: "time",
  example,
  convert(atom) {
    if (typeof atom === "string") return parseTemporal(type, atom);
    return atom instanceof Duration ? new Duration(type, atom.months, atom.seconds) : undefined;
  },
});

export const CAST_TARGETS: Readonly<Record<string, CastTarget>> = {
  "xs:string": { result: "string", example: "", convert: textOfAtom },
  "xs:boolean": {
    result: "boolean",
    example: "true, false, 1 or 0",
    convert: (atom) =>
      typeof atom === "string" ? BOOLEANS.get(atom) : atom instanceof Temporal ? undefined : toBoolean(atom),
  },
  "xs:decimal": { result: "number", example: "-12.50", convert: (atom) => toDecimal(atom, /^[-+]?[\d.]+$/) },
  "xs:integer": {
    result: "number",
    example: "-12",
    convert: (atom) => toDecimal(atom, /^[-+]?\d+$/)?.wholeQuotient(Decimal.of(1)),
  },
  "xs:date": point("date", "2024-03-01 (for one with a time, write xs:date(xs:dateTime(…)))"),
  "xs:dateTime": point("dateTime", "2024-03-01T09:30:00 or 2024-03-01T09:30:00+02:00"),
  "xs:time": point("time", "09:30:00"),
  "xs:duration": duration("duration", "P1Y2M3DT4H"),
  "xs:dayTimeDuration": duration("dayTimeDuration", "P3DT4H30M"),
  "xs:yearMonthDuration": duration("yearMonthDuration", "P1Y2M"),
};

function converted(atom: Atom, { result, convert }: CastTarget): Atom | undefined {
  return convert(
    typeof atom === "string" && result !== "string" ? atom.replace(/^[ \t\r\n]+|(?<![ \t\r\n])[ \t\r\n]+$/g, "") : atom,
  );
}

export function cast(atom: Atom, name: string): Atom {
  const target = CAST_TARGETS[name];
  const result = converted(atom, target);
  if (result !== undefined) return result;
  const hint = `it takes text such as ${target.example}. To pass over other values, test with castable as ${name}`;
  throw new Fault("bad-value", `found ${quote(textOfAtom(atom))}, which is no ${name}`, { hint });
}

export function compileCast({ operand, target, isTest, takesNone }: CastExpression, compiler: Compiler): Evaluator {
  // A predicate would otherwise read the literal of `xs:date('2024-03-01')` again for each node.
  const constant = operand.type === "string" && !isTest ? converted(operand.value, CAST_TARGETS[target]) : undefined;
  if (constant !== undefined) return () => constant;
  const evaluate = compiler.value(operand);
  return (scope, node, position, size) => {
    const value = evaluate(scope, node, position, size);
    if (isTest) {
      if (sizeOf(value) !== 1) return takesNone && sizeOf(value) === 0;
      return converted(firstAtom(value, scope.cursor) as Atom, CAST_TARGETS[target]) !== undefined;
    }
    try {
      const atom = onlyAtom(value, scope.cursor, target);
      if (atom !== undefined) return cast(atom, target);
      if (takesNone) return null;
      throw new Fault("missing-value", `cast as ${target} found no value`, {
        hint: `write cast as ${target}? to allow that`,
      });
    } catch (error) {
      throw atNode(error, value, node);
    }
  };
}

export const CAST_FUNCTIONS: FunctionTable = Object.fromEntries(
  Object.entries(CAST_TARGETS).map(([target, { result }]): [string, FunctionTable[string]] => [
    target,
    {
      arity: [1, 1],
      result,
      compile: ({ args: [operand] }, compiler) =>
        compileCast({ type: "cast", operand, target, isTest: false, takesNone: true }, compiler),
    },
  ]),
);
