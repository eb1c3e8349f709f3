// The functions of dates, times and durations.
import { Fault } from "../base/index.ts";
import { cast } from "./casts.ts";
import { Decimal } from "./decimal.ts";
import { type FunctionDefinition, type FunctionTable, ofAtoms } from "./evaluator.ts";
import { Duration, isoPoint, MAX_ZONE, type PointType, TimePoint } from "./times.ts";
import { type Atom, toText, type Value } from "./value.ts";

/** Text may be in any form of ISO 8601 that has the part, so `year-from-date` reads `2024-03-01T09:30Z` too. */
function pointOf(atom: Atom, type: PointType): TimePoint {
  return cast((typeof atom === "string" && isoPoint(atom)) || atom, `xs:${type}`) as TimePoint;
}

const seconds = (count: number): Duration => new Duration("dayTimeDuration", 0, Decimal.of(count));

const DAY_PARTS = {
  year: (point: TimePoint) => point.moment.year,
  month: (point: TimePoint) => point.moment.month,
  day: (point: TimePoint) => point.moment.day,
};
const TIME_PARTS = {
  hours: (point: TimePoint) => point.moment.hour,
  minutes: (point: TimePoint) => point.moment.minute,
  seconds: (point: TimePoint) => point.fraction.add(Decimal.of(point.moment.second)),
};
const timezone = ({ offset }: TimePoint): Value => (offset === undefined ? null : seconds(offset));

/** `year-from-date` and its like. */
function partFunctions(type: PointType, parts: Record<string, (point: TimePoint) => Value>): FunctionTable {
  const table: Record<string, FunctionDefinition> = {};
  for (const [part, read] of Object.entries({ ...parts, timezone })) {
    const result = read === timezone ? "time" : "number";
    table[`${part}-from-${type}`] = { arity: [1, 1], result, compile: ofAtoms((atom) => read(pointOf(atom, type))) };
  }
  return table;
}

const durationPart = (part: keyof Duration["parts"]): FunctionDefinition => ({
  arity: [1, 1],
  result: "number",
  compile: ofAtoms((atom) => (cast(atom, "xs:duration") as Duration).parts[part]),
});

function dateTime(first: Atom, second: Atom | undefined): Value {
  if (second === undefined) return null;
  const [day, time] = [pointOf(first, "date"), pointOf(second, "time")];
  const offset = day.offset ?? time.offset;
  if (offset === (time.offset ?? offset)) return new TimePoint("dateTime", day.clock.add(time.clock), offset);
  throw new Fault("bad-value", `dateTime() found different zones in ${day} and ${time}`);
}

/** With no second argument the zone is UTC, and an empty one takes the zone away. */
function adjust(atom: Atom, ...zones: (Atom | undefined)[]): Value {
  const point = pointOf(atom, "dateTime");
  const [zone] = zones.length === 0 ? [seconds(0)] : zones;
  if (zone === undefined) return point.at(point.clock, undefined);
  const duration = cast(zone, "xs:dayTimeDuration") as Duration;
  const offset = duration.seconds.toNumber();
  if (offset % 60 !== 0 || Math.abs(offset) > MAX_ZONE) {
    throw new Fault("bad-value", `found the zone ${duration}, expected whole minutes from -PT14H to PT14H`);
  }
  return point.at(point.offset === undefined ? point.clock : point.instant.add(duration.seconds), offset);
}

/** The parser gives it `$now` as an argument, where there is one. Otherwise the clock is read once in an evaluation. */
const now = (type: PointType): FunctionDefinition => ({
  arity: [0, 0],
  result: "time",
  takesNow: true,
  compile({ args }, compiler) {
    const { run } = compiler;
    const given = args.length > 0 ? compiler.value(args[0]) : undefined;
    let known: { text: string; point: TimePoint } | undefined;
    return (scope, node, position, size) => {
      if (given === undefined && run.began?.count !== run.count)
        run.began = { count: run.count, text: new Date().toISOString() };
      const text = given ? toText(given(scope, node, position, size), scope.cursor) : (run.began?.text as string);
      if (known?.text !== text) {
        const { clock, offset = 0 } = pointOf(text, "dateTime");
        known = { text, point: new TimePoint(type, clock, offset) };
      }
      return known.point;
    };
  },
});

export const TIME_FUNCTIONS: FunctionTable = {
  ...partFunctions("date", DAY_PARTS),
  ...partFunctions("dateTime", { ...DAY_PARTS, ...TIME_PARTS }),
  ...partFunctions("time", TIME_PARTS),
  "years-from-duration": durationPart("years"),
  "months-from-duration": durationPart("months"),
  "days-from-duration": durationPart("days"),
  "hours-from-duration": durationPart("hours"),
  "minutes-from-duration": durationPart("minutes"),
  "seconds-from-duration": durationPart("seconds"),
  dateTime: { arity: [2, 2], result: "time", compile: ofAtoms(dateTime) },
  "adjust-dateTime-to-timezone": { arity: [1, 2], result: "time", compile: ofAtoms(adjust) },
  "current-date": now("date"),
  "current-dateTime": now("dateTime"),
};
