// Dates, times and durations: how they are read, written, compared and added. Seconds are exact decimals, and a value
// without a zone counts as UTC.
import { Fault, quote } from "../base/index.ts";
import {
  clockSeconds,
  clockText,
  DAY,
  dayExists,
  dayText,
  isDay,
  type Moment,
  momentAt,
  parseIso,
  timeExists,
} from "../values/index.ts";
import { Decimal, isFiniteNumber, type Numeric, textOfNumber } from "./decimal.ts";

export type PointType = "date" | "dateTime" | "time";
export type DurationType = "duration" | "dayTimeDuration" | "yearMonthDuration";
export type TemporalType = PointType | DurationType;

/** XML Schema allows zones up to 14 hours from UTC. */
export const MAX_ZONE = 14 * 3600;
/** The seconds since 1970 at which the years 1 and 10000 begin. */
const FIRST_SECOND = -62_135_596_800;
const END_SECOND = 253_402_300_800;
/** A duration that is divided without end is rounded to nanoseconds. */
const QUOTIENT_PLACES = 9;

const DAY_FORM = /^\d{4}-\d\d-\d\d(?:Z|[+-]\d\d:\d\d)?$/;
const DAY_AND_TIME_FORM = /^\d{4}-\d\d-\d\dT\d\d:\d\d:[0-5]\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?$/;
const TIME_OF_DAY = /^\d\d:\d\d/;
const DURATION_FORM =
  /^(-)?P(?=.)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/;

const outOfRange = (what: string): Fault => new Fault("bad-value", `${what} is out of range`);

export abstract class Temporal {
  abstract readonly type: TemporalType;
  /** Values compare within a family. A day is its midnight, and so an instant. */
  abstract get family(): "instant" | "time" | "duration";
  /** The same for equal values. */
  abstract get key(): string;
  /** The canonical form of XML Schema. */
  abstract toString(): string;
}

function zoneText(offset: number | undefined): string {
  if (!offset) return offset === undefined ? "" : "Z";
  return (offset < 0 ? "-" : "+") + clockText(momentAt(Math.abs(offset), "")).slice(11, 16);
}

function sinceMidnight(clock: Decimal): Decimal {
  return clock.subtract(Decimal.of(Math.floor(clock.floor().toNumber() / DAY) * DAY));
}

export class TimePoint extends Temporal {
  readonly type: PointType;
  /** Seconds since 1970 on its own clock. A time lies in the first day. */
  readonly clock: Decimal;
  /** Seconds east of UTC. */
  readonly offset: number | undefined;

  /** Drops the part of `clock` that the type has no room for. */
  constructor(type: PointType, clock: Decimal, offset: number | undefined) {
    super();
    this.type = type;
    this.clock =
      type === "dateTime" ? clock : type === "time" ? sinceMidnight(clock) : clock.subtract(sinceMidnight(clock));
    this.offset = offset;
  }

  get family(): "instant" | "time" {
    return this.type === "time" ? "time" : "instant";
  }

  /** Seconds since 1970 in UTC. */
  get instant(): Decimal {
    return this.offset ? this.clock.subtract(Decimal.of(this.offset)) : this.clock;
  }

  get key(): string {
    return `${this.family} ${this.instant}`;
  }

  get fraction(): Decimal {
    return this.clock.subtract(this.clock.floor());
  }

  get moment(): Moment {
    return momentAt(this.clock.floor().toNumber(), this.fraction.toString().slice(2));
  }

  /** Another value of its type. */
  at(clock: Decimal, offset: number | undefined): TimePoint {
    const second = clock.floor().toNumber();
    if (this.type === "time") return new TimePoint("time", clock.mod(Decimal.of(DAY)) as Decimal, offset);
    if (second >= FIRST_SECOND && second < END_SECOND) return new TimePoint(this.type, clock, offset);
    throw outOfRange("a date outside the years 1 to 9999");
  }

  /** A day that the month lacks becomes its last: a month after 31 January is 28 February. */
  plus({ months, seconds }: Duration): TimePoint {
    if (months === 0) return this.at(this.clock.add(seconds), this.offset);
    const moment = this.moment;
    const count = moment.year * 12 + moment.month - 1 + months;
    moment.year = Math.floor(count / 12);
    moment.month = count - moment.year * 12 + 1;
    while (moment.day > 28 && !isDay(moment.year, moment.month, moment.day)) moment.day--;
    if (!dayExists(moment)) throw outOfRange("a date outside the years 1 to 9999");
    return this.at(Decimal.of(clockSeconds(moment)).add(this.fraction).add(seconds), this.offset);
  }

  toString(): string {
    const text = this.type === "date" ? dayText(this.moment) : clockText(this.moment);
    return (this.type === "time" ? text.slice(11) : text) + zoneText(this.offset);
  }
}

export class Duration extends Temporal {
  readonly type: DurationType;
  readonly months: number;
  readonly seconds: Decimal;

  /** Drops the part that the type has no room for. */
  constructor(type: DurationType, months: number, seconds: Decimal) {
    super();
    this.type = type;
    this.months = type === "dayTimeDuration" ? 0 : months + 0;
    this.seconds = type === "yearMonthDuration" ? Decimal.of(0) : seconds;
    if (!Number.isSafeInteger(this.months)) throw outOfRange("the number of months");
  }

  get family(): "duration" {
    return "duration";
  }

  get key(): string {
    return `duration ${this.months} ${this.seconds}`;
  }

  /** Each has the sign of the whole. */
  get parts(): Record<"years" | "months" | "days" | "hours" | "minutes" | "seconds", Decimal> {
    const within = (unit: number): Decimal => this.seconds.mod(Decimal.of(unit)) as Decimal;
    return {
      years: Decimal.of(Math.trunc(this.months / 12)),
      months: Decimal.of(this.months % 12),
      days: this.seconds.wholeQuotient(Decimal.of(DAY)),
      hours: within(DAY).wholeQuotient(Decimal.of(3600)),
      minutes: within(3600).wholeQuotient(Decimal.of(60)),
      seconds: within(60),
    };
  }

  negate(): Duration {
    return new Duration(this.type, -this.months, this.seconds.negate());
  }

  toString(): string {
    if (this.months < 0 || this.seconds.units < 0) return `-${this.negate()}`;
    const { years, months, days, hours, minutes, seconds } = this.parts;
    const part = (count: Decimal, unit: string): string => (count.isZero() ? "" : `${count}${unit}`);
    const time = part(hours, "H") + part(minutes, "M") + part(seconds, "S");
    const text = part(years, "Y") + part(months, "M") + part(days, "D") + (time && `T${time}`);
    return `P${text || (this.type === "yearMonthDuration" ? "0M" : "T0S")}`;
  }
}

function pointOf(type: PointType, text: string): TimePoint | undefined {
  const moment = parseIso(type === "time" ? `1970-01-01T${text}` : text);
  if (moment === undefined || !dayExists(moment) || !timeExists(moment)) return undefined;
  const whole = Decimal.of(clockSeconds(moment));
  const clock = moment.fraction === "" ? whole : whole.add(Decimal.parse(`.${moment.fraction}`) as Decimal);
  return new TimePoint(type, clock, moment.offset);
}

function durationOf(type: DurationType, text: string): Duration | undefined {
  const match = DURATION_FORM.exec(text);
  if (match === null) return undefined;
  const [, sign, years, months, ...rest] = match;
  if (type === "dayTimeDuration" && (years ?? months) !== undefined) return undefined;
  if (type === "yearMonthDuration" && rest.some((part) => part !== undefined)) return undefined;
  const seconds = [DAY, 3600, 60, 1]
    .map((unit, i) => (Decimal.parse(rest[i] ?? "0") as Decimal).multiply(Decimal.of(unit)))
    .reduce((sum, part) => sum.add(part));
  const duration = new Duration(type, Number(years ?? 0) * 12 + Number(months ?? 0), seconds);
  return sign ? duration.negate() : duration;
}

/** Takes only the forms of XML Schema, as a cast does. */
export function parseTemporal(type: TemporalType, text: string): Temporal | undefined {
  if (type !== "date" && type !== "dateTime" && type !== "time") return durationOf(type, text);
  const isInForm =
    type === "date" ? DAY_FORM.test(text) : DAY_AND_TIME_FORM.test(type === "time" ? `1970-01-01T${text}` : text);
  const point = isInForm ? pointOf(type, text) : undefined;
  return Math.abs(point?.offset ?? 0) <= MAX_ZONE ? point : undefined;
}

/** A day, a day with a time, or a time of day in ISO 8601. `20240301` is none, since it is a number. */
export function isoPoint(written: string): TimePoint | undefined {
  const text = written.trim();
  if (TIME_OF_DAY.test(text)) return pointOf("time", text);
  if (text.length < 10) return undefined;
  return pointOf(DAY_FORM.test(text) ? "date" : "dateTime", text);
}

/** For text that meets a date or a duration, and so has to be one. Blank text is a missing value. */
export function temporalOfText(text: string): Temporal | undefined {
  const value = isoPoint(text) ?? durationOf("duration", text.trim());
  if (value !== undefined || text.trim() === "") return value;
  throw new Fault("bad-value", `found ${quote(text)}, expected a date, a time or a duration in ISO 8601`);
}

export type TimeOperand = Temporal | Numeric | boolean;

function mismatch(a: TimeOperand, operator: string, b: TimeOperand): Fault {
  const [left, right] = [a, b].map((value) =>
    value instanceof Temporal
      ? `the ${value.type} ${value}`
      : typeof value === "boolean"
        ? value
        : `the number ${textOfNumber(value)}`,
  );
  const isNumber = [a, b].some((value) => !(value instanceof Temporal));
  const hint = isNumber ? "make a duration of a number, as in 3 * xs:dayTimeDuration('P1D')" : undefined;
  return new Fault("bad-value", `${operator} cannot take ${left} and ${right}`, { hint });
}

/** Months have no fixed number of seconds, so two durations go together only if both lack the one or the other. */
function sharedType(a: Duration, b: Duration): DurationType | undefined {
  if (a.months === 0 && b.months === 0 && a.type !== "yearMonthDuration") return "dayTimeDuration";
  if (a.seconds.isZero() && b.seconds.isZero()) return "yearMonthDuration";
  return a.months === 0 && b.months === 0 ? "dayTimeDuration" : undefined;
}

/** Negative, zero or positive. Unless `isOrder`, only whether it is zero counts. */
export function compareTemporals(a: TimeOperand, b: TimeOperand, isOrder: boolean): number {
  if (a instanceof TimePoint && b instanceof TimePoint && a.family === b.family) return a.instant.compare(b.instant);
  if (a instanceof Duration && b instanceof Duration && (!isOrder || sharedType(a, b))) {
    return a.months - b.months || a.seconds.compare(b.seconds);
  }
  throw mismatch(a, "a comparison", b);
}

function scaled(duration: Duration, operator: string, by: Numeric): Duration | undefined {
  const type = sharedType(duration, duration);
  if (type === undefined || !isFiniteNumber(by)) return undefined;
  const factor = typeof by === "number" ? Decimal.of(by) : by;
  if (operator === "div" && factor.isZero()) return undefined;
  const amount = type === "yearMonthDuration" ? Decimal.of(duration.months) : duration.seconds;
  let result = operator === "*" ? amount.multiply(factor) : amount.divide(factor);
  if (typeof result === "number") result = amount.roundedQuotient(factor, QUOTIENT_PLACES);
  else if (typeof by === "number" && !Number.isInteger(by)) result = result.roundTo(QUOTIENT_PLACES);
  return new Duration(type, result.round().toNumber(), result);
}

function resultOf(a: TimeOperand, operator: string, b: TimeOperand): Temporal | Numeric | undefined {
  if (typeof a === "boolean" || typeof b === "boolean") return undefined;
  if (!(b instanceof Temporal)) {
    return a instanceof Duration && (operator === "*" || operator === "div") ? scaled(a, operator, b) : undefined;
  }
  if (!(a instanceof Temporal)) return operator === "*" ? resultOf(b, "*", a) : undefined;
  if (b instanceof TimePoint) {
    if (a instanceof Duration) return operator === "+" ? resultOf(b, "+", a) : undefined;
    if (operator !== "-" || !(a instanceof TimePoint) || a.family !== b.family) return undefined;
    return new Duration("dayTimeDuration", 0, a.instant.subtract(b.instant));
  }
  const duration = operator === "-" ? (b as Duration).negate() : (b as Duration);
  const isSum = operator === "+" || operator === "-";
  if (a instanceof TimePoint)
    return isSum && (a.type !== "time" || duration.months === 0) ? a.plus(duration) : undefined;
  const { months, seconds } = a as Duration;
  const type = sharedType(a as Duration, duration);
  if (type === undefined) return undefined;
  if (isSum) return new Duration(type, months + duration.months, seconds.add(duration.seconds));
  if (operator !== "div") return undefined;
  const ratio =
    type === "dayTimeDuration"
      ? seconds.divide(duration.seconds)
      : Decimal.of(months).divide(Decimal.of(duration.months));
  return isFiniteNumber(ratio) ? ratio : undefined;
}

/** Arithmetic of which at least one operand is a date, a time or a duration. */
export function timeArithmetic(a: TimeOperand, operator: string, b: TimeOperand): Temporal | Numeric {
  const result = resultOf(a, operator, b);
  if (result === undefined) throw mismatch(a, operator, b);
  return result;
}
